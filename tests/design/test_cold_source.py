"""A heat pump on a river that is too cold in the second period, and so off."""

import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.operation.finished_plant import finished_plant
from retrofit_pyomo.operation.hours import operate
from retrofit_pyomo.results.answer import TABLES, Tables
from retrofit_pyomo.results.verification.verify import verify
from retrofit_pyomo.solvers.config import make_solver
from tests.one_house import LIFETIME_HOURS, heater, one_house, unit

RIVER = heater("electricity", 200, carnot_share=0.5, source_c="river_c", min_source_c=3)
NEVER_OFF = {"technologies.river.min_source_c": None}


def town(*producers, **tables):
    return one_house(producers, (60, 100), (0.5, 0.5), {"river_c": [3, 2.9]}, technologies={"river": RIVER}, **tables)


def heat_kw(result):
    return result.producers.pivot(index="period", columns="producer", values="heat_kw").round(2).to_dict("list")


def failed_checks(case, result):
    tables = Tables(**{name: getattr(result, name) for name in TABLES})
    checks = verify(case, tables, result.design["capacity_kw"].to_dict(), result.total_cost_eur)["checks"]
    return {name: check["where"] for name, check in checks.items() if not check["residual"] <= check["limit"]}


CASE = town(unit("river"), unit("dirty"))


@pytest.mark.parametrize("solver", ["ipopt", "reduced-space"])
def test_the_boiler_takes_over(solver):
    result = rp.solve(CASE, solver=solver)
    assert heat_kw(result) == {"river": [60, 0], "dirty": [0, 100]}
    assert result.total_cost_eur == pytest.approx(60 * 200 + 100 * 100 + LIFETIME_HOURS * 50 * 0.03, rel=1e-4)


def test_the_verifier_catches_heat_from_a_cold_source():
    assert "river" in failed_checks(CASE, rp.solve(CASE.with_overrides(NEVER_OFF), search=False))["capacity"]


def test_a_unit_that_is_off_is_no_reserve():
    case = town(unit("river"), unit("dirty"), peak={"reserve_margin": 0.2})
    assert rp.solve(case).design["capacity_kw"]["dirty"] == pytest.approx(120, rel=1e-4)
    assert "reserve" in failed_checks(case, rp.solve(CASE))


def test_with_nothing_left_the_reason_is_given():
    with pytest.raises(rp.InfeasibleError, match=r"t1: the source of river is below min_source_c.* serve house"):
        rp.solve(town(unit("river")))


def test_with_too_little_left_the_reason_names_the_source():
    with pytest.raises(rp.InfeasibleError, match=r"lacks 70\.0 kW .*river is off, as its source .* a larger dirty,"):
        rp.solve(town(unit("river"), unit("dirty", max_capacity_kw=30)))


def test_a_simulation_runs_another_unit_and_refuses_heat_that_cannot_be_given():
    assert heat_kw(rp.simulate(CASE, 65)) == {"river": [0, 0], "dirty": [60, 100]}
    assert heat_kw(rp.simulate(CASE, 65, heat_kw={"river": [20, 0]})) == {"river": [20, 0], "dirty": [40, 100]}
    with pytest.raises(rp.UsageError, match="river is not available in t1"):
        rp.simulate(CASE, 65, heat_kw={"river": 20})


@pytest.mark.parametrize("boiler_kw", [0, 30])
def test_an_hour_with_a_cold_source_goes_short(boiler_kw):
    plant = finished_plant(CASE, {"river": 100, "dirty": boiler_kw})
    hours = operate(plant, CASE.periods, CASE.demand_kw, make_solver("ipopt"))
    assert hours["shortfall_kw"].tolist() == pytest.approx([0, 100 - boiler_kw], abs=0.01)
    assert hours["limit"].tolist() == ["", "capacity"]


def test_todays_plant_stops_too():
    case = town(unit("river", existing_kw=100), unit("dirty"), today={"supply_c": 65})
    (warning,) = (text for text in rp.solve(case).warnings if "can't serve t1" in text)
    assert "at any supply temperature" in warning


def test_cold_hours_get_periods_of_their_own_or_else_a_warning(cases):
    keys = {"technologies.heat_pump": {"based_on": "heat_pump", "min_source_c": 3}, "time.periods": 1}
    case = rp.load_case(cases / "hamlet-year", keys)
    hourly_kw = case.year.demand_kw.sum(axis=1)
    share = hourly_kw[case.year.weather["outside_c"] < 3].sum() / hourly_kw.sum()
    assert any(f"for {share:.0%} of the year's heat, but for 0% in the periods" in text for text in case.warnings)
    case = case.with_overrides({"time.periods": 3})
    is_cold = case.year.weather["outside_c"] < 3
    assert is_cold.groupby(case.year.period_of_hour).mean().isin([0, 1]).all()
