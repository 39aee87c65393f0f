"""What a component of the model may have. The rest of the program asks it, and knows none of its names.

A component holds no state. Its methods get `period`, the block `model.period[t]`, on which `layout` tells what is known
before the solve. Equations take their weather and demand from `period.given`, which in a replay are parameters.
Where they get `model`, it is one stage: `stage_of(period)`, which has its own `case`, sizes, `limits` and periods.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import chain
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyomo.core as pyo
from pyomo.core.base.var import VarData

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import Payment, RunningCost
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.stages import stage_before, stage_of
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

    @classmethod
    def joined(cls, offs: Iterable["Off"]) -> "Off":
        return cls(*([*chain(*groups)] for groups in zip(cls([], [], []), *offs, strict=True)))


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

    def offs(self, model: pyo.Block) -> list[Off]:
        """For each period in which it can be switched off."""
        return [off for period in model.period.values() if (off := self.off(period))]

    def is_idle(self, period: pyo.Block, is_built: bool, is_trace: Callable[[pyo.Var], bool]) -> bool:
        """Whether to switch it off, since a solver leaves a trace of each amount that should be zero."""
        return not is_built
