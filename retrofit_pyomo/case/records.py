"""A table in the forms in which the physics is quickest."""

from collections import namedtuple
from functools import cache
from typing import Any

import numpy as np
import pandas as pd


def numeric_records(table: pd.DataFrame) -> np.recarray:
    """Arithmetic on these is many times quicker than on the table's columns."""
    numeric = table.select_dtypes("number")
    row = np.dtype([(name, float) for name in numeric.columns])
    return np.array(numeric.to_numpy(float), order="C").view(row).reshape(-1).view(np.recarray)


def rows_by_id(table: pd.DataFrame) -> dict[str, Any]:
    """As `itertuples` gives them, which takes a millisecond to make their class anew for each table."""
    row = _row_class("Index", *table.columns)
    return {name: row(name, *cells) for name, cells in zip(table.index, table.to_numpy(object).tolist(), strict=True)}


@cache
def _row_class(*fields: str) -> Any:
    return namedtuple("Row", fields, rename=True)
