"""Runs IPOPT through `cyipopt.Problem`, on any set of callbacks."""

import inspect
import time
from types import SimpleNamespace
from typing import Any

import numpy as np

from retrofit_pyomo.nlp.nlp import Bounds, Point
from retrofit_pyomo.solvers.base import Outcome, Solver
from retrofit_pyomo.solvers.config import SolverConfig, import_solver_library
from retrofit_pyomo.solvers.interrupts import deferred_interrupt
from retrofit_pyomo.solvers.ipopt.options import RETURN_CODES, verdict, with_ipopt_options
from retrofit_pyomo.solvers.threads import one_thread

_CALLBACKS = ("gradient", "constraints", "jacobian", "jacobianstructure", "hessian", "hessianstructure")


class CyipoptSolver(Solver):
    def __init__(self, config: SolverConfig) -> None:
        import_solver_library("cyipopt", "cyipopt")
        self.name, self.config = config.name, with_ipopt_options(config, _run_cyipopt_build)

    @property
    def cyipopt(self) -> Any:
        return import_solver_library("cyipopt", "cyipopt")

    def run_ipopt(self, callbacks: Any, start: Point, bounds: Bounds, time_limit_s: float, **options: Any) -> Outcome:
        """`callbacks` has the methods that cyipopt asks for. The start, bounds and answer are in their own space."""
        deadline, history, evaluations = time.monotonic() + time_limit_s, [], 0
        options = self.config.options_for(warm=start.row_multipliers is not None) | options

        def objective(x: np.ndarray) -> float:
            nonlocal evaluations
            evaluations += 1
            return callbacks.objective(x)

        def intermediate(mode: int, iteration: int, value: float, violation: float, *rest: float) -> bool:
            history.append((value, violation))
            own = getattr(callbacks, "intermediate", None)
            go_on = own is None or own(mode, iteration, value, violation, *rest) is not False
            return go_on and not interrupted() and time.monotonic() < deadline

        given = {name: getattr(callbacks, name) for name in _CALLBACKS if hasattr(callbacks, name)}
        watched = SimpleNamespace(objective=objective, intermediate=intermediate, **given)
        limits = bounds.x_lower, bounds.x_upper, bounds.row_lower, bounds.row_upper
        problem = self.cyipopt.Problem(len(start.x), len(bounds.row_lower), watched, *limits)
        _set_options(problem, options)
        with deferred_interrupt() as interrupted, one_thread(inspect.getfile(self.cyipopt.Problem)):
            x, info = problem.solve(start.x, *_multipliers(start))
        ending = RETURN_CODES.get(info["status"], "Internal_Error")
        if ending == "User_Requested_Stop" and time.monotonic() >= deadline:
            ending = "Maximum_WallTime_Exceeded"
        point = Point(x, info["mult_g"], info["mult_x_U"] - info["mult_x_L"])
        return Outcome(*verdict(ending), point, max(len(history) - 1, 0), evaluations, tuple(history))


def _run_cyipopt_build(options: dict[str, Any]) -> str:
    callbacks = SimpleNamespace(objective=lambda x: x @ x, gradient=lambda x: 2 * x)
    problem = import_solver_library("cyipopt", "cyipopt").Problem(1, 0, callbacks)
    _set_options(problem, options | {"hessian_approximation": "limited-memory"})
    return RETURN_CODES.get(problem.solve([1.0])[1]["status"], "Internal_Error")


def _set_options(problem: Any, options: dict[str, Any]) -> None:
    for name, value in options.items():
        problem.add_option(name, value)


def _multipliers(start: Point) -> tuple[np.ndarray, ...]:
    if start.row_multipliers is None or start.bound_multipliers is None:
        return ()
    return start.row_multipliers, np.maximum(-start.bound_multipliers, 0), np.maximum(start.bound_multipliers, 0)
