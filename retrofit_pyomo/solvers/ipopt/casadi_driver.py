"""IPOPT as CasADi bundles it, on the compiled model's own derivatives."""

import math
from weakref import WeakKeyDictionary

import casadi as ca

from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point
from retrofit_pyomo.solvers.base import Outcome, Solver
from retrofit_pyomo.solvers.config import SolverConfig
from retrofit_pyomo.solvers.interrupts import quiet_interrupt
from retrofit_pyomo.solvers.ipopt.options import verdict, with_ipopt_options


class CasadiIpopt(Solver):
    def __init__(self, config: SolverConfig) -> None:
        config.table("method", {})
        self.name, self.config = config.name, with_ipopt_options(config)
        self._instances: WeakKeyDictionary[Nlp, dict[bool, ca.Function]] = WeakKeyDictionary()

    @quiet_interrupt()
    def _solve(self, nlp: Nlp, start: Point, bounds: Bounds, time_limit_s: float) -> Outcome:
        warm = start.row_multipliers is not None
        instances = self._instances.setdefault(nlp, {})
        if warm not in instances or math.isfinite(time_limit_s):  # CasADi fixes the options when it makes one
            instances[warm] = self._instance(nlp, warm, time_limit_s)
        multipliers = {"lam_g0": start.row_multipliers, "lam_x0": start.bound_multipliers} if warm else {}
        answer = instances[warm](
            x0=start.x,
            p=nlp.parameter_values(),
            lbx=bounds.x_lower,
            ubx=bounds.x_upper,
            lbg=bounds.row_lower,
            ubg=bounds.row_upper,
            **multipliers,
        )
        stats = (instances.pop(warm) if math.isfinite(time_limit_s) else instances[warm]).stats()
        message, log = stats["return_status"], stats.get("iterations", {})
        if message == "NonIpopt_Exception_Thrown":  # Ctrl-C, under a handler of the user's own
            raise KeyboardInterrupt
        return Outcome(
            *verdict(message),
            Point(*(answer[key].full().ravel() for key in ("x", "lam_g", "lam_x"))),
            stats.get("iter_count", 0),
            stats["n_call_nlp_f"],
            tuple(zip(log.get("obj", ()), log.get("inf_pr", ()), strict=True)),
        )

    def _instance(self, nlp: Nlp, warm: bool, time_limit_s: float) -> ca.Function:
        options = self.config.options_for(warm, nlp)
        if math.isfinite(time_limit_s):
            options["max_wall_time"] = time_limit_s
        derivatives = {"grad_f": nlp.gradient, "jac_g": nlp.jacobian}
        if options.get("hessian_approximation") != "limited-memory":
            derivatives["hess_lag"] = nlp.hessian
        quiet = {"print_time": False, "show_eval_warnings": False, "inputs_check": False}
        lean = {"no_nlp_grad": True, "calc_lam_p": False}
        return ca.nlpsol("solver", "ipopt", nlp.symbolic, {"ipopt": options, **derivatives, **quiet, **lean})
