"""What solvers outside this package share: they get a standalone model, and we check what they say of it."""

import re
import time
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point
from retrofit_pyomo.solvers.ampl.standalone import Standalone, answered
from retrofit_pyomo.solvers.base import Outcome, Solver, SolverSetupError, Status
from retrofit_pyomo.solvers.options import unknown_option

BROKEN_ROW = 1e-4  # scaled; it is IPOPT's default limit on a violation
TRIAL_TIME_LIMIT_S = 30.0  # on a busy machine, a solver may take many seconds to start

_UNKNOWN_OPTION = re.compile(r'Unknown keyword "([^"]+)"|Option: "?([^"\s]+?)"?\. It is not a valid option')
_NUMBER = r"-?\d\.\d+e[-+]?\d+"
_IPOPT_ITERATION = re.compile(rf"^ *\d+r? *({_NUMBER}) +({_NUMBER}) +{_NUMBER} ", re.MULTILINE)
_ITERATIONS = re.compile(r"(?:Number|#) of iterations[ .]*[:=] *(\d+)|(\d+) iterations", re.IGNORECASE)
_EVALUATIONS = re.compile(r"(?:Number of objective|# of) function evaluations *= *(\d+)|nf = (\d+)")


@dataclass(frozen=True)
class Reply:
    """`values` and `duals` are by the compiled model's columns and rows."""

    status: Status
    message: str
    log: str = ""
    values: dict[int, float] = field(default_factory=dict)
    duals: dict[int, float] = field(default_factory=dict)


class OutsideSolver(Solver):
    @abstractmethod
    def _ask(self, problem: Standalone, time_limit_s: float) -> Reply: ...

    @abstractmethod
    def _option_names(self) -> Iterable[str]:
        """To suggest one for a misspelt option."""

    def _solve(self, nlp: Nlp, start: Point, bounds: Bounds, time_limit_s: float) -> Outcome:
        deadline = time.monotonic() + time_limit_s
        objective, rows = nlp.evaluate(start.x)
        if not np.isfinite([objective, *rows[np.isfinite(bounds.row_lower) | np.isfinite(bounds.row_upper)]]).all():
            return Outcome("failed", "the model cannot be evaluated at the start", start)
        reply = self._ask(Standalone.of(nlp, start, bounds), max(deadline - time.monotonic(), 1e-3))
        # Solvers may relax a bound by a trace, and a fractional power of a trace below zero is NaN.
        values = {c: min(max(x, bounds.x_lower[c]), bounds.x_upper[c]) for c, x in reply.values.items()}
        point, status, message = answered(nlp, start, values, reply.duals), reply.status, reply.message
        if status == "optimal" and (broken := broken_row(nlp, point, bounds)) is not None:
            status, message = "failed", f"it called a point optimal that breaks {broken.name}"
        history = tuple((float(f), float(violation)) for f, violation in _IPOPT_ITERATION.findall(reply.log))
        counts = (_count(pattern, f"{reply.log}\n{reply.message}") for pattern in (_ITERATIONS, _EVALUATIONS))
        return Outcome(status, message, point, next(counts), next(counts), history)

    def _try_out(self, place: str, warm: bool = False) -> Reply:
        """Only the solver knows its options, so it gets a problem of one variable, and we listen for a complaint."""
        model = pyo.ConcreteModel()
        model.x = pyo.Var(bounds=(0, 3), initialize=1.5)
        model.row, model.objective = pyo.Constraint(expr=model.x**2 >= 1), pyo.Objective(expr=model.x)
        nlp = Nlp.of(model)
        start = Point(np.ones(1), np.array([-0.5]), np.zeros(1)) if warm else nlp.model_point()
        reply = self._ask(Standalone.of(nlp, start, nlp.model_bounds()), TRIAL_TIME_LIMIT_S)
        if unknown := _UNKNOWN_OPTION.search(reply.log):
            raise SolverSetupError(unknown_option(unknown[1] or unknown[2], self._option_names(), place))
        return reply


def broken_row(nlp: Nlp, point: Point, bounds: Bounds) -> pyo.Constraint | None:
    """The row that is furthest outside its bounds, if any is."""
    rows = nlp.evaluate(point.x)[1]
    excess = np.nan_to_num(bounds.excess(rows), nan=np.inf)
    excess[np.isinf(bounds.row_lower) & np.isinf(bounds.row_upper)] = 0
    return nlp.constraints[excess.argmax()] if excess.max(initial=0) > BROKEN_ROW else None


def last_words(log: str) -> str:
    lines = [" ".join(line.split()) for line in log.splitlines() if line.strip()]
    return "".join(filter(str.isprintable, " ".join(lines[-4:])))[-500:]


def _count(pattern: re.Pattern, log: str) -> int:
    found = pattern.findall(log)
    return sum(int(first) for first, _ in found if first) or next((int(second) for _, second in found if second), 0)
