import json

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.files.write import write_case, write_case_files
from retrofit_pyomo.operation import hours, sampling
from tests.one_house import ANNUITY, CARRIERS, heater, unit

DEMAND_KW = np.repeat([160.0, 100, 40, 0], [10, 3990, 4000, 760])
YEAR_KWH = 10 * 160 + 3990 * 100 + 4000 * 40
COAL_PRICE = "carriers.coal.price_eur_per_kwh"


def write_year(folder, scale=1.0, consumer="house", name="house"):
    time = pd.date_range("2023-01-01", periods=8760, freq="h").strftime("%Y-%m-%d %H:%M")
    settings = {
        "name": name,
        "carriers": CARRIERS,
        "technologies": {"dirty": heater("coal", 100), "clean": heater("wood", 300)},
        "producers": [unit("dirty"), unit("clean", existing_kw=30)],
    }
    tables = {
        "consumers": pd.DataFrame({"id": [consumer], "node": "plant"}),
        "weather": pd.DataFrame({"time": time, "outside_c": 20 - DEMAND_KW / 5}),
        "demand": pd.DataFrame({"time": time, consumer: scale * DEMAND_KW}),
    }
    write_case_files(folder, settings, tables=tables)
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_year(tmp_path_factory.mktemp("year"))


@pytest.fixture(scope="module")
def case(folder):
    return rp.load_case(folder)


@pytest.fixture(scope="module")
def result(case):
    """130 kW of coal, at 2 cents and not the file's 3, and the 30 kW of wood that exist."""
    return rp.solve(case.with_overrides({COAL_PRICE: 0.02}))


def test_the_year_is_run_with_the_settings_that_the_result_was_solved_with(folder, result, tmp_path):
    result.write(tmp_path / "result")
    replay = rp.replay(folder, tmp_path / "result")
    running_eur = 0.02 * (YEAR_KWH - 300) + 0.05 * 300
    assert replay.summary["replayed"]["total_cost_eur"] == approx(13_000 + ANNUITY * running_eur, rel=1e-5)
    assert replay.summary["replayed"]["annual_co2_t"] == approx(0.2 * (YEAR_KWH - 300) / 1e3, rel=1e-5)
    assert replay.summary["estimated"]["annual_running_cost_eur"] == approx(running_eur, rel=1e-5)
    assert replay.hours["heat_kw"].to_numpy() == approx(DEMAND_KW, rel=1e-5)
    assert replay.heating_curve[["outside_c", "hours"]].to_numpy().tolist() == [[-12, 10], [0, 3990], [12, 4000]]
    assert (len(replay.unserved), replay.summary["warnings"]) == (0, [])


def test_no_hour_returns_below_the_radiators_floor(case, result):
    hours = rp.replay(case, result, {"substations.min_radiator_return_c": 45}).hours.query("heat_kw > 0")
    assert hours["return_c"].between(45, 48).all()


def test_unserved_hours_are_listed_and_are_no_error(case, result, tmp_path):
    rp.replay(case, result, {"producers.dirty.capacity_kw": 105}).write(tmp_path)
    unserved = pd.read_csv(tmp_path / "unserved.csv")
    assert unserved["shortfall_kw"].tolist() == approx([25] * 10, rel=1e-5)
    assert (set(unserved["limit"]), unserved["time"][9][:16]) == ({"capacity"}, "2023-01-01 09:00")
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert summary["replayed"]["annual_heat_mwh"] == approx((YEAR_KWH - 250) / 1e3)
    assert "can't serve 10 hours" in summary["warnings"][0]


def test_a_capped_design_is_run_at_its_abatement_cost_and_pays_none_of_it(case):
    result = rp.solve(case.with_overrides({"economics.co2_cap_kg_per_kwh": 0.05}))
    replayed = rp.replay(case, result).summary["replayed"]
    assert replayed["co2_kg_per_kwh"] == approx(0.05, rel=1e-3)  # by cost alone, coal would run first
    assert replayed["annual_running_cost_eur"] == approx(YEAR_KWH * (0.25 * 0.03 + 0.75 * 0.05), rel=1e-3)


def test_where_the_cap_leaves_two_units_level_the_cleaner_one_runs(case):
    existing = {f"producers.{name}.existing_kw": 160 for name in ("dirty", "clean")}
    result = rp.solve(case.with_overrides(existing | {"economics.co2_cap_kg_per_kwh": 0.1}))
    assert rp.replay(case, result).summary["replayed"]["co2_kg_per_kwh"] <= 0.1


def test_the_result_of_the_aggregated_case_belongs_to_its_year(case, tmp_path):
    write_case(case, tmp_path)
    periods = rp.load_case(tmp_path)
    result = rp.solve(periods)
    assert rp.replay(case, result).summary["replayed"]["total_cost_eur"] == approx(result.total_cost_eur, rel=1e-5)
    with pytest.raises(rp.UsageError, match="has periods and no year"):
        rp.replay(periods, result)


@pytest.mark.parametrize(
    ("other", "reason"), [({"consumer": "barn"}, "has the consumer"), ({"scale": 0.5, "name": "barn"}, "MWh a year")]
)
def test_the_result_of_another_case_is_refused(result, tmp_path, other, reason):
    with pytest.raises(rp.UsageError, match=f"does not belong.*{reason}"):
        rp.replay(write_year(tmp_path, **other), result)


def test_a_unit_can_be_taken_out_whatever_the_rules_for_sizing_were(case):
    ruled = case.with_overrides({"peak.survive_loss_of_one": True, "today.supply_c": 80})
    summary = rp.replay(ruled, rp.solve(ruled), ["producers.clean=none"]).summary
    assert (summary["unserved_hours"], summary["replayed"]["co2_kg_per_kwh"]) == (0, approx(0.2))


def test_a_plant_with_nothing_left_is_refused(case, result):
    with pytest.raises(rp.UsageError, match="No producer on demand"):
        rp.replay(case, result, {"producers.dirty.capacity_kw": 0, "producers.clean": None})


def test_hours_that_the_solver_fails_on_are_owned_up_to(case, result, monkeypatch, tmp_path):
    run = hours._Operator.run

    def failing_at(demand_kw):
        def without(self, chain, search_every):
            return run(self, [hour for hour in chain if hour.consumers["demand_kw"].sum() != demand_kw], search_every)

        monkeypatch.setattr(hours._Operator, "run", without)
        return rp.replay(case, result)

    replay = failing_at(160)
    replay.write(tmp_path)
    assert replay.summary["solved_hours"] == 8750
    assert "no answer in 10 hours" in replay.summary["warnings"][0]
    assert replay.summary["replayed"]["annual_running_cost_eur"] == approx(0.02 * YEAR_KWH, rel=1e-5)
    with pytest.raises(rp.SolverError, match="no answer in 3,990 hours"):
        failing_at(100)


def test_edits_that_a_replay_cannot_keep_are_named(case, folder, tmp_path):
    class Stove(rp.Technology):
        carrier = "wood"

        def investment_eur(self, capacity_kw):
            return 300 * capacity_kw

        def efficiency(self, supply_c, return_c, weather):
            return 0.9

    model = rp.build_model(rp.load_case(folder, technologies={"clean": Stove()}))
    model.some_wood = pyo.Constraint(list(model.period), rule=lambda m, t: m.period[t].producers["clean"].heat_kw >= 5)
    model.period["peak"].producers["dirty"].supply_c.fix(70)
    rp.solve(model).write(tmp_path)
    edited, lacking = rp.replay(case, tmp_path).summary["warnings"]
    assert "edited model: some_wood, period[peak].producers[dirty].supply_c." in edited
    assert "the class Stove as clean" in lacking


def test_a_capacity_charge_is_paid_on_the_highest_hour_and_not_on_the_summed_peak(case):
    keys = {"carriers.coal.capacity_charge_eur_per_kw_year": 10, "producers.clean": None, "time.periods": 1}
    designed = rp.solve(case.with_overrides(keys | {"peak.simultaneity": 0.8, "producers.dirty.capacity_kw": 160}))
    summary = rp.replay(case, designed).summary
    assert summary["estimated"]["annual_running_cost_eur"] == approx(0.03 * YEAR_KWH + 10 * 128)
    assert summary["replayed"]["annual_running_cost_eur"] == approx(0.03 * YEAR_KWH + 10 * 160)


def test_a_yearly_limit_steers_the_hours_by_its_price_and_one_that_is_broken_is_named(case, result):
    limit = {"carriers.coal.max_mwh_per_year": 500}
    (warning,) = rp.replay(case, result, limit).summary["warnings"]
    assert "takes 560.3 MWh of coal, of 500 allowed" in warning
    steered = rp.replay(case, rp.solve(case.with_overrides(limit))).summary
    wood_kwh = 30 * 8000  # on the tie, the 30 kW of wood run in every hour
    assert steered["replayed"]["annual_running_cost_eur"] == approx(0.03 * YEAR_KWH + 0.02 * wood_kwh)
    assert "Using it in full would save up to 3,59" in steered["warnings"][0]


def test_a_varied_year_is_sampled_and_says_so_unless_every_hour_is_asked_for(tmp_path, result, monkeypatch):
    for key, count in {"FEW_HOURS": 40, "SPREAD_HOURS": 5, "HELD_OUT_HOURS": 10}.items():
        monkeypatch.setattr(sampling, key, count)
    demand = pd.read_csv(write_year(tmp_path / "year") / "demand.csv")
    demand.loc[4000:4049, "house"] = np.linspace(30, 50, 50)
    demand.to_csv(tmp_path / "year" / "demand.csv", index=False)
    quick, full = (rp.replay(tmp_path / "year", result, every_hour=choice) for choice in (False, True))
    assert quick.hours["cost_eur_per_h"].tolist() == approx(full.hours["cost_eur_per_h"].tolist(), rel=1e-4)
    assert quick.summary["exact_hours"] == quick.hours["exact"].sum() < full.summary["exact_hours"] == 8760
    assert "are interpolated. By a test on 10 others" in str(quick)
    assert "interpolated" not in str(full)
    quick.write(tmp_path / "out")
    assert "the rest were interpolated" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_doubtful_efficiency_is_named(folder):
    class Stove(rp.Technology):
        def investment_eur(self, capacity_kw):
            return capacity_kw

        def efficiency(self, supply_c, return_c, weather):
            return 100.0

        def operation_warning(self, supply_c, return_c, weather):
            return "it was not measured in frost" if weather["outside_c"] < 0 else None

    case = rp.load_case(folder, technologies={"clean": Stove()})
    assert (
        "clean, in at least 1 hour: it was not measured in frost."
        in rp.replay(case, rp.solve(case)).summary["warnings"]
    )


def test_an_overhaul_in_summer_is_replayed_and_leaves_the_peak_alone(tmp_path):
    weather = pd.read_csv(write_year(tmp_path / "year") / "weather.csv").assign(open=(DEMAND_KW != 40) * 1.0)
    weather.to_csv(tmp_path / "year" / "weather.csv", index=False)
    case = rp.load_case(tmp_path / "year", {"producers.dirty.availability": "open"})
    designed = rp.solve(case)
    assert designed.design["capacity_kw"].tolist() == approx([120, 40], rel=1e-5)
    assert rp.replay(case, designed).summary["producers"]["clean"]["annual_heat_mwh"] == approx(4001 * 0.04 + 0.36)


def test_the_hours_below_a_least_load_are_counted(folder, result):
    """Half of 130 kW is more than the 40 kW of 4,000 hours."""
    warnings = rp.replay(folder, result, ["producers.dirty.min_load_share=0.5"]).summary["warnings"]
    assert any("dirty is below its least load in 4,000 hours, with 160.0 MWh" in warning for warning in warnings)
