"""A result, and the folder that stores it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from retrofit_pyomo.case.upgrades import WORK_COLUMNS
from retrofit_pyomo.errors import CaseError, Problem
from retrofit_pyomo.files.output import whole_folder
from retrofit_pyomo.files.tables import read_csv, write_csv
from retrofit_pyomo.files.upgraded import upgraded_case
from retrofit_pyomo.files.write import write_case
from retrofit_pyomo.report.geojson import network_geojson
from retrofit_pyomo.report.geopackage import as_geopackage
from retrofit_pyomo.report.result import result_report
from retrofit_pyomo.report.text import summary_text
from retrofit_pyomo.report.workbook import result_workbook
from retrofit_pyomo.results.answer import FORMAT, TABLES, Answer

_TEXT_COLUMNS = ("time", "period", "critical_consumer", "binding_limits")
_PAGES = ("report.html", "result.xlsx", "network.geojson", "network.gpkg")
UPGRADED = "upgraded"
_UPGRADED_HEADING = "The case with the work list of upgrades.csv built in. Copy this folder before you edit it."


@dataclass(frozen=True, eq=False, repr=False)
class Result(Answer):
    """A verified answer. Its tables and methods are those of `Answer`, and it can be printed and written."""

    _stored_pages: dict[str, bytes] = field(default_factory=dict)

    def __str__(self) -> str:
        return summary_text(self)

    def write(self, folder: Path | str) -> None:
        """Writes the whole result or none of it. It overwrites an earlier result, but no other files.

        Args:
            folder: Where the summary, the tables and the report go.
        """
        with whole_folder(folder) as scratch:
            self.write_into(scratch)

    def write_into(self, folder: Path, report: bool = True) -> None:
        money = {} if self.accounts is None else {"accounts": self.accounts, "cash_flow": self.cash_flow}
        write_answer(folder, self.summary, self.by_name() | money)
        for name, content in self._pages().items() if report else ():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(content)
        if report and self.case is not None and self.upgrades is not None:
            write_case(upgraded_case(self.case, self.upgrades), folder / UPGRADED, _UPGRADED_HEADING, keep_year=True)

    def _pages(self) -> dict[str, bytes]:
        if self.case is None:
            return self._stored_pages
        pages = {"report.html": result_report(self).encode(), "result.xlsx": result_workbook(self)}
        if network := network_geojson(self):
            pages |= {"network.geojson": network.encode(), "network.gpkg": as_geopackage(network)}
        return pages


def write_answer(folder: Path, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> None:
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")


def load_result(folder: Path | str) -> Result:
    """Reads a result from its folder. Its `case` is None.

    Args:
        folder: A folder that `Result.write` or `retrofit solve --out` wrote.
    """
    folder = Path(folder)
    file = folder / "summary.json"
    try:
        summary = json.loads(file.read_text(encoding="utf-8-sig"))
        if summary["format"] > FORMAT:
            message = f"this result has format {summary['format']}, and we read up to {FORMAT}. Upgrade retrofit_pyomo."
            raise CaseError([Problem(str(file), message)])
        tables = {}
        for name in (*TABLES, *summary.get("other_tables", ())):
            file, texts = folder / f"{Path(name).name}.csv", (*_TEXT_COLUMNS, *{name[:-1]} - {"hour"})
            table = read_csv(file, texts)
            tables[name] = table.assign(**{c: table[c].fillna("") for c in texts if c in table})
        if "hours" in tables:
            tables["hours"]["time"] = pd.to_datetime(tables["hours"]["time"])
        accounts = read_csv(file, ["producer"]) if (file := folder / "accounts.csv").is_file() else None
        upgrades = _read_work_list(file := folder / "upgrades.csv") if "upgrades" in summary else None
        names = (*_PAGES, *(f"{UPGRADED}/{path.name}" for path in sorted(folder.glob(f"{UPGRADED}/*"))))
        pages = {name: (folder / name).read_bytes() for name in names if (folder / name).is_file()}
    except CaseError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        message = f"it can't be read as part of a result ({error}). Name a folder that `retrofit solve --out` wrote."
        raise CaseError([Problem(str(file), message)]) from error
    return Result(
        **{name: tables.pop(name) for name in TABLES},
        other_tables=tables,
        summary=summary,
        accounts=accounts,
        upgrades=upgrades,
        _stored_pages=pages,
    )


def _read_work_list(file: Path) -> pd.DataFrame:
    return read_csv(file, ["kind", "id"]).astype(dict.fromkeys(WORK_COLUMNS[2:], float))
