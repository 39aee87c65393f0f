"""An answer's tables and summary, which every report is made from."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from retrofit_pyomo.case.carrier_use import Use, Uses
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.results.cash_flow import cash_flow_table, payments_in, with_stages

FORMAT = 1
TABLES = ("periods", "producers", "consumers", "pipes", "nodes")
OF_ALL_STAGES = (
    *("format", "name", "status", "warnings", "verification", "settings", "overrides", "versions"),
    *("other_tables", "python_technologies", "duration_curve_error"),
)
"""The keys of a summary that its `stages` do not repeat."""


@dataclass(frozen=True, eq=False, repr=False)
class Tables:
    """Each has a row for every period, and all but the first for every one of its kind in the case."""

    periods: pd.DataFrame
    producers: pd.DataFrame
    consumers: pd.DataFrame
    pipes: pd.DataFrame
    nodes: pd.DataFrame
    other_tables: dict[str, pd.DataFrame] = field(default_factory=dict, kw_only=True)
    """Tables that not every case has, such as `storages`, by name."""

    @property
    def hours(self) -> pd.DataFrame | None:
        """A row for each hour, where the case is hourly."""
        return self.other_tables.get("hours")

    def by_name(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in TABLES} | self.other_tables


@dataclass(frozen=True, eq=False, repr=False)
class Answer(Tables):
    """The tables `periods`, `producers`, `consumers`, `pipes` and `nodes`, as DataFrames, and the summary."""

    summary: dict[str, Any]
    """What `summary.json` holds. A key such as `total_cost_eur` is an attribute too, unless a table has its name."""
    case: Case | None = None
    """None in a result that was read from a folder."""
    seconds: dict[str, float] = field(default_factory=dict)
    """The time in each phase. It is not stored, so that the same case gives the same files."""
    accounts: pd.DataFrame | None = field(default=None, kw_only=True)
    """A row for each producer and year. None in a result of an earlier release."""
    upgrades: pd.DataFrame | None = field(default=None, kw_only=True)
    """The work list: `kind`, `id`, `before`, `after` and `cost_eur`. None where the case offers no upgrades."""

    def by_name(self) -> dict[str, pd.DataFrame]:
        return super().by_name() | ({} if self.upgrades is None else {"upgrades": self.upgrades})

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dict__.get("summary", ()):
            raise AttributeError(f"A result has no {name!r}.")
        return self.summary[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.summary]

    def __repr__(self) -> str:
        return f"<Result of {self.name!r}: {self.status}, {self.total_cost_eur:,.0f} €>"

    def by_stage(self) -> list[Self]:
        """Each stage with its own tables and figures. Without stages, the list holds this answer alone."""
        return [self._stage(place, own) for place, own in enumerate(self.summary.get("stages", ()))] or [self]

    def _stage(self, place: int, own: dict[str, Any]) -> Self:
        def rows(table: pd.DataFrame) -> pd.DataFrame:
            return table[table["stage"] == own["year"]].drop(columns="stage").reset_index(drop=True)

        tables = {key: rows(table) for key, table in vars(self).items() if isinstance(table, pd.DataFrame)}
        others = {name: rows(table) for name, table in self.other_tables.items()}
        summary = {key: self.summary[key] for key in OF_ALL_STAGES if key in self.summary} | own
        case = self.case.stages[place] if self.case else None
        return replace(self, **tables, other_tables=others, summary=summary, case=case)

    @property
    def design(self) -> pd.DataFrame:
        """A row for each producer: its size, its share of the heat, and its costs."""
        return pd.DataFrame.from_dict(self.summary["producers"], orient="index").rename_axis("producer")

    @property
    def cash_flow(self) -> pd.DataFrame | None:
        """A row for each year from year 0, with the payments of all accounts. None if `accounts` is None."""
        if self.accounts is None:
            return None
        economics = self.summary["settings"]["economics"]
        table = cash_flow_table(payments_in(self.accounts), economics["horizon_years"], economics["discount_rate"])
        return with_stages(table, self.stages) if "stages" in self.summary else table


def heat_column(producer: str) -> str:
    """Of a table of hours."""
    return f"{producer}_heat_kw"


def hourly_uses(hours: pd.DataFrame, producers: Iterable[str]) -> Uses:
    """From a table of hours. One with no answer uses nothing."""
    return {name: Use(*hours[list(duty_columns(name).values())].fillna(0.0).to_numpy().T) for name in producers}


def duty_columns(producer: str) -> dict[str, str]:
    """Of a table of hours, by the fields of `Use`."""
    return {key: f"{producer}_{key}" for key in Use._fields}
