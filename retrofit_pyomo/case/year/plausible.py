"""Readings that cannot be what they are said to be: a wrong unit, a logger's code for no value, a meter's total."""

from dataclasses import replace

import numpy as np

from retrofit_pyomo.case.findings import Findings, brief, listed
from retrofit_pyomo.case.year.readings import Readings, counted

SLIGHTLY_NEGATIVE = 0.05
"""As a share of the series' highest reading."""
_RANGES = {"outside_c": (-70, 60), "ground_c": (-30, 50), "irradiance_w_m2": (-50, 1600)}
_LEAST_NOON_W_M2 = 5
_NO_READING = "If it stands for no reading, leave the cell empty."


def checked_weather(readings: Readings, key: str, findings: Findings) -> Readings:
    values = readings.values.copy()
    for name, (low, high) in _RANGES.items():
        if name in values and (wrong := (values[name] < low) | (values[name] > high)).any():
            row = int(wrong.argmax())
            unit = "K" if values[name].median() > 200 else "F"
            remedy = f'If these are in {unit}, set {key}.units.{name} = "{unit}" in case.toml.'
            remedy = remedy if name.endswith("_c") and wrong.mean() > 0.05 else f"Check its unit. {_NO_READING}"
            raise readings.error(f"{name} is {values[name].iloc[row]:g}, outside {low} to {high}. {remedy}", row)
    if "irradiance_w_m2" in values:
        sun = values["irradiance_w_m2"]
        if 0 < sun.max() < _LEAST_NOON_W_M2:
            remedy = f'If these are kW/m², set {key}.units.irradiance_w_m2 = "kW/m2" in case.toml.'
            raise readings.error(f"irradiance_w_m2 never exceeds {sun.max():g}. {remedy}")
        _warn_of_negatives(readings.file, int((sun < 0).sum()), ["irradiance_w_m2"], findings)
        values["irradiance_w_m2"] = sun.clip(lower=0)
    return replace(readings, values=values)


def checked_demand(readings: Readings, findings: Findings) -> Readings:
    """For demand in kW and for shapes alike."""
    values, names = readings.values.to_numpy(), readings.values.columns
    for column in np.flatnonzero(_only_rise(values))[:1]:
        raise readings.error(
            f"{brief(names[column])} only ever rises, like a meter's running total. Give the heat of each step."
        )
    negative = values < 0
    if not negative.any():
        return readings
    too_low = values < -SLIGHTLY_NEGATIVE * np.fmax.reduce(values, axis=0, initial=0)
    if too_low.any():
        row, column = np.unravel_index(too_low.argmax(), too_low.shape)
        message = f"{brief(names[column])} is {values[row, column]:g}, too far below zero to be a meter's noise."
        raise readings.error(f"{message} Heat taken is positive. {_NO_READING}", int(row))
    _warn_of_negatives(readings.file, int(negative.sum()), names[negative.any(axis=0)], findings)
    return replace(readings, values=readings.values.mask(negative, 0.0))


def _only_rise(values: np.ndarray) -> np.ndarray:
    rises, falls = (values[1:] > values[:-1]).sum(axis=0), (values[1:] < values[:-1]).sum(axis=0)
    return (rises > 300) & (falls <= 2)  # a meter that is replaced starts again


def _warn_of_negatives(file: str, count: int, names: list[str], findings: Findings) -> None:
    if count:
        findings.warn(f"{file}: {counted(count, 'slightly negative reading')} of {listed(names)} taken as zero.")
