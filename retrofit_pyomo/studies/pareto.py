"""Cost against CO2, traced with caps. Economies of scale make it non-convex, so prices alone would miss designs."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.case.settings import CO2_CAP, CO2_PRICE
from retrofit_pyomo.errors import InfeasibleError, SolverError, UsageError
from retrofit_pyomo.progress import Progress
from retrofit_pyomo.report.pareto import pareto_report
from retrofit_pyomo.results.front import need_caps
from retrofit_pyomo.studies.points import Edit
from retrofit_pyomo.studies.runner import MOST_POINTS, Runner
from retrofit_pyomo.studies.study import ABATEMENT, Study

HIGHEST_PRICE_EUR_PER_KG = RANGES["co2_price_eur_per_kg"].most
END_MARGIN_SHARE = 1e-3  # of the front's length; a cap at the very least leaves the solver no room
SHORTEST_FRONT_KG_PER_KWH = 1e-4
_STAGED = (
    "A front has one CO2 cap, and this case has stages. Sweep the cap of one, stages.{year}." + CO2_CAP + ", or leave "
    "them out with --set stages=none."
)


class Front(Study):
    """What `pareto` returns: a `Study` with a point for each CO2 cap."""

    _table_file, _report = "pareto.csv", staticmethod(pareto_report)

    @property
    def warnings(self) -> list[str]:
        if len(self._points) > 1:
            return super().warnings
        return [*super().warnings, "The cheapest design emits the least too, so the front is one point. Add producers."]

    def _completed(self, figures: pd.DataFrame) -> pd.DataFrame:
        solved = figures.dropna(subset="total_cost_eur")
        abatement = solved.reindex(columns=[ABATEMENT])[ABATEMENT].fillna(0.0)  # with no cap, the next tonne is free
        needs_cap = need_caps([result.summary for result in self.results if result])
        added = pd.DataFrame({ABATEMENT: abatement, "no_price_selects": needs_cap})
        others = figures.drop(columns=ABATEMENT, errors="ignore")
        return pd.concat([others.iloc[:, :3], added, others.iloc[:, 3:]], axis=1)

    def _completed_text(self, rows: list[list[str]]) -> list[list[str]]:
        table = self.table
        added = [
            ["", ""] if pd.isna(eur_per_t) else [f"{eur_per_t:,.0f} €", "only by a cap" if needs_cap else ""]
            for eur_per_t, needs_cap in zip(table[ABATEMENT], table["no_price_selects"], strict=True)
        ]
        return [row + more for row, more in zip(rows, [["last tonne", ""], *added], strict=True)]


def pareto(
    case: Case,
    points: int = 10,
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
) -> Front:
    """Finds the case's optimum, and the cheapest designs at evenly spaced CO2 caps down to the lowest feasible one.

    If either end of the front has no design, it raises an error with the reason.

    Args:
        case: From `load_case`.
        points: The number of designs, including the two ends.
        solver, search, time_limit_s, edit, workers, scheduler, out, point_reports, progress: As for `sweep`.
    """
    if not (hasattr(points, "__index__") and 2 <= points <= MOST_POINTS):
        raise UsageError(f"The number of points is {points!r}. Give a whole number from 2 to {MOST_POINTS:,}.")
    with Runner(case, solver, search, time_limit_s, edit, workers, scheduler, out, progress) as runner:
        if case.stages:
            raise UsageError(_STAGED.format(year=case.settings.stages[-1].year))
        own_cap = case.settings.economics.co2_cap_kg_per_kwh
        cheapest, cleanest = runner.solve([{CO2_CAP: own_cap}, _cleanest(case)], "ends")
        if cheapest.error:
            raise cheapest.error
        least = cleanest.result.co2_kg_per_kwh if cleanest.result else None
        if isinstance(cleanest.error, InfeasibleError):
            least = cleanest.error.least_co2_kg_per_kwh
        if cheapest.result is None or least is None:
            raise SolverError(f"The least CO2 within reach could not be found: {cleanest.reason}")
        caps = _caps(cheapest.result.co2_kg_per_kwh, max(least, 0.0), points)
        front = Front(case.name, [cheapest, *runner.solve([{CO2_CAP: cap} for cap in caps], "caps")])
    if out is not None:
        front._write(out, point_reports, points_are_there=True)
    return front


def _cleanest(case: Case) -> dict[str, Any]:
    """The highest price leads to the least CO2 if it is paid on all that counts. If not, a cap of zero finds it."""
    carriers = case.settings.carriers.values()
    if any(carrier.co2_price_eur_per_kg is not None or carrier.sale_co2_kg_per_kwh for carrier in carriers):
        return {CO2_CAP: 0.0}
    return {CO2_CAP: None, CO2_PRICE: HIGHEST_PRICE_EUR_PER_KG}


def _caps(most: float, least: float, points: int) -> list[float]:
    if most - least < SHORTEST_FRONT_KG_PER_KWH:
        return []
    caps = np.linspace(most, least + END_MARGIN_SHARE * (most - least), points)[1:]
    return [round(float(cap), 8) for cap in caps]
