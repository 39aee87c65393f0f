"""Our IPOPT behind Pyomo's usual solver interface, for any model."""

import logging
import math
import os
from dataclasses import replace
from typing import Any

import pyomo.core as pyo
from pyomo.common.collections import Bunch
from pyomo.opt import OptSolver, Solution, SolverResults, SolverStatus, TerminationCondition

from retrofit_pyomo.nlp.nlp import Nlp, Point
from retrofit_pyomo.solvers.base import Outcome, Solver, SolverSetupError
from retrofit_pyomo.solvers.config import read_config
from retrofit_pyomo.solvers.ipopt.casadi_driver import CasadiIpopt

_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "time_limit": (SolverStatus.warning, TerminationCondition.maxTimeLimit),
    "failed": (SolverStatus.error, TerminationCondition.solverFailure),
    "maximum iterations exceeded": (SolverStatus.warning, TerminationCondition.maxIterations),
    "maximum cputime exceeded": (SolverStatus.warning, TerminationCondition.maxTimeLimit),
    "diverging iterates": (SolverStatus.warning, TerminationCondition.unbounded),
}
"""By the outcome's message, or else by its status."""

_FULL_LOG = 5
_AMPL_OPTIONS = ("halt_on_ampl_error", "wantsol")
_WITHOUT_EFFECT = {  # they concern the files and the process of an executable, and there are none here
    "column_order",
    "export_defined_variables",
    "export_nonlinear_variables",
    "file_determinism",
    "keepfiles",
    "report_timing",
    "row_order",
    "show_section_timing",
    "skip_trivial_constraints",
    "solver_io",
    "suffixes",
    "symbolic_solver_labels",
    "use_signal_handling",
    "validate",
}


class RetrofitIpopt:
    """`options` are IPOPT's own, on top of `solver_configs/ipopt.toml`."""

    name = "retrofit_ipopt"

    def __init__(self, options: dict[str, Any] | None = None, **keywords: Any) -> None:
        _refuse_unknown(keywords)
        self.options = Bunch(**(options or {}))

    def __enter__(self) -> "RetrofitIpopt":
        return self

    def __exit__(self, *error: object) -> None:
        pass

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def set_options(self, text: str) -> None:
        self.options.update(OptSolver._options_string_to_dict(text))

    def as_solver(self) -> Solver:
        return self._solver(dict(self.options))

    def solve(
        self,
        model: pyo.Block,
        tee: bool = False,
        options: dict[str, Any] | None = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
        *,
        options_string: str = "",
        logfile: str | os.PathLike | None = None,
        **keywords: Any,
    ) -> SolverResults:
        """With `load_solutions=False` the answer waits in the results, for `model.solutions.load_from`."""
        _refuse_unknown(keywords)
        logs: dict[str, Any] = {"print_level": _FULL_LOG} if tee else {}
        if logfile is not None:
            logs |= {"output_file": os.fspath(logfile), "file_print_level": _FULL_LOG}
        given = dict(self.options) | dict(options or {}) | OptSolver._options_string_to_dict(options_string)
        nlp = Nlp.of(model)
        solver = self._solver(_ipopts_own_limits(nlp) | logs | given)
        outcome = solver.solve(nlp, nlp.model_point(), nlp.model_bounds(), timelimit or math.inf)
        results = _results(nlp, outcome)
        if not load_solutions:
            results.solution.insert(_solution(nlp, outcome.point))
            return results
        if outcome.status != "optimal":
            logging.getLogger("pyomo.solvers").warning("Loading a point that is no optimum: %s.", outcome.message)
        nlp.load(outcome.point)
        return results

    def _solver(self, options: dict[str, Any]) -> Solver:
        config = read_config("ipopt")
        # With OF_, Pyomo's own interface passes an option through a file.
        options = {name.removeprefix("OF_"): value for name, value in options.items() if name not in _AMPL_OPTIONS}
        if options.get("nlp_scaling_method") == "user-scaling":
            options["nlp_scaling_method"] = "none"  # the compiled model is scaled by the suffix already
        return CasadiIpopt(replace(config, source=self.name, options=config.options | options))


def _ipopts_own_limits(nlp: Nlp) -> dict[str, Any]:
    """IPOPT means these in the model's own units, so that a tiny factor cannot hide a row or the objective."""
    row, objective = float(nlp.row_scale.min(initial=1.0)), min(abs(nlp.objective_scale), 1.0)
    return {
        "max_iter": 3000,  # our lower limit counts on a search that has other starts
        "constr_viol_tol": 1e-4 * row,
        "acceptable_constr_viol_tol": 1e-2 * row,
        "slack_move": 1.8e-12 * row,
        "compl_inf_tol": 1e-4 * objective,
        "acceptable_compl_inf_tol": 1e-2 * objective,
    }


def _refuse_unknown(keywords: dict[str, Any]) -> None:
    if unknown := sorted(keywords.keys() - _WITHOUT_EFFECT):
        raise SolverSetupError(
            f'{RetrofitIpopt.name} does not take "{unknown[0]}". It runs inside Python, with no executable and no '
            "files. Leave it out, or give it under `options` if it is an option of IPOPT."
        )


def _results(nlp: Nlp, outcome: Outcome) -> SolverResults:
    results = SolverResults()
    results.problem.number_of_variables, results.problem.number_of_constraints = len(nlp.variables), len(nlp.rows)
    results.solver.name, results.solver.message = RetrofitIpopt.name, outcome.message
    ending = _ENDINGS.get(outcome.message, _ENDINGS[outcome.status])
    results.solver.status, results.solver.termination_condition = ending
    results.solver.iterations, results.solver.time = outcome.iterations, outcome.seconds
    return results


def _solution(nlp: Nlp, point: Point) -> Solution:
    solution = Solution()
    solution._cuid = False  # it is keyed by names
    for variable, value in zip(nlp.variables, (point.x / nlp.x_scale).tolist(), strict=True):
        solution.variable[variable.name] = {"Value": value}
    for suffix, pairs in nlp.multipliers(point).items():
        entries, key = (solution.constraint, "Dual") if suffix == "dual" else (solution.variable, suffix)
        for item, value in pairs:
            entries.setdefault(item.name, {})[key] = value
    return solution
