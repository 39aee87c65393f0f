"""From readings at any step and of any year to one value for each hour of one year."""

from datetime import timedelta

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings, counted
from retrofit_pyomo.case.year.clock import DAY, HOUR, TYPICAL_YEAR, usual_step
from retrofit_pyomo.case.year.gaps import MOST_MISSING_DAYS, mend_gaps
from retrofit_pyomo.case.year.readings import Readings

YEAR = pd.DateOffset(years=1)
COMMON_YEAR_HOURS = 8760
LEEWAY = pd.Timedelta(minutes=10)
MOST_CLASHING_SHARE = 0.01


def one_year(
    readings: Readings, town_offset: timedelta, wanted_start: pd.Timestamp | None, findings: Findings
) -> pd.DataFrame:
    """The file's twelve months that start nearest to `wanted_start`, by the hour and with no gaps."""
    values = _in_order(readings, _snapped(readings.timeline.in_standard_time(town_offset)), findings)
    step = usual_step(values.index)
    if step > readings.longest_step:
        raise readings.error(
            f"it has a value only every {step / DAY:,.0f} days, which hides the cold spells and the peak. "
            "Give hourly values; for demand, annual_mwh and a profile will do."
        )
    hours = _window(readings, values.index, step, wanted_start, findings)
    if step > HOUR:
        findings.warn(
            f"{readings.file} has a value every {step / HOUR:g} hours. Each is held until the next, "
            "so the extremes between them are lost."
        )
        values = values.reindex(hours, method="ffill", tolerance=step - pd.Timedelta(seconds=1))
    else:
        own_hours = values.index.floor("h")
        values = values.set_axis(own_hours) if own_hours.is_unique else values.groupby(own_hours).mean()
        values = values.reindex(hours)
    return mend_gaps(readings, values, step, findings)


def on_calendar(values: pd.DataFrame, hours: pd.DatetimeIndex, file: str, findings: Findings) -> pd.DataFrame:
    """Matches by day and hour, whatever the year. A day that the file lacks, such as a leap day, repeats the last."""
    own, wanted = _hour_of_year(values.index), _hour_of_year(hours)
    rows = own.get_indexer(wanted)
    for shift in (-24, 24):
        rows = np.where(rows < 0, own.get_indexer(wanted + shift), rows)
    if (~hours.isin(values.index)).sum() > 24 * MOST_MISSING_DAYS:
        findings.warn(
            f"{file} covers {_span(values.index)}, and the rest of the case {_span(hours)}. They were matched by day "
            "and hour, so their cold spells and weekdays may not coincide."
        )
    return values.iloc[rows].set_axis(hours)


def _hour_of_year(hours: pd.DatetimeIndex) -> pd.Index:
    skips_leap_day = ~hours.is_leap_year & (hours.month > 2)
    return pd.Index(24 * (hours.day_of_year + skips_leap_day) + hours.hour)


def _span(hours: pd.DatetimeIndex) -> str:
    if hours[len(hours) // 2].year == TYPICAL_YEAR:
        return "a typical year"
    return f"{hours[0]:%Y-%m-%d} to {hours[-1]:%Y-%m-%d}"


def _snapped(starts: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Loggers stamp a few minutes early or late, and monthly figures are often dated at their month's end."""
    if abs(usual_step(starts) - HOUR) < LEEWAY:
        return (starts + LEEWAY).floor("h")
    if starts.is_month_end.all() and (starts == starts.normalize()).all():
        return starts - pd.offsets.MonthBegin()
    return starts


def _in_order(readings: Readings, starts: pd.DatetimeIndex, findings: Findings) -> pd.DataFrame:
    """One row for each time, from the first to the last."""
    values = readings.values.set_axis(starts)
    if starts.is_unique:
        return values if starts.is_monotonic_increasing else values.sort_index()
    repeats = np.flatnonzero(starts.duplicated())
    by_time = values[starts.duplicated(keep=False)].groupby(level=0)
    clashes = int((by_time.max() > by_time.min()).any(axis=1).sum())
    if clashes > MOST_CLASHING_SHARE * starts.nunique():
        raise readings.error(
            f"{starts[repeats[0]]:%Y-%m-%d %H:%M} comes again, and {counted(clashes, 'time')} in all have rows that "
            "differ. Give each time one row, with its date and its time of day, and each series a column.",
            repeats[0],
        )
    findings.warn(
        f"{readings.file}: {counted(len(repeats), 'row')} repeated an earlier time, first "
        f"{starts[repeats[0]]:%Y-%m-%d %H:%M}. The mean of each time's rows is used."
    )
    return values.groupby(level=0).mean()


def _window(
    readings: Readings,
    starts: pd.DatetimeIndex,
    step: pd.Timedelta,
    wanted_start: pd.Timestamp | None,
    findings: Findings,
) -> pd.DatetimeIndex:
    first, end = starts[0].floor("h"), (starts[-1] + min(step, HOUR)).floor("h") + max(step - HOUR, 0 * HOUR)
    if end - first < (365 - MOST_MISSING_DAYS) * DAY:
        raise readings.error(
            f"it covers only {(end - first) / DAY:.0f} days, from {first:%Y-%m-%d} to {starts[-1]:%Y-%m-%d}. "
            "A whole year is needed, since every season counts in the cost."
        )
    start = first if wanted_start is None else max(first, min(wanted_start, end - YEAR))
    hours = pd.date_range(start, start + YEAR, freq="h", inclusive="left", unit="s", name="time")
    if wanted_start is None and end - first > 367 * DAY:
        findings.warn(
            f"{readings.file} holds more than a year, and only {_span(hours)} is used. "
            "To choose another, set year.calendar_year in case.toml."
        )
    return _without_absent_leap_day(hours, starts, step, end)


def _without_absent_leap_day(
    hours: pd.DatetimeIndex, starts: pd.DatetimeIndex, step: pd.Timedelta, end: pd.Timestamp
) -> pd.DatetimeIndex:
    """Many tools write 8,760 hours in a leap year too. Filling the day that they skip would add to the year's heat."""
    if len(hours) == COMMON_YEAR_HOURS:
        return hours
    for before in starts[:-1][(starts[1:] - starts[:-1]) == DAY + step]:
        skipped = (before + step).floor("h")
        if f"{skipped + DAY / 2:%m-%d}" == "02-29":
            return hours[(hours < skipped) | (hours >= skipped + DAY)]
    return hours[:COMMON_YEAR_HOURS] if end - hours[0] == COMMON_YEAR_HOURS * HOUR else hours
