"""The figures that loggers and formats write where they have no reading."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.series.readings import LARGEST_FIGURE, Readings
from retrofit_pyomo.files.tables import Column

AnyReadings = TypeVar("AnyReadings", bound=Readings)

_NINES = [nines for digits in range(4, 10) for whole in [10**digits] for nines in (whole - 1, whole - 0.1)]
_OVERFLOWS = [2**15 - 1, 2**16 - 1, 2**24 - 1, 2**31 - 1, 2**32 - 1, -(2**15), -(2**15) + 1, -(2**31)]
_MARKS = np.array([*_NINES, *np.negative(_NINES), -999, -999.9, *_OVERFLOWS])
_TEMPERATURE_MARKS = np.array([*_MARKS, -99, -99.9, 99, 99.9, 999, 999.9])
CLEAR_RATIO = 1.5


def as_written(figures: np.ndarray, column: Column) -> np.ndarray:
    """Undoes the conversion of a column's unit."""
    return ((figures.clip(-LARGEST_FIGURE, LARGEST_FIGURE) - column.offset) / column.scale).round(3)


def marked(written: np.ndarray, is_weather_c: bool = False) -> np.ndarray:
    """Which of a column's figures are marks. A meter may well show 9999, so a mark must stand out too."""
    found = np.abs(written) >= 99
    found[found] = np.isin(written[found], _TEMPERATURE_MARKS if is_weather_c else _MARKS)
    if not found.any():
        return found
    others = written[~found & ~np.isnan(written)]
    return found & ((written > CLEAR_RATIO * others.max(initial=0)) | (written < CLEAR_RATIO * others.min(initial=0)))


def taken_as_missing(
    readings: AnyReadings, cells: np.ndarray, why: str, findings: Findings, remedy: str = "", unit: str = ""
) -> AnyReadings:
    if not cells.any():
        return readings
    findings.warn(readings.naming(cells, why, f"It is taken as missing. {remedy}".strip(), unit))
    return replace(readings, values=readings.values.mask(cells))


def without_marks(readings: Readings, cells: np.ndarray, findings: Findings) -> Readings:
    return taken_as_missing(readings, cells, "a mark for no reading", findings)
