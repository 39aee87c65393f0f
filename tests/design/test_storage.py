"""Every hour, and storage. The cases are ten days long."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from scipy import sparse
from scipy.optimize import linprog

import retrofit_pyomo as rp
from retrofit_pyomo.report.result import result_report
from retrofit_pyomo.report.text import net_discharge_kw
from retrofit_pyomo.results.verification.verify import verify
from tests.few_weeks import SEASONS, hamlet_tank

KWH_PER_M3_K = 983 * 4.185 / 3600
NO_STORAGE = {"storages": None, "time.hourly": True}
FEW_DAYS = (10, 100, 198)
ENGINE = {
    "technologies.engine": {
        "carrier": "gas",
        "efficiency": 0.45,
        "power_efficiency": 0.4,
        "max_supply_c": 80,
        "quotes": [{"capacity_kw": 100, "investment_eur": 40_000}],
    },
    "producers.engine": {"technology": "engine", "node": "plant"},
    "producers.heat_pump": None,
    "carriers.electricity.sale_price_eur_per_kwh": "power_eur_per_kwh",
    "economics.co2_price_eur_per_kg": 0.02,
}


def priced_at(eur_per_m3):
    return [{"volume_m3": 100, "investment_eur": 100 * eur_per_m3}]


def cheap_at_night(weather):
    return 0.08 + 0.07 * np.sin(2 * np.pi * (weather.index.hour - 12) / 24)


def hamlet(overrides=None, **options):
    options.setdefault("power_eur_per_kwh", cheap_at_night)
    share = len(options.get("days", SEASONS)) / len(SEASONS)  # so that fewer days pay for the same plant
    pump = {"based_on": "heat_pump", "quotes": [{"capacity_kw": 100, "investment_eur": 60_000 * share}]}
    prices = {"technologies.pump": pump, "producers.heat_pump.technology": "pump"}
    return hamlet_tank(prices | {"storages.tank.quotes": priced_at(150 * share)} | (overrides or {}), **options)


@pytest.fixture(scope="module")
def result():
    return rp.solve(hamlet())


@pytest.fixture(scope="module")
def without():
    return rp.solve(hamlet(NO_STORAGE))


def test_the_hours_keep_their_balance_and_the_level(result):
    hours, tank = result.hours, result.summary["storages"]["tank"]
    given_kw = (
        hours["boiler_heat_kw"] + hours["heat_pump_heat_kw"] - hours["tank_charge_kw"] + hours["tank_discharge_kw"]
    )
    periods = result.periods.set_index("period").loc[hours["period"]].reset_index()
    runs = hours["demand_kw"] > 0
    np.testing.assert_allclose(given_kw, runs * (hours["demand_kw"] + periods["heat_loss_kw"]), atol=0.02)
    kept_kwh = 0.99 ** (1 / 24) * np.roll(hours["tank_level_kwh"], 1)
    np.testing.assert_allclose(
        hours["tank_level_kwh"], kept_kwh + hours["tank_charge_kw"] - hours["tank_discharge_kw"], atol=0.02
    )
    full_kwh = KWH_PER_M3_K * tank["volume_m3"] * (tank["hot_c"] - periods["return_c"])
    assert (hours["tank_level_kwh"] / full_kwh).max() == pytest.approx(1, abs=1e-4)
    assert (hours["tank_charge_kw"] * hours["tank_discharge_kw"] == 0).all()
    assert not runs.all() and hours["time"].is_monotonic_increasing


def test_the_tank_is_charged_while_power_is_cheap(result):
    hours = result.hours.set_index("time")
    charged, discharged = (
        np.average(cheap_at_night(hours), weights=hours[f"tank_{key}_kw"]) for key in ("charge", "discharge")
    )
    assert charged < 0.08 < discharged  # the mean price


def test_the_saving_is_against_the_same_case_without_it(result, without):
    assert result.without_storage["total_cost_eur"] == pytest.approx(without.total_cost_eur, rel=1e-5)
    assert result.without_storage["saving_eur"] > 1000


def test_a_tank_priced_out_of_reach_changes_nothing(without):
    dear = rp.solve(hamlet({"storages.tank.quotes": priced_at(1e6), "storages.tank.max_hot_c": 70}))
    assert dear.summary["storages"]["tank"]["volume_m3"] == 0
    assert dear.total_cost_eur == pytest.approx(without.total_cost_eur, rel=1e-6)


def test_the_accounts_add_up(result):
    running_eur = 200 * result.hours["cost_eur_per_h"].sum()
    assert result.cost_split["investment_eur"] + running_eur == pytest.approx(result.total_cost_eur)
    assert result.cash_flow["discounted_eur"].sum() == pytest.approx(result.total_cost_eur)
    tank = result.summary["storages"]["tank"]
    assert tank["investment_eur"] == pytest.approx(150 * tank["volume_m3"], rel=1e-4)


def test_it_agrees_with_a_linear_program_at_fixed_temperatures():
    """Only the network's losses and returns are taken from the result."""
    changes = {"storages.tank.hot_c": 70, "storages.tank.quotes": priced_at(600), "peak.simultaneity": 0.01}
    changes["carriers.electricity"] = {"price_eur_per_kwh": 0, "co2_kg_per_kwh": 0}
    changes["carriers.spot"] = {"price_eur_per_kwh": "power_eur_per_kwh", "co2_kg_per_kwh": 0}
    for name, carrier, eur in (("boiler", "gas", 100), ("heat_pump", "spot", 300)):
        quotes = [{"capacity_kw": 1, "investment_eur": eur}]
        changes[f"technologies.on_{carrier}"] = {"carrier": carrier, "efficiency": 1, "quotes": quotes}
        changes[f"producers.{name}"] = {
            "technology": f"on_{carrier}",
            "node": "plant",
            "min_supply_c": 70,
            "max_supply_c": 70,
        }
    ours = rp.solve(case := hamlet(changes))

    periods, count = ours.periods.set_index("period").loc[ours.hours["period"]], len(ours.hours)
    load_kw = (demand_kw := case.year.demand_kw.sum(axis=1).to_numpy()) + (demand_kw > 0) * periods["heat_loss_kw"]
    one, ones = sparse.eye(count), np.ones((count, 1))
    before = 0.99 ** (1 / 24) * sparse.csr_matrix(np.roll(np.eye(count), 1, axis=0))
    heat_eur = [*[200 * (0.0319 + 0.2 * 0.181)] * count, *200 * cheap_at_night(case.year.weather)]
    sizes = sparse.block_diag([ones, ones, KWH_PER_M3_K * (70 - periods[["return_c"]].to_numpy())])
    limits = sparse.hstack([sparse.eye(3 * count), -sizes]), np.zeros(3 * count)
    balance = sparse.hstack([one, one, before - one, np.zeros((count, 3))]), load_kw
    linear = linprog([*heat_eur, *[0] * count, 100, 300, 600], *limits, *balance)
    assert ours.total_cost_eur == pytest.approx(linear.fun, rel=1e-4)
    found = [*ours.design["capacity_kw"], ours.summary["storages"]["tank"]["volume_m3"]]
    assert found == pytest.approx(linear.x[-3:], rel=5e-3) and min(found) > 10


def test_a_script_can_add_a_constraint_on_the_hours_and_export_it(tmp_path):
    model = rp.build_model(hamlet({"storages.tank.max_hot_c": 70}, days=FEW_DAYS))
    nights = [h for h in model.hours.ids if model.hours.time[h].hour < 6]
    model.quiet = pyo.Constraint(nights, rule=lambda m, h: m.hours.producers["heat_pump"].heat_kw[h] <= 20)
    hours = rp.solve(model).hours
    assert hours["heat_pump_heat_kw"][nights].max() == pytest.approx(20, abs=0.01)
    assert hours["heat_pump_heat_kw"].max() > 40
    rp.export(model, tmp_path / "model.nl")
    assert {"quiet[0]", "hours.storages[tank].continuity[71]"} <= {*(tmp_path / "model.row").read_text().splitlines()}


def test_negative_prices_are_put_into_words_and_no_heat_goes_in_and_out():
    case = hamlet(
        {"economics.co2_price_eur_per_kg": 0}, days=FEW_DAYS, power_eur_per_kwh=lambda w: cheap_at_night(w) - 0.05
    )
    result = rp.solve(case)
    assert (result.hours["tank_charge_kw"] * result.hours["tank_discharge_kw"] == 0).all()
    assert any("it is paid for taking electricity" in warning for warning in result.warnings)


def test_an_engine_runs_while_power_is_dear_and_its_tank_lets_it_cycle():
    result = rp.solve(hamlet(ENGINE | {"producers.engine.min_load_share": 0.5}, days=(10, 100)))
    hours, tank = result.hours.set_index("time"), result.summary["storages"]["tank"]
    assert np.average(cheap_at_night(hours), weights=hours["engine_heat_kw"]) > 0.11
    assert tank["capacity_kwh"] >= 0.5 * result.design.at["engine", "capacity_kw"] > 100
    sales_eur = 200 * cheap_at_night(hours) @ hours["engine_heat_kw"] * 0.4 / 0.45
    assert result.cost_split["sales_eur"] == pytest.approx(-sales_eur)


def test_a_solar_field_fills_a_pit_only_while_it_is_hot_enough():
    sunny = {
        "producers.heat_pump": None,
        "producers.sun": {"technology": "solar_thermal", "node": "plant", "area_m2": 1500, "curtailment": True},
        "storages": [
            {"id": "pit", "node": "plant", "technology": "pit", "quotes": priced_at(5), "lifetime_years": 200}
        ],
        "storages.pit.fixed_maintenance_eur_per_m3_year": 0,
        "storages.pit.charged_by": ["sun"],
        "substations.hot_water_share": 0,
    }
    result = rp.solve(case := hamlet(sunny))
    hours = result.hours
    weathers = case.year.weather[hours["pit_charge_kw"].to_numpy() > 0].to_dict("records")
    charging = [case.technology("sun").collector(weather, 0.0) for weather in weathers]
    assert hours["pit_charge_kw"].sum() > 1000
    assert min(collector.hot_c for collector in charging) > result.summary["storages"]["pit"]["hot_c"]
    assert hours["pit_charge_kw"][hours["demand_kw"] == 0].any()  # while the network stands still
    assert hours["pit_discharge_kw"][hours["time"].dt.month == 10].any()


def test_a_tank_at_one_of_two_sites_with_a_cap_a_charge_and_an_outage():
    overrides = {
        "producers.boiler.node": "hill",
        "producers.heat_pump.availability": "works",
        "carriers.electricity.capacity_charge_eur_per_kw_year": 1,
        "economics.co2_price_eur_per_kg": 0,
        "economics.co2_cap_kg_per_kwh": 0.12,
    }
    result = rp.solve(case := hamlet(overrides, days=FEW_DAYS, works=lambda w: 1.0 * (w.index.hour != 3)))
    hours = result.hours
    assert not hours["heat_pump_heat_kw"][case.year.weather["works"].to_numpy() == 0].any()
    assert hours["tank_discharge_kw"].any() and hours["boiler_heat_kw"].any()
    assert any("tank may seem to save more" in warning for warning in result.warnings)
    assert hours["co2_kg_per_h"].sum() / hours["demand_kw"].sum() == pytest.approx(0.12, abs=1e-5)
    draw_kw = hours[["heat_pump_input_kw", "heat_pump_pump_kw", "boiler_pump_kw"]].sum(axis=1).max()
    assert result.cost_split["capacity_charge_eur"] == pytest.approx(200 * draw_kw, rel=1e-4)


def test_a_storage_counts_towards_the_peak_only_if_its_length_is_given(result):
    def peak_kw(own):
        return own.other_tables["storages"].set_index("period").loc["peak"]

    fixed = {"storages.tank.volume_m3": 20, "storages.tank.hot_c": 70, "peak.storage_hours": 4}
    helped = peak_kw(rp.solve(hamlet(fixed, days=FEW_DAYS)))
    assert peak_kw(result)["discharge_kw"] == 0
    assert helped["discharge_kw"] == pytest.approx(helped["capacity_kwh"] / 4, rel=1e-3)


def test_too_small_a_plant_is_told_in_hours():
    small = {"producers.boiler.max_capacity_kw": 100, "producers.heat_pump": None, "peak.simultaneity": 0.05}
    with pytest.raises(rp.InfeasibleError, match=r"lacks capacity in \d+ hours, such as .* kW at 2023-01-10"):
        rp.solve(hamlet(small | {"storages.tank.max_volume_m3": 1}, days=(10,)))


def test_when_time_runs_out_a_plain_verified_design_is_left(monkeypatch):
    def progress(text):
        if text.startswith("Solving every hour"):
            monkeypatch.setattr("time.monotonic", lambda: 1e18)

    result = rp.solve(hamlet(days=FEW_DAYS), time_limit_s=1e6, progress=progress)
    assert result.search["cut_short"] and result.verification["passed"]
    assert result.summary["storages"]["tank"]["volume_m3"] == 0
    assert "may yet pay: tank" in str(result)
    page = " ".join(result_report(result).split())
    assert "not chosen: tank. <strong>Not every option" in page and "still open whether one would pay" in page


@pytest.mark.parametrize(
    ("column", "change", "check"),
    [
        ("boiler_heat_kw", 5, "hourly_balance"),
        ("tank_level_kwh", 5, "level"),
        ("heat_pump_supply_c", -3, "hourly_mix"),
        ("heat_pump_supply_c", 30, "supply_temperature"),
        ("heat_pump_heat_kw", 5000, "hourly_capacity"),
        ("tank_discharge_kw", 5, "charging"),
        ("tank_level_kwh", np.nan, "level"),
    ],
)
def test_verification_finds_one_wrong_hour(result, column, change, check):
    hours = result.hours.copy()
    hour = hours.index[(hours["tank_charge_kw"] > 10) & (hours["heat_pump_supply_c"] > 0)][0]
    hours.loc[hour, "boiler_supply_c"] = 80.0
    hours.loc[hour, column] += change
    tables = rp.Result(**vars(result) | {"other_tables": result.other_tables | {"hours": hours}})
    sizes = result.design["capacity_kw"].to_dict() | {"tank": result.summary["storages"]["tank"]["volume_m3"]}
    found = verify(result.case, tables, sizes, result.total_cost_eur)["checks"][check]
    assert found["residual"] > found["limit"]


def test_the_result_is_stored_and_reported(result, tmp_path):
    result.write(tmp_path / "out")
    pd.testing.assert_frame_equal(rp.load_result(tmp_path / "out").hours, result.hours, check_dtype=False, rtol=1e-6)
    page = (tmp_path / "out" / "report.html").read_text()
    assert all(words in page for words in ("A winter week", "A summer week", "The year, day by day", "upper bound"))
    assert "tank holds up to" in str(result) and "Storage saves" in str(result)


def test_what_a_period_shows_of_the_tank_closes_its_balance(result):
    made_kw = result.producers.groupby("period")["heat_kw"].sum() + net_discharge_kw(result)["tank"]
    periods = result.periods.set_index("period")
    assert made_kw.to_dict() == pytest.approx((periods["demand_kw"] + periods["heat_loss_kw"]).to_dict(), rel=1e-3)


def test_the_replay_runs_the_plan_through_the_exact_network():
    result = rp.solve(case := hamlet({"storages.tank.max_hot_c": 70}, days=(10, 198)))
    replay = rp.replay(case, result)
    assert replay.summary["unserved_hours"] == 0
    assert replay.summary["replayed"]["total_cost_eur"] == pytest.approx(result.total_cost_eur, rel=0.01)
    np.testing.assert_allclose(replay.hours["tank_charge_kw"], result.hours["tank_charge_kw"])
    assert replay.hours["tank_discharge_kw"].sum() == pytest.approx(result.hours["tank_discharge_kw"].sum(), rel=0.05)
    assert "heat out of tank" in str(replay)
    with pytest.raises(rp.UsageError, match="no plan for tank"):
        rp.replay(case, result, {"storages.tank.volume_m3": 5})


def test_the_doors_that_have_no_hours_say_so(tmp_path):
    case = hamlet(days=(10,))
    rp.simulate(case.with_overrides({"upgrades.radiator_eur_per_kw": 20}), 75).write(tmp_path)
    assert "leaves out tank" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(rp.UsageError, match="an hourly case has thousands"):
        rp.solve(case, "augmented-lagrangian")


def test_with_no_storage_each_hour_is_off_or_above_the_least_load():
    result = rp.solve(hamlet(ENGINE | NO_STORAGE | {"producers.engine.min_load_share": 0.5}, days=(10, 100)))
    load = result.hours["engine_heat_kw"] / result.design.at["engine", "capacity_kw"]
    assert (load == 0).any() and load[load > 0].min() == pytest.approx(0.5, abs=1e-3)
