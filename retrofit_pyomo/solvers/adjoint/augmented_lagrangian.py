"""An augmented Lagrangian for the constraints, with L-BFGS-B on the decisions within their bounds."""

import time
from dataclasses import dataclass, fields, replace

import numpy as np

from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point
from retrofit_pyomo.solvers.adjoint.newton import StateError
from retrofit_pyomo.solvers.adjoint.penalty import Penalty, PenaltyProblem
from retrofit_pyomo.solvers.adjoint.reduced import Reduced, Solved
from retrofit_pyomo.solvers.base import Outcome, Solver, Status
from retrofit_pyomo.solvers.config import SolverConfig
from retrofit_pyomo.solvers.options import POSITIVE, Option

FIRST_GRADIENT_TOLERANCE = 0.1
ENOUGH_PROGRESS = 0.3  # each round should leave this share of the violation, and of the gradient's tolerance
LARGEST_PENALTY = 1e10

_COUNT = Option(int, least=1)
_INNER_OPTIONS = {"maxcor": _COUNT, "maxiter": _COUNT, "maxls": _COUNT, "ftol": Option(float, least=0)}


@dataclass(frozen=True)
class Method:
    """The `[method]` table. solver_configs/augmented-lagrangian.toml explains each key."""

    constraint_tolerance: float = 2e-5
    gradient_tolerance: float = 1e-3
    equality_penalty: float = 1e5
    inequality_penalty: float = 1e4
    penalty_growth: float = 4.0
    move_limit: float = 0.5
    max_rounds: int = 60


class AugmentedLagrangian(Solver):
    split = "valves"

    def __init__(self, config: SolverConfig) -> None:
        config.table("warm_start", {})
        known = {field.name: _COUNT if field.type is int else POSITIVE for field in fields(Method)}
        self.name, self.method = config.name, Method(**config.table("method", known))
        self.options = config.table("options", _INNER_OPTIONS)

    def _solve(self, nlp: Nlp, start: Point, bounds: Bounds, time_limit_s: float) -> Outcome:
        deadline, history = time.monotonic() + time_limit_s, list[tuple[float, float]]()
        problem = Reduced(nlp, bounds, start.x)
        try:
            first = problem.first(start.x)
            if not len(first.decisions):
                return first.without_decisions()
            history.append((first.objective, first.violation))
            status, message, point = self._rounds(first, self._first_penalty(first, start), deadline, history)
        except StateError as error:
            status, message, point = "failed", str(error), start
        return Outcome(status, message, point, max(len(history) - 1, 0), problem.evaluations, tuple(history))

    def _first_penalty(self, first: Solved, start: Point) -> Penalty:
        """The equalities share one weight, as the consumers whose demands they are share one cost."""
        problem, method = first.problem, self.method
        steepest = abs(problem.jacobian(first.x)).max(axis=1).toarray().ravel()
        sizes = problem.constraints_of(np.fmax(steepest, 1.0), np.ones(len(first.x)))  # a user's row comes unscaled
        equal = problem.lower == problem.upper
        weights = np.where(equal, method.equality_penalty / max(equal.sum(), 1), method.inequality_penalty)
        multipliers = problem.multipliers_of(start)
        return Penalty(np.zeros(len(weights)) if multipliers is None else multipliers, weights / sizes**2, sizes)

    def _rounds(
        self, point: Solved, penalty: Penalty, deadline: float, history: list[tuple[float, float]]
    ) -> tuple[Status, str, Point]:
        def go_on(iterate: Solved) -> bool:
            history.append((iterate.objective, iterate.violation))
            return time.monotonic() < deadline

        method, tolerance, worst_before = self.method, FIRST_GRADIENT_TOLERANCE, np.inf
        for _ in range(method.max_rounds):
            inner = PenaltyProblem(penalty, point, method.move_limit)
            inner.minimise(self.options | {"gtol": max(tolerance, method.gradient_tolerance)}, go_on)
            point, weights = inner.iterate, penalty.weights
            multipliers = penalty.multipliers_at(point)
            # A miss is a violation, or room that a constraint has although it has a multiplier.
            misses = np.abs(multipliers - penalty.multipliers) / (weights * penalty.sizes)
            worst = misses.max(initial=0.0)
            if worst <= method.constraint_tolerance and inner.projected_gradient <= method.gradient_tolerance:
                return "optimal", "converged", point.point(multipliers)
            if time.monotonic() >= deadline:
                return "time_limit", "the time limit was reached", Point(point.x)
            if not inner.is_boxed_in:
                slow = misses > max(ENOUGH_PROGRESS * worst_before, method.constraint_tolerance)
                weights, worst_before = np.where(slow, method.penalty_growth * weights, weights), worst
            if (weights * penalty.sizes**2).max(initial=0.0) > LARGEST_PENALTY:
                return "infeasible", "no penalty made the constraints hold", Point(point.x)
            penalty, tolerance = replace(penalty, multipliers=multipliers, weights=weights), ENOUGH_PROGRESS * tolerance
        return "failed", f"no convergence in {method.max_rounds} rounds", Point(point.x)
