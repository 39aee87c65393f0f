"""From a folder, or from tables in memory, to a checked case."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.document import FILE, Document, Overrides
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.keys.year import SeriesFile, YearKeys
from retrofit_pyomo.case.overrides import apply_overrides
from retrofit_pyomo.case.plant import Technologies
from retrofit_pyomo.case.setup import UNREADABLE, Setup, read_setup
from retrofit_pyomo.case.year.hours import Hours
from retrofit_pyomo.errors import CaseError, Problem, UsageError
from retrofit_pyomo.files.columns import SeriesColumns
from retrofit_pyomo.files.derive import ReadFiles, derive
from retrofit_pyomo.files.network import NO_PIPES, PIPE_COLUMNS
from retrofit_pyomo.files.periods import PERIOD_COLUMNS
from retrofit_pyomo.files.settings_file import read_document
from retrofit_pyomo.files.tables import SUFFIXES, Table, find_table, frame_table, read_table
from retrofit_pyomo.technologies.base import ProducerType
from retrofit_pyomo.words import listed, nearest, quoted

MAX_PIPES = 100_000
_COLUMNS = {
    "pipes": PIPE_COLUMNS,
    "consumers": ("id", "node", "peak_kw"),
    "nodes": ("id", "x_m", "y_m", "lon", "lat", "elevation_m"),
    "periods": PERIOD_COLUMNS,
    "demand": ("period",),
}
_MAX_ROWS = {"pipes": MAX_PIPES, "consumers": MAX_PIPES, "nodes": 2 * MAX_PIPES, "periods": 10_000, "demand": 10_000}
_IF_MISSING = {
    "consumers": "Add it, with the columns id, node and peak_kw.",
    "periods": "Add it, with the columns id, weight and outside_c; or bring a year, in weather.csv.",
    "demand": "Add it, with the column period and then a column of kW for each consumer.",
}
_TABLE_SUFFIXES = (*SUFFIXES, ".xls", ".xlsm", ".ods", ".tsv", ".epw")
_TEMPORARY = (".", "~$")  # how a spreadsheet's lock and macOS's companion files begin


def load_case(
    folder: Path | str, overrides: Overrides | None = None, *, technologies: Technologies | None = None
) -> Case:
    """Reads and checks a case. A `CaseError` lists all that is wrong with it.

    Args:
        folder: The folder with `case.toml` and the tables.
        overrides: Changes to `case.toml` by dotted keys, each in the unit that its name ends in:
            `{"network.max_lift_bar": 16}` or `["network.max_lift_bar=16"]`.
        technologies: Instances of `Technology` by name, which add kinds of producer or replace built-in ones.
    """
    folder, from_python, findings = _case_folder(Path(folder)), _checked(technologies), Findings()
    document, setup = Document({}), UNREADABLE
    with findings.catch():
        document = apply_overrides(read_document(folder, findings), overrides, findings)
        setup = read_setup(document, from_python, findings)
    if setup is UNREADABLE and document.data:
        findings.raise_problems()  # a newer format may have other tables too

    try:
        tables = _read_tables(folder, ["pipes", "consumers", "nodes"], findings)
        has_year = _brings_a_year(folder, setup, tables.get("consumers"), findings)
        if not has_year:
            tables |= _read_tables(folder, ["periods", "demand"], findings, _ids(tables.get("consumers")))
        hours, series_columns = _read_hours(folder, setup, tables, findings) if has_year else (None, ())
        if not findings.problems:
            warn_of_unread_files(folder, tables.values(), setup.settings.year if has_year else None, findings)
        source = ReadFiles(document, from_python, hours, tables, has_year, series_columns, tuple(findings.warnings))
        return derive(source, setup, findings)
    except MemoryError:
        message = "this case does not fit in memory. Merge consumers or periods, or use a machine with more."
        raise CaseError([Problem(str(folder), message)]) from None


def make_case(
    settings: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], technologies: Technologies | None = None
) -> Case:
    """A case with periods, from the content of `case.toml` and tables that have their files' stems and columns."""
    findings, from_python = Findings(), _checked(technologies)
    document = replace(apply_overrides(Document({"name": "case"}), settings, findings), lines={}, overrides={})
    read = {"pipes": NO_PIPES} | {name: frame_table(frame, f"{name}.csv") for name, frame in tables.items()}
    findings.problems += [_missing(name, remedy) for name, remedy in _IF_MISSING.items() if name not in read]
    return derive(ReadFiles(document, from_python, None, read), read_setup(document, from_python, findings), findings)


def _checked(technologies: Technologies | None) -> Technologies:
    for name, technology in (technologies or {}).items():
        if not isinstance(technology, ProducerType):
            raise UsageError(f"technologies[{name!r}] is {technology!r}. Give an instance of a Technology subclass.")
    return dict(technologies or {})


def _case_folder(path: Path) -> Path:
    try:
        folder = path.parent if path.name.casefold() == FILE and path.is_file() else path
        names = [entry.name for entry in folder.iterdir()]
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        remedy = f"Give the folder that holds {FILE}, or start one with: retrofit new FOLDER"
        raise CaseError([Problem(str(path), f"this is no case folder ({reason}). {remedy}")]) from None
    if not any(name.casefold().partition(".")[0] in ("case", "pipes", "consumers") for name in names):
        remedy = "Give a case's own folder, or start one with: retrofit new FOLDER"
        raise CaseError([Problem(str(path), f"there is no {FILE} here, nor any of a case's tables. {remedy}")])
    if "summary.json" in names and not any(name.casefold().startswith(FILE) for name in names):
        raise CaseError([Problem(str(path), f"this is a result, not a case. Give the folder that holds {FILE}.")])
    return folder


def _brings_a_year(folder: Path, setup: Setup, consumers: Table | None, findings: Findings) -> bool:
    stems = {path.stem.casefold() for path in folder.iterdir() if path.suffix.casefold() in (*SUFFIXES, ".epw", ".dat")}
    if "periods" in stems:
        if "weather" in stems:
            findings.warn("The case has both periods and weather. The periods are used; remove them to use the year.")
        return False
    if consumers and consumers.column("annual_mwh", Findings()):
        return True  # bills are of use with a year alone, so if anything is missing it is the weather
    from retrofit_pyomo.files.series.read import usual_weather  # slow to import

    with suppress(CaseError):  # two weather files, which reading the year reports
        has_weather = setup.settings.year.weather.file or usual_weather(folder)
        return bool(has_weather) or any(key[:1] == ("year",) for key in setup.faulty)
    return True


def _read_tables(folder: Path, names: list[str], findings: Findings, ids: Sequence[str] = ()) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for name in names:
        with findings.catch():
            if path := find_table(folder, name):
                consumers = ids[:200] if name == "demand" else ()
                tables[name] = read_table(path, (*_COLUMNS[name], *consumers), _MAX_ROWS[name])
                continue
            files = [path.name for path in folder.iterdir() if path.stem.casefold() not in _COLUMNS.keys() - {name}]
            if name != "nodes" and (remedy := _misnamed(name, files) or _IF_MISSING.get(name)):
                findings.add(_missing(name, remedy))
            elif name == "pipes":
                tables[name] = NO_PIPES
    return tables


def _missing(name: str, remedy: str) -> Problem:
    return Problem(f"{name}.csv", f"this file is missing. {remedy}")


def _misnamed(name: str, files: Collection[str]) -> str:
    """What to do, if one of these files seems to be the table."""
    if other := next((file for file in files if file.casefold().startswith(f"{name}.")), None):
        return f"Save {quoted(other)} as {name}.csv or {name}.xlsx."
    similar = nearest(f"{name}.csv", files, cutoff=0.8).replace(" Did you mean", "Is it")
    return similar and f"{similar} Rename that."


def _ids(table: Table | None) -> list[str]:
    column = table.column("id", Findings()) if table else None
    return table.texts(column) if table and column else []


def _read_hours(
    folder: Path, setup: Setup, tables: Mapping[str, Table], findings: Findings
) -> tuple[Hours | None, Sequence[SeriesColumns]]:
    from retrofit_pyomo.files.series.read import read_hours

    ids = _ids(tables.get("consumers"))
    if ids and all(ids) and len(set(ids)) == len(ids) and setup.sound("year"):  # any of these faults is reported
        with findings.catch():
            return read_hours(folder, setup, tables["consumers"], ids, findings)
    return None, ()


def warn_of_unread_files(folder: Path, tables: Iterable[Table], year: YearKeys | None, findings: Findings) -> None:
    """`year` is None for a case with periods."""
    read = {table.file.casefold() for table in tables} | (_files_of(year, folder) if year else set())
    unread = [
        path.name
        for path in sorted(folder.iterdir())
        if path.suffix.casefold() in _TABLE_SUFFIXES and not path.name.startswith(_TEMPORARY)
        if path.name.casefold() not in read
    ]
    if unread:
        findings.warn(f"These files in the case's folder are not read: {listed(unread)}.")


def _files_of(year: YearKeys, folder: Path) -> set[str]:
    """Each series has the file that its key names, or else the one that is called like the key."""
    names = [keys.file or usual for usual, keys in year if isinstance(keys, SeriesFile)]
    paths = [folder / name.replace("\\", "/") for name in (*names, *(further.file for further in year.series))]
    here = [path.name.casefold() for path in paths if path.parent.resolve() == folder.resolve()]
    return {name + suffix for name in here for suffix in ("", *SUFFIXES, ".epw")}
