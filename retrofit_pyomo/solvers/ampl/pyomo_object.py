"""A solver object of Pyomo's, from `SolverFactory` or from `pyomo.contrib.solver`."""

import io
import logging
import math
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyomo.core as pyo
from pyomo.common.errors import ApplicationError, PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.opt import OptSolver, check_optimal_termination

from retrofit_pyomo.solvers.ampl.outside import OutsideSolver, Reply
from retrofit_pyomo.solvers.ampl.standalone import Standalone
from retrofit_pyomo.solvers.base import Status
from retrofit_pyomo.solvers.config import MissingSolverError
from retrofit_pyomo.solvers.ipopt.options import ipopt_options

_STATUS: dict[str, Status] = {
    "infeasible": "infeasible",
    "locallyInfeasible": "infeasible",
    "provenInfeasible": "infeasible",
    "maxTimeLimit": "time_limit",
}


def solver_name(solver: Any) -> str:
    name = str(vars(solver).get("type") or getattr(solver, "name", type(solver).__name__))
    return Path(solver.options.solver or name).stem if name == "asl" else name


class PyomoObject(OutsideSolver):
    def __init__(self, solver: Any) -> None:
        self.solver = solver
        self.name = solver_name(solver)
        self._is_legacy = isinstance(solver, LegacySolverWrapper) or not isinstance(solver, SolverBase)
        with LoggingIntercept(io.StringIO(), "pyomo", logging.WARNING):
            available = solver.available(exception_flag=False) if self._is_legacy else solver.available()
        if not available:
            raise MissingSolverError(
                f'Pyomo\'s solver "{self.name}" is not available here. Install it, or pass solver="ipopt", which '
                "needs nothing more."
            )
        self._try_out(f'Pyomo\'s solver "{self.name}"')

    def _ask(self, problem: Standalone, time_limit_s: float) -> Reply:
        model, log = problem.model, io.StringIO()
        limit_s = time_limit_s if math.isfinite(time_limit_s) else None
        try:
            with LoggingIntercept(log, "pyomo", logging.WARNING):
                ending, duals = (self._ask_legacy if self._is_legacy else self._ask_current)(model, limit_s, log)
        except subprocess.TimeoutExpired:
            return Reply("time_limit", "stopped at the time limit")
        except (ApplicationError, PyomoException, RuntimeError, ValueError) as error:
            return Reply("failed", str(error), f"{error}\n{log.getvalue()}")
        status = "optimal" if duals is not None else _STATUS.get(ending, "failed")
        values = {column: x.value for column, x in model.x.items()}
        return Reply(status, ending, log.getvalue(), values, {row.index(): y for row, y in (duals or {}).items()})

    def _ask_legacy(self, model: pyo.ConcreteModel, limit_s: float | None, log: io.StringIO) -> tuple[str, Any]:
        """How it ended, and the duals, which are None unless it converged."""
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        takes_limit = limit_s and isinstance(self.solver, OptSolver | LegacySolverWrapper)
        results = self.solver.solve(model, load_solutions=False, **({"timelimit": limit_s} if takes_limit else {}))
        log.write(getattr(self.solver, "_log", None) or "")
        ending = str(results.solver.termination_condition)
        if not check_optimal_termination(results):
            return ending, None
        model.solutions.load_from(results)
        return ending, model.dual

    def _ask_current(self, model: pyo.ConcreteModel, limit_s: float | None, log: io.StringIO) -> tuple[str, Any]:
        manners = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}
        results = self.solver.solve(model, **manners, **({"time_limit": limit_s} if limit_s else {}))
        log.write(results.solver_log or "")
        ending = results.termination_condition.name
        if ending != "convergenceCriteriaSatisfied":
            return ending, None
        results.solution_loader.load_vars()
        try:
            return ending, results.solution_loader.get_duals()
        except (NotImplementedError, PyomoException):
            return ending, {}

    def _option_names(self) -> Iterable[str]:
        return ipopt_options() if "ipopt" in self.name or "pounce" in self.name else ()
