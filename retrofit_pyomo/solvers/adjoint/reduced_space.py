"""IPOPT on the decisions alone. Each of its trial points is a simulation of the states."""

from dataclasses import replace

import numpy as np

from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point
from retrofit_pyomo.solvers.adjoint.newton import StateError
from retrofit_pyomo.solvers.adjoint.reduced import Reduced, Solved
from retrofit_pyomo.solvers.base import Outcome
from retrofit_pyomo.solvers.config import SolverConfig
from retrofit_pyomo.solvers.ipopt.cyipopt_base import CyipoptSolver


class ReducedSpace(CyipoptSolver):
    split = "lift"

    def __init__(self, config: SolverConfig) -> None:
        config.table("method", {})
        super().__init__(config)

    def _solve(self, nlp: Nlp, start: Point, bounds: Bounds, time_limit_s: float) -> Outcome:
        try:
            return self._optimise(Reduced(nlp, bounds, start.x).first(start.x), start, time_limit_s)
        except StateError as error:
            return Outcome("failed", str(error), start)

    def _optimise(self, first: Solved, start: Point, time_limit_s: float) -> Outcome:
        problem, own_start = first.problem, Point(first.decisions)
        if not len(first.decisions):
            return first.without_decisions()
        if start.bound_multipliers is not None:
            on_bounds = start.bound_multipliers[problem.partition.decisions]
            own_start = Point(first.decisions, problem.multipliers_of(start), on_bounds)
        callbacks = _Callbacks(first, self.cyipopt.CyIpoptEvaluationError)
        own_bounds = Bounds(problem.decision_lower, problem.decision_upper, problem.lower, problem.upper)
        outcome = self.run_ipopt(callbacks, own_start, own_bounds, time_limit_s)
        if outcome.status != "optimal":
            return replace(outcome, point=Point(callbacks.iterate.x))
        assert outcome.point.row_multipliers is not None
        return replace(
            outcome, point=problem.at(outcome.point.x, callbacks.iterate).point(outcome.point.row_multipliers)
        )


class _Callbacks:
    """What cyipopt calls. Its evaluation error tells IPOPT to step back."""

    def __init__(self, first: Solved, step_back: type[Exception]) -> None:
        self.problem, self.step_back = first.problem, step_back
        self.iterate = first
        """The last point at which IPOPT asked for derivatives. Its states and factors start each trial."""
        self._tried = first.decisions
        self._trial: Solved | None = first
        self._pattern = self.problem.constraint_pattern()

    def objective(self, decisions: np.ndarray) -> float:
        return self._at(decisions).objective

    def constraints(self, decisions: np.ndarray) -> np.ndarray:
        return self._at(decisions).constraints

    def gradient(self, decisions: np.ndarray) -> np.ndarray:
        return self._accepted(decisions).gradient()

    def jacobian(self, decisions: np.ndarray) -> np.ndarray:
        return self._accepted(decisions).constraint_jacobian().toarray()[self._pattern]

    def jacobianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        return self._pattern

    def hessian(self, decisions: np.ndarray, multipliers: np.ndarray, objective_factor: float) -> np.ndarray:
        return self._accepted(decisions).hessian(objective_factor, multipliers)[self.hessianstructure()]

    def hessianstructure(self) -> tuple[np.ndarray, ...]:
        return np.tril_indices(len(self._tried))

    def _at(self, decisions: np.ndarray) -> Solved:
        if not np.array_equal(decisions, self._tried):
            self._tried = decisions.copy()
            try:
                self._trial = self.problem.at(decisions, self.iterate)
            except StateError:
                self._trial = None
        if self._trial is None:
            raise self.step_back
        return self._trial

    def _accepted(self, decisions: np.ndarray) -> Solved:
        self.iterate = self._at(decisions)
        return self.iterate
