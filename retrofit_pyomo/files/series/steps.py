"""The stretch of time that each row stands for, from the file's own stamps. The step may change anywhere."""

from dataclasses import dataclass, field, replace
from datetime import timedelta

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.series.clock import DAY, HOUR, Timeline, local_steps
from retrofit_pyomo.files.series.readings import Readings
from retrofit_pyomo.words import counted

SLACK = 1.25
"""Steps are alike within this ratio: months differ, and so do the days of a clock change."""
MOST_CLASHING_SHARE = 0.01
_MONTH = 365.25 * DAY / 12


@dataclass(frozen=True, eq=False)
class Steps(Readings):
    """The rows are in order, and each value is a mean from its stamp on. What no step covers is a gap."""

    lengths: pd.TimedeltaIndex = field(kw_only=True)

    @property
    def starts(self) -> pd.DatetimeIndex:
        return self.timeline.stamps

    @property
    def ends(self) -> pd.DatetimeIndex:
        return self.starts + self.lengths

    @property
    def are_bills(self) -> np.ndarray:
        """Which steps are too long to show a cold spell."""
        return self.lengths > SLACK * DAY

    def in_standard_time(self, town_offset: timedelta) -> "Steps":
        return replace(self, timeline=Timeline(self.starts + town_offset)) if self.timeline.in_utc else self


def as_steps(readings: Readings, lengths: pd.TimedeltaIndex | None = None) -> Steps:
    """`readings` are in order."""
    line = readings.timeline
    lengths = step_lengths(line) if lengths is None else lengths
    from_starts = replace(line, stamps=line.stamps - lengths, at_end=False) if line.at_end else line
    return Steps(**vars(replace(readings, timeline=from_starts)), lengths=lengths)


def in_order(readings: Readings, findings: Findings) -> Readings:
    """One row for each time, from the first to the last."""
    stamps, values = readings.timeline.stamps, readings.values
    if stamps.is_unique and stamps.is_monotonic_increasing:
        return readings
    times, first_rows = np.unique(stamps.to_numpy(), return_index=True)
    if not stamps.is_unique:
        _report_repeats(readings, findings)
    values = values.groupby(stamps).mean().set_axis(values.index[first_rows])
    return replace(readings, timeline=replace(readings.timeline, stamps=pd.DatetimeIndex(times)), values=values)


def step_lengths(line: Timeline, energy: np.ndarray | None = None, has_gaps: bool = True) -> pd.TimedeltaIndex:
    """A row lasts until the next, unless that is much further off than those around it: then rows are missing.

    `energy` is what each row holds, if it is no mean. Its size tells a lone long step from a gap.
    """
    seconds = line.stamps.as_unit("s").to_numpy().astype(np.int64)
    if len(seconds) < 2:
        return pd.TimedeltaIndex([HOUR] * len(seconds))
    intervals = np.diff(seconds)
    usual = local_steps(intervals)
    whole = (intervals <= SLACK * usual) | (not has_gaps)
    if energy is None:
        whole |= intervals <= HOUR.total_seconds()
    else:
        whole |= _fills_its_interval(energy[1:] if line.at_end else energy[:-1], intervals, usual, ~whole)
    lengths = pd.TimedeltaIndex(np.where(whole, intervals, usual).astype("timedelta64[s]"))
    edge = _outermost_step(line, pd.Timedelta(seconds=usual[0 if line.at_end else -1]), lengths)
    return lengths.insert(0 if line.at_end else len(lengths), edge)


def _fills_its_interval(
    energy: np.ndarray, intervals: np.ndarray, usual: np.ndarray, doubtful: np.ndarray
) -> np.ndarray:
    """Whether a row holds as much as its neighbours' power gives in all that time. Rows alike are judged together."""
    power = np.pad(energy / intervals, 1)
    rows = np.flatnonzero(doubtful)
    with np.errstate(all="ignore"):
        filled = pd.Series(power[rows + 1] / np.fmax(power[rows], power[rows + 2]))
    if_gap = usual[rows] / intervals[rows]
    fills = np.zeros_like(doubtful)
    fills[rows] = filled.groupby(if_gap).transform("median") > (1 + if_gap) / 2
    return fills


def _outermost_step(line: Timeline, usual: pd.Timedelta, others: pd.TimedeltaIndex) -> pd.Timedelta:
    """The step that has no stamp at its far end: whole months, or up to midnight if the file has such steps."""
    stamp, direction = (line.stamps[0], -1) if line.at_end else (line.stamps[-1], 1)
    if (months := round(usual / _MONTH)) and abs(usual - months * _MONTH) < 3 * DAY:
        month = (stamp + 2 * DAY).to_period("M")  # in UTC, a month may start on the eve
        return abs((month + direction * months).start_time - month.start_time)
    to_midnight = (direction * (stamp.normalize() - stamp)) % DAY or DAY
    return to_midnight if to_midnight in others else usual


def _report_repeats(readings: Readings, findings: Findings) -> None:
    line = readings.timeline
    repeats = np.flatnonzero(line.stamps.duplicated())
    first = f"{line.stamps[repeats[0]] + (line.local_offset or timedelta()):%Y-%m-%d %H:%M}"
    by_time = readings.values.set_axis(line.stamps)[line.stamps.duplicated(keep=False)].groupby(level=0)
    clashes = int((by_time.max() > by_time.min()).any(axis=1).sum())
    if clashes > MOST_CLASHING_SHARE * line.stamps.nunique():
        raise readings.error(
            f"{first} comes again, and {counted(clashes, 'time')} in all have rows that differ. "
            "Give each time one row, with its date and its time of day, and each series a column.",
            repeats[0],
        )
    findings.warn(
        f"{readings.file}: {counted(len(repeats), 'row')} repeated an earlier time, first {first}. "
        "The mean of each time's rows is used."
    )
