"""A year as it was read, before it is aggregated."""

from dataclasses import dataclass

import pandas as pd

STANDARD_COLUMNS = ("outside_c", "irradiance_w_m2", "ground_c")


@dataclass(frozen=True, eq=False)
class Hours:
    """Both tables have a row for each hour of one year, stamped at its start in the town's standard time."""

    weather: pd.DataFrame
    """`outside_c`, `irradiance_w_m2`, `ground_c`, and any further column, such as a price."""
    demand_kw: pd.DataFrame
    """A column for each consumer, in their table's order."""
    warnings: tuple[str, ...] = ()
