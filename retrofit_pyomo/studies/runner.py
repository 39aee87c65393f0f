"""Solves a study's points on an executor, and keeps each in the output folder as soon as it is finished."""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self

from retrofit_pyomo import __version__
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.settings import CO2_PRICE
from retrofit_pyomo.design.solve import check_time_limit
from retrofit_pyomo.errors import CaseError, Problem, RetrofitError, UsageError
from retrofit_pyomo.files.output import added_files, check_folder
from retrofit_pyomo.parallel.executors import Executor, make_executor
from retrofit_pyomo.progress import Progress, reporter
from retrofit_pyomo.result import Result, load_result
from retrofit_pyomo.solvers.config import SolverConfig, make_solver, read_config
from retrofit_pyomo.studies.points import Edit, PointSolver, StudyPoint, Values

MOST_POINTS = 10_000
BARE_WORKER_GB = 0.3
GB_A_PIPE_AND_PERIOD = 1e-4
MOST_LABEL_CHARACTERS = 64  # Windows limits the length of a path


@dataclass(eq=False)
class Runner:
    """Use it in a `with` block. Whatever is wrong with the arguments is raised before any work."""

    case: Case
    solver: Any
    search: bool
    time_limit_s: float | None
    edit: Edit | None
    workers: int | None
    scheduler: str | None
    out: Path | str | None
    progress: Progress | None

    def __post_init__(self) -> None:
        if not isinstance(self.case, Case):
            raise UsageError("A study takes a case from load_case. To change its model, pass a function as `edit`.")
        check_time_limit(self.time_limit_s)
        self.solver = _portable(self.solver)
        if self.out is not None:
            check_folder(self.out)
        self._points = PointSolver(self.case, self.solver, self.search, self.time_limit_s, self.edit)
        self._executor: Executor | None = None
        self._exits, self.tell = ExitStack(), reporter(self.progress)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._exits.close()

    def solve(self, grid: Sequence[Values], called: str = "points") -> list[StudyPoint]:
        """A point for each set of values. Where not one of them makes a sound case, that error is raised."""
        cases, faults = {}, {}
        for place, values in enumerate(grid):
            try:
                cases[place] = self.case.with_overrides(values)
            except CaseError as error:
                faults[place] = CaseError(map(_in_the_sweeps_name, error.problems))
        if faults and not cases:
            raise faults[0]
        points = {place: StudyPoint(grid[place], error=error) for place, error in faults.items()}
        for place, case in cases.items():
            if point := self._finished_before(grid[place], case):
                points[place] = point
        waiting = [place for place in cases if place not in points]
        self.tell(f"{len(points)} of {len(grid)} {called} finished")
        for index, point in self._solved([(grid[place], cases[place]) for place in waiting]):
            points[waiting[index]] = point
            self.tell(f"{len(points)} of {len(grid)} {called} finished")
        return [points[place] for place in range(len(grid))]

    def run(self, work: Callable[[PointSolver, Any], Any], jobs: Sequence[Any], cases: Sequence[Case]) -> Iterator[Any]:
        """Each job's place and answer, as they finish. The workers are to have room for any of these cases."""
        if not jobs:
            return
        if self._executor is None:
            size = max(len(case.pipes) * len(case.periods) for case in cases)
            worker_gb = BARE_WORKER_GB + GB_A_PIPE_AND_PERIOD * size
            self._executor = self._exits.enter_context(make_executor(self.workers, self.scheduler, worker_gb=worker_gb))
        yield from self._executor.run(work, self._points, jobs)

    def _solved(self, jobs: list[tuple[Values, Case]]) -> Iterator[tuple[int, StudyPoint]]:
        for index, answer in self.run(PointSolver.solve, [values for values, _ in jobs], [case for _, case in jobs]):
            values, case = jobs[index]
            if isinstance(answer, RetrofitError):
                yield index, StudyPoint(values, error=answer)
            else:
                yield index, self._kept(values, case, answer)

    def _kept(self, values: Values, case: Case, result: Result) -> StudyPoint:
        folder = self._folder(values, case, result.summary["search"]["cut_short"])
        if self.out is not None:
            with added_files(self.out) as scratch:
                (scratch / folder).mkdir()
                result.write_into(scratch / folder, report=False)
        return StudyPoint(values, replace(result, case=case), folder=folder)

    def _finished_before(self, values: Values, case: Case) -> StudyPoint | None:
        if self.out is None or not self._is_repeatable:
            return None
        for cut_short in (False, True):
            folder = self._folder(values, case, cut_short)
            with suppress(CaseError):  # it is not there, or not whole
                result = replace(load_result(Path(self.out, folder)), case=case)
                return StudyPoint(values, result, folder=folder, from_earlier_run=True)
        return None

    @property
    def _is_repeatable(self) -> bool:
        """Nothing tells whether a function or a solver object does what it did last time."""
        return self.edit is None and isinstance(self.solver, SolverConfig)

    def _folder(self, values: Values, case: Case, cut_short: bool) -> str:
        """The values, and a hash of all that decides the answer: a folder of this name needs no second solve."""
        method = asdict(replace(self.solver, source="")) if self._is_repeatable else None
        limit_s = float(self.time_limit_s or 0) if cut_short else None
        decisive = [__version__, case.fingerprint, StudyPoint(values).label, method, self.search, limit_s]
        digest = hashlib.sha256(json.dumps(decisive, sort_keys=True, default=str).encode()).hexdigest()
        words = re.sub(r"[^A-Za-z0-9_.=-]+", "_", StudyPoint(values).label.replace("producers.", ""))
        return f"{words[:MOST_LABEL_CHARACTERS]}_{digest[:10]}"


def _in_the_sweeps_name(problem: Problem) -> Problem:
    """The case was sound before a point's values were set, so a fault that is put down to an override is theirs."""
    flag = "--co2-price" if problem.message.startswith(CO2_PRICE) else "--vary"
    return replace(problem, file=flag) if problem.file == "--set" else problem


def _portable(solver: Any) -> Any:
    """A solver's file is read here, since a worker may not have it."""
    solver = read_config(solver) if isinstance(solver, str | os.PathLike) else solver
    make_solver(solver)
    return solver
