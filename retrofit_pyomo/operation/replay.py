"""A finished design, run through every hour of the year at fixed sizes and least cost."""

import math
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case, Year
from retrofit_pyomo.case.document import Overrides
from retrofit_pyomo.errors import RetrofitError, UsageError
from retrofit_pyomo.files.output import whole_folder
from retrofit_pyomo.operation.finished_plant import finished_plant
from retrofit_pyomo.operation.hours import consumers_cut_off, load_band, operate
from retrofit_pyomo.operation.replay_summary import heating_curve, hour_table, replay_summary, replay_text
from retrofit_pyomo.operation.stored_design import stored_design
from retrofit_pyomo.parallel.executors import make_executor
from retrofit_pyomo.progress import Progress, reporter
from retrofit_pyomo.report.replay import replay_report
from retrofit_pyomo.result import Result, load_result, write_answer
from retrofit_pyomo.solvers.config import make_solver
from retrofit_pyomo.words import listed

HOURS_A_JOB = 200
SEARCH_EVERY = 50
LOAD_EMPHASIS = 2.0
_UNSERVED = ["time", "outside_c", "demand_kw", "shortfall_kw", "limit"]


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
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
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Replay:
    """Solves every hour of a year with a design's sizes. An hour that can't be served has a shortfall, and a warning.

    Args:
        case: One that brings a year, or its folder. The result's settings replace its own.
        result: From `solve`, or its folder.
        overrides: Keys of `case.toml` to change last, as for `load_case`.
        workers: The number of local processes; None takes every core.
        scheduler: The address of a Dask cluster to use instead.
        progress: Is called with a line of text as the work goes on.
    """
    result = result if isinstance(result, Result) else load_result(result)
    design = stored_design(case, result, overrides)
    year = design.case.year
    assert year is not None
    plant = finished_plant(design.case, design.sizes)
    if cut_off := consumers_cut_off(plant):
        raise UsageError(f"No producer on demand is left to serve {listed(cut_off)}. Give one a capacity.")
    plant = replace(plant, source=plant.source.without_tables())
    weather, demand_kw = year.weather.reset_index(drop=True), year.demand_kw.reset_index(drop=True)
    twins = _first_twins(weather.to_numpy(), demand_kw.to_numpy())
    distinct = np.unique(twins)
    jobs = [(weather.iloc[rows], demand_kw.iloc[rows]) for rows in _like_hours(year, distinct)]
    tables: list[pd.DataFrame] = []
    with make_executor(1 if workers is None and len(jobs) == 1 else workers, scheduler) as executor:
        for _, table in executor.run(_run_job, plant, jobs):
            if isinstance(table, RetrofitError):
                raise table
            tables.append(table)
            reporter(progress)(f"Solved {sum(map(len, tables)):,} of {len(distinct):,} distinct hours")
    solved = pd.concat(tables).sort_index()
    hours = hour_table(design, solved.loc[twins].reset_index(drop=True))
    return Replay(replay_summary(design, result, hours, solved), hours)


def _run_job(plant: Case, job: tuple[pd.DataFrame, pd.DataFrame]) -> pd.DataFrame:
    return operate(plant, *job, make_solver("ipopt"), SEARCH_EVERY)


def _first_twins(weather: np.ndarray, demand_kw: np.ndarray) -> np.ndarray:
    """For each hour, the first one that is the same in every figure."""
    digests = (sha256(a.tobytes() + b.tobytes()).digest() for a, b in zip(weather, demand_kw, strict=True))
    first: dict[bytes, int] = {}
    return np.array([first.setdefault(digest, row) for row, digest in enumerate(digests)])


def _like_hours(year: Year, rows: np.ndarray) -> list[np.ndarray]:
    """These rows of the year, in jobs whose hours can share a model, and each resemble the one before."""
    demand_kw, weather = year.demand_kw.to_numpy(), year.weather
    load_kw = demand_kw.sum(axis=1)
    series = np.column_stack([load_kw, weather.drop(columns="ground_c")])
    points = series / np.maximum(series.std(axis=0), 1e-9)
    points[:, 0] *= LOAD_EMPHASIS
    open_consumers = np.unique(np.packbits(demand_kw > 0, axis=1), axis=0, return_inverse=True)[1].ravel()
    bands = load_band(np.maximum(load_kw, 1e-9))
    groups = pd.Series(rows).groupby([open_consumers[rows], bands[rows]])
    ordered = np.concatenate([alike.to_numpy()[_path(points[alike])] for _, alike in groups])
    return np.array_split(ordered, math.ceil(len(rows) / HOURS_A_JOB))


def _path(points: np.ndarray) -> list[int]:
    """From the lowest load, always on to the nearest point that is left."""
    path, left = [int(points[:, 0].argmin())], np.ones(len(points), dtype=bool)
    for _ in range(len(points) - 1):
        left[path[-1]] = False
        candidates = np.flatnonzero(left)
        path.append(int(candidates[np.square(points[candidates] - points[path[-1]]).sum(axis=1).argmin()]))
    return path
