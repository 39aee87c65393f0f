"""A finished design, run through every hour of the year at fixed sizes and least cost."""

import math
from dataclasses import dataclass, replace
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.document import Overrides
from retrofit_pyomo.errors import RetrofitError, UsageError
from retrofit_pyomo.files.output import whole_folder
from retrofit_pyomo.operation.finished_plant import finished_plant
from retrofit_pyomo.operation.hours import consumers_cut_off, load_band, operate
from retrofit_pyomo.operation.interpolation import conditions
from retrofit_pyomo.operation.replay_summary import replay_summary
from retrofit_pyomo.operation.replay_tables import heating_curve, hour_table
from retrofit_pyomo.operation.replay_text import replay_text
from retrofit_pyomo.operation.sampling import sampled_year
from retrofit_pyomo.operation.stored_design import stored_design
from retrofit_pyomo.operation.stored_plan import StoredPlan
from retrofit_pyomo.parallel.executors import Executor, make_executor
from retrofit_pyomo.progress import Progress, reporter
from retrofit_pyomo.report.replay import replay_report
from retrofit_pyomo.result import Result, load_result, write_answer
from retrofit_pyomo.solvers.config import make_solver
from retrofit_pyomo.words import listed

HOURS_A_JOB = 200
SEARCH_EVERY = 50
_UNSERVED = ["time", "outside_c", "demand_kw", "shortfall_kw", "limit"]


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """What `replay` returns: the summary, and the DataFrame `hours` with a row for each hour."""

    summary: dict[str, Any]
    """`replayed` has the year's figures, and `estimated` the same from the design's periods."""
    hours: pd.DataFrame

    @property
    def heating_curve(self) -> pd.DataFrame:
        return heating_curve(self.hours)

    @property
    def unserved(self) -> pd.DataFrame:
        return self.hours.loc[self.hours["shortfall_kw"] > 0, _UNSERVED].reset_index(drop=True)

    def __str__(self) -> str:
        return replay_text(self.summary, self.heating_curve)

    def write(self, folder: Path | str) -> None:
        """Writes the whole replay or none of it."""
        tables = {"hours": self.hours, "heating_curve": self.heating_curve, "unserved": self.unserved}
        with whole_folder(folder) as scratch:
            write_answer(scratch, self.summary, tables)
            (scratch / "report.html").write_text(replay_report(self.summary, *tables.values()), encoding="utf-8")


def replay(
    case: Case | Path | str,
    result: Result | Path | str,
    overrides: Overrides | None = None,
    *,
    stage: int | None = None,
    every_hour: bool = False,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Replay:
    """Runs a design's sizes through a year. An hour that can't be served has a shortfall, and a warning.

    Args:
        case: A case with a year of data, or its folder. The result's settings replace its own.
        result: From `solve`, or its folder.
        overrides: Keys of `case.toml` to change last, as for `load_case`.
        stage: For a design with stages, the year of the one to run. The costs are then that stage's.
        every_hour: Solve every hour. By default, most hours that are sure to be served are interpolated.
        workers: The number of local processes; None means one per core, if memory allows.
        scheduler: The address of a Dask cluster to use instead.
        progress: Is called with a line of text as the work goes on.
    """
    result = result if isinstance(result, Result) else load_result(result)
    design = stored_design(case, result, overrides, stage)
    year, result = design.case.year, design.result
    assert year is not None
    plant = finished_plant(design.case, design.sizes)
    if cut_off := consumers_cut_off(plant):
        raise UsageError(f"No producer on demand is left to serve {listed(cut_off)}. Give one a capacity.")
    if design.case.storages:
        return _replay_of_plan(StoredPlan(design, result), plant, make_executor(workers, scheduler), reporter(progress))
    twins = _first_twins(year.weather.to_numpy(), year.demand_kw.to_numpy())
    distinct, twins, repeats = np.unique(twins, return_inverse=True, return_counts=True)
    weather, demand_kw = (table.iloc[distinct].reset_index(drop=True) for table in (year.weather, year.demand_kw))
    plant = replace(plant, source=plant.source.without_tables())
    with make_executor(1 if workers is None and len(distinct) <= HOURS_A_JOB else workers, scheduler) as executor:
        solve = partial(_solve, executor, plant, reporter(progress))
        if every_hour or _turns_on_single_hours(design.case):
            solved, error = solve(weather, demand_kw).assign(exact=True), None
        else:
            solved, error = sampled_year(replace(plant, periods=weather, demand_kw=demand_kw), repeats, solve)
    hours = hour_table(design, solved.loc[twins].reset_index(drop=True))
    return Replay(replay_summary(design, result, hours, solved.set_axis(distinct), error), hours)


def _replay_of_plan(plan: StoredPlan, plant: Case, executor: Executor, progress: Progress) -> Replay:
    """No two hours have the same charge and discharge, so each is solved."""
    plant = plan.with_discharges(replace(plant, source=plant.source.without_tables()))
    demand_kw = plan.calendar.year.demand_kw.reset_index(drop=True)
    with executor:
        solved = plan.solved(lambda weather: _solve(executor, plant, progress, weather, demand_kw.loc[weather.index]))
    hours = hour_table(plan.design, solved.assign(exact=True))
    summary = replay_summary(plan.design, plan.result, hours, solved, None, plan.size_cost_eur)
    summary["warnings"] += plan.warnings(hours)
    return Replay(summary | {"storages": plan.summary(hours)}, hours)


def _turns_on_single_hours(case: Case) -> bool:
    """A sample may miss the hour that a capacity charge is paid on, and a mean of on and off looks like a low load."""
    is_charged = any(case.settings.carriers[name].capacity_charge_eur_per_kw_year for name in case.carriers_in_use)
    return is_charged or any(producer.min_load_share for producer in case.producers.values())


def _solve(
    executor: Executor, plant: Case, progress: Progress, weather: pd.DataFrame, demand_kw: pd.DataFrame
) -> pd.DataFrame:
    like_hours = _like_hours(replace(plant, periods=weather, demand_kw=demand_kw))
    tables: list[pd.DataFrame] = []
    for _, table in executor.run(_run_job, plant, [(weather.iloc[rows], demand_kw.iloc[rows]) for rows in like_hours]):
        if isinstance(table, RetrofitError):
            raise table
        tables.append(table)
        progress(f"Solved {sum(map(len, tables)):,} of {len(weather):,} hours")
    return pd.concat(tables).sort_index()


def _run_job(plant: Case, job: tuple[pd.DataFrame, pd.DataFrame]) -> pd.DataFrame:
    return operate(plant, *job, make_solver("ipopt"), SEARCH_EVERY)


def _first_twins(weather: np.ndarray, demand_kw: np.ndarray) -> np.ndarray:
    """For each hour, the first one that is the same in every figure."""
    digests = (sha256(a.tobytes() + b.tobytes()).digest() for a, b in zip(weather, demand_kw, strict=True))
    first: dict[bytes, int] = {}
    return np.array([first.setdefault(digest, row) for row, digest in enumerate(digests)])


def _like_hours(plant: Case) -> list[np.ndarray]:
    """The rows of its periods, in jobs whose hours can share a model, and each resemble the one before."""
    demand_kw, points = plant.demand_kw.to_numpy(), conditions(plant)
    open_consumers = np.unique(np.packbits(demand_kw > 0, axis=1), axis=0, return_inverse=True)[1].ravel()
    bands = load_band(np.maximum(demand_kw.sum(axis=1), 1e-9))
    groups = pd.Series(range(len(points))).groupby([open_consumers, bands])
    ordered = np.concatenate([alike.to_numpy()[_path(points[alike])] for _, alike in groups])
    return np.array_split(ordered, math.ceil(len(points) / HOURS_A_JOB))


def _path(points: np.ndarray) -> list[int]:
    """From the lowest load, always on to the nearest point that is left."""
    path, left = [int(points[:, 0].argmin())], np.ones(len(points), dtype=bool)
    for _ in range(len(points) - 1):
        left[path[-1]] = False
        candidates = np.flatnonzero(left)
        path.append(int(candidates[np.square(points[candidates] - points[path[-1]]).sum(axis=1).argmin()]))
    return path
