"""Local solves on one compiled model: of the whole, or of one period while the others stand still."""

import logging
import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.model.component import assets
from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point
from retrofit_pyomo.nlp.subproblem import Subproblem
from retrofit_pyomo.search.idle import idle_off
from retrofit_pyomo.solvers.base import Outcome, Solver

# Multiples of the final ε. A stagnant pipe loses no heat, which cuts a narrow notch into the cost. A solve may stall
# there or take it for the optimum, and a wide ε fills the notch in.
BRIEF_NARROWING = (30.0, 1.0)
PATIENT_NARROWING = (300.0, 100.0, 30.0, 10.0, 3.0, 1.0)

MOST_PERIODS_AT_ONCE = 8
MOST_SETTLING_SOLVES = 3
FEASIBLE = 1e-6
ROUND_OFF_SHARE = 1e-7  # of its network's flow; this little can be set to zero with no new solve

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Optimum:
    """A local one."""

    point: Point
    objective: float
    """Scaled, so lower is better."""


@dataclass
class SolveCounts:
    solves: int = 0
    converged: int = 0
    iterations: int = 0
    evaluations: int = 0
    last_failure: str = ""
    last_point: Point | None = None
    history: list[tuple[float, float]] = field(default_factory=list)


class LocalSolver:
    def __init__(self, nlp: Nlp, solver: Solver, deadline: float = math.inf, counts: SolveCounts | None = None) -> None:
        self.nlp, self.model, self.solver, self.deadline = nlp, nlp.model, solver, deadline
        self.start, self.bounds = nlp.model_point(), nlp.model_bounds()
        self.counts = counts or SolveCounts()
        self._subproblems: dict[str, Subproblem] = {}
        self.found_infeasible = False

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self.deadline

    def subproblem(self, period: str) -> Subproblem:
        """The period's own variables and the shared ones. A size can grow, and shrink as far as the others allow."""
        if period not in self._subproblems:
            own = self.nlp.columns(self.model.period[period].component_data_objects(pyo.Var))
            shared = self.nlp.columns(self.model.component_data_objects(pyo.Var, descend_into=False))
            self._subproblems[period] = Subproblem.of(self.nlp, np.append(own, shared))
        return self._subproblems[period]

    def value(self, point: Point, variable: pyo.Var) -> float:
        column = self.nlp.columns([variable])
        return float(point.x[column[0]] / self.nlp.x_scale[column[0]]) if len(column) else variable.value

    def sizes(self, point: Point) -> dict[str, float]:
        return {asset.name: self.value(point, asset.size(self.model)) for asset in assets(self.model)}

    def once(self, start: Point, bounds: Bounds, period: str | None = None) -> Optimum | None:
        time_left_s = self.deadline - time.monotonic()
        if period is None:
            outcome = self.solver.solve(self.nlp, start, bounds, time_left_s)
            point = outcome.point
        else:
            subproblem = self.subproblem(period)
            outcome = self.solver.solve(
                subproblem.nlp, subproblem.point(start), subproblem.bounds(bounds, start), time_left_s
            )
            point = subproblem.merged(start, outcome.point)
        log.debug("%s: %s after %d iterations", period or "All periods", outcome.message, outcome.iterations)
        self._count(outcome, whole=period is None)
        self.counts.last_point = point
        self.found_infeasible = outcome.status == "infeasible" and start.row_multipliers is None
        return Optimum(point, self.nlp.evaluate(point.x)[0]) if outcome.status == "optimal" else None

    def narrowing(self, start: Point, bounds: Bounds, period: str | None, widths: Iterable[float]) -> Optimum | None:
        """Solves at ever narrower ε, each time from the answer before."""
        optimum = None
        for width in widths:
            with self.smoothing(width):
                optimum = self.once(optimum.point if optimum else start, bounds, period)
            if optimum is None:
                break
        return optimum

    def solve(self, start: Point, bounds: Bounds, period: str | None = None) -> Optimum | None:
        """Tries one way after another, and returns the first answer."""
        if start.row_multipliers is not None and (optimum := self.once(start, bounds, period)):
            return optimum
        blocks = list(self.model.period.values()) if period is None else [self.model.period[period]]
        if len(blocks) > MOST_PERIODS_AT_ONCE and (optimum := self._period_by_period(start, bounds)):
            return optimum
        may_turn = any(block.layout.has_free_directions for block in blocks)
        for widths in (BRIEF_NARROWING, (1.0,), PATIENT_NARROWING) if may_turn else [(1.0,)]:
            if optimum := self.narrowing(Point(start.x), bounds, period, widths):
                return optimum
            if self.found_infeasible:  # from a cold start, so another ε is unlikely to help
                break
            if optimum := self._unstuck(bounds, period):
                return optimum
        return None

    def _unstuck(self, bounds: Bounds, period: str | None) -> Optimum | None:
        """An unbuilt unit's limits all meet at zero. A solver can stall there, at a point that is otherwise done."""
        point = self.counts.last_point
        if point is None or period is not None:
            return None
        rows = self.nlp.evaluate(point.x)[1]
        is_feasible = np.maximum(bounds.row_lower - rows, rows - bounds.row_upper).max(initial=0) < FEASIBLE
        return self.once(point, idle_off(self.nlp, bounds, point)[0]) if is_feasible else None

    def _period_by_period(self, start: Point, bounds: Bounds) -> Optimum | None:
        """Together, the periods all take the short steps of whichever is hardest. So each first finds its own way."""
        point = Point(start.x)
        for period in (period for period, block in self.model.period.items() if block.layout.site_of):
            if (optimum := self.solve(Point(point.x), bounds, period)) is None:
                return None
            point = self.with_period(point, optimum.point, period)
        return self.once(point, bounds)

    def with_period(self, point: Point, other: Point, period: str) -> Point:
        """`point`, with this period's values and multipliers taken from `other`."""
        subproblem = self.subproblem(period)
        return subproblem.merged(point, subproblem.point(other))

    @contextmanager
    def smoothing(self, width: float) -> Iterator[None]:
        """Makes every period's ε this many times what it was."""
        before = [
            (block.pipes.smoothing_kg_s, block.pipes.smoothing_kg_s.value) for block in self.model.period.values()
        ]
        try:
            for parameter, value in before:
                parameter.set_value(width * value)
            yield
        finally:
            for parameter, value in before:
                parameter.set_value(value)

    def settled(self, optimum: Optimum, bounds: Bounds) -> Optimum | None:
        """The optimum with its idle units exactly off."""
        for _ in range(MOST_SETTLING_SOLVES):
            bounds, offs = idle_off(self.nlp, bounds, optimum.point)
            if (
                optimum.point.x[self.nlp.columns(v for off in offs for v in off.zero[:1])].max(initial=0)
                < ROUND_OFF_SHARE
            ):
                point = replace(optimum.point, x=np.clip(optimum.point.x, bounds.x_lower, bounds.x_upper))
                return Optimum(point, self.nlp.evaluate(point.x)[0])
            if (again := self.solve(optimum.point, bounds)) is None:
                return None
            optimum = again
        return optimum

    def _count(self, outcome: Outcome, whole: bool) -> None:
        counts = self.counts
        counts.solves += 1
        counts.iterations += outcome.iterations
        counts.evaluations += outcome.evaluations
        if whole:
            counts.history += [(value / self.nlp.objective_scale, violation) for value, violation in outcome.history]
        if outcome.status == "optimal":
            counts.converged += 1
        else:
            counts.last_failure = outcome.message
