"""From what meters give, be it power, the energy of each step or a running total, to the mean power of each step."""

from dataclasses import replace

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.series import counters
from retrofit_pyomo.files.series.clock import DAY, HOUR, YEAR, Timeline, usual_step
from retrofit_pyomo.files.series.readings import Readings
from retrofit_pyomo.files.series.steps import SLACK, Steps, as_steps, in_order, step_lengths
from retrofit_pyomo.words import brief, counted, listed

ENOUGH_RISES, ENOUGH_RISES_OF_A_POWER = 12, 300
MOST_MONTHLY_RESTARTS = 50
"""A power that falls back more often may be a daily schedule."""
_NAME_THE_UNIT = "add the unit of its energy to the column's name, as in [kWh]"


def mean_power(readings: Readings, findings: Findings) -> Steps:
    readings = _with_guessed_units(in_order(readings, findings), findings)
    readings, counting = _counters(readings, findings)
    if not readings.energies:
        return as_steps(readings)
    line, names = readings.timeline, readings.values.columns
    values = readings.values.to_numpy(copy=True, dtype=float)
    energies = names.get_indexer(readings.energies)
    total = np.nansum(values, axis=1, where=names.isin(readings.energies))
    steps = as_steps(readings, step_lengths(line, total, has_gaps=not counting))
    hours, coarser = (steps.lengths / HOUR).to_numpy(), []
    for column, name in zip(energies, readings.energies, strict=True):
        known = ~np.isnan(values[:, column])
        own = line if known.all() else replace(line, stamps=line.stamps[known])
        energy = _counted_heat(values[known, column], own) if name in counting else values[known, column]
        if known.all():
            values[:, column] = energy / hours
        elif known.any():  # blank cells may be this meter's longer steps
            lengths = step_lengths(own, energy, has_gaps=name not in counting)
            values[:, column] = _on_the_files_steps(energy, own, lengths, steps)
            coarser += [name] if lengths.median() > SLACK * max(steps.lengths.median(), HOUR) else []
    if coarser:
        findings.warn(f"{readings.file} has fewer readings of {listed(coarser)} than rows, so their peaks are lost.")
    steps = replace(steps, values=pd.DataFrame(values, readings.values.index, names, copy=False))
    return _without_the_bounding_row(steps) if counting else steps


def _with_guessed_units(readings: Readings, findings: Findings) -> Readings:
    """A column with no unit is in kW, but no building's load climbs all day and falls back only at midnight."""
    stamps, daily = readings.timeline.stamps, []
    if readings.unitless and usual_step(stamps) > DAY / SLACK:
        findings.warn(
            f"{readings.file} has no unit for {listed(readings.unitless)}, so each day's figure is read as a mean in "
            f"kW. If it is the day's heat, {_NAME_THE_UNIT}."
        )
    at_midnight = np.isin(stamps.hour, (23, 0, 1))[1:]  # by any clock, and either end of a step
    for name in readings.unitless:
        series = readings.values[name].to_numpy()
        changes = np.diff(series)
        falls = changes < 0
        climbs = (changes > 0).sum() >= ENOUGH_RISES * falls.sum() > ENOUGH_RISES * MOST_MONTHLY_RESTARTS
        if climbs and at_midnight[falls].mean() > 0.9 and counters.is_counter(series[~np.isnan(series)], ENOUGH_RISES):
            daily.append(name)
    if daily:
        findings.warn(
            f"{readings.file} has no unit for {listed(daily)}, and kWh is taken, as for a counter that starts again "
            "each day. If that is wrong, add the unit to the column's name, as in [kW] or [MWh]."
        )
    return replace(readings, energies=(*readings.energies, *daily))


def _counters(readings: Readings, findings: Findings) -> tuple[Readings, list[str]]:
    """Without stale readings, and the columns to be read as counters. One that is said to be a power cannot be."""
    found, coarse, unclear, energies = {}, [], [], set(readings.energies)
    stale = np.zeros(readings.values.shape, bool)
    for column, (name, series) in enumerate(zip(readings.values.columns, readings.values.to_numpy().T, strict=True)):
        rows = np.flatnonzero(~np.isnan(series))
        if counters.is_counter(series[rows], ENOUGH_RISES if name in energies else ENOUGH_RISES_OF_A_POWER):
            if name in energies:
                stale[rows, column] = counters.stale(series[rows])
                rows = rows[~stale[rows, column]]
                coarse += [name] if counters.is_coarse(series[rows]) else []
            found[name] = rows[counters.restarts(series[rows])]
        elif name in energies and 1 < len(rows) <= 3 and (np.diff(series[rows]) > 0).all():
            unclear.append(name)
    powers = [name for name in found if name not in energies]
    for name in powers:
        if len(found[name]) <= MOST_MONTHLY_RESTARTS:
            raise readings.error(f"{brief(name)} rises like a meter's running total. If it is one, {_NAME_THE_UNIT}.")
    if powers:
        findings.warn(
            f"{readings.file}: these rise and fall back like counters that start again, but are read as power: "
            f"{listed(powers)}. For a counter, {_NAME_THE_UNIT}."
        )
    if counting := [name for name in found if name in energies]:
        falls = np.concatenate([found[name] for name in counting])
        lines = readings.values.index[np.unique(falls)].astype(str)
        again = f" The count starts again {counted(len(falls), 'time')}, at line {listed(lines, most=5)}."
        findings.warn(
            f"{readings.file}: these are read as counters, whose rise is the heat of each step: {listed(counting)}."
            + (again if len(falls) else "")
        )
    if coarse:
        findings.warn(
            f"{readings.file}: the counters of {listed(coarse)} move in few, large jumps, which overstate the peak. "
            "Give more digits, or only a reading for each week or month."
        )
    if unclear:
        findings.warn(
            f"{readings.file} has too few readings of {listed(unclear)} to tell a counter from bills, and they are "
            "read as bills. For a counter, give its rise in a year as annual_mwh instead."
        )
    return readings.without(stale, "which lags behind the counter's later readings", findings), counting


def _counted_heat(readings: np.ndarray, line: Timeline) -> np.ndarray:
    """A meter is read at its stamp, so a year takes one row more than its steps. A running sum holds its own row."""
    is_sum = counters.starts_from_zero(readings) and line.stamps[-1] < line.stamps[0] + YEAR
    rises = counters.rises(readings)
    if is_sum or line.at_end:
        return np.insert(rises, 0, readings[0] if is_sum else np.nan)
    return np.append(rises, np.nan)


def _on_the_files_steps(energy: np.ndarray, own: Timeline, lengths: pd.TimedeltaIndex, steps: Steps) -> np.ndarray:
    """The power in each of the file's rows. A step too long to be held flat leaves a gap."""
    starts = own.stamps - lengths if own.at_end else own.stamps
    middles = steps.starts + steps.lengths // 2
    at = (starts.searchsorted(middles, side="right") - 1).clip(0)
    covered = (middles >= starts[at]) & (middles < (starts + lengths)[at])
    short_enough = steps.are_bills | (lengths[at] <= np.maximum(SLACK * steps.lengths, DAY.to_timedelta64()))
    return np.where(covered & short_enough, (energy / (lengths / HOUR))[at], np.nan)


def _without_the_bounding_row(steps: Steps) -> Steps:
    """The first or the last reading of a counter only bounds a step."""
    empty = steps.values.iloc[[0, -1]].isna().all(axis=1).to_numpy()
    rows = slice(int(empty[0]), len(steps.values) - int(empty[1]))
    timeline = replace(steps.timeline, stamps=steps.starts[rows])
    return replace(steps, timeline=timeline, values=steps.values.iloc[rows], lengths=steps.lengths[rows])
