"""One clock for all files: the town's standard time, which has no missing and no doubled hour."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from retrofit_pyomo.case.keys.year import SeriesFile, YearKeys, time_zone
from retrofit_pyomo.files.series.stamps import Stamps

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
YEAR = pd.DateOffset(years=1)
LEEWAY = pd.Timedelta(minutes=10)
STEPS_AROUND = 7
TYPICAL_YEAR = 2001  # stands in for the years of a typical one; it has no leap day and starts on a Monday
SUMMER_TIME_RULES = ("Europe/Brussels", "Europe/London", "Europe/Helsinki", "America/New_York", "Australia/Sydney")


@dataclass(frozen=True)
class Timeline:
    """When each row's step starts or ends: in UTC where the file says enough, and else in the town's standard time."""

    stamps: pd.DatetimeIndex
    in_utc: bool = False
    local_offset: timedelta | None = None
    """The town's standard time, if the file tells it."""
    place: tuple[float, float] | None = None
    """The latitude and longitude that a weather file states."""
    at_end: bool = False


def usual_step(stamps: pd.DatetimeIndex) -> pd.Timedelta:
    gaps = np.sort(np.diff(np.unique(stamps.to_numpy())))
    return pd.Timedelta(gaps[len(gaps) // 2]) if len(gaps) else HOUR


def local_steps(intervals: np.ndarray) -> np.ndarray:
    """The usual interval around each one. A median passes over gaps, and keeps the very row where the step changes."""
    padded = np.pad(intervals, STEPS_AROUND // 2, mode="reflect")
    return np.sort(np.lib.stride_tricks.sliding_window_view(padded, STEPS_AROUND))[:, STEPS_AROUND // 2]


def timeline(stamps: Stamps, file: SeriesFile, year: YearKeys) -> Timeline:
    """What a table's stamps mean, from their offsets, the clock changes that show in them, and the user's keys."""
    clock = stamps.clock
    at_end = file.stamps == "end" if file.stamps else stamps.has_hour_24 and starts_a_step_late(clock)
    if (clock.days_in_month - clock.day <= 3).all() and usual_step(clock) > 7 * DAY:
        clock, at_end = clock.normalize() + pd.offsets.MonthBegin(), True  # dated at their month's last (working) day
    if stamps.utc_offset is not None:
        offset = stamps.utc_offset.sort_values()[len(clock) // 20]  # that of the winter, and of no stray row
        standard = _tidied(clock, at_end, stamps.utc_offset - offset)
        is_local = stamps.utc_offset.max() != timedelta()
        return Timeline(standard - offset, in_utc=True, local_offset=offset if is_local else None, at_end=at_end)
    name = file.time_zone or year.time_zone
    zones = [*([time_zone(name)] if name else []), *map(ZoneInfo, SUMMER_TIME_RULES)]
    standard = _tidied(_without_summer_time(clock, zones), at_end)
    if file.time_zone:
        return Timeline(standard - standard_offset(zones[0], standard[0].year), in_utc=True, at_end=at_end)
    return Timeline(standard, at_end=at_end)


def starts_a_step_late(clock: pd.DatetimeIndex) -> bool:
    """Whether the stamps run from one step after a midnight to a midnight, as those at the ends of steps do."""
    first, last, step = clock.min(), clock.max(), usual_step(clock.sort_values()[:STEPS_AROUND])
    return first - first.normalize() == step and last == last.normalize()


def _tidied(
    clock: pd.DatetimeIndex, at_end: bool, summer_time: pd.TimedeltaIndex | timedelta = timedelta()
) -> pd.DatetimeIndex:
    """In one year, and on the hour if the file is hourly: loggers stamp a few minutes early or late."""
    inside = timedelta(seconds=at_end)  # a step that ends at midnight belongs to the day before
    stamps = as_one_year(clock - inside) + inside - summer_time
    snapped = (stamps + LEEWAY).floor("h")
    is_hourly = abs(usual_step(stamps) - HOUR) < LEEWAY and snapped.nunique() == stamps.nunique()
    return (snapped if is_hourly else stamps).as_unit("s")


def as_one_year(stamps: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """A typical year takes each month from another year. Other stamps stay as they are."""
    months = np.unique(stamps.to_numpy().astype("datetime64[M]")).astype(int)
    if len(months) != 12 or len(set(months % 12)) != 12 or np.ptp(months) == 11:
        return stamps
    days = np.where(stamps.month == 2, np.minimum(stamps.day, 28), stamps.day)
    dates = pd.to_datetime({"year": TYPICAL_YEAR, "month": stamps.month, "day": days})
    return pd.DatetimeIndex(dates).as_unit("s") + (stamps - stamps.normalize())


def standard_offset(zone: tzinfo, year: int) -> timedelta:
    return min(zone.utcoffset(datetime(year, month, 1)) or timedelta() for month in (1, 7))


def summer_time_hours(standard: pd.DatetimeIndex, zone: tzinfo) -> np.ndarray:
    """How far the clocks are ahead of standard time."""
    utc = (standard - standard_offset(zone, standard[0].year)).tz_localize("UTC")
    return np.asarray((utc.tz_convert(zone).tz_localize(None) - standard) // HOUR)


def _without_summer_time(clock: pd.DatetimeIndex, zones: Sequence[tzinfo]) -> pd.DatetimeIndex:
    """Undoes the changes of the first zone that explains a missing or doubled hour. Even or daily stamps have none."""
    if len(clock) <= 366 or len(np.unique(np.diff(clock.to_numpy()))) == 1:
        return clock
    before_change = ~clock.duplicated(keep="first" if clock[0] <= clock[-1] else "last")
    for zone in zones:
        local = clock.tz_localize(zone, ambiguous=before_change, nonexistent=HOUR)
        standard = local.tz_convert(None) + standard_offset(zone, clock[0].year)
        exists = local.tz_localize(None) == clock  # some exports keep an empty row for the skipped hour
        order = np.flatnonzero(exists)[standard[exists].argsort()]
        intervals = np.diff(standard[order])
        is_a_step = (intervals == local_steps(intervals)) & (intervals <= max(HOUR, usual_step(clock)))
        jumps = (np.diff(clock[order]) - intervals)[is_a_step]
        if (jumps == -HOUR).any() or ((jumps == HOUR).any() and exists.all()):
            return standard
    return clock
