"""Readings that cannot be what they are said to be: a wrong unit, a wrong sign, or a spike that would set the peak."""

from dataclasses import replace

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.ranges import RANGES, Range
from retrofit_pyomo.files.series.clock import DAY, HOUR
from retrofit_pyomo.files.series.readings import LARGEST_FIGURE, Readings
from retrofit_pyomo.files.series.steps import Steps, as_steps, in_order
from retrofit_pyomo.words import brief, counted, listed

SLIGHTLY_NEGATIVE = 0.05
"""As a share of the series' highest reading."""
_RANGES = {name: RANGES[name] for name in ("outside_c", "ground_c")}
_RANGES["irradiance_w_m2"] = replace(RANGES["irradiance_w_m2"], least=-50)  # a pyranometer reads below zero at night
_LEAST_NOON_W_M2 = 5
_NO_READING = "If it stands for no reading, leave the cell empty."
DOUBTFUL_RATIO = 3
ABSURD_RATIO = 10
"""Both are to the peak of a busy day: one that a tenth of the days with heat exceed."""
MOST_DAYS_WITH_SPIKES = 10
FEWEST_DAYS_WITH_HEAT = 10
LARGEST_LEAP_K = 20
LONGEST_OUTAGE = 10 * DAY
"""The weather of a few days changes a year's cost little, and a logger may well be down for that long."""


def checked_weather(readings: Readings, key: str, findings: Findings) -> Steps:
    values = readings.values.copy()
    for name in values:
        limits = _RANGES.get(name, Range(-LARGEST_FIGURE, LARGEST_FIGURE))
        if (wrong := limits.excludes(values[name])).any():
            row = int(wrong.argmax())
            unit = "K" if values[name].median() > 200 else "F"
            remedy = f'If these are in {unit}, end the header with [{unit}], or set {key}.units.{name} = "{unit}".'
            remedy = remedy if name.endswith("_c") and wrong.mean() > 0.05 else f"Check its unit. {_NO_READING}"
            message = f"{brief(name)} is {values[name].iloc[row]:g}, outside {limits.least:g} to {limits.most:g}."
            raise readings.error(f"{message} {remedy}", row)
    if "irradiance_w_m2" in values:
        sun = values["irradiance_w_m2"]
        if 0 < sun.max() < _LEAST_NOON_W_M2:
            remedy = f'If these are kW/m², set {key}.units.irradiance_w_m2 = "kW/m2" in case.toml.'
            raise readings.error(f"irradiance_w_m2 never exceeds {sun.max():g}. {remedy}")
        _warn_of_negatives(readings.file, int((sun < 0).sum()), ["irradiance_w_m2"], findings)
        values["irradiance_w_m2"] = sun.clip(lower=0)
    has_weather = bool({"outside_c", "irradiance_w_m2"} & set(values))
    readings = replace(readings, values=values, longest_step=DAY if has_weather else 31 * DAY)
    readings = replace(readings, longest_gap=LONGEST_OUTAGE) if has_weather else readings
    return _without_air_spikes(as_steps(in_order(readings, findings)), findings)


def checked_demand(steps: Steps, stated_peak_kw: pd.Series | None, findings: Findings) -> Steps:
    """For demand in kW, and for shapes, which have no stated peak and no unit."""
    readings = _without_demand_spikes(steps, stated_peak_kw, findings)
    limits = Range(0, LARGEST_FIGURE) if stated_peak_kw is None else RANGES["demand_kw"]
    values, names = readings.values.to_numpy(), readings.values.columns
    for row, column in _first(values > limits.most):
        figure = values[row, column]
        raise readings.error(f"{brief(names[column])} is {figure:g}, {limits.complaint(figure)}.", row)
    negative = values < 0
    if not negative.any():
        return readings
    for row, column in _first(values < -SLIGHTLY_NEGATIVE * np.fmax.reduce(values, axis=0, initial=0)):
        message = f"{brief(names[column])} is {values[row, column]:g}, too far below zero to be a meter's noise."
        raise readings.error(f"{message} Heat taken is positive. {_NO_READING}", row)
    _warn_of_negatives(readings.file, int(negative.sum()), names[negative.any(axis=0)], findings)
    return replace(readings, values=readings.values.mask(negative, 0.0))


def _first(cells: np.ndarray) -> list[tuple[int, int]]:
    """The row and column of the first true cell, if there is one."""
    return [divmod(int(cells.argmax()), cells.shape[1])] if cells.any() else []


def _warn_of_negatives(file: str, count: int, names: list[str], findings: Findings) -> None:
    if count:
        findings.warn(f"{file}: {counted(count, 'slightly negative reading')} of {listed(names)} taken as zero.")


def _without_demand_spikes(steps: Steps, stated_peak_kw: pd.Series | None, findings: Findings) -> Steps:
    """What is absurd and rare is taken as missing, and what is doubtful is named.

    A stated peak vouches for a reading.
    """
    values = steps.values.to_numpy()
    days = np.unique(steps.starts.normalize(), return_index=True)[1]
    daily = pd.DataFrame(np.fmax.reduceat(values, days))
    daily = daily.where(daily > 0)
    busy = daily.quantile(0.9, interpolation="lower").where(daily.count() >= FEWEST_DAYS_WITH_HEAT).to_numpy()
    vouched = 0 if stated_peak_kw is None else 1.001 * stated_peak_kw[steps.values.columns].fillna(0).to_numpy()
    doubtful, absurd = (np.maximum(ratio * busy, vouched) for ratio in (DOUBTFUL_RATIO, ABSURD_RATIO))
    absurd[(daily > absurd).sum().to_numpy() > MOST_DAYS_WITH_SPIKES] = np.inf

    unit, if_true = ("", "") if stated_peak_kw is None else (" kW", "If it is true, give a peak_kw that covers it.")
    why = "over {} times its peak on a busy day".format
    steps = steps.without(values > absurd, why(ABSURD_RATIO), findings, if_true, unit)
    if (kept := steps.values.to_numpy() > doubtful).any():
        remedy = f"It is used, and sets the peak. If it is a fault, empty the cell. {if_true}".strip()
        findings.warn(steps.naming(kept, why(DOUBTFUL_RATIO), remedy, unit))
    return steps


def _without_air_spikes(steps: Steps, findings: Findings) -> Steps:
    """The air does not leap far and come back within the next reading."""
    air_c = steps.values.filter(["outside_c"])
    from_before, from_after = air_c.diff(), air_c.diff(-1)
    leaps = (from_before * from_after > 0) & (np.minimum(from_before.abs(), from_after.abs()) > LARGEST_LEAP_K)
    cells = leaps.reindex(columns=steps.values.columns, fill_value=False).to_numpy(dtype=bool)
    why = f"over {LARGEST_LEAP_K} K from the readings before and after"
    return steps.without(cells & (steps.lengths <= HOUR)[:, None], why, findings)
