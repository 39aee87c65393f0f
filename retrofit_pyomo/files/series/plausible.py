"""Readings that cannot be what they are said to be: a wrong unit, or a wrong sign."""

from dataclasses import replace

import numpy as np

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.ranges import RANGES, Range
from retrofit_pyomo.files.series.clock import DAY
from retrofit_pyomo.files.series.readings import LARGEST_FIGURE, Readings
from retrofit_pyomo.files.series.steps import Steps
from retrofit_pyomo.words import brief, counted, listed

SLIGHTLY_NEGATIVE = 0.05
"""As a share of the series' highest reading."""
_RANGES = {name: (RANGES[name].least, RANGES[name].most) for name in ("outside_c", "ground_c")}
_RANGES["irradiance_w_m2"] = (-50, RANGES["irradiance_w_m2"].most)  # a pyranometer reads below zero at night
_LEAST_NOON_W_M2 = 5
_NO_READING = "If it stands for no reading, leave the cell empty."


def checked_weather(readings: Readings, key: str, findings: Findings) -> Readings:
    values = readings.values.copy()
    for name in values:
        low, high = _RANGES.get(name, (-LARGEST_FIGURE, LARGEST_FIGURE))
        if (wrong := (values[name] < low) | (values[name] > high)).any():
            row = int(wrong.argmax())
            unit = "K" if values[name].median() > 200 else "F"
            remedy = f'If these are in {unit}, set {key}.units.{name} = "{unit}" in case.toml.'
            remedy = remedy if name.endswith("_c") and wrong.mean() > 0.05 else f"Check its unit. {_NO_READING}"
            message = f"{brief(name)} is {values[name].iloc[row]:g}, outside {low:g} to {high:g}."
            raise readings.error(f"{message} {remedy}", row)
    if "irradiance_w_m2" in values:
        sun = values["irradiance_w_m2"]
        if 0 < sun.max() < _LEAST_NOON_W_M2:
            remedy = f'If these are kW/m², set {key}.units.irradiance_w_m2 = "kW/m2" in case.toml.'
            raise readings.error(f"irradiance_w_m2 never exceeds {sun.max():g}. {remedy}")
        _warn_of_negatives(readings.file, int((sun < 0).sum()), ["irradiance_w_m2"], findings)
        values["irradiance_w_m2"] = sun.clip(lower=0)
    has_weather = bool({"outside_c", "irradiance_w_m2"} & set(values))
    return replace(readings, values=values, longest_step=DAY if has_weather else 31 * DAY)


def checked_demand(readings: Steps, findings: Findings, limits: Range = RANGES["demand_kw"]) -> Steps:
    """For demand in kW and, with wider limits, for shapes."""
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
