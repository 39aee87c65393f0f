"""Uno as CasADi bundles it: interior-point and SQP methods, put together from one set of parts."""

import ctypes
import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point
from retrofit_pyomo.solvers.ampl.standalone import answered
from retrofit_pyomo.solvers.base import Outcome, Solver, SolverSetupError, Status
from retrofit_pyomo.solvers.config import MissingSolverError, SolverConfig
from retrofit_pyomo.solvers.interrupts import deferred_interrupt
from retrofit_pyomo.solvers.options import Option

_KINDS = {0: int, 1: float, 2: bool, 3: str}  # the UNO_OPTION_TYPE constants of Uno_C_API.h
_LOGGERS = ("SILENT", "DISCRETE", "WARNING", "INFO", "DEBUG", "DEBUG2", "DEBUG3")
_QUIET = {"print_time": False, "show_eval_warnings": False, "inputs_check": False, "calc_lam_p": False}


class CasadiUno(Solver):
    def __init__(self, config: SolverConfig) -> None:
        config.table("method", {})
        known = _known_options([*config.options, *config.warm_start, *config.dense], config.source)
        self.name, self.config = config.name, config.with_options_checked(known)
        for warm in (False, True):
            _try_out(self.config.options_for(warm), config.source)

    def _solve(self, nlp: Nlp, start: Point, bounds: Bounds, time_limit_s: float) -> Outcome:
        deadline = time.monotonic() + time_limit_s
        options = self.config.options_for(start.row_multipliers is not None, nlp)
        columns = np.flatnonzero(bounds.x_lower < bounds.x_upper)
        rows = np.flatnonzero(np.isfinite(bounds.row_lower) | np.isfinite(bounds.row_upper))
        problem, derivatives = _restricted(nlp, start, columns.tolist(), rows.tolist())
        limits = {"lbx": bounds.x_lower[columns], "ubx": bounds.x_upper[columns]}
        limits |= {"lbg": bounds.row_lower[rows], "ubg": bounds.row_upper[rows]}
        with deferred_interrupt() as interrupted:
            watch = _Watch(lambda: interrupted() or time.monotonic() >= deadline)
            settings = {"uno": options, "cache": derivatives, "iteration_callback": watch, **_QUIET}
            instance = ca.nlpsol("solver", "uno", problem, settings)
            try:
                answer = instance(x0=start.x[columns], **limits)
            except RuntimeError:  # how CasADi passes on a failed line search, without the reason
                message = 'an algorithmic error, which logger = "INFO" shows'
                return Outcome("failed", message, start, watch.iterations, instance.stats()["n_call_nlp_f"])
        stats = instance.stats()
        status: Status = "optimal" if stats["success"] else "time_limit" if time.monotonic() >= deadline else "failed"
        values = dict(zip(columns.tolist(), answer["x"].nonzeros(), strict=True))
        duals = dict(zip(rows.tolist(), (-answer["lam_g"]).nonzeros(), strict=True))
        counts = stats["iter_count"], stats["n_call_nlp_f"]
        return Outcome(status, stats["return_status"].lower(), answered(nlp, start, values, duals), *counts)


class _Watch(ca.Callback):
    """Counts the iterations, and can stop the solver. Uno does not show it the iterate, so there is no history."""

    def __init__(self, must_stop: Callable[[], bool]) -> None:
        super().__init__()
        self.must_stop, self.iterations = must_stop, 0
        self.construct("watch", {})

    def get_n_in(self) -> int:
        return ca.nlpsol_n_out()

    def get_sparsity_in(self, index: int) -> ca.Sparsity:
        return ca.Sparsity(0, 0)

    def eval(self, arguments: list[ca.DM]) -> list[int]:
        self.iterations += 1
        return [int(self.must_stop())]


def _restricted(nlp: Nlp, at: Point, columns: list[int], rows: list[int]) -> tuple[dict, dict[str, ca.Function]]:
    """The problem in these columns and rows alone, and our derivatives of it under the names that CasADi looks for.

    Uno would make a constraint of each held variable, and those leave its matrices singular.
    """
    x, p = ca.MX.sym("x", len(columns)), ca.MX.sym("p", 0)
    sigma, multipliers = ca.MX.sym("lam_f"), ca.MX.sym("lam_g", len(rows))
    whole_x, whole_multipliers = ca.MX(ca.DM(at.x)), ca.MX.zeros(len(nlp.rows))
    whole_x[columns], whole_multipliers[rows] = x, multipliers
    point = whole_x, nlp.parameter_values()
    f, g = nlp.values(*point)
    hessian = nlp.hessian(*point, sigma, whole_multipliers)[columns, columns]
    functions = (
        ca.Function("nlp_grad_f", [x, p], [nlp.gradient(*point)[1][columns]], ["x", "p"], ["grad_f_x"]),
        ca.Function("nlp_jac_g", [x, p], [nlp.jacobian(*point)[1][rows, columns]], ["x", "p"], ["jac_g_x"]),
        ca.Function(
            "nlp_hess_l", [x, p, sigma, multipliers], [hessian], ["x", "p", "lam_f", "lam_g"], ["triu_hess_gamma_x_x"]
        ),
    )
    return {"x": x, "p": p, "f": f, "g": g[rows]}, {function.name(): function for function in functions}


def _try_out(options: dict[str, Any], place: str) -> None:
    """Uno finds that it has no part of some name only when it puts the method together."""
    x = ca.SX.sym("x")
    settings = {"uno": options, **_QUIET}
    try:
        instance = ca.nlpsol("trial", "uno", {"x": x, "f": x, "g": x**2}, settings)
        instance(x0=1.5, lbx=0, lbg=1)
        reason = "" if instance.stats()["n_call_nlp_g"] else 'With logger = "INFO" it says why'
    except RuntimeError as error:
        reason = str(error).splitlines()[-1]
    if reason:
        texts = ", ".join(f"{name} = {value!r}" for name, value in options.items() if isinstance(value, str))
        raise SolverSetupError(f"{place}: Uno cannot start with {texts}. {reason}.")


def _known_options(given: Iterable[str], place: str) -> dict[str, Option]:
    """Uno passes over an unknown option, and has no list of them, but its library tells the type of any name."""
    files = [file for file in Path(ca.__file__).parent.glob("libuno*") if file.suffix in (".so", ".dylib", ".dll")]
    if not files or not ca.has_nlpsol("uno"):
        raise MissingSolverError(f"{place}: this build of CasADi has no Uno. Install one with: pip install -U casadi")
    library = ctypes.CDLL(str(files[0]))
    library.uno_create_solver.restype = ctypes.c_void_p
    solver = ctypes.c_void_p(library.uno_create_solver())

    def options_among(names: Iterable[str]) -> dict[str, Option]:
        types = {name: library.uno_get_solver_option_type(solver, name.encode()) for name in names}
        return {name: Option(_KINDS[kind]) for name, kind in types.items() if kind in _KINDS}

    try:
        known = options_among(given) | {"preset": Option(str), "logger": Option(str, _LOGGERS)}
        return known if set(given) <= set(known) else options_among(_words(files[0])) | known
    finally:
        library.uno_destroy_solver(solver)


def _words(library: Path) -> list[str]:
    """The names to suggest are among these. A linker stores a word that ends another inside that one."""
    words = [word.decode() for word in re.findall(rb"\b[A-Za-z]\w{3,60}(?=\0)", library.read_bytes())]
    return sorted({word.split("_", cut)[-1] for word in words for cut in range(3)})
