"""The augmented Lagrangian at given multipliers and penalties, and its minimum within the decisions' bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from retrofit_pyomo.solvers.adjoint.newton import StateError
from retrofit_pyomo.solvers.adjoint.reduced import Solved

NEAR_LIMIT = 0.05  # a scaled constraint this close to its limit counts in the scaling
LEAST_CURVATURE = 1.0  # for a decision that moves no constraint, such as an idle unit's temperature
LONGEST_MOVE = 50.0


@dataclass(frozen=True, eq=False)
class Penalty:
    """f + Σ ρ/2 · (how far c + λ/ρ lies outside its limits)², after Powell, Hestenes and Rockafellar."""

    multipliers: np.ndarray
    weights: np.ndarray
    sizes: np.ndarray
    """What counts as 1 in each constraint."""

    def multipliers_at(self, point: Solved) -> np.ndarray:
        shifted = point.constraints + self.multipliers / self.weights
        return self.weights * (shifted - np.clip(shifted, point.problem.lower, point.problem.upper))

    def value_and_gradient(self, point: Solved) -> tuple[float, np.ndarray]:
        multipliers = self.multipliers_at(point)
        return point.objective + multipliers @ (multipliers / self.weights) / 2, point.gradient(multipliers)


class PenaltyProblem:
    """L-BFGS-B needs decisions of like curvature, and a box that keeps its first, blind steps within the physics.

    Both come from the constraints' Jacobian at the start. Within the box no one decision moves a constraint that is
    near its limit by more than `move_limit` and its violation, to first order.
    """

    def __init__(self, penalty: Penalty, start: Solved, move_limit: float) -> None:
        self.penalty, self.problem = penalty, start.problem
        self.iterate = self._trial = start
        problem, constraints = start.problem, start.constraints
        room = np.minimum(constraints - problem.lower, problem.upper - constraints) / penalty.sizes
        near = np.flatnonzero((room < NEAR_LIMIT) | (penalty.multipliers_at(start) != 0))
        jacobian = start.constraint_jacobian()[near].tocoo()
        allowed = (move_limit + np.maximum(-room, 0)) * penalty.sizes
        curvature, slope = (np.full(len(start.decisions), least) for least in (LEAST_CURVATURE, 1 / LONGEST_MOVE))
        np.add.at(curvature, jacobian.col, jacobian.data**2 * penalty.weights[near][jacobian.row])
        np.maximum.at(slope, jacobian.col, np.abs(jacobian.data) / allowed[near][jacobian.row])
        self.scale = np.sqrt(curvature)
        self.lower = np.maximum(problem.decision_lower, start.decisions - 1 / slope)
        self.upper = np.minimum(problem.decision_upper, start.decisions + 1 / slope)

    def minimise(self, options: dict[str, float], go_on: Callable[[Solved], bool]) -> None:
        """Moves `iterate`. `go_on` sees each iteration's point."""

        def accept(_: np.ndarray) -> None:
            self.iterate = self._trial
            if not go_on(self.iterate):
                raise StopIteration

        box = optimize.Bounds(self.lower * self.scale, self.upper * self.scale)
        start = self.iterate.decisions * self.scale
        optimize.minimize(self._value, start, jac=True, method="L-BFGS-B", bounds=box, callback=accept, options=options)

    @property
    def is_boxed_in(self) -> bool:
        """Whether the move limit, and not the problem, holds a decision where it is."""
        decisions, problem = self.iterate.decisions, self.problem
        below = np.isclose(decisions, self.lower, 1e-12, 1e-12) & (self.lower > problem.decision_lower)
        above = np.isclose(decisions, self.upper, 1e-12, 1e-12) & (self.upper < problem.decision_upper)
        return bool((below | above).any())

    @property
    def projected_gradient(self) -> float:
        """L-BFGS-B's own measure of how far `iterate` is from a minimum."""
        decisions, gradient = self.iterate.decisions, self.penalty.value_and_gradient(self.iterate)[1]
        target = np.clip(decisions - gradient / self.scale**2, self.problem.decision_lower, self.problem.decision_upper)
        return float(np.abs((target - decisions) * self.scale).max())

    def _value(self, scaled: np.ndarray) -> tuple[float, np.ndarray]:
        decisions = np.clip(scaled / self.scale, self.lower, self.upper)
        try:
            trial = self.problem.at(decisions, self.iterate)
            value, gradient = self.penalty.value_and_gradient(trial)
        except StateError:
            # L-BFGS-B cannot be told to step back, so it is shown a parabola with its least a quarter of the way.
            value, gradient = self.penalty.value_and_gradient(self.iterate)
            return value + abs(gradient @ (decisions - self.iterate.decisions)), -3 * gradient / self.scale
        self._trial = trial
        return value, gradient / self.scale
