"""Meter exports: steps that change, counters, spikes, marks and meters that stand still."""

import numpy as np
import pandas as pd
import pytest

HOURS = pd.date_range("2023-01-01", periods=8760, freq="h", name="time")
HOUR = pd.Timedelta(hours=1)


def noisy_kw(seed):
    winter = np.cos(2 * np.pi * np.arange(8760) / 8760)
    return pd.Series((60 + 40 * winter) * np.random.default_rng(seed).uniform(0.7, 1.3, 8760), HOURS).round()


def read(town, series, header="a [kWh]", keys="", peak_kw=""):
    town.consumers(f"id,node,peak_kw\na,n1,{peak_kw}")
    case = town.load(keys, demand=series.rename(header).rename_axis("time").to_frame())
    return case.year.demand_kw["a"], " ".join(case.warnings)


def at_mixed_steps(hourly, seed, block_hours, minutes):
    """The mean of each step, and its length in hours. Each block of the year draws its own step."""
    steps = np.random.default_rng(seed).choice(minutes, 8760 // block_hours).repeat(4 * block_hours)
    quarters = hourly.reindex(pd.date_range(HOURS[0], periods=4 * 8760, freq="15min", name="time"), method="ffill")
    by_step = quarters.groupby(quarters.index - pd.to_timedelta(15 * np.arange(4 * 8760) % steps, "min"))
    return by_step.mean(), by_step.size() / 4


@pytest.mark.parametrize(
    ("seed", "block_hours", "minutes", "unit", "stamps"),
    [
        (1, 4380, [15, 60], "kWh", "start"),
        (3, 24, [30, 60, 360, 1440], "kWh", "end"),
        (4, 1, [15, 30, 60], "kWh", "start"),
        (5, 120, [15, 60, 120, 1440], "kW", "end"),
    ],
)
def test_the_same_year_at_any_mix_of_steps_gives_the_same_heat(town, seed, block_hours, minutes, unit, stamps):
    hourly_kw = noisy_kw(seed)
    mean_kw, hours = at_mixed_steps(hourly_kw, seed, block_hours, minutes)
    assert hours.nunique() == len(minutes)
    series = mean_kw * hours if unit == "kWh" else mean_kw
    series.index += hours.to_numpy() * HOUR * (stamps == "end")
    demand_kw, _ = read(town, series, f"a [{unit}]", f'year.demand.stamps = "{stamps}"')
    np.testing.assert_allclose(demand_kw.resample("D").sum(), hourly_kw.resample("D").sum())


def test_weather_and_prices_count_by_the_length_of_their_steps(town):
    weather, _ = at_mixed_steps(town.weather.assign(price=HOURS.hour / 100), 7, 120, [15, 60, 180])
    case = town.load('carriers.electricity.price_eur_per_kwh = "price"', weather=weather)
    np.testing.assert_allclose(case.year.weather["outside_c"].mean(), town.weather["outside_c"].mean())
    assert case.year.weather["price"].mean() == pytest.approx(0.115)
    assert "every 3 hours in part of the year" in case.warnings[0]


def test_a_change_of_step_does_not_hide_the_clock_changes(town):
    stamps = HOURS.union(pd.date_range("2023-03-20", "2023-04-01", freq="15min"))
    stamps = stamps.union(pd.date_range("2023-10-20", "2023-11-01", freq="15min"))
    series = noisy_kw(0).reindex(stamps, method="ffill").tz_localize("+01:00").tz_convert("CET").tz_localize(None)
    np.testing.assert_allclose(read(town, series, "a")[0], noisy_kw(0))


def test_missing_rows_of_energy_are_gaps_and_no_longer_steps(town):
    demand_kw, said = read(town, pd.Series(40.0, HOURS).drop(HOURS[[100, 102, 104, 900, 901]]))
    assert set(demand_kw) == {40}
    assert "5 hours had no reading" in said


def test_an_hourly_meter_beside_a_half_hourly_one(town):
    halves = pd.date_range(HOURS[0], periods=2 * 8760, freq="30min", name="time")
    demand = town.demand.reindex(halves).assign(b=town.demand["b"].reindex(halves, method="ffill") / 2)
    town.assert_clean(town.load('year.demand.unit = "kWh"', demand=demand))


def read_at_each_hour(rates):
    return pd.Series(np.cumsum([523_400, *rates]), HOURS.union([HOURS[-1] + HOUR]))


COUNTERS = {
    "a running sum": lambda rates: rates.cumsum(),
    "a meter's readings": read_at_each_hour,
    "daily": lambda rates: rates.groupby(HOURS.date).cumsum(),
    "monthly": lambda rates: rates.groupby(HOURS.month).cumsum(),
    "four digits": lambda rates: read_at_each_hour(rates) % 10_000,
    "sixteen bits": lambda rates: read_at_each_hour(rates) % 65_536,
}


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(COUNTERS)))
def test_a_counter_gives_the_same_heat_as_its_rates(town, seed, kind):
    demand_kw, said = read(town, COUNTERS[kind](noisy_kw(seed)))
    pd.testing.assert_series_equal(demand_kw, noisy_kw(seed), check_names=False, check_index=False)
    assert "read as counters, whose rise is the heat of each step: a." in said


def test_a_counter_outlives_a_new_meter_a_dropout_and_lost_readings(town):
    counter = read_at_each_hour(np.full(8760, 5.0))
    counter.iloc[3000:] -= counter.iloc[3000] - 2
    counter.iloc[5000] = 0
    counter.iloc[6000:6005] = np.nan
    demand_kw, said = read(town, counter.drop(counter.index[7000:7010]))
    np.testing.assert_allclose(demand_kw, 5)
    assert "1 time, at line 3002." in said
    assert "line 5002: a is 0, which lags behind" in said


@pytest.mark.parametrize("hours", [2, 20])
def test_a_counter_that_stalls_and_catches_up_sets_no_peak(town, hours):
    counter = read_at_each_hour(np.full(8760, 5.0))
    counter.iloc[500 : 500 + hours] = counter.iloc[499]
    demand_kw, said = read(town, counter)
    np.testing.assert_allclose(demand_kw, 5)
    assert "line 502: a is 525895, which lags behind" in said


def test_a_boost_after_each_night_is_no_stalled_counter(town):
    rates = np.select([HOURS.hour < 3, HOURS.hour == 3], [0, 20], 5)
    np.testing.assert_allclose(read(town, read_at_each_hour(rates))[0], rates)


MONTHLY_KWH = 1000 * np.array([70, 60, 50, 40, 30, 20, 20, 20, 30, 40, 60, 70])
MONTH_STARTS = pd.date_range("2023-01-01", periods=13, freq="MS")


@pytest.mark.parametrize("fault", ["blank", "zero", "new meter"])
def test_monthly_readings_outlive_one_fault(town, fault):
    counter = pd.Series(np.cumsum([550_000.0, *MONTHLY_KWH]), MONTH_STARTS)
    if fault == "new meter":
        counter.iloc[7:] -= counter.iloc[7] - 9000
    else:
        counter.iloc[7] = 0 if fault == "zero" else np.nan
    assert read(town, counter)[0].sum() == pytest.approx(MONTHLY_KWH.sum(), rel=0.005)


@pytest.mark.parametrize("dates", [MONTH_STARTS[1:] - HOUR / 60, MONTH_STARTS[:-1] + pd.offsets.BMonthEnd()])
def test_a_bill_dated_near_the_end_of_a_month_is_for_that_month(town, dates):
    demand_kw, _ = read(town, pd.Series(MONTHLY_KWH, dates))
    np.testing.assert_allclose(demand_kw.resample("MS").sum(), MONTHLY_KWH)


def test_two_rising_readings_are_doubted(town):
    assert "tell a counter from bills" in read(town, pd.Series([123_000, 648_000], MONTH_STARTS[::12]))[1]


def test_daily_figures_with_no_unit_are_doubted(town):
    daily = noisy_kw(0).resample("D").sum()
    assert "If it is the day's heat" in read(town, daily, "a")[1]
    assert "If it is the day's heat" not in read(town, daily, "a [kW]")[1]


def test_an_unknown_unit_is_named_in_a_column_that_is_pointed_at(town):
    keys = 'year.demand.columns.a = "M1"\nyear.weather.columns.irradiance_w_m2 = "Sun"'
    weather = town.weather.rename(columns={"irradiance_w_m2": "Sun [J/cm2]"})
    said = " ".join(town.load(keys, weather=weather, demand=town.demand.rename(columns={"a": "M1 [m3]"})).warnings)
    assert '"M1 [m3]" is not known' in said
    assert '"Sun [J/cm2]" is not known' in said


def test_a_date_with_the_times_from_and_to(town):
    times = {
        "Datum": HOURS.strftime("%d.%m.%Y"),
        "von": HOURS.strftime("%H:%M"),
        "bis": (HOURS + HOUR).strftime("%H:%M"),
    }
    town.assert_clean(town.load(demand=town.demand.assign(**times).set_index(list(times))))


def test_a_counter_in_whole_megawatt_hours_keeps_its_heat_and_its_peak_is_doubted(town):
    demand_kw, said = read(town, read_at_each_hour(np.full(8760, 25)) // 1000, "a [MWh]")
    assert demand_kw.sum() == 25 * 8760
    assert "overstate the peak" in said


def test_a_daily_counter_with_no_unit_is_in_kwh(town):
    demand_kw, said = read(town, COUNTERS["daily"](noisy_kw(0)), "a")
    np.testing.assert_allclose(demand_kw, noisy_kw(0))
    assert "no unit for a, and kWh is taken" in said


@pytest.mark.parametrize(("header", "closes_at"), [("a [kW]", 24), ("a", 18)])
def test_a_stated_power_or_a_schedule_that_climbs_stays_a_power(town, header, closes_at):
    ramp_kw = pd.Series(5.0 * HOURS.hour * (HOURS.hour < closes_at), HOURS)
    demand_kw, said = read(town, ramp_kw, header)
    np.testing.assert_allclose(demand_kw, ramp_kw)
    assert "like counters that start again, but are read as power: a." in said


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_spike_is_named_and_left_out(town, seed):
    random, series = np.random.default_rng(seed), noisy_kw(seed)
    row, highest_kw = random.integers(1, 8759), series.max()
    series.iloc[row] = round(highest_kw * 10 ** random.uniform(1.1, 5))
    demand_kw, said = read(town, series, "a")
    assert f"demand.csv, line {row + 2}: a is {series.iloc[row]:.0f} kW" in said
    assert demand_kw.iloc[row] == (series.iloc[row - 1] + series.iloc[row + 1]) / 2


def test_a_doubtful_reading_is_named_and_kept_and_a_stated_peak_vouches_for_any(town):
    series = noisy_kw(0)
    series.iloc[50] = 600
    demand_kw, said = read(town, series)
    assert demand_kw.max() == 600
    assert "line 52: a is 600 kW, over 3 times" in said
    series.iloc[50] = 2000
    demand_kw, said = read(town, series, peak_kw=2000)
    assert (demand_kw.max(), said) == (2000, "")


def test_marks_are_missing_however_many_and_in_whatever_unit(town):
    demand, weather = town.demand.assign(b=town.demand["b"] / 1e3), town.weather + np.array([273.15, 0])
    demand.iloc[12::240] = [65535, -9999]
    weather.iloc[[10, 34], 0], weather.iloc[48, 1] = [-999, 999.9], 9999
    case = town.load(
        demand=demand.rename(columns={"b": "b [MW]"}), weather=weather.rename(columns={"outside_c": "outside [K]"})
    )
    np.testing.assert_allclose(case.year.demand_kw, town.demand)
    np.testing.assert_allclose(case.year.weather[weather.columns], town.weather, atol=0.1)
    said = " ".join(case.warnings)
    assert "line 12: outside_c is -999, a mark for no reading. That holds for 3 readings" in said
    assert "line 14: a is 65535, a mark for no reading. That holds for 74 readings of a, b" in said


def test_a_meter_may_show_9999_among_its_like(town):
    series = 80 * noisy_kw(0)
    series.iloc[5] = 9999
    demand_kw, said = read(town, series, "a [W]")
    assert (demand_kw.iloc[5], said) == (9.999, "")


def test_a_leap_of_the_air_is_missing_and_a_stuck_sensor_is_named(town):
    weather = town.weather.copy()
    weather.iloc[6, 0] = -45
    weather.loc["2023-04-03":"2023-04-09", "outside_c"] = 0
    case = town.load(weather=weather)
    assert case.periods.at["peak", "outside_c"] == town.weather["outside_c"].min()
    assert "line 8: outside_c is -45" in case.warnings[0]
    assert "outside_c stays at 0 for 168 hours, from 2023-04-03 to 2023-04-09" in case.warnings[-1]


@pytest.mark.parametrize("value", [0, 55.5])
def test_a_meter_that_stands_still_in_winter_is_named(town, value):
    series = noisy_kw(0)
    series["2023-01-10":"2023-01-19"] = value
    assert f"a stays at {value} for 240 hours, from 2023-01-10 to 2023-01-19" in read(town, series)[1]


def test_a_summer_and_weekends_with_no_heating_are_no_alarm(town):
    is_off = HOURS.month.isin([5, 6, 7, 8, 9]) | (HOURS.dayofweek >= 5) | (HOURS.normalize() == "2023-12-25")
    assert read(town, noisy_kw(0).mask(is_off, 0))[1] == ""
