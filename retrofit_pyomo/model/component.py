"""What a component of the model may have. The rest of the program asks it, and knows none of its names.

A component holds no state. Its methods get `period`, the block `model.period[t]`, on which `layout` tells what is known
before the solve. Equations take their weather and demand from `period.given`, which in a replay are parameters.
Where they get `model`, it is one stage: `stage_of(period)`, which has its own `case`, sizes, `limits` and periods.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyomo.core as pyo
from pyomo.core.base.var import VarData

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import Payment, RunningCost
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.physics.maths import Quantity

TYPICAL_K = 10.0
COLDEST_C, HOTTEST_C = -80.0, 300.0  # beyond any ground and any producer

Figures: TypeAlias = Iterable[tuple[Iterable[Any], np.ndarray | list[float] | float]]
"""Groups of variables or rows, with a figure for each of them or one for all."""
Ranges: TypeAlias = Iterable[tuple[Iterable[pyo.Var], float | None, float | None]]
"""Groups of variables, with the least and the most that they can be."""
PeriodTables: TypeAlias = Mapping[str, pd.DataFrame]
"""One period's result tables, by name. Each is made when it is first asked for."""


class Stream(NamedTuple):
    """Water that arrives at one side of a node."""

    node: str
    flow_kg_s: Quantity
    temperature_c: Quantity


class Miss(NamedTuple):
    """A row of a limit, and by how much it is broken, in its own unit."""

    row: pyo.Constraint
    amount: float


class Limit(NamedTuple):
    """Rows that may make a case infeasible. To find out, they are broken at `price` a scaled unit."""

    rows: pyo.Constraint
    price: float
    """The total cost is about 1000 on this scale. Where either of two limits could give, the cheaper is blamed."""
    words: Callable[[pyo.Block, list[Miss]], str]
    """The reason, from the rows' period, or the model where they have none, and their misses, the largest first."""
    of_plant: bool = False
    """Whether a simulation may go past it, with a warning."""


class Off(NamedTuple):
    """How an asset is switched off in a period."""

    zero: list[pyo.Var]
    """The first is its flow. Unless that was zero already, the network is solved again."""
    held: list[pyo.Var]
    """Variables that mean nothing then, and stay where they are."""
    dropped: list[pyo.Constraint]


@dataclass(frozen=True, eq=False)
class Choice:
    """A variable that must end as a whole number. The model has it relaxed and unscaled, from 0 to a finite bound."""

    variable: pyo.Var
    rows: list[pyo.Constraint]
    """Those that it stands in. It is rounded to the value that breaks them least."""
    off: Off | None
    """What 0 switches off, with each amount at its lower bound. None where it cannot be 0."""
    obstacle: str
    """The reason for infeasibility, where no value will do."""
    period: str | None = None

    @property
    def whole(self) -> list[pyo.Var]:
        """The variables that must end as whole numbers."""
        return [self.variable]


@dataclass(frozen=True, eq=False, kw_only=True)
class OneOf(Choice):
    """A choice among options, each with a share. The value n makes the nth share 1, and 0 leaves them all at zero."""

    shares: list[pyo.Var]
    levels: np.ndarray
    """A row for each value: what `variable`, which blends the options, then is in each stage. Lower is safer.

    The first row is infinite where 0 is no value of its own.
    """

    @property
    def whole(self) -> list[pyo.Var]:
        return self.shares


@dataclass(frozen=True, eq=False)
class Component:
    """Every method is optional, but for `rows` once there is a `table`.

    All components declare their variables before any declares its constraints.
    """

    case: Case
    table: ClassVar[str | None] = None
    """The result table that its `rows` go to, such as `pipes`. Without the last letter, it names the column of ids."""
    is_plant: ClassVar[bool] = False
    """Whether its `supply_streams` bring new heat into the network."""

    @property
    def position(self) -> int:
        """Components are taken in this order, and then in that of their files' names."""
        return 0

    def declare_variables(self, period: pyo.Block) -> None:
        """With the bounds that may bind."""

    def declare_constraints(self, period: pyo.Block) -> None:
        """With a `doc` each. One that a case may be unable to keep is also added to `model.limits`, as a `Limit`."""

    def physical_ranges(self, period: pyo.Block) -> Ranges:
        """Those that its equations keep to anyway. They become bounds, for solvers that need a finite box."""
        return ()

    def declare_year(self, model: pyo.ConcreteModel) -> None:
        """The rows that span the periods, with their scaling, once all periods are there."""

    def yearly_cost_eur(self, model: pyo.ConcreteModel) -> Quantity:
        """What is paid each year beside the assets' own costs."""
        return 0.0

    def one_off_cost_eur(self, model: pyo.ConcreteModel) -> Quantity:
        """What is paid once, at the stage's start, beside the assets' own costs."""
        return 0.0

    def flows(self, period: pyo.Block) -> Iterable[tuple[str, Quantity]]:
        """(node, kg/s into its supply side). As much leaves its return side."""
        return ()

    def supply_streams(self, period: pyo.Block) -> Iterable[Stream]:
        return ()

    def return_streams(self, period: pyo.Block) -> Iterable[Stream]:
        return ()

    def pressure_gains(self, period: pyo.Block) -> Iterable[tuple[str, Quantity]]:
        """(pipe, bar that it adds to the differential pressure from the pipe's `from` to its `to`)."""
        return ()

    def start_values(self, period: pyo.Block, state: State) -> Figures:
        """Its variables' values in an estimated state of the network."""
        return ()

    def finish_start(self, model: pyo.ConcreteModel) -> None:
        """Starts the variables that lie in no period, once the periods and the sizes have theirs."""

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        """The usual size of its variables and rows, by which they are scaled. By default it is 1."""
        return ()

    def states(self, period: pyo.Block) -> Iterable[tuple[pyo.Var, pyo.Constraint | None]]:
        """For the adjoint solvers: each variable that is no decision, with the `equality` that fixes it."""
        return ()

    def obstacles(self, period: pyo.Block) -> Iterable[str]:
        """Reasons for infeasibility that show without a solve."""
        return ()

    def choices(self, model: pyo.ConcreteModel) -> Iterable[Choice]:
        """Its yes-or-no choices and counts, which the search makes whole."""
        return ()

    def choose_among_equals(self, model: pyo.ConcreteModel) -> None:
        """Before an answer is read: sets those of its variables that neither the cost nor a limit has decided."""

    def reading(self, model: pyo.ConcreteModel) -> AbstractContextManager:
        """An answer is read inside this."""
        return nullcontext()

    def rows(self, period: pyo.Block, tables: PeriodTables) -> pd.DataFrame:
        """Its part of `table`, by id, from the values that the model holds."""
        raise NotImplementedError

    def binding_limits(self, period: pyo.Block, tables: PeriodTables) -> Iterable[str]:
        """The limits that the answer reaches, in words."""
        return ()

    def warnings(self, model: pyo.ConcreteModel) -> Iterable[str]:
        """About the answer that the model holds."""
        return ()


@dataclass(frozen=True, eq=False)
class Asset(Component, ABC):
    """A component with a size, which costs money. It needs a `table`, under which the summary lists it."""

    name: str

    @abstractmethod
    def size(self, model: pyo.ConcreteModel) -> pyo.Var:
        """A variable of the model, with a lower bound. Its name ends in its unit, and is its key in the summary."""

    def investment_eur(self, size: Quantity) -> Quantity:
        """The price of one unit. An asset with more to pay has its own `size_cost_eur` and `payments` instead."""
        raise NotImplementedError

    def added(self, size: Quantity, existing: float = 0.0) -> Quantity:
        """What its stage adds to reach this size, which is a number or the model's variable."""
        if isinstance(size, VarData) and stage_before(stage := stage_of(size)) is not None:
            return dict(stage.added.items()).get(self.name, 0.0)
        return size - self.case.size_before(self.name, existing)

    def size_cost_eur(self, size: Quantity) -> Quantity:
        """What its stage pays for it, as a present value: the investment, and any fixed maintenance."""
        return self.case.discount(self.case.start_year) * self.investment_eur(self.added(size))

    def payments(self, size: float) -> Iterable[Payment]:
        """`size_cost_eur` as it is paid, for the accounts."""
        yield Payment(self.case.start_year, "investment_eur", self.investment_eur(self.added(size)))

    def may_shrink(self) -> bool:
        """Whether its size may be less than in the stage before."""
        return False

    def running_cost(self, period: pyo.Block) -> RunningCost:
        return RunningCost()

    def running_eur(self, period: pyo.Block, co2_eur_per_kg: Quantity) -> Quantity:
        return self.running_cost(period).total_eur(co2_eur_per_kg)

    def summary(self, model: pyo.ConcreteModel) -> dict[str, Any]:
        """Its entry in the summary, beside its size and its account."""
        return {}

    def needed_size(self, model: pyo.ConcreteModel) -> float:
        """For the operation that the model holds. The size starts there, as far as its bounds allow."""
        return 0.0

    def typical_size(self) -> float:
        return 1.0

    def off(self, period: pyo.Block) -> Off | None:
        """None where it cannot be switched off."""
        return Off([], [], [])

    def is_idle(self, period: pyo.Block, is_built: bool, is_trace: Callable[[pyo.Var], bool]) -> bool:
        """Whether to switch it off, since a solver leaves a trace of each amount that should be zero."""
        return not is_built


def stages_of(model: pyo.Block) -> list[pyo.Block]:
    """The blocks that have a `case`, sizes and periods. A model with no `stage` is its own only one."""
    return [model] if hasattr(model, "own_components") else list(model.stage.values())


def stage_of(item: pyo.Block | pyo.Var | pyo.Constraint) -> pyo.Block:
    """The stage that holds this block, variable or row."""
    return item if hasattr(item, "own_components") else stage_of(item.parent_block())


def all_periods(model: pyo.Block) -> list[pyo.Block]:
    return [period for stage in stages_of(model) for period in stage.period.values()]


def periods_by_name(model: pyo.Block) -> dict[str, pyo.Block]:
    """Those of all stages, by their dated names."""
    return {stage.case.dated(t): period for stage in stages_of(model) for t, period in stage.period.items()}


def stage_before(stage: pyo.Block) -> pyo.Block | None:
    stages = stages_of(stage.model())
    return stages[place - 1] if (place := stages.index(stage)) else None


def components(block: pyo.Block) -> list[Component]:
    """Those of the block's stage."""
    return stage_of(block).own_components


def assets(block: pyo.Block) -> list[Asset]:
    return [component for component in components(block) if isinstance(component, Asset)]


def plant_streams(period: pyo.Block) -> list[Stream]:
    return [stream for c in components(period) if c.is_plant for stream in c.supply_streams(period)]


def asset_named(block: pyo.Block, name: str) -> Any:
    return next(asset for asset in assets(block) if asset.name == name)


def choices(model: pyo.ConcreteModel) -> list[Choice]:
    """Those that are still open, in any stage. Their periods' names and their obstacles are dated."""
    every = (
        replace(own, obstacle=stage.case.dated(own.obstacle), period=own.period and stage.case.dated(own.period))
        for stage in stages_of(model)
        for component in components(stage)
        for own in component.choices(stage)
    )
    return [choice for choice in every if not choice.variable.fixed and any(row.active for row in choice.rows)]


def with_physical_range(model: pyo.ConcreteModel) -> list[tuple[pyo.Var, tuple[float | None, float | None]]]:
    groups = (group for t in all_periods(model) for c in components(t) for group in c.physical_ranges(t))
    return [(variable, (least, most)) for variables, least, most in groups for variable in variables]


def yearly(model: pyo.ConcreteModel, hourly: Callable[[pyo.Block], Quantity]) -> Quantity:
    """The sum over a year's hours of what this gives for a period."""
    hours, weights = model.case.settings.economics.operating_hours, model.case.periods["weight"]
    return sum(hours * weight * hourly(model.period[t]) for t, weight in weights.items() if weight)


def by_place(contributions: Iterable[Iterable[tuple]]) -> dict[str, list]:
    """The components' flows, streams or gains, by their node or pipe."""
    grouped = defaultdict(list)
    for own in contributions:
        for item in own:
            grouped[item[0]].append(item)
    return grouped


def active_row(block: pyo.Block, name: str, index: str | int | None = None) -> pyo.Constraint | None:
    """None where the user has removed it."""
    rows = block.component(name)
    return rows[index] if rows is not None and index in rows and rows[index].active else None


def equality(block: pyo.Block, name: str, index: str | int | None = None) -> pyo.Constraint | None:
    """None where the user has removed it, or made it an inequality."""
    row = active_row(block, name, index)
    return row if row is not None and row.equality else None


def value_range(variable: pyo.Var) -> tuple[float | None, float | None]:
    return (variable.value, variable.value) if variable.fixed else variable.bounds


def values(variable: pyo.Var) -> pd.Series:
    return pd.Series(variable.extract_values(), dtype=float)
