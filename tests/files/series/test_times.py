"""Clocks, steps, years and gaps: each form of the same year must give the same hours."""

import numpy as np
import pandas as pd
import pytest

BRUSSELS = 'year.time_zone = "Europe/Brussels"'
HOUR = pd.Timedelta(hours=1)


def in_zone(table, zone, standard="+01:00"):
    return table.tz_localize(standard).tz_convert(zone)


def on_wall_clock(table, zone="Europe/Brussels", standard="+01:00"):
    return in_zone(table, zone, standard).tz_localize(None)


def quarter_hourly(table):
    """Four readings whose mean is the hour's."""
    quarters = pd.date_range(table.index[0], periods=4 * len(table), freq="15min", name="time")
    return table.reindex(quarters, method="ffill").mul(np.tile([0.5, 1.5, 1.25, 0.75], len(table)), axis=0)


def said(case, words):
    return any(words in warning for warning in case.warnings)


FORMS = {
    "shuffled": lambda table: table.sample(frac=1, random_state=1),
    "mid-hour stamps": lambda table: table.shift(freq="30min"),
    "Belgian": lambda table: table.to_csv(sep=";", decimal=",", date_format="%d/%m/%Y %H:%M"),
    "a logger that drifts": lambda table: table.set_axis(
        table.index + pd.to_timedelta(np.arange(8760) ** 2 % 7 - 3, "min")
    ),
    "another header": lambda table: table.rename_axis("Meetmoment"),
    "quarter hours": quarter_hourly,
    "offsets": lambda table: in_zone(table, "Europe/Brussels"),
    "clock changes": on_wall_clock,
    "clock changes, newest first": lambda table: on_wall_clock(table)[::-1],
    "clock changes in quarter hours": lambda table: on_wall_clock(quarter_hourly(table)),
    "Finnish clock changes": lambda table: on_wall_clock(table, "Europe/Helsinki", "+02:00"),
    "southern clock changes": lambda table: on_wall_clock(table, "Australia/Sydney", "+10:00"),
    "date and time apart": lambda table: table.set_axis(
        pd.MultiIndex.from_arrays([table.index.strftime("%d.%m.%Y"), table.index.time], names=["Datum", "Uhrzeit"])
    ),
    "hours 1 to 24": lambda table: table.set_axis(
        pd.MultiIndex.from_arrays([table.index.date, table.index.hour + 1], names=["date", "hour"])
    ),
    "in four columns": lambda table: table.set_index(
        [getattr(table.index, part).rename(part) for part in ("year", "month", "day", "hour")]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_the_weather_gives_the_clean_year_in_silence(town, form):
    case = town.load(weather=FORMS[form](town.weather))
    town.assert_clean(case)
    assert not case.warnings


def test_demand_on_the_wall_clock_lines_up_with_weather_in_utc(town):
    case = town.load(BRUSSELS, weather=in_zone(town.weather, "UTC"), demand=on_wall_clock(town.demand))
    town.assert_clean(case)
    assert not case.warnings


def test_offsets_in_one_file_tell_the_towns_zone(town):
    town.assert_clean(town.load(weather=in_zone(town.weather, "UTC"), demand=in_zone(town.demand, "Europe/Brussels")))


def test_a_misprinted_offset_moves_neither_its_row_nor_the_towns_zone(town):
    demand = in_zone(town.demand, "Europe/Brussels").to_csv().replace("02-26 03:00:00+01:00", "02-26 03:00:00+00:00")
    case = town.load(demand=demand)
    town.assert_clean(case)
    assert said(case, "line 1349: the offset from UTC is out of step in 1 row")


def test_a_key_or_the_header_says_that_bare_stamps_are_in_utc(town):
    weather = on_wall_clock(town.weather, "UTC")
    town.assert_clean(town.load(f'{BRUSSELS}\nyear.weather.time_zone = "UTC"', weather=weather))
    town.assert_clean(town.load(BRUSSELS, weather=weather.rename_axis("Time (UTC)")))


def test_an_unknown_zone_is_said_and_a_wrong_one_refused(town):
    assert said(town.load(weather=town.weather.tz_localize("UTC")), "taken as UTC+0. To be sure of it, set year.time")
    assert "Europe/Brussels" in town.refusal('year.time_zone = "Brussels"')


def test_a_doubled_hour_that_was_dropped_is_a_gap_of_one_hour(town):
    demand = on_wall_clock(town.demand)
    case = town.load(demand=demand[~demand.index.duplicated()])
    town.assert_clean(case)  # demand is linear in the hour
    assert said(case, "1 hour had no reading")


def test_an_empty_row_for_the_skipped_hour_does_not_hide_the_clock_changes(town):
    skipped = pd.DataFrame(np.nan, pd.DatetimeIndex(["2023-03-26 02:00"], name="time"), ["a", "b"])
    town.assert_clean(town.load(demand=pd.concat([on_wall_clock(town.demand), skipped]).sort_index(kind="stable")))


def test_stamps_at_the_end_of_their_hour(town):
    demand = town.demand.shift(freq="h")
    town.assert_clean(town.load('year.demand.stamps = "end"', demand=demand))
    assert said(town.load(demand=demand), 'year.demand.stamps = "end"')


def test_a_leap_year_keeps_its_day_and_borrows_weather_for_it(town):
    _, demand = town.series(pd.date_range("2024-01-01", periods=8784, freq="h", name="time"))
    case = town.load(demand=demand)
    assert case.settings.economics.operating_hours == 8784
    assert case.annual_heat_kwh == pytest.approx(demand.to_numpy().sum())
    outside_c = case.year.weather["outside_c"]
    assert list(outside_c["2024-02-29"]) == list(town.weather["outside_c"]["2023-02-28"])
    assert list(outside_c["2024-03-01":]) == list(town.weather["outside_c"]["2023-03-01":])
    assert said(case, "matched by day and hour")


@pytest.mark.parametrize("skipped", ["2024-02-29", "2024-12-31"])
def test_8760_hours_of_a_leap_year_are_a_whole_year(town, skipped):
    hours = pd.date_range("2024-01-01", periods=8784, freq="h", name="time")
    weather, demand = town.series(hours[hours.normalize() != skipped])
    case = town.load(weather=weather, demand=demand)
    assert case.annual_heat_kwh == pytest.approx(demand.to_numpy().sum())
    assert not case.warnings


def test_a_heating_season_takes_the_weather_of_the_same_dates(town):
    weather, demand = town.series(pd.date_range("2021-07-01", periods=8760, freq="h", name="time"))
    np.testing.assert_allclose(town.load(demand=demand).year.weather[weather.columns], weather)


def test_months_from_different_years_are_one_typical_year(town):
    hours = [hour.replace(year=2005 + 7 * hour.month % 12) for hour in town.weather.index]
    town.assert_clean(town.load(weather=town.weather.set_axis(pd.Index(hours, name="time"))))


def test_numbered_hours_are_a_typical_year(town):
    town.assert_clean(town.load(weather=town.weather.set_axis(pd.RangeIndex(1, 8761, name="hour"))))


def test_of_several_years_the_demands_own_or_the_chosen_one_is_taken(town):
    earlier = [table.set_axis(table.index - 8760 * HOUR) + 1 for table in (town.weather, town.demand)]
    weather, demand = pd.concat([earlier[0], town.weather]), pd.concat([earlier[1], town.demand])
    town.assert_clean(town.load(weather=weather))
    town.assert_clean(town.load("year.calendar_year = 2023", weather=weather, demand=demand))
    assert said(town.load(weather=weather, demand=demand), "only 2022-01-01 to 2022-12-31 is used")
    assert "does not cover 2019" in town.refusal("year.calendar_year = 2019")


def test_coarse_steps_are_held_and_keep_the_heat(town):
    case = town.load(demand=town.demand.resample("3h").mean())
    assert case.annual_heat_kwh == pytest.approx(town.demand.to_numpy().sum())
    assert said(case, "every 3 hours")


def test_short_gaps_are_mended_and_counted(town):
    demand = town.demand.drop(town.demand.index[100:102])
    demand.loc["2023-05-10 03:00":"2023-05-10 22:00", "b"] = np.nan
    case = town.load(demand=demand)
    np.testing.assert_allclose(case.year.demand_kw, town.demand, atol=0.02)
    assert said(case, "22 hours had no reading of a, b, first 2023-01-05 04:00")


def test_a_gap_through_the_night_stays_dark(town):
    weather = town.weather.drop(town.weather["2023-06-11 14:00":"2023-06-12 10:00"].index)
    np.testing.assert_allclose(town.load(weather=weather).year.weather[weather.columns], town.weather, atol=0.1)


def test_52_weeks_are_filled_up_to_a_year(town):
    case = town.load(demand=town.demand[:-24])
    assert case.settings.economics.operating_hours == 8760
    assert said(case, "24 hours had no reading")


def test_a_repeated_row_counts_once(town):
    case = town.load(demand=pd.concat([town.demand[:500], town.demand[499:]]))
    town.assert_clean(case)
    assert said(case, "1 row repeated an earlier time, first 2023-01-21 19:00")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda table: table.drop(table.index[240:312]), "gap of 72 hours, from 2023-01-11 00:00 to 2023-01-13 23:00"),
        (lambda table: table[: 200 * 24], "covers only 200 days"),
        (lambda table: table.resample("MS").mean(), "only every 31 days"),
        (lambda table: table[:0], "no rows"),
        (lambda table: table.assign(b=np.nan), "b has a gap of 8,760 hours"),
        (lambda table: table[table.index.hour < 20], "gaps in 17% of the year's hours"),
        (lambda table: table.to_csv(date_format="%Y-%m-%d"), "line 3: 2023-01-01 00:00 comes again"),
        (lambda table: table.to_csv(date_format="%Y-%m-%d %I:%M"), "comes again"),
        (lambda table: table.to_csv(index=False), "no column time"),
    ],
)
def test_what_cannot_be_mended_is_refused(town, spoil, words):
    refusal = town.refusal(demand=spoil(town.demand))
    assert refusal.startswith("demand.csv")
    assert words in refusal
