import pickle
import runpy
import shutil

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import retrofit_pyomo as rp
from retrofit_pyomo.cli import app

HOURLY_PRICE = {"carriers.electricity.price_eur_per_kwh": "power_eur_per_kwh"}


def annual_mwh(case):
    return case.settings.economics.operating_hours * case.periods["weight"] @ case.demand_kw / 1e3


def test_a_year_of_two_states_gives_those_two_and_the_worst_of_each(town):
    hour = np.arange(8760)
    cold, stopped = hour < 2000, hour >= 8000
    weather = pd.DataFrame({"outside_c": np.where(cold, -5, 15), "irradiance_w_m2": np.where(cold, 300, 20)})
    demand = pd.DataFrame({"a": np.where(cold, 100, 10), "b": np.where(cold, 0, 30)}).mul(~stopped, axis=0)
    case = town.load(weather=weather.set_axis(town.weather.index), demand=demand.set_axis(town.demand.index))

    assert list(case.periods.index) == ["load_1", "load_2", "peak"]
    assert case.periods.to_dict("list") == {
        "weight": [0.75, 0.25, 0],
        "outside_c": [15, -5, -5],
        "irradiance_w_m2": [20, 300, 20],
        "ground_c": [15, -5, -5],
    }
    assert case.demand_kw.to_dict("list") == {"a": [10, 100, 100], "b": [30, 0, 30]}
    assert list(case.consumers["peak_kw"]) == [100, 30]
    assert case.settings.economics.operating_hours == 8000
    assert case.year.duration_curve_error == 0
    assert list(case.year.period_of_hour.isna()) == list(stopped)
    assert "only 2 distinct hours" in case.warnings[-1]

    coincident = case.with_overrides({"peak.demand": "coincident"})
    assert list(coincident.demand_kw.loc["peak"]) == [100, 0]
    assert list(coincident.consumers["peak_kw"]) == [100, 30]

    # One period of 55 kW is 15 kW off for three quarters of the time, and 45 kW for the rest.
    assert case.with_overrides({"time.periods": 1}).year.duration_curve_error == pytest.approx(22.5 / 55)


@pytest.mark.parametrize("count", [1, 3, 12, 48])
def test_the_example_keeps_each_consumers_bill(hamlet, cases, count):
    case = hamlet.with_overrides({"time.periods": count})
    bills = pd.read_csv(cases / "hamlet-year" / "consumers.csv")["annual_mwh"]
    np.testing.assert_allclose(annual_mwh(case), bills, rtol=1e-9)
    assert len(case.periods) == count + 1
    assert case.periods["weight"].sum() == pytest.approx(1)
    assert case.settings.economics.operating_hours == 8760 - 14 * 24
    assert case.demand_kw.sum(axis=1).is_monotonic_increasing
    assert case.periods.index.is_monotonic_increasing
    assert (case.demand_kw <= case.consumers["peak_kw"]).all(axis=None)
    assert ["a collector yields" in warning for warning in case.warnings[:-1]] == [True] * (count < 12)
    assert case.warnings[-1] == "weather.csv: this is not used: power_eur_per_kwh."


def test_a_consumer_that_opens_for_one_hour_keeps_its_heat(town):
    demand = town.demand.assign(b=0.0)
    demand.iloc[4000, 1] = 50
    case = town.load(demand=demand)
    assert annual_mwh(case)["b"] == pytest.approx(0.05)
    assert case.consumers.at["b", "peak_kw"] == case.demand_kw["b"].max() == 50


def test_given_peaks_are_kept_and_doubts_are_named(town):
    town.consumers("id,node,peak_kw\na,n1,110\nb,n2,")
    case = town.load(demand=town.demand.assign(b=0.0))
    assert case.consumers.at["a", "peak_kw"] == 110
    assert case.demand_kw.at["peak", "a"] == town.demand["a"].max()
    assert case.consumers.at["b", "peak_kw"] > 0
    assert any("above peak_kw for a" in warning for warning in case.warnings)
    assert any("no heat all year: b" in warning for warning in case.warnings)


def test_the_peak_period_covers_a_stated_peak_unless_it_is_the_coincident_one(town):
    town.consumers("id,node,peak_kw\na,n1,200\nb,n2,")
    case = town.load()
    assert list(case.demand_kw.loc["peak"]) == [200, town.demand["b"].max()]
    coincident = case.with_overrides({"peak.demand": "coincident"})
    assert coincident.demand_kw.loc["peak"].sum() == pytest.approx(town.demand.sum(axis=1).max())


def test_stated_peaks_in_watts_are_not_taken_as_the_peak_period(town):
    town.consumers("id,node,peak_kw\na,n1,130000\nb,n2,60000")
    assert "If the peaks are in W" in town.refusal()


def test_an_hourly_price_shapes_the_periods_and_keeps_the_annual_bill(hamlet):
    case = hamlet.with_overrides(HOURLY_PRICE)
    hourly_eur = case.year.demand_kw.sum(axis=1) @ case.year.weather["power_eur_per_kwh"]
    period_eur = case.demand_kw.sum(axis=1) * case.periods["power_eur_per_kwh"] @ case.periods["weight"]
    assert case.settings.economics.operating_hours * period_eur == pytest.approx(hourly_eur)
    assert case.periods.at["peak", "power_eur_per_kwh"] == pytest.approx(hourly_eur / 2e6)
    assert "power_eur_per_kwh" not in hamlet.periods


def test_hours_that_differ_only_in_price_fall_into_different_periods(town):
    weather = town.weather.assign(outside_c=5, irradiance_w_m2=0, tariff=np.tile([0.05, 0.25], 4380))
    case = town.load('carriers.electricity.price_eur_per_kwh = "tariff"', weather=weather, demand=town.demand * 0 + 9)
    assert sorted(case.periods["tariff"]) == pytest.approx([0.05, 0.15, 0.25])


def test_the_worst_case_has_the_coldest_source(town):
    keys = """
    [technologies.river]
    carrier = "electricity"
    carnot_share = 0.5
    source_c = "river_c"
    quotes = [{ capacity_kw = 100, investment_eur = 1e5 }, { capacity_kw = 1000, investment_eur = 8e5 }]
    [[producers]]
    id = "river"
    technology = "river"
    node = "plant"
    """
    case = town.load(keys, weather=town.weather.assign(river_c=np.linspace(4, 19, 8760)))
    assert case.periods.at["peak", "river_c"] == 4


def test_a_column_that_is_not_there_is_named(hamlet):
    with pytest.raises(rp.CaseError, match=r"column .tariff."):
        hamlet.with_overrides({"carriers.electricity.price_eur_per_kwh": "tariff"})


def test_a_pickled_case_aggregates_again_without_its_files(hamlet_copy):
    direct = rp.load_case(hamlet_copy, {"time.periods": 5})
    pickled = pickle.dumps(rp.load_case(hamlet_copy))
    shutil.rmtree(hamlet_copy)
    again = pickle.loads(pickled).with_overrides({"time.periods": 5})
    pd.testing.assert_frame_equal(again.periods, direct.periods, check_exact=True)
    pd.testing.assert_frame_equal(again.demand_kw, direct.demand_kw, check_exact=True)


def test_the_command_writes_a_case_with_the_same_periods(hamlet, cases, tmp_path):
    price = "carriers.electricity.price_eur_per_kwh=power_eur_per_kwh"
    arguments = ["aggregate", str(cases / "hamlet-year"), "--out", str(tmp_path / "out"), "--periods", "4"]
    run = CliRunner().invoke(app, [*arguments, "--set", price], catch_exceptions=False)
    assert "load duration curve" in run.stdout

    written, direct = rp.load_case(tmp_path / "out"), hamlet.with_overrides({"time.periods": 4, **HOURLY_PRICE})
    assert written.year is None
    assert written.settings.economics == direct.settings.economics
    for table in ("periods", "demand_kw", "consumers"):
        pd.testing.assert_frame_equal(getattr(written, table), getattr(direct, table), rtol=1e-12)


def test_the_command_refuses_a_case_with_no_year(cases, tmp_path):
    run = CliRunner().invoke(app, ["aggregate", str(cases / "village"), "--out", str(tmp_path / "out")])
    assert isinstance(run.exception, rp.UsageError)
    assert not (tmp_path / "out").exists()


def test_the_source_of_a_price_names_no_column(town):
    stages = [{"year": 2027}, {"year": 2035, "set": {"carriers.gas.source": "a forecast"}}]
    case = town.load().with_overrides({"carriers.gas.source": "the contract", "stages": stages})
    assert [stage.settings.carriers["gas"].source for stage in case.stages] == ["the contract", "a forecast"]


@pytest.mark.parametrize("example", ["hamlet-year", "market-town"])
def test_the_script_makes_the_shipped_example(cases, tmp_path, monkeypatch, example):
    monkeypatch.syspath_prepend(cases.parent / "examples")
    runpy.run_module(f"make_{example.replace('-', '_')}")["main"](tmp_path)
    for name in ("weather", "profiles", "pipes", "consumers", "nodes"):
        made, shipped = (pd.read_csv(folder / f"{name}.csv") for folder in (tmp_path, cases / example))
        pd.testing.assert_frame_equal(made, shipped)


def test_village_year_delivers_its_heat_with_any_number_of_periods(shared):
    case = rp.load_case(shared / "cases" / "village-year")
    finer = [case.with_overrides({"time.periods": count}) for count in (3, 12, 24, 48)]
    assert [each.annual_heat_kwh for each in finer] == pytest.approx([3_997_600] * 4)
    assert case.settings.economics.operating_hours == 8760 - 23 * 24 - 2
    errors = [each.year.duration_curve_error for each in finer]
    assert errors == sorted(errors, reverse=True)


@pytest.mark.parametrize("demand", ["summed", "coincident"])
def test_space_heating_is_scaled_from_the_coldest_hour_to_the_design_temperature(town, demand):
    """The coldest hour has −2 °C, and the highest of `a` has 123 kW."""
    town.consumers("id,node,peak_kw,hot_water_kw\na,n1,,23\nb,n2,61,0")
    case = town.load(f'[peak]\noutside_c = -13\ndemand = "{demand}"')
    assert case.periods.loc["peak", ["outside_c", "ground_c"]].tolist() == [-13, -13]
    assert case.consumers["peak_kw"].tolist() == case.demand_kw.loc["peak"].tolist() == [23 + 100 * 33 / 22, 61]
    assert case.with_overrides({"substations.room_c": 18}).consumers["peak_kw"]["a"] == 23 + 100 * 31 / 20
    milder = case.with_overrides({"peak.outside_c": 0})
    assert milder.consumers["peak_kw"]["a"] == 123 and "peak.outside_c does nothing" in milder.warnings[0]
