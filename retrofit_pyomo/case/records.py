"""A table's figures in the form in which the physics is quickest."""

import numpy as np
import pandas as pd


def numeric_records(table: pd.DataFrame) -> np.recarray:
    """Arithmetic on these is many times quicker than on the table's columns."""
    numeric = table.select_dtypes("number")
    row = np.dtype([(name, float) for name in numeric.columns])
    return np.array(numeric.to_numpy(float), order="C").view(row).reshape(-1).view(np.recarray)
