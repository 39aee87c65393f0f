"""Local solves on one compiled model: of the whole, or of one period while the others stand still."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.model.cost import size_variable
from retrofit_pyomo.solvers.base import Outcome, Solver
from retrofit_pyomo.solvers.nlp import Bounds, Nlp, Point
from retrofit_pyomo.solvers.part import Part

# Multiples of the final ε. A stagnant pipe loses no heat, which cuts a narrow notch into the cost. A solve may stall
# there or take it for the optimum, and a wide ε fills the notch in.
BRIEF_NARROWING = (30.0, 1.0)
PATIENT_NARROWING = (300.0, 100.0, 30.0, 10.0, 3.0, 1.0)

MOST_PERIODS_AT_ONCE = 8
MOST_SETTLING_SOLVES = 3
FEASIBLE = 1e-6
IDLE_SHARE = 2e-5  # of its network's load; below it a unit counts as off
UNBUILT_SHARE = 2e-7  # of the peak
ROUND_OFF_SHARE = 1e-7  # of its network's flow; this little can be set to zero with no new solve
_UNIT_ROWS = ("heating", "capacity", "forward", "sun", "exchanger", "cold_return", "hot_supply")


@dataclass(frozen=True, eq=False)
class Trial:
    """A converged solve."""

    point: Point
    objective: float
    """Scaled, so lower is better."""


@dataclass
class Tally:
    solves: int = 0
    converged: int = 0
    iterations: int = 0
    evaluations: int = 0
    last_failure: str = ""
    last_point: Point | None = None
    history: list[tuple[float, float]] = field(default_factory=list)


class LocalSolver:
    def __init__(self, nlp: Nlp, solver: Solver, deadline: float = math.inf, tally: Tally | None = None) -> None:
        self.nlp, self.model, self.solver, self.deadline = nlp, nlp.model, solver, deadline
        self.start, self.bounds = nlp.model_point(), nlp.model_bounds()
        self.tally = tally or Tally()
        self._parts: dict[str, Part] = {}
        self.found_infeasible = False

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self.deadline

    @cached_property
    def size_columns(self) -> np.ndarray:
        return self.nlp.columns(size_variable(self.model, name) for name in self.model.case.producers)

    def part(self, period: str) -> Part:
        """The period's own variables and the shared ones. A size can grow, and shrink as far as the others allow."""
        if period not in self._parts:
            own = self.nlp.columns(self.model.period[period].component_data_objects(pyo.Var))
            shared = self.nlp.columns(self.model.component_data_objects(pyo.Var, descend_into=False))
            self._parts[period] = Part.of(self.nlp, np.append(own, shared))
        return self._parts[period]

    def value(self, point: Point, variable: pyo.Var) -> float:
        column = self.nlp.columns([variable])
        return float(point.x[column[0]] / self.nlp.x_scale[column[0]]) if len(column) else variable.value

    def sizes(self, point: Point) -> dict[str, float]:
        return {name: self.value(point, size_variable(self.model, name)) for name in self.model.case.producers}

    def once(self, start: Point, bounds: Bounds, period: str | None = None) -> Trial | None:
        time_left_s = self.deadline - time.monotonic()
        if period is None:
            outcome = self.solver.solve(self.nlp, start, bounds, time_left_s)
            point = outcome.point
        else:
            part = self.part(period)
            outcome = self.solver.solve(part.nlp, part.point(start), part.bounds(bounds, start), time_left_s)
            point = part.merged(start, outcome.point)
        self._count(outcome, whole=period is None)
        self.tally.last_point = point
        self.found_infeasible = outcome.status == "infeasible" and start.row_multipliers is None
        return Trial(point, self.nlp.evaluate(point.x)[0]) if outcome.status == "optimal" else None

    def narrowing(self, start: Point, bounds: Bounds, period: str | None, widths: Iterable[float]) -> Trial | None:
        """Solves at ever narrower ε, each time from the answer before."""
        trial = None
        for width in widths:
            with self.smoothing(width):
                trial = self.once(trial.point if trial else start, bounds, period)
            if trial is None:
                break
        return trial

    def solve(self, start: Point, bounds: Bounds, period: str | None = None) -> Trial | None:
        """Tries one way after another, and returns the first answer."""
        if start.row_multipliers is not None and (trial := self.once(start, bounds, period)):
            return trial
        blocks = list(self.model.period.values()) if period is None else [self.model.period[period]]
        if len(blocks) > MOST_PERIODS_AT_ONCE and (trial := self._period_by_period(start, bounds)):
            return trial
        may_turn = any(block.layout.has_free_directions for block in blocks)
        for widths in (BRIEF_NARROWING, (1.0,), PATIENT_NARROWING) if may_turn else [(1.0,)]:
            if trial := self.narrowing(Point(start.x), bounds, period, widths):
                return trial
            if self.found_infeasible:  # from a cold start, so another ε is unlikely to help
                break
            if trial := self._unstuck(bounds, period):
                return trial
        return None

    def _unstuck(self, bounds: Bounds, period: str | None) -> Trial | None:
        """An unbuilt unit's limits all meet at zero. A solver can stall there, at a point that is otherwise done."""
        point = self.tally.last_point
        if point is None or period is not None:
            return None
        rows = self.nlp.evaluate(point.x)[1]
        is_feasible = np.maximum(bounds.row_lower - rows, rows - bounds.row_upper).max(initial=0) < FEASIBLE
        return self.once(point, self._idle_off(point, bounds)[0]) if is_feasible else None

    def _period_by_period(self, start: Point, bounds: Bounds) -> Trial | None:
        """Together, the periods all take the short steps of whichever is hardest. So each first finds its own way."""
        point = Point(start.x)
        for period in (period for period, block in self.model.period.items() if block.layout.site_of):
            if (trial := self.solve(Point(point.x), bounds, period)) is None:
                return None
            point = self.with_period(point, trial.point, period)
        return self.once(point, bounds)

    def with_period(self, point: Point, other: Point, period: str) -> Point:
        """`point`, with this period's values and multipliers taken from `other`."""
        part = self.part(period)
        return part.merged(point, part.point(other))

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

    def without(self, producers: Iterable[str]) -> Bounds:
        """The model's bounds, with these producers not built, unless the user has asked that one should run."""
        needed = {name for name, unit in self._units() if _must_run(unit)}
        producers = [name for name in producers if name not in needed]
        sizes = self.nlp.columns(size_variable(self.model, name) for name in producers)
        units = [unit for name, unit in self._units() if name in producers]
        return self.switched_off(self.bounds.holding(sizes, 0.0), units, self.start)

    def settled(self, trial: Trial, bounds: Bounds) -> Trial | None:
        """The trial with its idle units exactly off. An interior point leaves them a trickle, or uses them as pipes."""
        for _ in range(MOST_SETTLING_SOLVES):
            bounds, flows = self._idle_off(trial.point, bounds)
            if trial.point.x[flows].max(initial=0) < ROUND_OFF_SHARE:
                point = replace(trial.point, x=np.clip(trial.point.x, bounds.x_lower, bounds.x_upper))
                return Trial(point, self.nlp.evaluate(point.x)[0])
            if (again := self.solve(trial.point, bounds)) is None:
                return None
            trial = again
        return trial

    def _idle_off(self, point: Point, bounds: Bounds) -> tuple[Bounds, np.ndarray]:
        """Bounds that hold off whatever is idle or unbuilt at this point, and the columns of those units' flows."""
        least = bounds.x_lower[self.size_columns]
        unextended = point.x[self.size_columns] < least + UNBUILT_SHARE
        bounds = bounds.holding(self.size_columns[unextended], least[unextended])
        sizes = self.sizes(Point(np.clip(point.x, bounds.x_lower, bounds.x_upper)))
        idle = [unit for name, unit in self._units() if self._is_idle(unit, sizes[name], point)]
        return self.switched_off(bounds, idle, point), self.nlp.columns(unit.flow_kg_s for unit in idle)

    def _units(self) -> Iterator[tuple[str, pyo.Block]]:
        for block in self.model.period.values():
            yield from ((name, block.producers[name]) for name in block.layout.site_of)

    def _is_idle(self, unit: pyo.Block, size: float, point: Point) -> bool:
        if _must_run(unit):
            return False
        limit = unit.component("capacity" if unit.component("sun") is None else "sun")
        if limit is not None and limit.active and size == 0:
            return True
        takes_all_sun = unit.component("sun") is not None and unit.sun.active and unit.sun.equality
        heat = point.x[self.nlp.columns([unit.heat_kw])]  # none where the user has fixed it at zero
        return bool((heat < IDLE_SHARE).all()) and not takes_all_sun

    def switched_off(self, bounds: Bounds, units: list[pyo.Block], at: Point) -> Bounds:
        temperatures = self.nlp.columns(unit.supply_c for unit in units)
        held = np.clip(at.x[temperatures], bounds.x_lower[temperatures], bounds.x_upper[temperatures])
        amounts = self.nlp.columns(variable for unit in units for variable in (unit.flow_kg_s, unit.heat_kw))
        rows = self.nlp.row_numbers(unit.component(name) for unit in units for name in _UNIT_ROWS)
        return bounds.holding(amounts, 0.0).holding(temperatures, held).dropping(rows)

    def _count(self, outcome: Outcome, whole: bool) -> None:
        tally = self.tally
        tally.solves += 1
        tally.iterations += outcome.iterations
        tally.evaluations += outcome.evaluations
        if whole:
            tally.history += [(value / self.nlp.objective_scale, violation) for value, violation in outcome.history]
        if outcome.status == "optimal":
            tally.converged += 1
        else:
            tally.last_failure = outcome.message


def _must_run(unit: pyo.Block) -> bool:
    """Whether the user has fixed or bounded its flow or its heat above zero."""
    return any(((amount.value if amount.fixed else amount.lb) or 0) > 0 for amount in (unit.flow_kg_s, unit.heat_kw))
