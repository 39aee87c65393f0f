"""Newton's method on each square system, with a sparse LU that is kept for as long as it converges fast."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from retrofit_pyomo.solvers.adjoint.partition import System

STEP_TOLERANCE = 1e-10
ROUND_OFF_STEP = 1e-8  # a step this short that fresh factors cannot shorten is noise
FAST_CONTRACTION = 0.05
LEAST_DAMPING = 1e-3
LARGEST_FALL = 0.7  # of a state that must stay positive, in one step
MOST_ROUNDS = 80


class StateError(ArithmeticError):
    """No states were found for these decisions."""


def factorise(system: System, jacobian: sparse.csc_array) -> SuperLU:
    matrix = system.matrix(jacobian)
    if not np.isfinite(matrix.data).all():
        raise StateError("the state equations have no derivative")
    try:
        return splu(matrix, panel_size=1, relax=1)  # a network's factors are too sparse to gain from dense blocks
    except RuntimeError as error:
        raise StateError("the state equations are singular") from error


def solve_states(
    systems: Sequence[System],
    factors: Sequence[SuperLU | None],
    x: np.ndarray,
    residuals_at: Callable[[np.ndarray], np.ndarray],
    jacobian_at: Callable[[np.ndarray], sparse.csc_array],
) -> np.ndarray:
    """x with its states solved for. `factors` are those of a point nearby, where there are any.

    Each system goes at its own pace, but they share the evaluations of the model.
    """
    x = x.copy()
    residuals = residuals_at(x)
    running = [_Newton(system, lu, x, residuals) for system, lu in zip(systems, factors, strict=True)]
    for _ in range(MOST_ROUNDS):
        if outdated := [newton for newton in running if newton.lu is None]:
            jacobian = jacobian_at(x)
            for newton in outdated:
                newton.refresh(jacobian)
        for newton in running:
            x[newton.system.states] = newton.trial()
        if not (running := [newton for newton in running if not newton.has_converged]):
            return x
        residuals = residuals_at(x)
        for newton in running:
            newton.judge(residuals)
            x[newton.system.states] = newton.states
    raise StateError("the states did not converge")


class _Newton:
    """A step is taken if the next one, on the same factors, is shorter. That test ignores how the rows are scaled."""

    def __init__(self, system: System, lu: SuperLU | None, x: np.ndarray, residuals: np.ndarray) -> None:
        self.system, self.lu, self.states, self.residuals = system, lu, x[system.states], residuals[system.rows]
        self.step = np.zeros(0) if lu is None else -lu.solve(self.residuals)
        self.damping, self.is_fresh = 1.0, False

    @property
    def has_converged(self) -> bool:
        return bool(np.abs(self.step).max() < STEP_TOLERANCE)

    def refresh(self, jacobian: sparse.csc_array) -> None:
        self.lu, self.is_fresh = factorise(self.system, jacobian), True
        self.step = -self.lu.solve(self.residuals)

    def trial(self) -> np.ndarray:
        positive = self.system.positive
        fall = np.max(-self.step[positive] / self.states[positive], initial=LARGEST_FALL)
        self.damping = min(self.damping, LARGEST_FALL / fall)
        return self.states + self.damping * self.step

    def judge(self, all_residuals: np.ndarray) -> None:
        assert self.lu is not None
        residuals = all_residuals[self.system.rows]
        step = -self.lu.solve(residuals)
        with np.errstate(all="ignore"):  # a trial outside the equations' domain is NaN, and so is turned down
            contraction = np.linalg.norm(step) / np.linalg.norm(self.step)
        if contraction <= 1 - self.damping / 4:
            self.states, self.residuals, self.step = self.trial(), residuals, step
            self.lu = self.lu if contraction < FAST_CONTRACTION else None
            self.damping, self.is_fresh = min(1.0, 4 * self.damping), False
        elif not self.is_fresh:
            self.lu = None
        elif np.abs(self.step).max() < ROUND_OFF_STEP:
            self.step = np.zeros_like(step)
        else:
            self.damping /= 3
            if self.damping < LEAST_DAMPING:
                raise StateError("Newton's method stalled on the states")
