"""The main job: from a model to a verified design, or to the reason why there is none."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.findings import counted, listed
from retrofit_pyomo.errors import SolverError, UsageError
from retrofit_pyomo.model.build import build_model
from retrofit_pyomo.model.edits import edit_names, edited_equations, refuse_broken_edits
from retrofit_pyomo.model.scaling import SCALED_TOTAL_COST
from retrofit_pyomo.model.split import split
from retrofit_pyomo.optimise.infeasibility import feasible_point
from retrofit_pyomo.optimise.local import LocalSolver, Tally, Trial
from retrofit_pyomo.optimise.search import CLOSE_SHARE, Search, silent
from retrofit_pyomo.optimise.today import today_comparison
from retrofit_pyomo.results.assemble import assemble_result, size_key
from retrofit_pyomo.results.improvements import improvements
from retrofit_pyomo.results.result import Result
from retrofit_pyomo.results.verification import failures
from retrofit_pyomo.solvers.base import Solver, SolverSetupError
from retrofit_pyomo.solvers.components import UnsupportedModelError, refuse_variables_of_other_models
from retrofit_pyomo.solvers.config import make_solver
from retrofit_pyomo.solvers.nlp import Nlp

Progress = Callable[[str], None]

TIE_BREAK_WEIGHT = 1e-5
SHARPER_SMOOTHING = (0.3, 0.1)
MOST_ALTERNATIVES = 5
ONE_START = {"screened": 0, "starts": 1, "failed_starts": 0}


def solve(
    model: pyo.ConcreteModel | Case,
    solver: Any = "ipopt",
    *,
    search: bool = True,
    time_limit_s: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """The best design found, verified. The answer stays in the model's variables, and its multipliers in `model.dual`.

    `solver` is a name from `solver_configs`, a file like those, or a Pyomo solver object. Without `search` it is one
    local solve from the values that the model holds. With no answer, it raises `InfeasibleError` or `SolverError`.
    """
    return Run(model, solver, time_limit_s, progress).solve(search)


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
        self.tally = Tally()

    def solve(self, search: bool = True) -> Result:
        try:
            solver = make_solver(self.solver)
            if isinstance(self.model, Case):
                with self._phase("build", "Building the model"):
                    self.model = build_model(self.model)
            refuse_broken_edits(self.model)
            with split(self.model, solver.split), _breaking_ties(self.model):
                with self._phase("compile", "Compiling the model"), PauseGC():
                    local = LocalSolver(self._compiled(solver), solver, self.deadline, self.tally)
                result = self._solve(local, solver, search)
        except (SolverSetupError, UnsupportedModelError) as error:
            raise UsageError(str(error)) from error
        with self._phase("explain", "Weighing the design"):
            _explain(result, self.model, self.deadline)
        return result

    def _compiled(self, solver: Solver) -> Nlp:
        reusable = solver.split != "valves"  # that split's own variables last only as long as this run
        nlp = self.nlp if self.nlp and reusable else compile_model(self.model)
        self.nlp = nlp if reusable else None
        return nlp

    def _solve(self, local: LocalSolver, solver: Solver, search: bool) -> Result:
        with self._phase("search", "Solving"):
            trials, counts = self._search(local) if search else (self._solve_once(local), ONE_START)
            cut_short = local.out_of_time
        if not trials:
            local.nlp.load(self.tally.last_point or local.start)
            if cut_short:
                raise SolverError(
                    f"No design was found within the time limit of {self.time_limit_s:g} s. Allow more time."
                )
            raise SolverError(
                f"{solver.name} found no answer ({self.tally.last_failure}), although nothing shows that the case is "
                "infeasible. Try another --solver, check any variables that you have fixed or bounded, "
                "or add --diagnose to see which equations are furthest from holding."
            )
        with self._phase("verify", "Verifying"):
            result, alternatives = self._verified(local, trials)
        tally = self.tally
        summary = result.summary
        summary["alternatives"] = [_alternative(other, result) for other in alternatives]
        summary["solver"] = solver.name
        summary["search"] = {
            "enabled": search,
            **counts,
            "local_solves": tally.solves,
            "converged": tally.converged,
            "iterations": tally.iterations,
            "cut_short": cut_short,
        }
        summary["warnings"] += _search_warnings(summary["search"], tally.last_failure)
        return replace(result, seconds=self.seconds)

    def _search(self, local: LocalSolver) -> tuple[list[Trial], dict[str, int]]:
        search = Search(local, self.progress or silent)
        search.begin()
        if not search.designs and not local.out_of_time:
            (self.progress or silent)("Checking whether any design is feasible")
            if start := feasible_point(local):
                search.adopt(start)
        search.finish()
        screened = sum(map(len, search.starts.candidates.values()))
        counts = {"screened": screened, "starts": search.sizes_tried, "failed_starts": search.failed_starts}
        return [design.trial for design in search.designs], counts

    def _solve_once(self, local: LocalSolver) -> list[Trial]:
        trial = local.solve(local.start, local.bounds)
        if trial is None and not local.out_of_time and (start := feasible_point(local)):
            trial = local.solve(start, local.bounds)
        settled = trial and local.settled(trial, local.bounds)
        return [settled] if settled else []

    def _verified(self, local: LocalSolver, trials: list[Trial]) -> tuple[Result, list[Result]]:
        """The best trial that passes, which is left in the model, and the close ones that pass."""
        passed: list[tuple[Trial, Result]] = []
        reasons: list[str] = []
        for trial in trials:
            best = passed[0][0].objective if passed else math.inf
            if len(passed) > MOST_ALTERNATIVES or trial.objective > best + CLOSE_SHARE * abs(best):
                break
            trial, result = _checked(local, trial)
            if result.status == "optimal":
                passed.append((trial, result))
            elif not passed:
                reasons = reasons or failures(result.verification)
        if not passed:
            local.nlp.load(trials[0].point)
            raise SolverError(f"The solver's answer failed verification: {'; '.join(reasons)}.")
        (trial, result), *others = passed
        local.nlp.load(trial.point)
        if reasons:
            result.summary["warnings"].append(f"A cheaper answer failed verification and was dropped: {reasons[0]}.")
        return result, [other for _, other in others]

    @contextmanager
    def _phase(self, name: str, message: str) -> Iterator[None]:
        (self.progress or silent)(message)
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
    if search["cut_short"]:
        yield "The time limit cut the search short, so a cheaper design may exist."
    elif search["failed_starts"] or (search["enabled"] and failed_solves > search["converged"]):
        starts = f", and {counted(search['failed_starts'], 'start')} of {search['starts']} gave no design"
        yield (
            f"{failed_solves} of the search's {search['local_solves']} local solves failed (the last: {last_failure})"
            f"{starts if search['failed_starts'] else ''}. So a cheaper design may exist. "
            "If you wrote formulas of your own, check that they are smooth and defined everywhere."
        )


def _explain(result: Result, model: pyo.ConcreteModel, deadline: float) -> None:
    """Adds what holds the design back, and what it saves against today's plant."""
    assert result.case is not None
    if "objective" not in edited_equations(model) and (ranking := improvements(model, result.case, result)):
        result.summary["improvements"] = ranking
    if edits := edit_names(model):
        result.summary["model_edits"] = edits
    if result.case.settings.today:
        result.summary["today"] = today = today_comparison(result, make_solver("ipopt"), deadline)
        if edits:
            today["warnings"].append(f"Today's plant is run without the model's edits: {listed(edits)}.")
        result.warnings.extend(today["warnings"])


@contextmanager
def _breaking_ties(model: pyo.ConcreteModel) -> Iterator[None]:
    before = model.tie_break_weight.value
    model.tie_break_weight.set_value(TIE_BREAK_WEIGHT)
    try:
        yield
    finally:
        model.tie_break_weight.set_value(before)


def _checked(local: LocalSolver, trial: Trial) -> tuple[Trial, Result]:
    """The smoothing of many nearly stagnant pipes can by itself break the limit on mixing. It is then narrowed."""
    local.nlp.load(trial.point)
    result = assemble_result(local.model)
    for width in SHARPER_SMOOTHING:
        mixing = result.verification["checks"].get("mixing")
        if mixing is None or mixing["residual"] <= mixing["limit"]:
            break
        with local.smoothing(width):
            sharper = local.once(trial.point, local.bounds)
            if (sharper := sharper and local.settled(sharper, local.bounds)) is None:
                break
        trial = sharper
        local.nlp.load(trial.point)
        result = assemble_result(local.model)
    return trial, result


def _alternative(other: Result, best: Result) -> dict[str, Any]:
    assert best.case is not None
    keys = {name: (size_key(best.case, name), "heat_share") for name in best.case.producers}
    return {
        "total_cost_eur": other.total_cost_eur,
        "extra_cost_share": (other.total_cost_eur - best.total_cost_eur) / max(abs(best.total_cost_eur), 1.0),
        "co2_kg_per_kwh": other.co2_kg_per_kwh,
        "producers": {name: {key: other.summary["producers"][name][key] for key in keys[name]} for name in keys},
    }
