"""Local solves on one compiled model: of the whole, or of one period while the others stand still."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.model.gather import choices, with_physical_range
from retrofit_pyomo.model.growth import steps
from retrofit_pyomo.model.stages import periods_by_name, stages_of
from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point
from retrofit_pyomo.nlp.subproblem import Subproblem
from retrofit_pyomo.search.idle import idle_off
from retrofit_pyomo.search.optimum import Optimum
from retrofit_pyomo.solvers.base import Outcome, Solver
from retrofit_pyomo.solvers.config import make_solver

# A pipe that stands still loses no heat, which cuts a narrow notch into the cost. A solve may stall there or take it
# for the optimum. This many times the true ε fills the notch in.
WIDE = 30.0
WIDEST = 100.0  # at which a flow turns round freely
FEW_VARIABLES = 1000  # with no more, all periods are solved together from the start
ROUND_OFF_SHARE = 1e-7  # of its network's flow; this little can be set to zero with no new solve

log = logging.getLogger(__name__)


class Ending(Enum):
    """Of a solve."""

    OPTIMAL = auto()
    INFEASIBLE = auto()
    """The solver found nothing feasible near a cold start. From a warm one, that verdict is not trusted."""
    STALLED = auto()
    """It gave up at a feasible point, which may be all but done: an idle unit's limits all meet at zero."""
    FAILED = auto()


@dataclass
class SolveCounts:
    solves: int = 0
    converged: int = 0
    iterations: int = 0
    evaluations: int = 0
    last_failure: str = ""
    last_point: Point | None = None
    history: list[tuple[float, float]] = field(default_factory=list)

    def add(self, outcome: Outcome, point: Point) -> None:
        self.last_point = point
        self.solves += 1
        self.converged += outcome.status == "optimal"
        self.iterations += outcome.iterations
        self.evaluations += outcome.evaluations
        self.last_failure = self.last_failure if outcome.status == "optimal" else outcome.message


class LocalSolver:
    def __init__(self, nlp: Nlp, solver: Solver, deadline: float = math.inf, counts: SolveCounts | None = None) -> None:
        self.nlp, self.model, self.solver, self.deadline = nlp, nlp.model, solver, deadline
        self.periods = periods_by_name(self.model)
        self.start, self.counts = nlp.model_point(), counts or SolveCounts()
        self.ending: Ending | None = None
        """Of the last solve."""
        self._subproblems: dict[str, Subproblem] = {}
        self._kept_anyway = nlp.columns(v for v, bounds in with_physical_range(self.model) if v.bounds == bounds)
        self.read_bounds()

    def aside(self, nlp: Nlp) -> "LocalSolver":
        """For a problem that only serves this one. It has the same deadline, the default IPOPT and its own counts."""
        return LocalSolver(nlp, make_solver("ipopt"), self.deadline)

    def read_bounds(self) -> None:
        """Without those that the equations keep anyway: on a real network, their barrier triples IPOPT's time."""
        self._physical = self.nlp.model_bounds()
        self.bounds = self._physical.freeing(self._kept_anyway)

    @property
    def time_left_s(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def out_of_time(self) -> bool:
        return self.time_left_s <= 0

    @property
    def knows_why_it_failed(self) -> bool:
        return self.ending is Ending.INFEASIBLE or self.out_of_time

    def sizes(self, point: Point) -> dict[str, float]:
        """By dated names: the first stage's sizes, and what each later one adds."""
        amounts = {step.name: step.size if step.size_before is None else step.added for step in steps(self.model)}
        return {name: 0.0 if amount is None else self.nlp.value(point, amount) for name, amount in amounts.items()}

    def once(self, start: Point, bounds: Bounds, period: str | None = None) -> Optimum | None:
        """Of the whole, or of one period. It goes straight from the start, at the ε that the model holds."""
        part = None if period is None else self._subproblem(period)
        problem = (part.nlp, part.point(start), part.bounds(bounds, start)) if part else (self.nlp, start, bounds)
        outcome = self.solver.solve(*problem, self.time_left_s)
        log.debug("%s: %s after %d iterations", period or "All periods", outcome.message, outcome.iterations)
        self.ending, point = _ending(outcome, *problem), part.merged(start, outcome.point) if part else outcome.point
        self.counts.add(outcome, point)
        if part is None:
            self.counts.history += [(f / self.nlp.objective_scale, violation) for f, violation in outcome.history]
        if self.ending is Ending.STALLED:
            off, _ = idle_off(self.nlp, bounds, point)
            return self.once(point, off, period) if (off.x_upper != bounds.x_upper).any() else None
        if self.ending is not Ending.OPTIMAL:
            return None
        if self._is_unphysical(point, part):
            return self.once(start, bounds.narrowed(self._physical, self._kept_anyway), period)
        return Optimum.at(self.nlp, point)

    def _is_unphysical(self, point: Point, part: Subproblem | None) -> bool:
        """With all units off and no physical bounds, a trickle of endless °C "serves" any load."""
        beyond = self._kept_anyway[point.x[self._kept_anyway] > self._physical.x_upper[self._kept_anyway] + 1]
        return bool(np.isin(beyond, part.columns[part.free]).any() if part else len(beyond))

    def solve(self, start: Point, bounds: Bounds) -> Optimum | None:
        """From a warm start if it can. Otherwise from a cold one, and in a large model period by period at first."""
        if start.row_multipliers is not None and (optimum := self.once(start, bounds)):
            return optimum
        if periods := self._periods_to_solve_first():
            if point := self._one_by_one(periods, start, bounds):
                return self.once(point, bounds) or self._cold(point, bounds)
            if not (self.ending is Ending.STALLED or spans_periods(self.model)):
                return None
        return self._cold(start, bounds)

    def _periods_to_solve_first(self) -> list[str]:
        """Together, periods take the short steps of the hardest. Those that hours tie together can't be parted."""
        periods = [t for t, block in self.periods.items() if block.layout.site_of]
        is_large = len(periods) > 1 and len(self.start.x) > FEW_VARIABLES
        return periods if is_large and not self.model.case.is_hourly else []

    def _one_by_one(self, periods: list[str], start: Point, bounds: Bounds) -> Point | None:
        point = Point(start.x)
        for period in periods:
            optimum = self._cold(point, bounds, period)
            if optimum is None and self.ending is not Ending.INFEASIBLE:  # the model's own start is an unlike one
                optimum = self._cold(self.with_period(point, self.start, period), bounds, period)
            if optimum is None:
                return None
            point = self.with_period(point, optimum.point, period)
        return point

    def settled(self, optimum: Optimum | None, bounds: Bounds) -> Optimum | None:
        """The optimum with its idle units exactly off. Each further solve holds at least one more so."""
        while optimum:
            bounds, offs = idle_off(self.nlp, bounds, optimum.point)
            flows = optimum.point.x[self.nlp.columns(flow for off in offs for flow in off.zero[:1])]
            if flows.max(initial=0) < ROUND_OFF_SHARE:
                return Optimum.at(self.nlp, optimum.point.within(bounds))
            optimum = self.solve(optimum.point, bounds)
        return None

    def with_period(self, point: Point, other: Point, period: str) -> Point:
        """`point`, with this period's values and multipliers taken from `other`."""
        return self._subproblem(period).merged(point, self._subproblem(period).point(other))

    @contextmanager
    def smoothing(self, width: float) -> Iterator[None]:
        """Makes every period's ε this many times what it was."""
        before = [(t.pipes.smoothing_kg_s, t.pipes.smoothing_kg_s.value) for t in self.periods.values()]
        try:
            for parameter, value in before:
                parameter.set_value(width * value)
            yield
        finally:
            for parameter, value in before:
                parameter.set_value(value)

    def smoothed(self, start: Point, bounds: Bounds, width: float) -> Optimum | None:
        """By way of the optimum at this many times ε."""
        wide = self._once_at(width, Point(start.x), bounds, None)
        return wide and self._narrowed(wide, bounds, None, width, 1.0)

    def _cold(self, start: Point, bounds: Bounds, period: str | None = None) -> Optimum | None:
        """By way of a wide ε where a pipe may stand still, unless that solve fails for no clear reason."""
        if any(block.layout.has_free_directions for block in self.periods.values()):
            if wide := self._once_at(WIDE, Point(start.x), bounds, period):
                return self._narrowed(wide, bounds, period, WIDE, 1.0)
            if self.ending is Ending.INFEASIBLE:
                return None
        return self.once(Point(start.x), bounds, period)

    def _once_at(self, width: float, start: Point, bounds: Bounds, period: str | None) -> Optimum | None:
        with self.smoothing(width):
            return self.once(start, bounds, period)

    def _narrowed(self, at: Optimum, bounds: Bounds, period: str | None, was: float, width: float) -> Optimum | None:
        """A step in ε that is too long for the solver is taken in two, down to a factor of 3."""
        optimum = self._once_at(width, at.point, bounds, period)
        if optimum or was < 3 * width:
            return optimum
        halfway = self._narrowed(at, bounds, period, was, between := math.sqrt(was * width))
        return halfway and self._narrowed(halfway, bounds, period, between, width)

    def _subproblem(self, period: str) -> Subproblem:
        """The period's own variables and the shared ones. A size can grow, and shrink as far as the others allow."""
        if period not in self._subproblems:
            own = self.nlp.columns(self.periods[period].component_data_objects(pyo.Var))
            shared = self.nlp.columns(_above_periods(self.model, pyo.Var))
            self._subproblems[period] = Subproblem.of(self.nlp, np.concatenate([own, shared, self.nlp.slacks(own)]))
        return self._subproblems[period]


def _ending(outcome: Outcome, nlp: Nlp, start: Point, bounds: Bounds) -> Ending:
    if outcome.status == "optimal":
        return Ending.OPTIMAL
    if outcome.status == "infeasible" and start.row_multipliers is None:
        return Ending.INFEASIBLE
    return Ending.STALLED if outcome.status == "failed" and nlp.keeps_rows(outcome.point.x, bounds) else Ending.FAILED


def spans_periods(model: pyo.ConcreteModel) -> bool:
    """Whether the periods are bound together, as by a CO2 cap or a least load. One alone may then have no answer."""
    growth = {id(step.row) for step in steps(model) if step.added is not None}  # a size can always grow earlier
    return any(id(row) not in growth for row in _above_periods(model, pyo.Constraint)) or bool(choices(model))


def _above_periods(model: pyo.ConcreteModel, kind: type) -> Iterator[Any]:
    for block in dict.fromkeys([model, *stages_of(model)]):
        yield from block.component_data_objects(kind, active=True, descend_into=False)
