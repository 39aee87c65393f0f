"""The main job: from a model to a verified design, or to the reason why there is none."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.design.compiling import compile_model
from retrofit_pyomo.design.savings import confirm_best
from retrofit_pyomo.design.search_summary import search_summary, search_warnings
from retrofit_pyomo.design.upgrades import Plain
from retrofit_pyomo.design.verified import alternative, verified
from retrofit_pyomo.errors import SolverError, UsageError
from retrofit_pyomo.model.build import build_model
from retrofit_pyomo.model.cost import TIE_BREAK_WEIGHT
from retrofit_pyomo.model.edits import edit_names, refuse_broken_edits
from retrofit_pyomo.model.split import split
from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.operation.today import today_comparison
from retrofit_pyomo.progress import Progress, reporter
from retrofit_pyomo.result import Result
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.results.cash_flow import returns
from retrofit_pyomo.results.improvements import improvements
from retrofit_pyomo.search.hourly.search import HourlySearch
from retrofit_pyomo.search.local import LocalSolver, SolveCounts
from retrofit_pyomo.search.periods import PeriodSearch
from retrofit_pyomo.solvers.base import Solver
from retrofit_pyomo.solvers.config import make_solver
from retrofit_pyomo.words import listed

TODAY_TIME_SHARE = 0.2  # of the time limit


def solve(
    model: pyo.ConcreteModel | Case,
    solver: Any = "ipopt",
    *,
    search: bool = True,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
    confirm_savings: bool = False,
) -> Result:
    """Returns the best design found, verified. It also stays in the model's variables, with its duals in `model.dual`.

    Args:
        model: From `build_model`, or a case.
        solver: A name from `solver_configs`, a file like those, or a Pyomo solver object.
        search: If False, the only starting point is the current values of the model's variables.
        time_limit_s: Seconds after which the best design so far is verified and returned.
        progress: Is called with a line of text as the work goes on.
        confirm_savings: Checks the savings of the best few suggested improvements by solving again with each.

    Raises:
        InfeasibleError: No design keeps within the limits. It says which.
        SolverError: The solver found no answer, or none that passed verification.
    """
    return Run(model, solver, time_limit_s, progress).solve(search, confirm_savings)


@dataclass
class Run:
    """One solve, with the figures that a comparison of solvers wants, whether or not it succeeds."""

    model: pyo.ConcreteModel | Case
    solver: Any = "ipopt"
    time_limit_s: float | None = None
    progress: Progress | None = None
    nlp: Nlp | None = None
    """The compiled model, where an earlier run has left one that still fits."""

    def __post_init__(self) -> None:
        check_time_limit(self.time_limit_s)
        self.deadline = time.monotonic() + (self.time_limit_s or math.inf)
        self.seconds: dict[str, float] = {}
        self.counts, self._report = SolveCounts(), reporter(self.progress)

    def solve(self, search: bool = True, confirm_savings: bool = False) -> Result:
        solver = make_solver(self.solver)
        if isinstance(self.model, Case):
            with self._phase("build", "Building the model"):
                self.model = build_model(self.model)
        refuse_broken_edits(self.model)
        _refuse_unfit(solver, self.model.case)
        plain = self._without_upgrades(self.model, search)
        with split(self.model, solver.split), _breaking_ties(self.model):
            with self._phase("compile", "Compiling the model"), PauseGC():
                local = LocalSolver(self._compiled(solver), solver, self.deadline, self.counts)
            result = self._best_design(local, plain, search)
        with self._phase("explain", "Weighing the design"):
            _explain(result, self.model, self._deadline_to_explain())
        if confirm_savings:
            with self._phase("confirm", "Solving again with the best improvements"):
                confirm_best(result, self.model, lambda other: self._aside(other, "With an improvement", search=False))
        return replace(Result(**vars(result)), seconds=self.seconds)

    def _deadline_to_explain(self) -> float:
        """A search that is cut short has used all the time, but its design still needs today's plant beside it."""
        return max(self.deadline, time.monotonic() + TODAY_TIME_SHARE * (self.time_limit_s or 0.0))

    def _aside(self, model: pyo.ConcreteModel, label: str, search: bool, time_share: float = 1.0) -> Result:
        """Another model's answer, by the default solver and within this share of the time that is left."""
        run = Run(model, time_limit_s=self.time_limit_s)
        run._report = lambda doing: self._report(f"{label}: {doing}")
        run.deadline = (1 - time_share) * time.monotonic() + time_share * self.deadline
        return run.solve(search)

    def _compiled(self, solver: Solver) -> Nlp:
        reusable = solver.split != "valves"  # that split's own variables last only as long as this run
        nlp = self.nlp if self.nlp and reusable else compile_model(self.model)
        self.nlp = nlp if reusable else None
        return nlp

    def _without_upgrades(self, model: pyo.ConcreteModel, search: bool) -> Plain:
        if not model.case.offers:
            return Plain()
        with self._phase("compare", "Solving without upgrades"):
            return Plain.of(model, lambda plain: self._aside(plain, "Without upgrades", search, time_share=0.5))

    def _best_design(self, local: LocalSolver, plain: Plain, many_starts: bool) -> Answer:
        with self._phase("search", "Solving"):
            plain_start = plain.start(local)  # before the search takes the bounds, which this narrows
            search = (HourlySearch if local.model.case.is_hourly else PeriodSearch)(local, self._report)
            optima, figures = search.run(many_starts, plain_start)
            cut_short = local.out_of_time
        if not optima:
            local.nlp.load(self.counts.last_point or local.start)
            raise SolverError(self._why_no_design(local.solver, cut_short))
        with self._phase("verify", "Verifying"):
            result, alternatives = verified(local, optima, search.most_alternatives)
        summary = result.summary
        summary["alternatives"] = [alternative(other, result) for other in alternatives]
        summary |= plain.comparison(result) | search.comparison(result.total_cost_eur)
        summary |= {"solver": local.solver.name, "search": search_summary(local, many_starts, figures, cut_short)}
        summary["warnings"] += [*search_warnings(summary["search"], self.counts.last_failure), *plain.warnings]
        return result

    def _why_no_design(self, solver: Solver, cut_short: bool) -> str:
        if cut_short:
            return f"No design was found within the time limit of {self.time_limit_s:g} s. Allow more time."
        return (
            f"{solver.name} found no answer ({self.counts.last_failure}), although nothing shows that the case is "
            "infeasible. Try another --solver, check any variables that you have fixed or bounded, "
            "or add --diagnose to see which equations are furthest from holding."
        )

    @contextmanager
    def _phase(self, name: str, message: str) -> Iterator[None]:
        self._report(message)
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[name] = time.perf_counter() - began


def check_time_limit(time_limit_s: float | None) -> None:
    if time_limit_s is not None and not time_limit_s > 0:
        raise UsageError(f"The time limit is {time_limit_s} s. Give a positive number of seconds.")


def _refuse_unfit(solver: Solver, case: Case) -> None:
    if solver.split and case.is_hourly:
        raise UsageError(
            f"{solver.name} works on a few decisions, and an hourly case has thousands. Use ipopt, or solve in "
            "periods, with --set storages=none --set time.hourly=none."
        )


def _explain(result: Answer, model: pyo.ConcreteModel, deadline: float) -> None:
    """Adds what holds the design back, and what it saves against today's plant."""
    assert result.case is not None
    if not result.case.offers and (ranking := improvements(model, result.case, result)):
        result.summary["improvements"] = ranking
    if edits := edit_names(model):
        result.summary["model_edits"] = edits
    if result.case.settings.today:
        result.summary["today"] = today = today_comparison(result, make_solver("ipopt"), deadline)
        if edits:
            today["warnings"].append(f"Today's plant is run without the model's edits: {listed(edits)}.")
        result.warnings.extend(today["warnings"])
        result.summary.update(returns(result.cash_flow, today["as_run"], result.case.settings.economics.discount_rate))


@contextmanager
def _breaking_ties(model: pyo.ConcreteModel) -> Iterator[None]:
    before = model.tie_break_weight.value
    model.tie_break_weight.set_value(TIE_BREAK_WEIGHT)
    try:
        yield
    finally:
        model.tie_break_weight.set_value(before)
