"""Files under their own column names and in their own units, and readings that cannot be right."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import retrofit_pyomo as rp
from retrofit_pyomo.files.write import write_case

PRICE = 'carriers.electricity.price_eur_per_kwh = "price"\n'


def test_a_case_points_at_other_files_columns_and_units(town):
    keys = """
    [year.weather]
    file = "station.csv"
    columns = { time = "Moment", outside_c = "Te", irradiance_w_m2 = "G" }
    units = { outside_c = "K" }
    [year.demand]
    file = "meters.csv"
    columns = { a = "M-17", b = "M-18" }
    unit = "W"
    """
    station = (town.weather + np.array([273.15, 0])).set_axis(["Te", "G"], axis=1).rename_axis("Moment")
    meters = (1e3 * town.demand).set_axis(["M-17", "M-18"], axis=1).assign(Total=1.0)
    case = town.load(keys, weather=None, demand=None, station=station, meters=meters)
    town.assert_clean(case)
    assert case.warnings == ("meters.csv: this is not used: Total.",)


def test_units_in_headers_are_converted(town):
    weather = (town.weather * [1.8, 1e-3] + [32, 0]).set_axis(["Outside [°F]", "irradiance_kw_m2"], axis=1)
    demand = (town.demand * [1e-3, 1e3]).set_axis(["A (MW)", "b_w"], axis=1)
    town.assert_clean(town.load(weather=weather, demand=demand))


def test_energy_in_each_quarter_hour_becomes_power(town):
    quarters = pd.date_range("2023-01-01", periods=4 * 8760, freq="15min", name="time")
    demand = town.demand.reindex(quarters, method="ffill") / 4
    town.assert_clean(town.load('year.demand.unit = "kWh"', demand=demand.rename(columns={"a": "a [kWh]"})))


def test_the_end_of_an_id_is_no_unit(town):
    town.consumers("id,node\nblock_w,n1\nhall (MW),n2")
    town.assert_clean(town.load(demand=town.demand.set_axis(["Block W", "hall (MW)"], axis=1)))


def test_a_price_that_is_named_in_another_unit_is_converted_once(town, tmp_path):
    keys = 'carriers.electricity.price_eur_per_kwh = "spot_eur_per_mwh"'
    case = town.load(keys, weather=town.weather.assign(spot_eur_per_mwh=85.0))
    write_case(case, tmp_path / "again")
    for each in (case, rp.load_case(tmp_path / "again")):
        assert list(each.periods["spot_eur_per_mwh"]) == pytest.approx([0.085] * 4)


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("Price [€/MWh]", ""),
        ("price", 'units.price = "EUR/MWh"'),
        ("Day-ahead (EUR/MWh)", 'columns.price = "Day-ahead (EUR/MWh)"'),
    ],
)
def test_monthly_prices_come_from_a_file_of_their_own(town, header, keys):
    months = pd.date_range("2023-01-01", periods=12, freq="MS" if keys else "ME", name="time")
    prices = pd.DataFrame({header: 10.0 * months.month}, months)
    case = town.load(f'{PRICE}[[year.series]]\nfile = "prices.csv"\n{keys}', prices=prices)
    np.testing.assert_allclose(case.year.weather["price"], town.weather.index.month / 100)


def test_prices_per_mwh_are_not_taken_for_prices_per_kwh(town):
    assert "MWh" in town.refusal(PRICE, weather=town.weather.assign(price=85.0))


def test_columns_that_nothing_names_may_hold_anything_and_are_listed_once(town):
    case = town.load(
        '[[year.series]]\nfile = "market.csv"\ncolumns.price = "Spot"',
        weather=town.weather.assign(station="Uccle", snow=np.nan, wind=np.tile([3, -999], 4380)),
        demand=town.demand.assign(remark="read"),
        market=pd.DataFrame({"Spot": 0.1, "Volume": 7.0}, town.weather.index),
    )
    town.assert_clean(case)
    assert case.warnings == (
        "demand.csv: this is not used: remark.",
        "weather.csv: these are not used: station, snow, wind.",
        "market.csv: these are not used: Spot, Volume.",
    )
    priced = case.with_overrides({"carriers.electricity.price_eur_per_kwh": "price"})
    assert priced.warnings[2:] == ("market.csv: this is not used: Volume.",)


def test_slightly_negative_readings_are_zero_and_counted(town):
    town.demand.iloc[[5, 6, 7], 1] = -0.2
    case = town.load(demand=town.demand)
    assert list(case.year.demand_kw["b"].iloc[5:8]) == [0, 0, 0]
    assert case.warnings == ("demand.csv: 3 slightly negative readings of b taken as zero.",)


def with_cell(table, value):
    table = table.astype(object)
    table.iloc[10, 0] = value
    return table


@pytest.mark.parametrize(
    ("name", "spoil", "words"),
    [
        ("weather", lambda table: table + np.array([273.15, 0]), 'year.weather.units.outside_c = "K"'),
        ("weather", lambda table: table * [1.8, 1] + [32, 0], 'year.weather.units.outside_c = "F"'),
        ("weather", lambda table: table * [1, 1e-3], '"kW/m2"'),
        ("weather", lambda table: with_cell(table, -273), "line 12: outside_c is -273"),
        ("weather", lambda table: with_cell(table, "warm"), "line 12"),
        ("weather", lambda table: table.rename(columns={"outside_c": "Te"}), "year.weather.columns.outside_c"),
        ("demand", lambda table: with_cell(table, -50), "line 12: a is -50"),
        ("weather", lambda table: table.add_suffix(" [mV]"), 'unit of "outside_c [mV]" is not known'),
        ("demand", lambda table: table.add_suffix(" [m3/h]"), 'unit of "a [m3/h]" is not known'),
        ("demand", lambda table: table[["a", "b", "a"]], 'two columns are headed "a"'),
        ("demand", lambda table: table.cumsum(), "running total"),
        ("demand", lambda table: table * 1e5, "If this is in W"),
        ("demand", lambda table: table * 0, "no consumer takes any heat"),
        ("demand", lambda table: table[["a"]], "(b): its demand is not given: demand.csv has no column for it"),
    ],
)
def test_readings_that_cannot_be_right_are_refused(town, name, spoil, words):
    assert words in town.refusal(**{name: spoil(getattr(town, name))})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('year.weather.file = "elsewhere/air.csv"', 'year.weather.file: there is no file "elsewhere/air.csv"'),
        ('year.weather.columns.outside_c = "outside"', 'Did you mean "outside_c"?'),
        ('year.weather.columns.time = "when"', 'no column "when"'),
        ('year.weather.units.outside_c = "kW"', 'units.outside_c: "kW" is no unit for this'),
        ('year.weather.units.outside = "K"', "units.outside: weather.csv has no such column"),
        ('year.demand.columns.c = "a"', "columns.c: there is no such consumer"),
        ('year.demand.unit = "K"', 'year.demand.unit: "K" is no unit for this'),
    ],
)
def test_a_wrong_pointer_names_its_key(town, keys, words):
    assert words in town.refusal(keys)


@settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(name=st.sampled_from(["weather", "profiles"]), at=st.integers(0, 120), noise=st.binary(max_size=12))
def test_any_bytes_give_a_case_or_a_case_error(cases, hamlet_copy, name, at, noise):
    clean = (cases / "hamlet-year" / f"{name}.csv").read_bytes()
    (hamlet_copy / f"{name}.csv").write_bytes(clean[:at] + noise + clean[at + 3 :])
    try:
        assert rp.load_case(hamlet_copy).annual_heat_kwh == pytest.approx(2e6)
    except rp.CaseError as error:
        assert error.problems
    (hamlet_copy / f"{name}.csv").write_bytes(clean)


def test_the_genk_files_are_used_as_they_are(town, shared):
    genk = shared / "data" / "genk-2014"
    keys = f"""
    carriers.electricity.price_eur_per_kwh = "price_BE"
    [year.weather]
    file = '{genk / "extT.csv"}'
    columns = {{ outside_c = "Te" }}
    units = {{ outside_c = "K" }}
    [year.demand]
    file = '{genk / "HeatDemandFiltered.csv"}'
    columns = {{ a = "WaterscheiGarden", b = "TermienWest" }}
    unit = "W"
    [[year.series]]
    file = '{genk / "DAM_electricity_prices-2014_BE.csv"}'
    """
    case = town.load(keys, weather=None, demand=None)
    watts = pd.read_csv(genk / "HeatDemandFiltered.csv", sep=";")[["WaterscheiGarden", "TermienWest"]]
    assert case.annual_heat_kwh == pytest.approx(watts.to_numpy().sum() / 1e3)
    assert case.year.weather["outside_c"].mean() == pytest.approx(283.992 - 273.15, abs=1e-3)
    assert case.year.weather["price_BE"].mean() == pytest.approx(0.036243, abs=1e-6)
    unused, negative = case.warnings
    assert unused.endswith("ZwartbergNEast, Total, Day, Hour.")
    assert negative.startswith("HeatDemandFiltered.csv: 31 slightly negative readings")
