"""A year as it was read, before it is aggregated."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.tables import Column, Table

STANDARD_COLUMNS = ("outside_c", "irradiance_w_m2", "ground_c")


@dataclass(frozen=True, eq=False)
class Offer:
    """The series that a table of weather or prices holds. Which are used is up to the settings, and they may change."""

    table: Table
    times: Sequence[Column]
    series: Mapping[str, Column]

    def warn_of_unused(self, named: Collection[str], findings: Findings) -> None:
        wanted = [*STANDARD_COLUMNS, *named]
        used = [*self.times, *(column for name, column in self.series.items() if name in wanted)]
        self.table.warn_of_unused(used, findings, [name for name in wanted if name not in self.series])


@dataclass(frozen=True, eq=False)
class Hours:
    """Both tables have a row for each hour of one year, stamped at its start in the town's standard time."""

    weather: pd.DataFrame
    """`outside_c`, `irradiance_w_m2`, `ground_c`, and any further column, such as a price."""
    demand_kw: pd.DataFrame
    """A column for each consumer, in their table's order."""
    offers: tuple[Offer, ...] = ()

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for table in (self.weather, self.demand_kw):
            digest.update(repr([str(table.index[0]), *table.columns]).encode())
            for series in table.to_numpy().T:  # one at a time, since the whole is too large to copy
                digest.update(series.tobytes())
        return digest.hexdigest()
