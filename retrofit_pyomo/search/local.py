"""Local solves on one compiled model: of the whole, or of one period while the others stand still."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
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

# A pipe that stands still loses no heat, which cuts a narrow notch into the cost. A solve may stall there or take it
# for the optimum. This many times the true ε fills the notch in.
WIDE = 30.0
FEW_VARIABLES = 1000
ROUND_OFF_SHARE = 1e-7  # of its network's flow; this little can be set to zero with no new solve

log = logging.getLogger(__name__)


@dataclass
class SolveCounts:
    solves: int = 0
    converged: int = 0
    iterations: int = 0
    evaluations: int = 0
    last_failure: str = ""
    last_point: Point | None = None
    history: list[tuple[float, float]] = field(default_factory=list)

    def add(self, outcome: Outcome) -> None:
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
        self.found_infeasible = self._stalled = False
        self._subproblems: dict[str, Subproblem] = {}
        self._kept_anyway = nlp.columns(v for v, bounds in with_physical_range(self.model) if v.bounds == bounds)
        self.read_bounds()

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

    def sizes(self, point: Point) -> dict[str, float]:
        """By dated names: the first stage's sizes, and what each later one adds."""
        amounts = {step.name: step.size if step.size_before is None else step.added for step in steps(self.model)}
        return {name: 0.0 if amount is None else self.nlp.value(point, amount) for name, amount in amounts.items()}

    def once(self, start: Point, bounds: Bounds, period: str | None = None) -> Optimum | None:
        own = self._subproblem(period) if period is not None else None
        nlp, own_bounds = (own.nlp, own.bounds(bounds, start)) if own else (self.nlp, bounds)
        outcome = self.solver.solve(nlp, own.point(start) if own else start, own_bounds, self.time_left_s)
        self.counts.last_point = point = own.merged(start, outcome.point) if own else outcome.point
        log.debug("%s: %s after %d iterations", period or "All periods", outcome.message, outcome.iterations)
        self.counts.add(outcome)
        self.counts.history += [(f / nlp.objective_scale, violation) for f, violation in outcome.history if not own]
        self.found_infeasible = outcome.status == "infeasible" and start.row_multipliers is None
        self._stalled = outcome.status == "failed" and nlp.keeps_rows(outcome.point.x, own_bounds)
        if self._stalled:
            # An idle unit's limits all meet at zero. A solver can stall there, at a point that is otherwise done.
            off = idle_off(self.nlp, bounds, point)[0]
            return self.once(point, off, period) if (off.x_upper != bounds.x_upper).any() else None
        if outcome.status != "optimal":
            return None
        physical = bounds.narrowed(self._physical, self._kept_anyway)
        if (outcome.point.x > (own.bounds(physical, start) if own else physical).x_upper + 1).any():
            return self.once(start, physical, period)  # with all units off, a trickle of endless °C "serves" any load
        return Optimum.at(self.nlp, point)

    def solve(self, start: Point, bounds: Bounds) -> Optimum | None:
        """Warm if it can. Together, periods take the short steps of the hardest, so large ones first go one by one."""
        if start.row_multipliers is not None and (optimum := self.once(start, bounds)):
            return optimum
        point, periods = Point(start.x), [t for t, block in self.periods.items() if block.layout.site_of]
        if len(periods) > 1 and len(point.x) > FEW_VARIABLES and not self.model.case.is_hourly:
            for period in periods:
                optimum = self._cold(point, bounds, period)
                if optimum is None and not self.found_infeasible:  # the model's own start is a second, unlike one
                    optimum = self._cold(self.with_period(point, self.start, period), bounds, period)
                if optimum is None:
                    break
                point = self.with_period(point, optimum.point, period)
            else:
                return self.once(point, bounds) or self._cold(point, bounds)
            if not (self._stalled or spans_periods(self.model)):
                return None
        return self._cold(start, bounds)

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
        with self.smoothing(width):
            wide = self.once(Point(start.x), bounds)
        return wide and self._narrowed(wide, bounds, None, width, 1.0)

    def _cold(self, start: Point, bounds: Bounds, period: str | None = None) -> Optimum | None:
        if any(block.layout.has_free_directions for block in self.periods.values()):
            with self.smoothing(WIDE):
                wide = self.once(Point(start.x), bounds, period)
            if wide or self.found_infeasible:
                return wide and self._narrowed(wide, bounds, period, WIDE, 1.0)
        return self.once(Point(start.x), bounds, period)

    def _narrowed(self, at: Optimum, bounds: Bounds, period: str | None, was: float, width: float) -> Optimum | None:
        """A step in ε that is too long for the solver is taken in two, down to a factor of 3."""
        with self.smoothing(width):
            optimum = self.once(at.point, bounds, period)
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


def spans_periods(model: pyo.ConcreteModel) -> bool:
    """Whether the periods are bound together, as by a CO2 cap or a least load. One alone may then have no answer."""
    growth = {id(step.row) for step in steps(model) if step.added is not None}  # a size can always grow earlier
    return any(id(row) not in growth for row in _above_periods(model, pyo.Constraint)) or bool(choices(model))


def _above_periods(model: pyo.ConcreteModel, kind: type) -> Iterator[Any]:
    for block in dict.fromkeys([model, *stages_of(model)]):
        yield from block.component_data_objects(kind, active=True, descend_into=False)
