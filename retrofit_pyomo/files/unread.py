"""The tables in a case's folder that nothing reads, though their owner may think that they count."""

from collections.abc import Iterable
from pathlib import Path

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.year.keys import SeriesFile, YearKeys
from retrofit_pyomo.files.tables import Table
from retrofit_pyomo.files.tables.read import SUFFIXES
from retrofit_pyomo.words import listed

_TABLE_SUFFIXES = (*SUFFIXES, ".xls", ".xlsm", ".ods", ".tsv", ".epw")
_TEMPORARY = (".", "~$")  # how a spreadsheet's lock and macOS's companion files begin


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
