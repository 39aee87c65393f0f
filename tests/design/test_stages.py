"""Stages, against hand calculations on one house. The second stage starts after ten years."""

import itertools
import json

import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.errors import InfeasibleError, UsageError
from tests.one_house import ANNUITY, heater, one_house, unit
from tests.small_networks import network

PRICE, CAP = "economics.co2_price_eur_per_kg", "economics.co2_cap_kg_per_kwh"
LATER = 1.05**-10
EARLY_YEARS = (1 - LATER) / 0.05
LATE_YEARS = ANNUITY - EARLY_YEARS
COAL, WOOD = 0.03 * 8760, 0.05 * 8760  # € for a kW all year
GROWING_EUR = COAL * (60 * EARLY_YEARS + 100 * LATE_YEARS)


def two(first=None, **second):
    return [{"year": 2030, **(first or {})}, {"year": 2040, **second}]


GROWING = two({"demand_factor": 0.6}, demand_factor=1)
DEAR_COAL = two(set={PRICE: 0.3})  # which makes it 0.09 €/kWh


def sizes(result, name, key="capacity_kw"):
    return [stage["producers"][name][key] for stage in result.stages]


def assert_costs(result, total_eur):
    for ours_eur in (
        result.total_cost_eur,
        result.cash_flow["discounted_eur"].sum(),
        sum(result.cost_split.values()),
        sum(stage["total_cost_eur"] for stage in result.stages),
    ):
        assert ours_eur == pytest.approx(total_eur, rel=2e-5)


@pytest.fixture(scope="module")
def switching():
    case = one_house([unit("dirty"), unit("clean")], stages=DEAR_COAL)
    return rp.solve(case)


def test_the_village_meets_its_reference(cases):
    expected = json.loads((cases / "village-stages" / "expected.json").read_text())
    result = rp.solve(rp.load_case(cases / "village-stages"))
    assert result.total_cost_eur == pytest.approx(expected["total_cost_eur"], rel=1e-3)
    for name in ("boiler", "heat_pump"):
        assert sizes(result, name) == pytest.approx(expected[f"{name}_kw"], rel=0.01)


@pytest.mark.parametrize("years", [[2030], [2030, 2037, 2050]])
def test_stages_that_change_nothing_cost_what_no_stages_do(years):
    keys = {"lifetime_years": 17, "subsidy_share": 0.2, "subsidy_eur_per_kwh": 0.01, "subsidy_years": 12}
    old = {"existing_kw": 100, "remaining_years": 9, "fixed_maintenance_eur_per_kw_year": 5}
    plain = network([("plant", "a", 300, 0.07)], [("a", 300)], [unit("gas_boiler", **old), unit("heat_pump", **keys)])
    one, staged = rp.solve(plain), rp.solve(plain.with_overrides({"stages": [{"year": year} for year in years]}))
    assert_costs(staged, one.total_cost_eur)
    for key in ("lcoh_eur_per_kwh", "annual_co2_t", "annual_heat_mwh"):
        assert staged.summary[key] == pytest.approx(one.summary[key], rel=1e-3)


def test_a_unit_is_built_when_it_starts_to_pay(switching):
    assert sizes(switching, "clean", "added_kw") == pytest.approx([0, 100])
    assert switching.summary["producers"]["clean"]["capacity_kw"] == pytest.approx(100)
    assert_costs(switching, 100 * (100 + 300 * LATER + COAL * EARLY_YEARS + WOOD * LATE_YEARS))
    paid = switching.cash_flow.set_index("year")
    assert paid.loc[[0, 9, 10], "investment_eur"].tolist() == pytest.approx([10_000, 0, 30_000])
    assert paid.loc[[10, 11], "energy_eur"].tolist() == pytest.approx([100 * COAL, 100 * WOOD])


def test_a_years_figures_are_means_over_the_horizon(switching):
    assert [stage["annual_co2_t"] for stage in switching.stages] == pytest.approx([175.2, 0], abs=1e-3)
    assert switching.annual_co2_t == pytest.approx(175.2 / 3)
    assert switching.summary["producers"]["dirty"]["heat_share"] == pytest.approx(1 / 3)


def test_the_text_has_periods_of_each_stage(switching, monkeypatch):
    monkeypatch.setattr("retrofit_pyomo.report.text.MOST_PERIODS", 1)
    first = switching.periods["period"][0]
    assert f"2030 {first}" in str(switching) and f"2040 {first}" in str(switching)


def test_a_stored_result_has_its_stages(switching, tmp_path):
    switching.write(tmp_path)
    stored = rp.load_result(tmp_path)
    assert all(table.columns[0] == "stage" for table in (*stored.by_name().values(), stored.accounts))
    assert stored.by_stage()[1].producers["heat_kw"].tolist() == pytest.approx([0, 100])


@pytest.mark.parametrize(("base_eur", "built_kw"), [(3000, [100, 100]), (2000, [60, 100])])
def test_economies_of_scale_decide_between_building_once_and_twice(base_eur, built_kw):
    def price_eur(kw):
        return base_eur + 100 * kw

    quotes = [{"capacity_kw": kw, "investment_eur": price_eur(kw)} for kw in (10, 1000)]
    result = rp.solve(
        one_house([unit("dirty")], technologies={"dirty": heater("coal", 0) | {"quotes": quotes}}, stages=GROWING)
    )
    assert sizes(result, "dirty") == pytest.approx(built_kw)
    assert_costs(result, GROWING_EUR + min(price_eur(100), price_eur(60) + LATER * price_eur(40)))


@pytest.mark.parametrize(
    ("keys", "built_kw", "plant_eur"),
    [
        ({"fixed_investment_eur": 2000}, [60, 100], 8000 + LATER * 6000),
        ({"fixed_investment_eur": 3000}, [100, 100], 13_000),
        ({"min_capacity_kw": 50}, [60, 110], 6000 + LATER * 5000),
        ({"min_capacity_kw": 90}, [100, 100], 10_000),
        ({"subsidy_share": 0.25}, [60, 100], 0.75 * (6000 + LATER * 4000)),
        ({"fixed_maintenance_eur_per_kw_year": 2}, [60, 100], 6000 + LATER * 4000 + 120 * ANNUITY + 80 * LATE_YEARS),
        # The addition is bought in the years 10 and 25, and has 10 of its 15 years left at the horizon.
        ({"lifetime_years": 15}, [60, 100], 6000 * (1 + 1.05**-15) + 4000 * (LATER + 1.05**-25 - 1.05**-30 * 2 / 3)),
        ({"existing_kw": 70, "remaining_years": 12}, [70, 100], 7000 * 1.05**-12 + LATER * 3000),
    ],
)
def test_each_addition_is_a_unit_of_its_own(keys, built_kw, plant_eur):
    result = rp.solve(one_house([unit("dirty", **keys)], stages=GROWING))
    assert sizes(result, "dirty") == pytest.approx(built_kw, rel=1e-5)
    assert_costs(result, GROWING_EUR + plant_eur)


def test_an_addition_is_bought_at_its_stages_prices():
    stages = two({"demand_factor": 0.6}, demand_factor=1, set={"producers.dirty.subsidy_share": 0.5})
    assert_costs(rp.solve(one_house([unit("dirty")], stages=stages)), GROWING_EUR + 6000 + LATER * 2000)


def test_a_producer_waits_until_it_is_available_and_its_subsidy_runs_from_then():
    later = unit("dirty", available_year=2040, subsidy_eur_per_kwh=0.01, subsidy_years=10)
    result = rp.solve(one_house([later, unit("clean")], stages=two()))
    assert sizes(result, "dirty") == pytest.approx([0, 100])
    subsidy_eur = 87.6 * LATER * EARLY_YEARS
    assert_costs(result, 100 * (300 + WOOD * EARLY_YEARS + 100 * LATER + COAL * LATE_YEARS - subsidy_eur))


def test_an_addition_that_misses_years_of_a_subsidy_says_so():
    result = rp.solve(one_house([unit("dirty", subsidy_eur_per_kwh=0.01, subsidy_years=11)], stages=GROWING))
    assert result.cost_split["subsidy_eur"] == pytest.approx(-87.6 * (60 * EARLY_YEARS + 100 * LATER / 1.05))
    assert "Stage 2040: What is added to dirty misses 10 years" in result.warnings[0]


@pytest.mark.parametrize("remaining_years", [10, 40])
def test_an_old_unit_closes_once_it_is_of_no_use(remaining_years):
    old = unit("dirty", existing_kw=80, keep=False, remaining_years=remaining_years)
    result = rp.solve(one_house([old | {"fixed_maintenance_eur_per_kw_year": 5}, unit("clean")], stages=DEAR_COAL))
    assert sizes(result, "dirty") == pytest.approx([100, 20], rel=1e-5)  # its extension stays
    assert sizes(result, "dirty", "closed_kw") == pytest.approx([0, 80], rel=1e-5)
    upkeep_eur = 400 * EARLY_YEARS + 100 * ANNUITY
    assert_costs(result, 2000 + upkeep_eur + 100 * (300 * LATER + COAL * EARLY_YEARS + WOOD * LATE_YEARS))


def test_a_worn_unit_is_replaced_by_a_smaller_one_which_can_be_extended():
    stages = [*two(demand_factor=0.6), {"year": 2050, "demand_factor": 0.9}]
    result = rp.solve(one_house([unit("dirty", existing_kw=100, keep=False, remaining_years=10)], stages=stages))
    assert sizes(result, "dirty") == pytest.approx([100, 60, 90], rel=1e-5)
    running_eur = COAL * EARLY_YEARS * (100 + 60 * LATER + 90 * LATER**2)
    assert_costs(result, running_eur + 6000 * LATER + 3000 * LATER**2)


def test_a_stage_can_close_an_old_unit_by_its_size():
    stages = two(set={"producers.dirty.capacity_kw": 0})
    result = rp.solve(one_house([unit("dirty", existing_kw=100, keep=False), unit("clean")], stages=stages))
    assert_costs(result, 100 * (300 * LATER + COAL * EARLY_YEARS + WOOD * LATE_YEARS))


def test_only_a_unit_that_never_runs_again_is_said_to_be_idle():
    plant = [unit("dirty", existing_kw=100, fixed_maintenance_eur_per_kw_year=5), unit("clean")]
    warning = rp.solve(one_house(plant, stages=DEAR_COAL)).warnings[0]
    assert warning.startswith("Stage 2040: dirty never runs") and f"{500 * LATE_YEARS:,.0f} €" in warning
    assert not rp.solve(one_house(plant, stages=two({"set": {PRICE: 0.3}}, set={PRICE: 0}))).warnings


def test_a_cap_holds_from_its_stage_on_and_has_a_price_there():
    result = rp.solve(one_house([unit("dirty"), unit("clean")], stages=two(set={CAP: 0.05})))
    assert [stage["co2_kg_per_kwh"] for stage in result.stages] == pytest.approx([0.2, 0.05])
    eur_per_kw_year = WOOD - COAL + 300 * LATER / LATE_YEARS
    assert result.stages[1]["marginal_abatement_cost_eur_per_t"] == pytest.approx(eur_per_kw_year / 1.752, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "stages", "reason"),
    [
        ({"max_capacity_kw": 80}, GROWING, "Stage 2040: t0 needs 100 kW"),
        ({}, two({"set": {CAP: 0.3}}, set={CAP: 0.1}), "Stage 2040: The CO2 cap is 0.1 kg/kWh"),
        ({"available_year": 2040}, two(), "Stage 2030: t0: dirty has an available_year of 2040"),
        ({"min_load_share": 0.9}, two(demand_factor=0.5), "Stage 2040: t0: dirty would have to run below"),
    ],
)
def test_an_infeasible_case_names_its_stage(keys, stages, reason):
    with pytest.raises(InfeasibleError, match=reason):
        rp.solve(one_house([unit("dirty", **keys)], stages=stages))


def test_todays_plant_runs_in_each_stage():
    old = unit("dirty", existing_kw=100, remaining_years=12)
    stages = two(demand_factor=0.5, set={PRICE: 0.3})
    result = rp.solve(one_house([old, unit("clean")], stages=stages, today={"supply_c": 70}))
    today = result.today["as_run"]
    assert today["total_cost_eur"] == pytest.approx(COAL * (100 * EARLY_YEARS + 150 * LATE_YEARS) + 1e4 * 1.05**-12)
    assert today["cash_flow_eur"][10:13] == pytest.approx([100 * COAL, 150 * COAL, 150 * COAL + 1e4])
    assert today["annual_co2_t"] == pytest.approx(175.2 * 2 / 3)


def test_each_stage_keeps_the_networks_limits():
    limits = {"max_pressure_bar": 10, "middle_pressure_bar": "constant", "heating_curve": "monotone"}
    stages = two(set={"substations.min_supply_c": 68})
    result = rp.solve(
        network([("plant", "a", 300, 0.07)], [("a", 300)], [unit("heat_pump")], network=limits, stages=stages)
    )
    coolest_c = result.consumers.groupby("stage")["supply_c"].min()
    assert coolest_c[2030] < 60 and coolest_c[2040] == pytest.approx(68, abs=0.01)


def test_the_first_stage_can_be_held_while_the_later_ones_stay_free():
    model = rp.build_model(one_house([unit("dirty"), unit("clean")], stages=DEAR_COAL))
    for name, kw in {"dirty": 70, "clean": 30}.items():
        model.stage[2030].capacity_kw[name].fix(kw)
    running_eur = (70 * COAL + 30 * WOOD) * EARLY_YEARS + 100 * WOOD * LATE_YEARS
    assert_costs(rp.solve(model), 7000 + 9000 + 21_000 * LATER + running_eur)


def test_an_addition_that_a_script_asks_for_pays_its_fixed_investment():
    model = rp.build_model(one_house([unit("dirty", fixed_investment_eur=3000)], stages=GROWING))
    model.stage[2040].added["dirty"].setlb(10)
    assert_costs(rp.solve(model), GROWING_EUR + 9000 + LATER * 7000)


def test_a_script_sets_the_co2_price_of_a_stage(switching):
    model = rp.build_model(one_house([unit("dirty"), unit("clean")], stages=two(demand_factor=1)))
    model.stage[2040].co2_price_eur_per_kg = 0.3
    assert_costs(rp.solve(model), switching.total_cost_eur)
    model.co2_price_eur_per_kg = 0.3
    with pytest.raises(UsageError, match=r"stage\[YEAR\]"):
        rp.solve(model)


def test_the_search_finds_the_best_of_all_patterns_of_additions():
    stages = [{"year": 2030 + 8 * i, "set": {PRICE: price}} for i, price in enumerate([0.04, 0.4])]
    case = network([("plant", "a", 300, 0.12)], [("a", 1500)], [unit("gas_boiler"), unit("heat_pump")], stages=stages)
    totals_eur = []
    for added_kw in itertools.product([0, 300], repeat=2):
        model = rp.build_model(case)
        for stage, kw, size_kw in zip(model.stage.values(), added_kw, itertools.accumulate(added_kw), strict=True):
            stage.capacity_kw["heat_pump"] = size_kw
            amount = (stage.added if stage.index() > 2030 else stage.capacity_kw)["heat_pump"]
            amount.value, amount.bounds = kw, (20, None) if kw else (0, 0)
        totals_eur.append(rp.solve(model, search=False).total_cost_eur)
    assert rp.solve(case).total_cost_eur <= min(totals_eur) * (1 + 1e-5)


@pytest.mark.parametrize("solver", ["reduced-space", "augmented-lagrangian"])
def test_the_adjoint_solvers_take_stages(switching, solver):
    assert rp.solve(switching.case, solver).total_cost_eur == pytest.approx(switching.total_cost_eur, rel=1e-3)


def test_a_simulation_is_of_one_stage():
    case = one_house([unit("dirty")], stages=GROWING)
    with pytest.raises(UsageError, match="2030 or 2040"):
        rp.simulate(case, 70)
    assert rp.simulate(case, 70, stage=2030).total_cost_eur == pytest.approx(60 * (100 + COAL * ANNUITY))
    shared = rp.simulate(
        one_house([unit("dirty"), unit("clean")], stages=GROWING), 70, heat_kw={"clean": 15}, stage=2030
    )
    assert shared.design["capacity_kw"].tolist() == pytest.approx([45, 15])


def test_a_sweep_of_the_co2_price_holds_in_all_stages(switching):
    study = rp.sweep(switching.case, [0, 0.3])
    totals_eur = [100 * (100 + COAL * ANNUITY), 100 * (300 + WOOD * ANNUITY)]
    assert [result.total_cost_eur for result in study.results] == pytest.approx(totals_eur, rel=1e-5)
