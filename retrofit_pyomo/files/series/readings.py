"""One file's series, in our names and units but still at its own times, and the marks that stand for no reading."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.errors import CaseError, Problem
from retrofit_pyomo.files.series.clock import DAY, Timeline
from retrofit_pyomo.files.tables import Column
from retrofit_pyomo.words import brief, counted, listed

LARGEST_FIGURE = 1e15
_NINES = [nines for digits in range(4, 10) for whole in [10**digits] for nines in (whole - 1, whole - 0.1)]
_OVERFLOWS = [2**15 - 1, 2**16 - 1, 2**24 - 1, 2**31 - 1, 2**32 - 1, -(2**15), -(2**15) + 1, -(2**31)]
_MARKS = np.array([*_NINES, *np.negative(_NINES), -999, -999.9, *_OVERFLOWS])
_TEMPERATURE_MARKS = np.array([*_MARKS, -99, -99.9, 99, 99.9, 999, 999.9])
IS_A_MARK = "a mark for no reading"
CLEAR_RATIO = 1.5


@dataclass(frozen=True, eq=False)
class Readings:
    file: str
    timeline: Timeline
    values: pd.DataFrame
    """By line of the file, and NaN where there is no reading."""
    energies: tuple[str, ...] = ()
    """The columns that the file gives as energy."""
    unitless: tuple[str, ...] = ()
    """The consumers whose unit nothing states."""
    longest_step: pd.Timedelta = DAY
    longest_gap: pd.Timedelta = DAY
    dispensable: tuple[str, ...] = ()
    """The columns that no cost depends on, so that a gap of any length may be filled."""

    def error(self, message: str, row: int | None = None) -> CaseError:
        return CaseError([Problem(self.file, message, None if row is None else int(self.values.index[row]))])

    def naming(self, cells: np.ndarray, complaint: str, remedy: str, unit: str = "") -> Problem:
        """Names the first of the cells that are marked, with its line, and counts the others."""
        rows, columns = np.nonzero(cells)
        names, lines = self.values.columns, self.values.index[np.unique(rows)].astype(str)
        first = f"{brief(names[columns[0]])} is {self.values.iat[rows[0], columns[0]]:.10g}{unit}, {complaint}."
        others = (
            f" That holds for {counted(len(rows), 'reading')} of {listed(names[np.unique(columns)])}, "
            f"in lines {listed(lines, most=8)}."
        )
        return Problem(self.file, f"{first}{others if len(rows) > 1 else ''} {remedy}", int(lines[0]))

    def without(self, cells: np.ndarray, why: str, findings: Findings, remedy: str = "", unit: str = "") -> Self:
        """Takes the cells that are marked as missing, and warns of them."""
        if not cells.any():
            return self
        findings.warn(self.naming(cells, why, f"It is taken as missing. {remedy}".strip(), unit))
        return replace(self, values=self.values.mask(cells))


def runs(marked: np.ndarray) -> np.ndarray:
    """The first row of each run of marked rows, and the row after it."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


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
