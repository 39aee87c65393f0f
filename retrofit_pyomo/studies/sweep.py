"""A solve for every combination of CO2 prices and other keys."""

import itertools
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.findings import quoted
from retrofit_pyomo.case.overrides import parse_value
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.optimise.solve import Progress
from retrofit_pyomo.studies.points import PRICE, Edit, Values
from retrofit_pyomo.studies.runner import MOST_POINTS, Runner
from retrofit_pyomo.studies.study import Study


class Sweep(Study):
    _table_file = "sweep.csv"

    def _report(self, points: list[dict[str, Any]]) -> str:
        from retrofit_pyomo.results.report.sweep import sweep_report

        return sweep_report(self.name, points)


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
    """Solves the case at every combination of these prices and of the values that `vary` gives for dotted keys.

    `edit(model)` changes each point's model before it is solved, and the time limit holds for each point. A point with
    no design has its reason in the table. With `out`, points are written as they finish, and those that are there
    already are not solved again. `workers=None` takes every core.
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
    if prices is not None and PRICE in vary:
        raise UsageError(f"The CO2 price is varied twice. Leave out {PRICE}.")
    given = dict(vary) if prices is None else {**vary, PRICE: prices}
    axes = {key: _distinct(key, given[key]) for key in sorted(given, key=lambda key: key == PRICE)}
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


def parse_prices(texts: list[str] | None) -> list[float] | None:
    """From each `--co2-price 0,0.075,0.3`."""
    try:
        return [float(part) for text in texts for part in text.split(",")] if texts else None
    except ValueError:
        given = quoted(",".join(texts or ()))
        raise UsageError(f"--co2-price: {given} is not a list of numbers. Write it as in 0,0.075,0.3.") from None


def parse_vary(texts: list[str] | None) -> dict[str, list[Any]]:
    """From each `--vary KEY=A,B`."""
    vary: dict[str, list[Any]] = {}
    for text in texts or ():
        key, _, listed = (part.strip() for part in text.partition("="))
        parts = _split_at_commas(listed)
        if not (key and all(map(str.strip, parts))):
            raise UsageError(f"--vary: {quoted(text)} is not KEY=A,B. Write it as in network.max_lift_bar=10,16.")
        vary.setdefault(key, []).extend(parse_value(key, part) for part in parts)
    return vary


def _split_at_commas(text: str) -> list[str]:
    """But not at those within quotes, a list or a table."""
    parts, depth, in_quotes = [""], 0, False
    for character in text:
        in_quotes ^= character == '"'
        if not in_quotes:
            depth += (character in "[{") - (character in "]}")
        if character == "," and not (depth or in_quotes):
            parts.append("")
        else:
            parts[-1] += character
    return parts
