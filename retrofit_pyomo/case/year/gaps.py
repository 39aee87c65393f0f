"""Short gaps in an hourly series are mended and counted. Long ones are the user's to mend."""

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings, brief, counted, listed
from retrofit_pyomo.case.year.clock import HOUR
from retrofit_pyomo.case.year.readings import Readings

LONGEST_STRAIGHT_GAP_HOURS = 3
LONGEST_GAP_HOURS = 24
MOST_MISSING_DAYS = 10
"""At the two ends of the year together."""
MOST_MISSING_SHARE = 0.1


def mend_gaps(readings: Readings, values: pd.DataFrame, step: pd.Timedelta, findings: Findings) -> pd.DataFrame:
    missing = values.isna().to_numpy()
    broken = np.flatnonzero(missing.any(axis=0))
    if not len(broken):
        return values
    mended = values.to_numpy(copy=True)
    for column in broken:
        if fault := _too_much_missing(missing[:, column], values.index, step):
            raise readings.error(f"{brief(values.columns[column])} {fault}. Fill in the readings.")
        _fill(mended[:, column])
    rows = np.flatnonzero(missing.any(axis=1))
    findings.warn(
        f"{readings.file}: {counted(len(rows), 'hour')} had no reading of {listed(values.columns[broken])}, first "
        f"{values.index[rows[0]]:%Y-%m-%d %H:%M}. Each gap was filled from the hours or days around it."
    )
    return pd.DataFrame(mended, values.index, values.columns, copy=False)


def _runs(missing: np.ndarray) -> np.ndarray:
    """The first row of each gap, and the row after it."""
    return np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)


def _too_much_missing(missing: np.ndarray, hours: pd.DatetimeIndex, step: pd.Timedelta) -> str | None:
    longest_inside = max(LONGEST_GAP_HOURS, 3 * step // HOUR)
    left_at_ends = 24 * MOST_MISSING_DAYS
    for start, stop in _runs(missing):
        at_an_end = start == 0 or stop == len(missing)
        longest = left_at_ends if at_an_end else longest_inside
        if stop - start > longest:
            return (
                f"has a gap of {stop - start:,} hours, from {hours[start]:%Y-%m-%d %H:%M} to "
                f"{hours[stop - 1]:%Y-%m-%d %H:%M}, and at most {longest} can be mended there"
            )
        left_at_ends -= at_an_end * (stop - start)
    if missing.mean() > MOST_MISSING_SHARE:
        return f"has gaps in {missing.mean():.0%} of the year's hours, and at most {MOST_MISSING_SHARE:.0%} are mended"
    return None


def _fill(series: np.ndarray) -> None:
    """A straight line would flatten a morning peak or light up a night, so longer gaps follow the days around them."""
    missing = np.isnan(series)
    straight = _interpolated(series)
    for start, stop in _runs(missing):
        if stop - start <= LONGEST_STRAIGHT_GAP_HOURS:
            series[start:stop] = straight[start:stop]
    for hour in np.unique(np.flatnonzero(np.isnan(series)) % 24):
        same_hour = series[hour::24]
        same_hour[:] = straight[hour::24] if np.isnan(same_hour).all() else _interpolated(same_hour)


def _interpolated(series: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(~np.isnan(series))
    return np.interp(np.arange(len(series)), known, series[known])
