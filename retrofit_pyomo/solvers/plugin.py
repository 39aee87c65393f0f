"""Our IPOPT behind Pyomo's usual solver interface, for any model."""

import math
from dataclasses import replace
from typing import Any

import pyomo.core as pyo
from pyomo.common.collections import Bunch
from pyomo.opt import Solution, SolverResults, SolverStatus, TerminationCondition

from retrofit_pyomo.solvers.base import Outcome, Solver
from retrofit_pyomo.solvers.casadi_ipopt import CasadiIpopt
from retrofit_pyomo.solvers.config import read_config
from retrofit_pyomo.solvers.nlp import Nlp

_TERMINATION = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "time_limit": (SolverStatus.warning, TerminationCondition.maxTimeLimit),
    "failed": (SolverStatus.error, TerminationCondition.solverFailure),
}


class RetrofitIpopt:
    """`options` are IPOPT's own, on top of `solver_configs/ipopt.toml`."""

    name = "retrofit_ipopt"

    def __init__(self, options: dict[str, Any] | None = None) -> None:
        self.options = Bunch(**(options or {}))

    def __enter__(self) -> "RetrofitIpopt":
        return self

    def __exit__(self, *error: object) -> None:
        pass

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def as_solver(self, **options: Any) -> Solver:
        config = read_config("ipopt")
        return CasadiIpopt(replace(config, source=self.name, options=config.options | dict(self.options) | options))

    def solve(
        self,
        model: pyo.Block,
        tee: bool = False,
        options: dict[str, Any] | None = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
    ) -> SolverResults:
        """With `load_solutions=False` the values wait in the results, for `model.solutions.load_from`."""
        nlp = Nlp.of(model)
        solver = self.as_solver(**({"print_level": 5} if tee else {}) | (options or {}))
        outcome = solver.solve(nlp, nlp.model_point(), nlp.model_bounds(), timelimit or math.inf)
        results = _results(nlp, outcome)
        if load_solutions:
            nlp.load(outcome.point)
        else:
            solution = Solution()
            solution._cuid = False  # it is keyed by names
            for variable, value in zip(nlp.variables, (outcome.point.x / nlp.x_scale).tolist(), strict=True):
                solution.variable[variable.name] = {"Value": value}
            results.solution.insert(solution)
        return results


def _results(nlp: Nlp, outcome: Outcome) -> SolverResults:
    results = SolverResults()
    results.problem.number_of_variables, results.problem.number_of_constraints = len(nlp.variables), len(nlp.rows)
    results.solver.name, results.solver.message = RetrofitIpopt.name, outcome.message
    results.solver.status, results.solver.termination_condition = _TERMINATION[outcome.status]
    if outcome.message == "maximum iterations exceeded":
        results.solver.status = SolverStatus.warning
        results.solver.termination_condition = TerminationCondition.maxIterations
    results.solver.iterations, results.solver.time = outcome.iterations, outcome.seconds
    return results
