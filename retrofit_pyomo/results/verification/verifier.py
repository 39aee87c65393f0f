"""What verifies one component, from one period's tables, with no smoothing and no Pyomo."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import RunningCost
from retrofit_pyomo.case.sizes import available_share
from retrofit_pyomo.case.year.calendar import Calendar
from retrofit_pyomo.physics.pipes import FrictionLaw

PERCENT_OF_PEAK = "% of the summed peak"


class Check(NamedTuple):
    name: str
    title: str
    limit: float
    unit: str
    equations: tuple[str, ...]
    """The model's names for what this checks. Once a user has changed one, the check no longer applies."""
    of_plant: bool = False
    """Whether a simulation may go past it, with a warning."""


Column: TypeAlias = pd.Series | np.ndarray
Residuals: TypeAlias = Iterable[tuple[Check, pd.Series]]
"""Each with its residuals by the id of what they are about. NaN is a failure."""


@dataclass(frozen=True, eq=False)
class Period:
    """One period's rows by id. The four usual tables are joined with the case's own columns."""

    case: Case
    name: str
    sizes: Mapping[str, float]
    network_of: Mapping[str, int]
    friction: FrictionLaw
    verifiers: Sequence["Verifier"]
    producers: pd.DataFrame
    consumers: pd.DataFrame
    pipes: pd.DataFrame
    nodes: pd.DataFrame
    other_tables: Mapping[str, pd.DataFrame]
    calendar: Calendar

    def at(self, nodes: pd.Series, column: str) -> pd.Series:
        return pd.Series(self.figures_at(nodes, column), nodes.index)

    def figures_at(self, nodes: Column, column: str) -> np.ndarray:
        return self.nodes[column].to_numpy(float)[self.nodes.index.get_indexer(nodes)]

    @property
    def is_planned(self) -> bool:
        return self.name in self.case.planned_periods

    @cached_property
    def hours(self) -> pd.DataFrame:
        """Those of a planned period. A missing one becomes NaN, and fails."""
        return self.other_tables["hours"].reindex(self.calendar.hours_of[self.name])

    @cached_property
    def feeds(self) -> pd.DataFrame:
        """What enters the network, with its `node`: by producer, or in an hourly case by site."""
        return (
            self.other_tables["sites"].assign(node=lambda sites: sites.index) if self.case.is_hourly else self.producers
        )

    def available_size(self, producer: str) -> float:
        return available_share(self.case, self.weather, producer) * self.sizes[producer]

    @cached_property
    def weather(self) -> dict[str, float]:
        return self.case.periods.loc[self.name].to_dict()

    @cached_property
    def percent_per_kw(self) -> float:
        return 100 / self.consumers["peak_kw"].sum()


class Verifier:
    """It runs on every case, also on one that lacks its component. Every method is optional.

    Those that add to a balance mirror the ones of the model's `Component`.
    """

    in_planned_periods: ClassVar[bool] = True
    """If not, the verifier of the hours takes its place there."""

    def residuals(self, t: Period) -> Residuals:
        return ()

    def yearly_residuals(self, periods: Sequence[Period]) -> Iterable[tuple[Check, float, str]]:
        """(check, residual, what it is about) of the rows that span the periods."""
        return ()

    def yearly_cost_eur(self, periods: Sequence[Period]) -> float:
        return 0.0

    def flows(self, t: Period) -> Iterable[tuple[pd.Series, pd.Series]]:
        """(nodes, kg/s into their supply sides)"""
        return ()

    def streams(self, t: Period, side: Literal["supply_c", "return_c"]) -> Iterable[tuple[Column, Column, Column]]:
        """(nodes, kg/s, °C) of the water that arrives at this side."""
        return ()

    def pressure_gains(self, t: Period) -> Iterable[tuple[pd.Series, pd.Series]]:
        """(pipes, bar added from their `from` to their `to`)"""
        return ()

    def running_costs(self, t: Period, as_stated: bool) -> Iterable[RunningCost]:
        """Worked out again from flows, temperatures and pressures; or else from the power that the tables state."""
        return ()

    def size_cost_eur(self, case: Case, sizes: Mapping[str, float]) -> float:
        return 0.0


def summed_by(ids: pd.Index, parts: Iterable[tuple[Column, Column]]) -> pd.Series:
    """Adds up (ids, values) pairs, and lets a NaN through."""
    total = np.zeros(len(ids))
    for places, values in parts:
        np.add.at(total, ids.get_indexer(places), np.asarray(values, float))
    return pd.Series(total, ids)
