"""One file's series, in our names and units but still at its own times."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from retrofit_pyomo.errors import CaseError, Problem
from retrofit_pyomo.files.series.clock import DAY, Timeline
from retrofit_pyomo.words import brief, counted, listed

LARGEST_FIGURE = 1e15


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
    dispensable: tuple[str, ...] = ()
    """The columns that no cost depends on, so that a gap of any length may be filled."""

    def problem(self, message: str, row: int | None = None) -> Problem:
        return Problem(self.file, message, None if row is None else int(self.values.index[row]))

    def error(self, message: str, row: int | None = None) -> CaseError:
        return CaseError([self.problem(message, row)])

    def naming(self, cells: np.ndarray, complaint: str, remedy: str, unit: str = "") -> Problem:
        """Names the first of the cells that are marked, with its line, and counts the others."""
        rows, columns = np.nonzero(cells)
        names, lines = self.values.columns, self.values.index[np.unique(rows)].astype(str)
        first = f"{brief(names[columns[0]])} is {self.values.iat[rows[0], columns[0]]:.10g}{unit}, {complaint}."
        others = (
            f" That holds for {counted(len(rows), 'reading')} of {listed(names[np.unique(columns)])}, "
            f"in lines {listed(lines, most=8)}."
        )
        return self.problem(f"{first}{others if len(rows) > 1 else ''} {remedy}", rows[0])
