"""The full-space problem through cyipopt, with exact sparse Jacobian and Hessian callbacks."""

import casadi as ca
import numpy as np

from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point, evaluate
from retrofit_pyomo.solvers.base import Outcome
from retrofit_pyomo.solvers.config import SolverConfig
from retrofit_pyomo.solvers.ipopt.cyipopt_base import CyipoptSolver


class CyipoptFullSpace(CyipoptSolver):
    def __init__(self, config: SolverConfig) -> None:
        config.table("method", {})
        super().__init__(config)

    def _solve(self, nlp: Nlp, start: Point, bounds: Bounds, time_limit_s: float) -> Outcome:
        return self.run_ipopt(_Callbacks(nlp), start, bounds, time_limit_s)


class _Callbacks:
    def __init__(self, nlp: Nlp) -> None:
        self.nlp, self.parameters = nlp, nlp.parameter_values()
        self._x, self._values = np.empty(0), [np.empty(0)]

    def objective(self, x: np.ndarray) -> float:
        return float(self._values_at(x)[0][0])

    def constraints(self, x: np.ndarray) -> np.ndarray:
        return self._values_at(x)[1]

    def gradient(self, x: np.ndarray) -> np.ndarray:
        return evaluate(self.nlp.gradient, x, self.parameters)[1]

    def jacobian(self, x: np.ndarray) -> np.ndarray:
        return evaluate(self.nlp.jacobian, x, self.parameters)[1]

    def jacobianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        return _places(self.nlp.jacobian.sparsity_out(1))

    def hessian(self, x: np.ndarray, multipliers: np.ndarray, objective_factor: float) -> np.ndarray:
        return evaluate(self.nlp.hessian, x, self.parameters, objective_factor, multipliers)[0]

    def hessianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        rows, columns = _places(self.nlp.hessian.sparsity_out(0))
        return columns, rows  # ours is the upper triangle, and cyipopt wants the lower

    def _values_at(self, x: np.ndarray) -> list[np.ndarray]:
        if not np.array_equal(x, self._x):
            self._x, self._values = x, evaluate(self.nlp.values, x, self.parameters)
        return self._values


def _places(pattern: ca.Sparsity) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = pattern.get_triplet()
    return np.array(rows, dtype=int), np.array(columns, dtype=int)
