"""One clock for all files: the town's standard time, which has no missing and no doubled hour."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from retrofit_pyomo.case.year.keys import SeriesFile, YearKeys, time_zone
from retrofit_pyomo.case.year.stamps import Stamps

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)
TYPICAL_YEAR = 2001  # stands in for the years of a typical one; it has no leap day and starts on a Monday
SUMMER_TIME_RULES = ("Europe/Brussels", "Europe/London", "Europe/Helsinki", "America/New_York", "Australia/Sydney")


@dataclass(frozen=True)
class Timeline:
    """When each row's step starts: in UTC where the file says enough, and else in the town's standard time."""

    starts: pd.DatetimeIndex
    in_utc: bool = False
    local_offset: timedelta | None = None
    """The town's standard time, if the file tells it."""
    longitude: float | None = None

    def in_standard_time(self, town_offset: timedelta) -> pd.DatetimeIndex:
        return self.starts + town_offset if self.in_utc else self.starts


def usual_step(stamps: pd.DatetimeIndex) -> pd.Timedelta:
    gaps = np.sort(np.diff(np.unique(stamps.to_numpy())))
    return pd.Timedelta(gaps[len(gaps) // 2]) if len(gaps) else HOUR


def timeline(stamps: Stamps, file: SeriesFile, year: YearKeys) -> Timeline:
    """What a table's stamps mean, from their offsets, the clock changes that show in them, and the user's keys."""
    step = usual_step(stamps.clock)
    ends = file.stamps == "end" if file.stamps else stamps.has_hour_24 and starts_a_step_late(stamps.clock)
    back = step if ends else pd.Timedelta(0)
    if stamps.utc_offset is not None:
        starts = as_one_year(stamps.clock - back) - stamps.utc_offset
        is_local = stamps.utc_offset.max() != timedelta()
        return Timeline(starts, in_utc=True, local_offset=stamps.utc_offset.min() if is_local else None)
    name = file.time_zone or year.time_zone
    zones = [*([time_zone(name)] if name else []), *map(ZoneInfo, SUMMER_TIME_RULES)]
    starts = as_one_year(_without_summer_time(stamps.clock, zones) - back)
    if file.time_zone:
        return Timeline(starts - standard_offset(zones[0], starts[0].year), in_utc=True)
    return Timeline(starts)


def starts_a_step_late(clock: pd.DatetimeIndex) -> bool:
    """Whether the stamps run from one step after a midnight to a midnight, as those at the ends of steps do."""
    first, last, step = clock.min(), clock.max(), usual_step(clock)
    return first - first.normalize() == step and last == last.normalize()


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
    """Undoes the changes of the first zone that explains a missing or doubled hour. Even stamps have none."""
    if len(np.unique(np.diff(clock.to_numpy()))) <= 1:
        return clock
    step = usual_step(clock)
    before_change = ~clock.duplicated(keep="first" if clock[0] <= clock[-1] else "last")
    for zone in zones:
        local = clock.tz_localize(zone, ambiguous=before_change, nonexistent=HOUR)
        standard = local.tz_convert(None) + standard_offset(zone, clock[0].year)
        order = standard.argsort()
        jumps = clock[order].diff()[standard[order].diff() == step] - step
        lists_skipped_hour = (local.tz_localize(None) != clock).any()  # some exports keep an empty row for it
        if (jumps == -HOUR).any() or ((jumps == HOUR).any() and not lists_skipped_hour):
            return standard
    return clock


def town_offset(year: YearKeys, timelines: Sequence[Timeline]) -> tuple[timedelta, bool]:
    """How far the town's standard time is ahead of UTC, and whether that is only a guess."""
    if year.time_zone:
        return standard_offset(time_zone(year.time_zone), timelines[0].starts[0].year), False
    for line in timelines:
        if line.local_offset is not None:
            return line.local_offset, False
    longitude = next((line.longitude for line in timelines if line.longitude is not None), 0.0)
    return timedelta(hours=round(longitude / 15)), True
