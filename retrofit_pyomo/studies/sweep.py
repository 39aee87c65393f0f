"""A solve for every combination of CO2 prices and other keys."""

import itertools
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.settings import CO2_PRICE
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.progress import Progress
from retrofit_pyomo.report.sweep import sweep_report
from retrofit_pyomo.studies.points import Edit, Values
from retrofit_pyomo.studies.runner import MOST_POINTS, Runner
from retrofit_pyomo.studies.study import Study


class Sweep(Study):
    _table_file, _report = "sweep.csv", staticmethod(sweep_report)


def sweep(
    case: Case,
    co2_price_eur_per_kg: Iterable[float] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    solver: Any = "ipopt",
    search: bool = True,
    time_limit_s: float | None = None,
    edit: Edit | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    out: Path | str | None = None,
    point_reports: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Solves the case at every combination of prices and other values. A point with no design gets a reason.

    Args:
        case: From `load_case`.
        co2_price_eur_per_kg: The prices, in €/kg.
        vary: The values of other keys of `case.toml`, by dotted key.
        solver, search: As for `solve`.
        time_limit_s: Seconds for each point.
        edit: Is called with each point's model before it is solved.
        workers: The number of local processes; None means one per core, if memory allows.
        scheduler: The address of a Dask cluster to use instead.
        out: A folder. Points are written as they finish, and those that are there already are not solved again.
        point_reports: Whether each point gets a report too.
        progress: Is called with a line of text as the work goes on.
    """
    grid = _grid(co2_price_eur_per_kg, vary or {})
    with Runner(case, solver, search, time_limit_s, edit, workers, scheduler, out, progress) as runner:
        study = Sweep(case.name, runner.solve(grid))
    if len(faults := [point.error for point in study._points if isinstance(point.error, UsageError)]) == len(grid):
        raise faults[0]  # such as an edit that no solver takes
    if out is not None:
        study._write(out, point_reports, points_are_there=True)
    return study


def _grid(prices: Iterable[float] | None, vary: Mapping[str, Iterable[Any]]) -> list[Values]:
    """The price changes fastest, since one compiled model serves all prices."""
    if prices is not None and CO2_PRICE in vary:
        raise UsageError(f"The CO2 price is varied twice. Leave out {CO2_PRICE}.")
    given = dict(vary) if prices is None else {**vary, CO2_PRICE: prices}
    axes = {key: _distinct(key, given[key]) for key in sorted(given, key=lambda key: key == CO2_PRICE)}
    if not axes:
        raise UsageError("There is nothing to sweep. Give prices, as in --co2-price 0,0.1,0.3, or --vary KEY=A,B.")
    if (count := math.prod(map(len, axes.values()))) > MOST_POINTS:
        raise UsageError(f"These values make {count:,} points, and a sweep takes {MOST_POINTS:,}. Give fewer.")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _distinct(key: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise UsageError(f"{key} needs a list of values to sweep, not {values!r}.")
    distinct: list[Any] = []
    for value in values:
        plain = value.tolist() if hasattr(value, "tolist") else value  # scripts pass NumPy's numbers
        if plain not in distinct:
            distinct.append(plain)
    if not distinct:
        raise UsageError(f"{key} has no values to sweep. Give at least one.")
    return distinct
