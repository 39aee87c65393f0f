"""Both solvers against the reference optimum, and against the full-space solver where there is none."""

import json
from functools import cache

import pyomo.core as pyo
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.physics.water import heat_kw
from tests.small_networks import BOILER_AND_PUMP, network, producer

LINE = [("plant", "a", 120, 0.0703), ("a", "b", 80, 0.0545)]
HOMES = [("a", 200), ("b", 120)]
PUMP = "heat_pump@plant"
SUN = {"irradiance_w_m2": [500.0, 0.0, 0.0]}

pytestmark = pytest.mark.parametrize("solver", ["reduced-space", "augmented-lagrangian"])

CASES = {
    "loop": lambda: network([*LINE, ("b", "plant", 300, 0.0431)], HOMES),
    "field": lambda: network(LINE, HOMES, [producer("gas_boiler"), producer("solar_thermal")], periods=SUN),
    "curtailed field": lambda: network(
        LINE, HOMES, [producer("gas_boiler"), producer("solar_thermal", area_m2=400, curtailment=True)], periods=SUN
    ),
    "bypass": lambda: network(LINE, HOMES, [producer("gas_boiler")], substations={"min_supply_c": 55}),
    "separate networks": lambda: network(
        [*LINE, ("works", "z", 60, 0.0825)], [*HOMES, ("z", 900)], [*BOILER_AND_PUMP, producer("gas_boiler", "works")]
    ),
    "valves with no drop": lambda: network(
        LINE, [*HOMES, ("b", 50)], [producer("gas_boiler")], substations={"valve_drop_bar": 0}
    ),
    "no pipes, and a period with no demand": lambda: network([], [("plant", 100)], demand_kw={"c0": [0, 60, 100]}),
}


def limit_the_pump(model):
    model.small_grid = pyo.Constraint(expr=model.capacity_kw[PUMP] <= 30)


def fix_a_state(model):
    model.period["cold"].nodes.supply_c["b"].fix(66)


def change_the_valves(model):
    block, dp_bar = model.period["cold"].substations, model.period["cold"].nodes.dp_bar
    block.valve["c0"].set_value(dp_bar["a"] >= 3 + block.flow_kg_s["c0"] ** 2)
    block.valve["c1"].set_value(dp_bar["b"] >= 3)


def replace_an_equation(model):
    block = model.period["cold"].substations
    block.demand["c0"].deactivate()
    block.more = pyo.Constraint(
        expr=heat_kw(block.flow_kg_s["c0"], model.period["cold"].nodes.supply_c["a"], block.outlet_c["c0"]) == 130
    )


def test_the_village_reaches_its_known_optimum(cases, solver):
    expected = json.loads((cases / "village" / "expected.json").read_text())["0.3"]
    result = rp.solve(rp.load_case(cases / "village", {"economics.co2_price_eur_per_kg": 0.3}), solver)
    assert result.total_cost_eur == pytest.approx(expected["total_cost_eur"], rel=1e-3)
    assert result.verification["passed"] and not result.verification["not_checked"]


@cache
def full_space_eur(name):
    return rp.solve(CASES[name]()).total_cost_eur


@pytest.mark.parametrize("name", CASES)
def test_it_agrees_with_the_full_space_solver(solver, name):
    assert rp.solve(CASES[name](), solver).total_cost_eur == pytest.approx(full_space_eur(name), rel=2e-4)


@cache
def edited(edit, solver):
    model = rp.build_model(network(LINE, HOMES, co2_price=0.4))
    if edit:
        edit(model)
    return model, rp.solve(model, solver, search=False)


@pytest.mark.parametrize("edit", [limit_the_pump, fix_a_state, change_the_valves, replace_an_equation])
def test_an_edit_reaches_it(solver, edit):
    result, expected, unedited = edited(edit, solver)[1], edited(edit, "ipopt")[1], edited(None, "ipopt")[1]
    assert result.total_cost_eur == pytest.approx(expected.total_cost_eur, rel=2e-4)
    assert result.total_cost_eur > 1.001 * unedited.total_cost_eur
    assert result.verification["not_checked"] == expected.verification["not_checked"]


def test_an_added_constraint_binds_and_has_its_shadow_price(solver):
    ours, reference = edited(limit_the_pump, solver)[0], edited(limit_the_pump, "ipopt")[0]
    assert ours.capacity_kw[PUMP].value == pytest.approx(30, rel=5e-4)
    assert ours.dual[ours.small_grid] == pytest.approx(reference.dual[reference.small_grid], rel=0.01)
