"""What every solver is given, and what it answers."""

import math
import time
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Literal

from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point

Status = Literal["optimal", "infeasible", "time_limit", "failed"]
"""All are local verdicts: `infeasible` says only that this solve found no feasible point."""

SETTLED_ROW_TOLERANCE = 1e-6


class SolverSetupError(UsageError):
    """The solver is unknown, not installed, or has an option that it does not know."""


@dataclass(frozen=True, eq=False)
class Outcome:
    status: Status
    message: str
    point: Point
    iterations: int = 0
    evaluations: int = 0
    """Of the objective and the constraints, not of their derivatives."""
    history: tuple[tuple[float, float], ...] = ()
    """The scaled objective and the largest scaled violation, at each iteration."""
    seconds: float = 0.0


class Solver(ABC):
    name: str
    split: Literal["lift", "valves"] | None = None
    """Which marking of decisions and states the solver needs in the model, if any."""

    def solve(self, nlp: Nlp, start: Point, bounds: Bounds, time_limit_s: float = math.inf) -> Outcome:
        """One local solve, at the parameters that the model holds now."""
        began = time.perf_counter()
        start = start.within(bounds)
        if time_limit_s <= 0:
            return Outcome("time_limit", "no time was left", start)
        if (bounds.x_lower > bounds.x_upper).any() or (bounds.row_lower > bounds.row_upper).any():
            return Outcome("infeasible", "a lower bound lies above its upper bound", start)
        # A row whose variables are all held leaves a solver no interior and no rank, so it is judged here.
        settled = ~nlp.rows.touching(bounds.x_lower < bounds.x_upper)
        if settled.any():
            rows = nlp.evaluate(start.x)[1]
            broken = settled & ~(bounds.excess(rows) <= SETTLED_ROW_TOLERANCE)
            if broken.any():
                return Outcome("infeasible", f"fixed values break {nlp.constraints[broken.argmax()].name}", start)
        if (bounds.x_lower == bounds.x_upper).all():
            return Outcome("optimal", "nothing was free to move", start)
        outcome = self._solve(nlp, start, bounds.dropping(settled), time_limit_s)
        return replace(outcome, seconds=time.perf_counter() - began)

    @abstractmethod
    def _solve(self, nlp: Nlp, start: Point, bounds: Bounds, time_limit_s: float) -> Outcome: ...
