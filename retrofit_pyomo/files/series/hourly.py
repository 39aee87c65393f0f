"""From steps of any length and of any year to one value for each hour of one year.

Short gaps are mended and counted. Long ones are the user's to mend.
"""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.series.clock import DAY, HOUR, TYPICAL_YEAR, YEAR
from retrofit_pyomo.files.series.readings import runs
from retrofit_pyomo.files.series.steps import SLACK, Steps
from retrofit_pyomo.words import brief, counted, listed

COMMON_YEAR_HOURS = 8760
LONGEST_STRAIGHT_GAP_HOURS = 3
MOST_MISSING_DAYS = 10
"""At the two ends of the year together."""
MOST_MISSING_SHARE = 0.1


def one_year(steps: Steps, wanted_start: pd.Timestamp | None, findings: Findings) -> pd.DataFrame:
    """The file's twelve months that start nearest to `wanted_start`, by the hour and with no gaps."""
    _judge_long_steps(steps, findings)
    hours = _window(steps, wanted_start, findings)
    return mend_gaps(steps, hourly_means(steps, hours), findings)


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


def _judge_long_steps(steps: Steps, findings: Findings) -> None:
    longest = steps.lengths.max()
    if steps.are_bills.any() and len(steps.energies) == len(steps.values.columns):
        findings.warn(
            f"{steps.file} gives heat for up to {longest / DAY:,.0f} days at a time, and is read as bills: "
            "each step's heat is spread over its hours by the consumer's profile."
        )
    elif longest > SLACK * steps.longest_step:
        raise steps.error(
            f"it has a value only every {longest / DAY:,.0f} days, which hides the cold spells and the peak. Give "
            "hourly values. If these are bills, add the unit of their energy to each column's name, as in [kWh].",
            steps.lengths.argmax(),
        )
    elif (held := steps.lengths > SLACK * HOUR).any():
        where = "" if held.all() else f" in part of the year, first {steps.starts[held][0]:%Y-%m-%d}"
        findings.warn(
            f"{steps.file} has a value every {steps.lengths[held].median() / HOUR:g} hours{where}. "
            "Each is held until the next, so the extremes between them are lost."
        )


def hourly_means(steps: Steps, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """Each step counts by the time that it spends in the hour. An hour that none reaches is NaN."""
    starts, ends, values = steps.starts, steps.ends, steps.values
    if (steps.lengths == HOUR).all() and (starts == starts.floor("h")).all():
        return values.set_axis(starts).reindex(hours)  # the same, without a copy of a large table
    edges = pd.DatetimeIndex(np.unique(np.concatenate([starts, ends, hours, hours + HOUR])))
    pieces, shares = edges[:-1], np.diff(edges) / HOUR
    hour, row = hours.get_indexer(pieces.floor("h")), starts.searchsorted(pieces, side="right") - 1
    inside = (hour >= 0) & (row >= 0) & (pieces < ends[row])
    weights = csr_array((shares[inside], (hour[inside], row[inside])), shape=(len(hours), len(starts)))
    with np.errstate(invalid="ignore"):
        means = (weights @ values.fillna(0).to_numpy()) / (weights @ values.notna().to_numpy())
    return pd.DataFrame(means, hours, values.columns, copy=False)


def _window(steps: Steps, wanted_start: pd.Timestamp | None, findings: Findings) -> pd.DatetimeIndex:
    first, end = steps.starts[0].floor("h"), steps.ends[-1].floor("h")
    if end - first < (365 - MOST_MISSING_DAYS) * DAY:
        raise steps.error(
            f"it covers only {(end - first) / DAY:.0f} days, from {first:%Y-%m-%d} to {end - HOUR:%Y-%m-%d}. "
            "A whole year is needed, since every season counts in the cost."
            + (" A counter needs a reading at both ends of it." if steps.energies else "")
        )
    start = first if wanted_start is None else max(first, min(wanted_start, end - YEAR))
    hours = pd.date_range(start, start + YEAR, freq="h", inclusive="left", unit="s", name="time")
    if wanted_start is None and end - first > 367 * DAY:
        findings.warn(
            f"{steps.file} holds more than a year, and only {_span(hours)} is used. "
            "To choose another, set year.calendar_year in case.toml."
        )
    return _without_absent_leap_day(hours, steps, end)


def _without_absent_leap_day(hours: pd.DatetimeIndex, steps: Steps, end: pd.Timestamp) -> pd.DatetimeIndex:
    """Many tools write 8,760 hours in a leap year too. Filling the day that they skip would add to the year's heat."""
    if len(hours) == COMMON_YEAR_HOURS:
        return hours
    for skipped in steps.ends[:-1][steps.starts[1:] - steps.ends[:-1] == DAY].floor("h"):
        if f"{skipped + DAY / 2:%m-%d}" == "02-29":
            return hours[(hours < skipped) | (hours >= skipped + DAY)]
    return hours[:COMMON_YEAR_HOURS] if end - hours[0] == COMMON_YEAR_HOURS * HOUR else hours


def mend_gaps(steps: Steps, values: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    missing = values.isna().to_numpy()
    broken = np.flatnonzero(missing.any(axis=0))
    if not len(broken):
        return values
    mended = values.to_numpy(copy=True)
    for column in broken:
        if values.columns[column] not in steps.dispensable:
            _refuse_too_much_missing(steps, values.columns[column], missing[:, column], values.index)
        _fill(mended[:, column])
    rows = np.flatnonzero(missing.any(axis=1))
    start, stop = max(runs(missing.any(axis=1)), key=lambda run: run[1] - run[0])
    outage = (
        f" The longest lasts {stop - start:,} hours from {values.index[start]:%Y-%m-%d}, and may hide a cold spell."
        if stop - start > DAY / HOUR
        else ""
    )
    findings.warn(
        f"{steps.file}: {counted(len(rows), 'hour')} had no reading of {listed(values.columns[broken])}, first "
        f"{values.index[rows[0]]:%Y-%m-%d %H:%M}. Each gap was filled from the hours or days around it.{outage}"
    )
    return pd.DataFrame(mended, values.index, values.columns, copy=False)


def _refuse_too_much_missing(steps: Steps, name: str, missing: np.ndarray, hours: pd.DatetimeIndex) -> None:
    longest_inside = max(steps.longest_gap, 3 * steps.lengths.median()) // HOUR
    left_at_ends = 24 * MOST_MISSING_DAYS
    remedy = "Empty cells and marks such as -999 count as gaps. Fill in the readings."
    for start, stop in runs(missing):
        at_an_end = start == 0 or stop == len(missing)
        longest = left_at_ends if at_an_end else longest_inside
        if stop - start > longest:
            raise steps.error(
                f"{brief(name)} has a gap of {stop - start:,} hours, from {hours[start]:%Y-%m-%d %H:%M} to "
                f"{hours[stop - 1]:%Y-%m-%d %H:%M}, and at most {longest} can be mended there. {remedy}",
                min(steps.starts.searchsorted(hours[start]), len(steps.starts) - 1),
            )
        left_at_ends -= at_an_end * (stop - start)
    if missing.mean() > MOST_MISSING_SHARE:
        raise steps.error(
            f"{brief(name)} has gaps in {missing.mean():.0%} of the year's hours, "
            f"and at most {MOST_MISSING_SHARE:.0%} are mended. {remedy}"
        )


def _fill(series: np.ndarray) -> None:
    """A straight line would flatten a morning peak or light up a night, so longer gaps follow the days around them."""
    missing = np.isnan(series)
    straight = _interpolated(series)
    for start, stop in runs(missing):
        if stop - start <= LONGEST_STRAIGHT_GAP_HOURS:
            series[start:stop] = straight[start:stop]
    for hour in np.unique(np.flatnonzero(np.isnan(series)) % 24):
        same_hour = series[hour::24]
        same_hour[:] = straight[hour::24] if np.isnan(same_hour).all() else _interpolated(same_hour)


def _interpolated(series: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(~np.isnan(series))
    return np.interp(np.arange(len(series)), known, series[known]) if len(known) else np.zeros(len(series))
