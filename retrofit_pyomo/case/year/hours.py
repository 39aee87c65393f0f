"""A year as it was read, before it is aggregated."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

STANDARD_COLUMNS = ("outside_c", "irradiance_w_m2", "ground_c")


@dataclass(frozen=True, eq=False)
class Hours:
    """Both tables have a row for each hour of one year, stamped at its start in the town's standard time."""

    weather: pd.DataFrame
    """`outside_c`, `irradiance_w_m2`, `ground_c`, and any further column, such as a price."""
    demand_kw: pd.DataFrame
    """A column for each consumer, in their table's order."""
    place: tuple[float, float] | None = None
    """The latitude and longitude that the weather file states."""
    hot_water_shares: pd.Series | None = None
    """Of the year's heat, for the consumers that follow a standard profile."""

    @cached_property
    def mean_kw(self) -> pd.Series:
        """Each consumer's, over the hours in which any takes heat."""
        demand_kw = self.demand_kw.to_numpy()
        return pd.Series(demand_kw.sum(axis=0) / demand_kw.any(axis=1).sum(), self.demand_kw.columns)

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for table in (self.weather, self.demand_kw):
            digest.update(repr([str(table.index[0]), *table.columns]).encode())
            for series in table.to_numpy().T:  # one at a time, since the whole is too large to copy
                digest.update(series.tobytes())
        return digest.hexdigest()
