"""A result, and the folder that stores it."""

import json
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.tables import read_csv, write_csv
from retrofit_pyomo.errors import CaseError, Problem
from retrofit_pyomo.output import whole_folder
from retrofit_pyomo.results.text import summary_text

FORMAT = 1
_TEXT_COLUMNS = ("period", "producer", "consumer", "pipe", "node", "critical_consumer", "binding_limits")
_PAGES = ("report.html", "network.geojson")


@dataclass(frozen=True, eq=False, repr=False)
class Tables:
    """Each has a row for every period, and all but the first for every one of its kind in the case."""

    periods: pd.DataFrame
    producers: pd.DataFrame
    consumers: pd.DataFrame
    pipes: pd.DataFrame
    nodes: pd.DataFrame


TABLES = tuple(table.name for table in fields(Tables))


@dataclass(frozen=True, eq=False, repr=False)
class Result(Tables):
    """A verified answer. Each key of `summary`, such as `total_cost_eur`, is an attribute too, but for the tables'."""

    summary: dict[str, Any]
    case: Case | None = None
    """None in a result that was read from a folder."""
    seconds: dict[str, float] = field(default_factory=dict)
    """The time in each phase. It is not stored, so that the same case gives the same files."""
    _stored_pages: dict[str, bytes] = field(default_factory=dict)

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dict__.get("summary", ()):
            raise AttributeError(f"A result has no {name!r}.")
        return self.summary[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.summary]

    def __repr__(self) -> str:
        return f"<Result of {self.name!r}: {self.status}, {self.total_cost_eur:,.0f} €>"

    def __str__(self) -> str:
        return summary_text(self)

    @property
    def design(self) -> pd.DataFrame:
        """A row a producer: its size, its share of the heat, and its costs."""
        return pd.DataFrame.from_dict(self.summary["producers"], orient="index").rename_axis("producer")

    def write(self, folder: Path | str) -> None:
        """Writes the whole result or none of it. It replaces an earlier result, and nothing else."""
        with whole_folder(folder) as scratch:
            self.write_into(scratch)

    def write_into(self, folder: Path, report: bool = True) -> None:
        summary = json.dumps(self.summary, indent=2, ensure_ascii=False, allow_nan=False)
        (folder / "summary.json").write_text(summary + "\n", encoding="utf-8")
        for name in TABLES:
            write_csv(getattr(self, name), folder / f"{name}.csv")
        for name, content in self._pages().items() if report else ():
            (folder / name).write_bytes(content)

    def _pages(self) -> dict[str, bytes]:
        if self.case is None:
            return self._stored_pages
        from retrofit_pyomo.results.geojson import network_geojson
        from retrofit_pyomo.results.report.result import result_report

        pages = {"report.html": result_report(self), "network.geojson": network_geojson(self)}
        return {name: text.encode() for name, text in pages.items() if text}


def load_result(folder: Path | str) -> Result:
    """Reads back what `Result.write` wrote."""
    folder = Path(folder)
    file = folder / "summary.json"
    try:
        summary = json.loads(file.read_text(encoding="utf-8-sig"))
        if summary["format"] > FORMAT:
            message = f"this result has format {summary['format']}, and we read up to {FORMAT}. Upgrade retrofit_pyomo."
            raise CaseError([Problem(str(file), message)])
        tables = {}
        for name in TABLES:
            file = folder / f"{name}.csv"
            table = read_csv(file, _TEXT_COLUMNS)
            tables[name] = table.assign(**{c: table[c].fillna("") for c in _TEXT_COLUMNS if c in table})
        pages = {name: (folder / name).read_bytes() for name in _PAGES if (folder / name).is_file()}
    except CaseError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        message = f"it can't be read as part of a result ({error}). Name a folder that `retrofit solve --out` wrote."
        raise CaseError([Problem(str(file), message)]) from error
    return Result(**tables, summary=summary, _stored_pages=pages)
