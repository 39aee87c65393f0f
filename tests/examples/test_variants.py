"""The scripts of docs/variants.md, run as a user runs them."""

import runpy
from pathlib import Path

import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.physics.water import DENSITY_KG_M3, VISCOSITY_PA_S

ROOT = Path(__file__).parents[2]
VARIANTS = ROOT / "examples" / "variants"


def run(name):
    return runpy.run_path(str(VARIANTS / f"{name}.py"))


def running(result, producer):
    return result.producers.query("producer == @producer and flow_kg_s > 0").set_index("period")


def test_an_added_constraint_binds():
    heat_pump = running(run("add_constraint")["result"], "heat_pump")
    assert (heat_pump["heat_kw"] / heat_pump["efficiency"]).max() == pytest.approx(120, abs=1e-3)


def test_the_least_co2_spends_the_whole_budget():
    result = run("change_objective")["result"]
    assert result.total_cost_eur == pytest.approx(2.5e6)
    assert result.co2_kg_per_kwh < 0.181 * 0.75  # well below what any gas boiler can do


def test_fixed_variables_hold_and_freed_ones_give_the_optimum():
    script = run("fix_and_free")
    assert script["fixed"].design.at["heat_pump", "capacity_kw"] == 400
    assert running(script["fixed"], "heat_pump").at["winter", "supply_c"] == 55
    assert script["free"].total_cost_eur < script["fixed"].total_cost_eur
    assert script["free"].design.at["heat_pump", "capacity_kw"] > 500


def test_swapped_formulas_are_in_the_answer_and_are_verified():
    script = run("swap_formulas")
    result, pipe = script["result"], script["case"].pipes.loc["p0"]
    assert result.verification["not_checked"] == []
    winter = running(result, "heat_pump").loc["winter"]  # at −2 °C
    assert winter["efficiency"] == pytest.approx(0.45 * (winter["supply_c"] + 273.15) / (winter["supply_c"] + 2))

    speed = abs(result.pipes.set_index(["period", "pipe"]).at[("peak", "p0"), "velocity_m_s"])
    factor = 0.3164 * (DENSITY_KG_M3 * speed * pipe["diameter_m"] / VISCOSITY_PA_S) ** -0.25
    darcy_bar = factor * pipe["length_m"] / pipe["diameter_m"] * DENSITY_KG_M3 * speed**2 / 2 / 1e5
    dp_bar = result.nodes.query("period == 'peak'").set_index("node")["dp_bar"]
    assert abs(dp_bar[pipe["from"]] - dp_bar[pipe["to"]]) == pytest.approx(2 * darcy_bar, rel=1e-3)


def test_an_equation_edited_in_place_is_named_as_not_checked(capsys):
    assert run("edit_equation")["result"].verification["not_checked"] == ["momentum"]
    assert "could not check momentum" in capsys.readouterr().out


def test_the_shadow_price_is_what_solving_again_saves():
    script = run("shadow_price")
    script["model"].largest_kw = 301
    change_eur = rp.solve(script["model"], search=False).total_cost_eur - script["result"].total_cost_eur
    assert change_eur == pytest.approx(script["eur_per_kw"], rel=0.005)
    assert change_eur < -100


def test_a_new_technology_is_built_at_its_own_price():
    result = run("new_technology")["result"]
    mine = result.design.loc["mine"]
    assert mine["heat_share"] > 0.9
    assert mine["investment_eur"] == pytest.approx(150_000 + 700 * mine["capacity_kw"], rel=1e-4)
    assert result.verification["not_checked"] == []


def test_the_docs_name_every_script():
    page = (ROOT / "docs" / "variants.md").read_text(encoding="utf-8")
    assert [file.name for file in VARIANTS.glob("*.py") if file.name not in page] == []


def test_the_list_of_equations_is_current():
    script = runpy.run_path(str(ROOT / "examples" / "list_equations.py"))
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "Run python examples/list_equations.py"
