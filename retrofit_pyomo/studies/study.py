"""A finished study: its table, its text and its folder."""

import shutil
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from retrofit_pyomo.errors import InfeasibleError
from retrofit_pyomo.files.output import whole_folder
from retrofit_pyomo.files.tables import write_csv
from retrofit_pyomo.report.text import aligned, entries_of, size
from retrofit_pyomo.result import Result
from retrofit_pyomo.studies.points import StudyPoint, column_name, shown
from retrofit_pyomo.words import money

HEADLINES = ("total_cost_eur", "lcoh_eur_per_kwh", "co2_kg_per_kwh")
_OF_A_PRODUCER = ("capacity_kw", "area_m2", "volume_m3", "heat_share")
ABATEMENT = "marginal_abatement_cost_eur_per_t"


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """What `sweep` returns. A point is one solve, with its own settings."""

    name: str
    _points: list[StudyPoint]

    _table_file: ClassVar[str]
    _report: ClassVar[Any]
    """Makes the page, from the name and the points."""

    @property
    def results(self) -> list[Result | None]:
        """The points' results, in the table's order. None stands for a point with no design."""
        return [point.result for point in self._points]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each point: what was varied, its status, and its figures or the reason why it has no design."""
        varied = [{column_name(key): value for key, value in point.values.items()} for point in self._points]
        figures = pd.DataFrame([_figures(point.result) if point.result else {} for point in self._points])
        status = pd.DataFrame({"status": [point.status for point in self._points]})
        notes = [{"reason": point.reason, "folder": point.folder} for point in self._points]
        figures = figures.reindex(columns=list(dict.fromkeys([*HEADLINES, *figures])))
        return pd.concat([pd.DataFrame(varied), status, self._completed(figures), pd.DataFrame(notes)], axis=1)

    @property
    def warnings(self) -> list[str]:
        """Why some points have no design, and the warnings of the others. A warning that all share is listed once."""
        solved = [(point.label, point.result.warnings) for point in self._points if point.result]
        counts = Counter(warning for _, warnings in solved for warning in set(warnings))
        lines = (w if counts[w] == len(solved) else f"{label}: {w}" for label, warnings in solved for w in warnings)
        failures = [f"{point.label} has no design: {point.reason}" for point in self._points if point.error]
        return [*dict.fromkeys(lines), *failures]

    @property
    def exit_code(self) -> int:
        """Not 0 if a point failed or was refused, or if all points are infeasible."""
        codes = {0 if point.error is None else point.error.exit_code for point in self._points}
        return max(codes - {InfeasibleError.exit_code} or codes)

    def write(self, folder: Path | str, point_reports: bool = False) -> None:
        """Writes the table, the report and a sub-folder for each result. It overwrites only an earlier result."""
        self._write(folder, point_reports, points_are_there=False)

    def _write(self, folder: Path | str, point_reports: bool, points_are_there: bool) -> None:
        with whole_folder(folder) as scratch:
            for name, result in {point.folder: point.result for point in self._points if point.result}.items():
                if points_are_there and not point_reports:
                    shutil.copytree(Path(folder, name), scratch / name)
                else:
                    (scratch / name).mkdir()
                    result.write_into(scratch / name, report=point_reports)
            self._write_tables(scratch)
            report = self._report(self.name, [_for_report(point, scratch) for point in self._points])
            (scratch / "report.html").write_bytes(report.encode())

    def _write_tables(self, folder: Path) -> None:
        write_csv(self.table, folder / self._table_file)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.name!r}: {self._count}>"

    def __str__(self) -> str:
        names = list(dict.fromkeys(name for result in self.results if result for name in entries_of(result)))
        heads = [*map(column_name, self._points[0].values), "total cost", "€/kWh", "kg CO2/kWh", *names]
        rows = [heads, *(_cells(point, names) for point in self._points)]
        kept = sum(point.from_earlier_run for point in self._points)
        earlier = f"; {kept} kept from an earlier run" if kept else ""
        return "\n".join([f"{self.name}: {self._count}{earlier}", "", *aligned(self._completed_text(rows))])

    @property
    def _count(self) -> str:
        return f"{sum(result is not None for result in self.results)} of {len(self._points)} points have a design"

    def _completed(self, figures: pd.DataFrame) -> pd.DataFrame:
        return figures

    def _completed_text(self, rows: list[list[str]]) -> list[list[str]]:
        return rows


def _figures(result: Result) -> dict[str, Any]:
    summary = result.summary
    figures = {key: summary[key] for key in (*HEADLINES, "annual_co2_t", ABATEMENT) if key in summary}
    for name, producer in entries_of(result).items():
        figures |= {f"{name}_{key}": producer[key] for key in _OF_A_PRODUCER if key in producer}
    return figures | summary["cost_split"] | {"cut_short": summary["search"]["cut_short"]}


def _cells(point: StudyPoint, names: list[str]) -> list[str]:
    varied = [shown(value) for value in point.values.values()]
    if (result := point.result) is None:
        return [*varied, point.status, *[""] * (2 + len(names))]
    figures = money(result.total_cost_eur), f"{result.lcoh_eur_per_kwh:.4f}", f"{result.co2_kg_per_kwh:.4f}"
    producers = entries_of(result)
    return [*varied, *figures, *(size(producers[name]) if name in producers else "" for name in names)]


def _for_report(point: StudyPoint, folder: Path) -> dict[str, Any]:
    link = f"{point.folder}/report.html"
    return {
        "values": dict(point.values),
        "status": point.status,
        "reason": point.reason,
        "summary": point.result and point.result.summary,
        "link": link if point.result and (folder / link).is_file() else None,
    }
