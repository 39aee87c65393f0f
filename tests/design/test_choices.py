"""Build or not, keep or close, on or off: against hand calculations, and against every combination."""

import itertools
import math

import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.model.gather import choices
from retrofit_pyomo.report.design import headline
from retrofit_pyomo.results.verification.verify import verify
from tests.one_house import ANNUITY, LIFETIME_HOURS, heater, one_house, unit

COAL, WOOD = 0.03 * LIFETIME_HOURS, 0.05 * LIFETIME_HOURS  # € for a kW all year
SEASONS = {"demand_kw": (100, 60, 10), "weights": (0.2, 0.4, 0.4)}
MEAN_KW = 48


def sizes(result):
    return [producer["capacity_kw"] for producer in result.summary["producers"].values()]


def assert_costs(result, total_eur):
    assert result.total_cost_eur == pytest.approx(total_eur, rel=1e-5)
    assert result.accounts["discounted_eur"].sum() == pytest.approx(total_eur, rel=1e-5)


@pytest.mark.parametrize(("fixed_eur", "is_built"), [(280_000, True), (300_000, False)])
def test_a_unit_is_built_only_if_it_earns_its_fixed_investment(fixed_eur, is_built):
    """Coal saves 100 kW × (200 €/kW + 0.02 €/kWh), which is 289,325 €."""
    result = rp.solve(one_house([unit("dirty", fixed_investment_eur=fixed_eur), unit("clean")]))
    assert_costs(result, 100 * (100 + COAL) + fixed_eur if is_built else 100 * (300 + WOOD))
    assert "heuristic" in str(result)


def test_the_fixed_investment_is_paid_at_each_replacement_and_subsidised_once():
    result = rp.solve(one_house([unit("dirty", fixed_investment_eur=5000, lifetime_years=15, subsidy_share=0.2)]))
    assert_costs(result, 15_000 * (0.8 + 1.05**-15) + 100 * COAL)


@pytest.mark.parametrize(("least_kw", "built_kw"), [(50, 100), (400, 400), (4000, 0)])
@pytest.mark.parametrize("search", [True, False])
def test_a_unit_is_built_at_its_least_size_or_not_at_all(least_kw, built_kw, search):
    result = rp.solve(one_house([unit("dirty", min_capacity_kw=least_kw), unit("clean")]), search=search)
    assert sizes(result)[0] == pytest.approx(built_kw, rel=1e-5)
    assert_costs(result, 100 * built_kw + 100 * COAL if built_kw else 100 * (300 + WOOD))


def test_the_least_size_is_of_the_extension():
    result = rp.solve(one_house([unit("dirty", existing_kw=90, min_capacity_kw=50, fixed_investment_eur=700)]))
    assert_costs(result, 50 * 100 + 700 + 100 * COAL)


@pytest.mark.parametrize(("units", "wood_kw"), [(1, 10), (3, 0)])
def test_another_unit_takes_what_lies_below_the_least_load(units, wood_kw):
    result = rp.solve(
        one_house([unit("dirty", capacity_kw=100, min_load_share=0.25, units=units), unit("clean")], **SEASONS)
    )
    assert_costs(result, 100 * 100 + 300 * wood_kw + MEAN_KW * COAL + 0.4 * wood_kw * (WOOD - COAL))


def test_a_unit_is_made_smaller_so_that_it_can_run_in_summer():
    case = one_house([unit("dirty", min_load_share=0.5), unit("clean")], demand_kw=(100, 40), weights=(0.1, 0.9))
    assert_costs(rp.solve(case), 80 * 100 + 20 * 300 + 44 * COAL + 2 * WOOD)


def test_a_load_between_one_unit_and_two_is_out_of_reach():
    """One gives 40 to 50 kW, and two give 80 to 100."""
    producers = [unit("dirty", capacity_kw=100, min_load_share=0.8, units=2), unit("clean")]
    assert_costs(rp.solve(one_house(producers, demand_kw=(60,))), 100 * 100 + 10 * 300 + 50 * COAL + 10 * WOOD)


def test_least_loads_that_nothing_can_keep_are_named():
    with pytest.raises(rp.InfeasibleError, match="t2: dirty would have to run below its least load"):
        rp.solve(one_house([unit("dirty", min_load_share=0.25)], **SEASONS))


OLD = {"existing_kw": 200, "fixed_maintenance_eur_per_kw_year": 10, "remaining_years": 10, "lifetime_years": 20}


def test_an_idle_unit_is_closed_only_where_it_need_not_be_kept():
    kept, closed = (
        rp.solve(one_house([unit("dirty"), unit("clean", keep=keep, **OLD)], today={"supply_c": 70}))
        for keep in (True, False)
    )
    assert any("keep = false" in warning for warning in kept.warnings)
    assert_costs(closed, 100 * (100 + COAL))
    assert closed.today["as_run"]["total_cost_eur"] == pytest.approx(kept.today["as_run"]["total_cost_eur"])
    assert "close the clean" in headline(closed.summary)


@pytest.mark.parametrize("demand_kw", [100, 250])
def test_a_unit_that_wears_out_is_replaced_by_the_size_that_is_needed(demand_kw):
    result = rp.solve(one_house([unit("dirty", keep=False, fixed_investment_eur=900, **OLD)], demand_kw=(demand_kw,)))
    first_years = (1 - 1.05**-10) / 0.05
    if demand_kw == 100:
        size_eur = 10_900 * 1.05**-10 + 10 * (200 * first_years + 100 * (ANNUITY - first_years))
    else:
        size_eur = 20_900 * 1.05**-10 + 5900 * (1 + 1.05**-20 - 0.5 * 1.05**-30) + 10 * 250 * ANNUITY
    assert_costs(result, size_eur + demand_kw * COAL)


def test_closing_every_unit_serves_nobody():
    old = unit("dirty", existing_kw=100, keep=False, lifetime_years=20, remaining_years=10)
    result = rp.solve(one_house([old, unit("clean", min_capacity_kw=60)]))
    assert_costs(result, 100 * (COAL + 100 * 1.05**-10))


def test_a_unit_that_lasts_is_kept_whole(tmp_path):
    result = rp.solve(one_house([unit("dirty", keep=False, existing_kw=200, fixed_maintenance_eur_per_kw_year=10)]))
    assert sizes(result) == pytest.approx([200])
    assert_costs(result, 10 * 200 * ANNUITY + 100 * COAL)
    result.write(tmp_path / "out")
    assert "come from a heuristic" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def three_units(coal_load, wood_kw, fixed_eur):
    producers = [
        unit("dirty", min_load_share=coal_load, fixed_investment_eur=fixed_eur),
        unit("clean", min_capacity_kw=wood_kw),
        unit("peaker", fixed_investment_eur=9000),
    ]
    technologies = {"peaker": heater("wood", 20, efficiency=0.8)}
    return one_house(producers, demand_kw=(100, 25), weights=(0.3, 0.7), technologies=technologies)


def test_the_choices_cost_the_same_as_trying_every_combination():
    figures, least_eur = (0.9, 30, 90_000), math.inf
    for summer, winter, wood, peaker in itertools.product((0, 1), repeat=4):
        if not (wood or peaker):
            continue  # coal alone cannot follow the load
        model = rp.build_model(three_units(*figures))
        for choice, value in zip(choices(model), (max(summer, winter), wood, peaker, winter, summer), strict=True):
            choice.variable.fix(value)
        least_eur = min(least_eur, rp.solve(model, search=False).total_cost_eur)
    assert rp.solve(three_units(*figures)).total_cost_eur == pytest.approx(least_eur, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "check"),
    [
        ({"min_load_share": 0.25}, "least_load"),
        ({"min_capacity_kw": 150}, "least_size"),
        ({"existing_kw": 150, "keep": False}, "least_size"),
        ({"fixed_investment_eur": 5000}, "total_cost"),
    ],
)
def test_the_verifier_fails_a_result_that_ignores_a_choice(keys, check):
    result = rp.solve(one_house([unit("dirty")], **SEASONS), search=False)
    case = one_house([unit("dirty", **keys)], **SEASONS)
    found = verify(case, result, {"dirty": sizes(result)[0]}, result.total_cost_eur)["checks"][check]
    assert found["residual"] > found["limit"]


def test_a_simulation_and_todays_plant_warn_below_a_least_load():
    case = one_house([unit("dirty", min_load_share=0.25, min_capacity_kw=120, fixed_investment_eur=700)], **SEASONS)
    simulated = rp.simulate(case, 70)
    assert_costs(simulated, 120 * 100 + 700 + MEAN_KW * COAL)
    assert any("least load" in warning and "t2, dirty" in warning for warning in simulated.warnings)
    producers = [unit("dirty", existing_kw=100, min_load_share=0.25), unit("clean")]
    result = rp.solve(one_house(producers, today={"supply_c": 70}, **SEASONS))
    assert any("dirty is below its least load in t2" in warning for warning in result.warnings)


def test_an_export_has_integer_variables(tmp_path):
    case = one_house([unit("dirty", min_load_share=0.25), unit("clean", min_capacity_kw=20)], **SEASONS)
    assert rp.export(case, tmp_path / "m.nl")["integer_variables"] == 4
    discrete = next(line for line in (tmp_path / "m.nl").read_text().splitlines() if "discrete" in line)
    assert sum(map(int, discrete.split("#")[0].split())) == 4


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"min_load_share": 30}, "min_load_share.*per cent"),
        ({"units": 2}, "Give min_load_share"),
        ({"units": 0, "min_load_share": 0.3}, "units"),
        ({"keep": False}, "Give existing_kw"),
        ({"min_capacity_kw": 200, "max_capacity_kw": 150}, "max_capacity_kw lets only 150 kW"),
        ({"technology": "solar_thermal", "min_load_share": 0.3}, "min_load_share does not suit"),
    ],
)
def test_keys_that_do_not_fit_are_refused(keys, words):
    with pytest.raises(rp.CaseError, match=words):
        one_house([unit("dirty") | keys, unit("clean")])
