"""One file's series, in our names and units but still at its own times."""

from dataclasses import dataclass

import pandas as pd

from retrofit_pyomo.case.year.clock import DAY, Timeline
from retrofit_pyomo.errors import CaseError, Problem


@dataclass(frozen=True, eq=False)
class Readings:
    file: str
    timeline: Timeline
    values: pd.DataFrame
    """By line of the file, and NaN where a cell is empty."""
    longest_step: pd.Timedelta = DAY

    def error(self, message: str, row: int | None = None) -> CaseError:
        return CaseError([Problem(self.file, message, None if row is None else int(self.values.index[row]))])
