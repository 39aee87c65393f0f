"""Several solvers on the same models from the same start, one run at a time, each in a process of its own."""

import math
import os
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.design.compiling import as_model, compile_and_check
from retrofit_pyomo.design.solve import Run
from retrofit_pyomo.errors import RetrofitError, SolverError, UsageError
from retrofit_pyomo.files.output import whole_folder
from retrofit_pyomo.files.tables import write_csv
from retrofit_pyomo.parallel.subprocesses import run_in_subprocess
from retrofit_pyomo.progress import Progress, reporter
from retrofit_pyomo.report.compare import compare_report
from retrofit_pyomo.report.text import aligned
from retrofit_pyomo.solvers.ampl.pyomo_object import solver_name
from retrofit_pyomo.solvers.config import MissingSolverError, make_solver
from retrofit_pyomo.studies.study import HEADLINES
from retrofit_pyomo.words import printable

Subject: TypeAlias = Case | pyo.ConcreteModel
Row = dict[str, Any]

TIME_LIMIT_S = 600.0
GRACE_S, GRACE_SHARE = 10.0, 0.1  # beyond the limit: for Python to start, and for the last answer to be verified
_COUNTS = ("local_solves", "iterations", "evaluations")
_TIMES = ("setup_seconds", "solve_seconds", "seconds")
_COLUMNS = ("case", "solver", "status", "verified", *HEADLINES, *_COUNTS, *_TIMES, "reason")
_DECIMALS_SHOWN = {"total_cost_eur": 0, "iterations": 0, "evaluations": 0, "seconds": 1}
_STEP = ("cost_eur", "infeasibility")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` returns."""

    table: pd.DataFrame
    """A row for each run."""
    convergence: pd.DataFrame
    """A row for each iteration on the whole model, for the solvers that report their iterations."""

    @property
    def warnings(self) -> list[str]:
        return [f"{run.solver} on {run.case}: {run.reason}" for run in self.table.itertuples() if run.reason]

    def __str__(self) -> str:
        rows = [[*_COLUMNS[:3], *_DECIMALS_SHOWN]]
        for run in self.table.to_dict("records"):
            figures = ("" if pd.isna(run[key]) else f"{run[key]:,.{n}f}" for key, n in _DECIMALS_SHOWN.items())
            rows.append([printable(run["case"]), printable(run["solver"]), run["status"], *figures])
        return "\n".join(aligned(rows))

    __repr__ = __str__

    def write(self, folder: Path | str) -> None:
        histories = dict(iter(self.convergence.groupby(["case", "solver"], sort=False)))
        with whole_folder(folder) as scratch:
            write_csv(self.table, scratch / "compare.csv")
            write_csv(self.convergence, scratch / "convergence.csv")
            (scratch / "report.html").write_bytes(compare_report(self.table, histories).encode())


def compare(
    cases: Subject | Iterable[Subject],
    solvers: Iterable[Any],
    *,
    search: bool = True,
    time_limit_s: float = TIME_LIMIT_S,
    progress: Progress | None = None,
) -> Comparison:
    """Runs each solver on each case or model. A solver that fails, hangs or is missing gets a row with the reason.

    Args:
        cases: Cases or models. A model is solved with its edits, and is left as it is.
        solvers: Each as for `solve`.
        search, progress: As for `solve`.
        time_limit_s: Seconds for each run.
    """
    subjects = [cases] if isinstance(cases, Subject) else list(cases)
    solvers = [solvers] if isinstance(solvers, str | os.PathLike) or hasattr(solvers, "solve") else list(solvers)
    if not (subjects and solvers and all(isinstance(subject, Subject) for subject in subjects)):
        raise UsageError("Give at least one solver, and at least one case from load_case or model from build_model.")
    if not 0 < time_limit_s < math.inf:
        raise UsageError(f"The time limit is {time_limit_s} s. Give a positive number of seconds.")
    for subject in subjects:
        if not isinstance(subject, Case):
            compile_and_check(as_model(subject))  # a model that no solver takes is refused now, before any run
    labels, absences = zip(*map(_checked, solvers), strict=True)
    case_names = _distinct((subject if isinstance(subject, Case) else subject.case).name for subject in subjects)
    rows: list[Row] = []
    steps: list[tuple] = []
    for case, subject in zip(case_names, subjects, strict=True):
        for label, solver, absence in zip(_distinct(labels), solvers, absences, strict=True):
            reporter(progress)(f"Run {len(rows) + 1} of {len(subjects) * len(solvers)}: {label} on {case}")
            row = (
                {"status": "missing", "reason": absence}
                if absence
                else _in_subprocess(subject, solver, search, time_limit_s)
            )
            steps += [(case, label, number, *step) for number, step in enumerate(row.pop("history", ()))]
            rows.append({"case": case, "solver": label, "verified": False, "reason": ""} | row)
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COUNTS, "Int64"))
    return Comparison(table, pd.DataFrame(steps, columns=["case", "solver", "iteration", *_STEP]))


def _checked(solver: Any) -> tuple[str, str]:
    """Its name, and why it is missing, if it is. A fault in its file is raised now, before any run."""
    try:
        return make_solver(solver).name, ""
    except MissingSolverError as error:
        return Path(solver).stem if isinstance(solver, str | os.PathLike) else solver_name(solver), str(error)


def _distinct(names: Iterable[str]) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for name in names:
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name} ({seen[name]})"


def _in_subprocess(subject: Subject, solver: Any, search: bool, time_limit_s: float) -> Row:
    began = time.perf_counter()
    try:
        return run_in_subprocess(
            partial(_run, subject, solver, search, time_limit_s), (1 + GRACE_SHARE) * time_limit_s + GRACE_S
        )
    except TimeoutError:
        status, reason = "time_limit", f"It did not stop at the time limit of {time_limit_s:g} s, and was killed."
    except ChildProcessError as error:
        status, reason = "failed", f"Its process died with code {error}, by a crash or for lack of memory."
    return {"status": status, "reason": reason, "seconds": time.perf_counter() - began}


def _run(subject: Subject, solver: Any, search: bool, time_limit_s: float) -> Row:
    run = Run(subject, make_solver(solver), time_limit_s)
    began = time.perf_counter()
    try:
        result = run.solve(search)
        row = {"status": result.status, "verified": True, **{key: result.summary[key] for key in HEADLINES}}
        if result.search["cut_short"]:
            row["reason"] = "The time limit cut the search short."
    except RetrofitError as error:
        timed_out = isinstance(error, SolverError) and time.monotonic() >= run.deadline
        row = {"status": "time_limit" if timed_out else error.status, "reason": str(error)}
    except Exception as error:  # a fault in one solver is a finding, and the others still run
        row = {"status": "failed", "reason": f"{type(error).__name__}: {error}"}
    counts = run.counts
    return row | {
        "local_solves": counts.solves,
        "iterations": counts.iterations or None,  # not every executable tells
        "evaluations": counts.evaluations or None,
        "setup_seconds": run.seconds.get("build", 0.0) + run.seconds.get("compile", 0.0),
        "solve_seconds": run.seconds.get("search"),
        "seconds": time.perf_counter() - began,
        "history": counts.history,
    }
