"""Meters and sensors that stand still for days. They may be right, so they are named and left as they are."""

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.series.readings import runs
from retrofit_pyomo.words import brief

LONGEST_STILL_HOURS = 72
HEATING_BELOW_C = 12
LIVELY_SHARE = 1 / 3
"""A series that changes in this share of its hours is measured, and no schedule."""
FEWEST_WEEKENDS = 8
_POLAR_NIGHT_MONTHS = (11, 12, 1)


def warn_of_still_meters(file: str, demand: pd.DataFrame, outside_c: pd.Series, findings: Findings) -> None:
    """Only the year's coldest third counts: a summer with no heating is as it should be."""
    daily_c = outside_c.groupby(outside_c.index.normalize()).transform("mean").to_numpy()
    cold = daily_c <= min(np.quantile(daily_c, 1 / 3), HEATING_BELOW_C)
    found = [
        _described(name, series, demand.index, spell)
        for name, series in zip(demand.columns, demand.to_numpy().T, strict=True)
        if series.any()
        for spell in _long_spells((series == 0) | _stuck(series), cold)
    ]
    if found:
        findings.warn(
            f"{file}: in cold weather, {_joined(found)}. These hours are used as they are. "
            "If a meter had failed, fill them in, or give annual_mwh and a profile in its place."
        )


def warn_of_still_weather(file: str, weather: pd.DataFrame, findings: Findings) -> None:
    hours = weather.index
    counts = {"outside_c": np.ones(len(hours), bool), "irradiance_w_m2": ~hours.month.isin(_POLAR_NIGHT_MONTHS)}
    found = [
        _described(name, series, hours, spell)
        for name in weather.columns.intersection(list(counts))
        for series in [weather[name].to_numpy()]
        for spell in _long_spells(_stuck(series), counts[name])
    ]
    if found:
        findings.warn(
            f"{file}: {_joined(found)}. These hours are used as they are. If a sensor had failed, fill them in."
        )


def _stuck(series: np.ndarray) -> np.ndarray:
    """The hours in which a lively series keeps its value."""
    same = np.diff(series, prepend=np.nan) == 0
    return same & (same.mean() < 1 - LIVELY_SHARE)


def _long_spells(still: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The first hour of each, and the hour after. A building that shuts at weekends may shut longer at Easter."""
    spells = runs(still)
    counted = np.diff(np.insert(counts.cumsum(), 0, 0)[spells]).ravel()
    weekends = counted[counted >= 24]
    habit = 2 * np.median(weekends) if len(weekends) >= FEWEST_WEEKENDS else 0
    return spells[counted >= max(LONGEST_STILL_HOURS, habit)]


def _described(name: str, series: np.ndarray, hours: pd.DatetimeIndex, spell: np.ndarray) -> str:
    start, stop = spell
    start -= start > 0 and series[start - 1] == series[start]
    dates = f"from {hours[start]:%Y-%m-%d} to {hours[stop - 1]:%Y-%m-%d}"
    return f"{brief(name)} stays at {series[start]:g} for {stop - start:,} hours, {dates}"


def _joined(spells: list[str], most: int = 8) -> str:
    return "; ".join(spells[:most]) + (f"; and {len(spells) - most:,} more" if len(spells) > most else "")
