"""Short gaps in an hourly series are mended and counted. Long ones are the user's to mend."""

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.series.clock import HOUR
from retrofit_pyomo.files.series.steps import Steps
from retrofit_pyomo.words import brief, counted, listed

LONGEST_STRAIGHT_GAP_HOURS = 3
LONGEST_GAP_HOURS = 24
MOST_MISSING_DAYS = 10
"""At the two ends of the year together."""
MOST_MISSING_SHARE = 0.1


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
    findings.warn(
        f"{steps.file}: {counted(len(rows), 'hour')} had no reading of {listed(values.columns[broken])}, first "
        f"{values.index[rows[0]]:%Y-%m-%d %H:%M}. Each gap was filled from the hours or days around it."
    )
    return pd.DataFrame(mended, values.index, values.columns, copy=False)


def runs(marked: np.ndarray) -> np.ndarray:
    """The first row of each run of marked rows, and the row after it."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def _refuse_too_much_missing(steps: Steps, name: str, missing: np.ndarray, hours: pd.DatetimeIndex) -> None:
    longest_inside = max(LONGEST_GAP_HOURS, 3 * steps.lengths.median() // HOUR)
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
