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
from retrofit_pyomo.design.savings import confirm_best
from retrofit_pyomo.design.upgrades import Plain
from retrofit_pyomo.design.verified import alternative, verified
from retrofit_pyomo.errors import SolverError, UsageError
from retrofit_pyomo.model.build import build_model
from retrofit_pyomo.model.component import OneOf
from retrofit_pyomo.model.cost import SCALED_TOTAL_COST, TIE_BREAK_WEIGHT
from retrofit_pyomo.model.edits import edit_names, refuse_broken_edits
from retrofit_pyomo.model.gather import choices
from retrofit_pyomo.model.split import split
from retrofit_pyomo.nlp.nlp import Nlp, Point
from retrofit_pyomo.nlp.supported import refuse_variables_of_other_models
from retrofit_pyomo.operation.today import today_comparison
from retrofit_pyomo.progress import Progress, reporter
from retrofit_pyomo.result import Result
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.results.cash_flow import returns
from retrofit_pyomo.results.improvements import improvements
from retrofit_pyomo.search.choices import Choices
from retrofit_pyomo.search.hourly import HourlySearch
from retrofit_pyomo.search.infeasibility import feasible_point
from retrofit_pyomo.search.local import LocalSolver, SolveCounts
from retrofit_pyomo.search.multistart import Multistart
from retrofit_pyomo.search.optimum import Optimum
from retrofit_pyomo.search.upgrades import finished
from retrofit_pyomo.solvers.base import Solver
from retrofit_pyomo.solvers.config import make_solver
from retrofit_pyomo.words import counted, listed

MOST_ALTERNATIVES = 5
NOTABLE_OPEN_SHARE = 0.005
ONE_START = {"screened": 0, "starts": 1, "failed_starts": 0}


def solve(
    model: pyo.ConcreteModel | Case,
    solver: Any = "ipopt",
    *,
    search: bool = True,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
    confirm_savings: bool = False,
) -> Result:
    """The best design found, verified. The answer stays in the model's variables, and its multipliers in `model.dual`.

    Args:
        model: From `build_model`, or a case.
        solver: A name from `solver_configs`, a file like those, or a Pyomo solver object.
        search: Without it, this is one local solve from the values that the model holds.
        time_limit_s: Seconds after which the best design so far is verified and returned.
        progress: Is called with a line of text as the work goes on.
        confirm_savings: Solves again with each of the best few improvements made, so that their savings are true.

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
        if self.time_limit_s is not None and not self.time_limit_s > 0:
            raise UsageError(f"The time limit is {self.time_limit_s} s. Give a positive number of seconds.")
        self.deadline = time.monotonic() + (self.time_limit_s or math.inf)
        self.seconds: dict[str, float] = {}
        self.counts, self._report, self._plain = SolveCounts(), reporter(self.progress), Plain()

    def solve(self, search: bool = True, confirm_savings: bool = False) -> Result:
        solver = make_solver(self.solver)
        if isinstance(self.model, Case):
            with self._phase("build", "Building the model"):
                self.model = build_model(self.model)
        refuse_broken_edits(self.model)
        if self.model.case.offers:
            with self._phase("compare", "Solving without upgrades"):
                self._plain = Plain.of(self.model, lambda plain: self._aside(plain, search, time_share=0.5))
        if solver.split and self.model.case.is_hourly:
            raise UsageError(
                f"{solver.name} works on a few decisions, and an hourly case has thousands. Use ipopt, or solve in "
                "periods, with --set storages=none --set time.hourly=none."
            )
        with split(self.model, solver.split), _breaking_ties(self.model):
            with self._phase("compile", "Compiling the model"), PauseGC():
                local = LocalSolver(self._compiled(solver), solver, self.deadline, self.counts)
            result = self._solve(local, solver, search)
        with self._phase("explain", "Weighing the design"):
            _explain(result, self.model, self.deadline)
        if confirm_savings:
            with self._phase("confirm", "Solving again with the best improvements"):
                confirm_best(result, self.model, lambda other: self._aside(other, search=False))
        return replace(Result(**vars(result)), seconds=self.seconds)

    def _aside(self, model: pyo.ConcreteModel, search: bool, time_share: float = 1.0) -> Result:
        """Another model's answer, by the default solver and within this share of the time that is left."""
        run = Run(model, time_limit_s=self.time_limit_s)
        run.deadline = (1 - time_share) * time.monotonic() + time_share * self.deadline
        return run.solve(search)

    def _compiled(self, solver: Solver) -> Nlp:
        reusable = solver.split != "valves"  # that split's own variables last only as long as this run
        nlp = self.nlp if self.nlp and reusable else compile_model(self.model)
        self.nlp = nlp if reusable else None
        return nlp

    def _solve(self, local: LocalSolver, solver: Solver, search: bool) -> Answer:
        with self._phase("search", "Solving"):
            plain = self._plain.start(local)
            if hourly := HourlySearch(local, self._report) if local.model.case.is_hourly else None:
                optima, starts = hourly.run(search, plain)
            else:
                optima, starts = self._search(local, plain) if search else (self._solve_once(local), ONE_START)
                optima = finished(local, optima, plain) if local.model.case.offers else optima
            cut_short = local.out_of_time
        if not optima:
            local.nlp.load(self.counts.last_point or local.start)
            if cut_short:
                raise SolverError(
                    f"No design was found within the time limit of {self.time_limit_s:g} s. Allow more time."
                )
            raise SolverError(
                f"{solver.name} found no answer ({self.counts.last_failure}), although nothing shows that the case is "
                "infeasible. Try another --solver, check any variables that you have fixed or bounded, "
                "or add --diagnose to see which equations are furthest from holding."
            )
        with self._phase("verify", "Verifying"):
            result, alternatives = verified(local, optima, 0 if hourly else MOST_ALTERNATIVES)
        counts = self.counts
        summary = result.summary
        summary["alternatives"] = [alternative(other, result) for other in alternatives]
        if result.upgrades is not None:
            summary["upgrades"] |= self._plain.comparison(result)
        summary |= hourly.comparison(result.total_cost_eur) if hourly else {}
        summary["solver"] = solver.name
        summary["search"] = {
            "enabled": search,
            **starts,
            "local_solves": counts.solves,
            "converged": counts.converged,
            "iterations": counts.iterations,
            "cut_short": cut_short,
            **({"choices": count} if (count := len(choices(local.model))) else {}),
        }
        summary["warnings"] += _search_warnings(summary["search"], counts.last_failure)
        return result

    def _search(self, local: LocalSolver, plain: Point | None) -> tuple[list[Optimum], dict[str, Any]]:
        search = Multistart(local, self._report)
        search.begin()
        if plain and (local.model.case.offers.planned or not search.designs):  # the ranking takes every pipe as laid
            search.adopt(plain, Choices(local).as_at(plain, lambda choice: not isinstance(choice, OneOf)))
        if not search.designs and not local.out_of_time:
            self._report("Checking whether any design is feasible")
            if start := feasible_point(local):
                search.adopt(start)
        search.finish()
        screened = sum(map(len, search.starts.candidates.values()))
        starts = {
            "screened": screened,
            "starts": len(search.tried),
            "failed_starts": search.failed_starts,
        }
        return [design.optimum for design in search.designs], starts | search.doubts

    def _solve_once(self, local: LocalSolver) -> list[Optimum]:
        optimum = local.solve(local.start, local.bounds)
        if optimum is None and not local.out_of_time and (start := feasible_point(local)):
            optimum = local.solve(start, local.bounds)
        settled = local.settled(optimum, local.bounds)
        return Choices(local).made_whole([settled] if settled else [])[:1]

    @contextmanager
    def _phase(self, name: str, message: str) -> Iterator[None]:
        self._report(message)
        began = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[name] = time.perf_counter() - began


def compile_model(model: pyo.ConcreteModel) -> Nlp:
    nlp = Nlp.of(model)
    refuse_variables_of_other_models(model, nlp.variables)
    return nlp.with_objective_near(SCALED_TOTAL_COST) if abs(nlp.objective_scale) == 1 else nlp  # a user's own


def _search_warnings(search: dict[str, Any], last_failure: str) -> Iterator[str]:
    failed_solves = search["local_solves"] - search["converged"]
    should_converge = search["enabled"] and "choices" not in search  # a choice may be tried that has no answer
    if search["cut_short"]:
        yield "The time limit cut the search short, so a cheaper design may exist."
    elif search["failed_starts"] or (should_converge and failed_solves > search["converged"]):
        starts = f", and {counted(search['failed_starts'], 'start')} of {search['starts']} gave no design"
        yield (
            f"{failed_solves} of the search's {search['local_solves']} local solves failed (the last: {last_failure})"
            f"{starts if search['failed_starts'] else ''}. So a cheaper design may exist. "
            "If you wrote formulas of your own, check that they are smooth and defined everywhere."
        )
    elif "undecided" in search:
        yield (
            f"No solve converged with {listed(search['undecided'], most=3)}, and none showed that this is infeasible. "
            "So a cheaper design may exist. Try another --solver."
        )
    if search.get("open_share", 0.0) > NOTABLE_OPEN_SHARE:
        yield (
            f"Not every choice of bores was tried, and another may be up to {100 * search['open_share']:.1f} % "
            "cheaper. Offer fewer pipes or bores, so that the search gets further."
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
