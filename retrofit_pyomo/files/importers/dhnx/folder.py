"""The files of a DHNx folder. Each file and each column is marked as it is read, to account for the rest."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.files.columns import ColumnReader
from retrofit_pyomo.files.importers.fields import aliases, note_unused, note_unused_columns
from retrofit_pyomo.files.importers.network import Notes
from retrofit_pyomo.files.importers.status import STATUS_NAMES, in_service
from retrofit_pyomo.files.tables import Column, Table, find_table, read_table, refusal
from retrofit_pyomo.files.tables.headers import match_column

_INDEX_HEADERS = ("", "unnamed: 0", "index")  # as pandas writes an index that has no name


class Components:
    """One kind's table, cut down to the rows that are in service."""

    def __init__(self, kind: str, table: Table, notes: Notes) -> None:
        if table.header and table.header[0].casefold() in _INDEX_HEADERS and not table.column("id", Findings()):
            table = table.renamed(0, "id")
        self.kind = kind
        self.reader = reader = ColumnReader(table, notes)
        column = reader.find("id")
        notes.raise_problems()
        self.ids = self.all_ids = pd.Index(map(_plain, table.texts(column)) if column else [], dtype=object)
        reader.refuse(self.ids.duplicated() | (self.ids == ""), "the id is blank or taken. Give each its own.")
        notes.raise_problems()
        reader.find("component_type", required=False)
        marks = {name: table.texts(found) for name in STATUS_NAMES if (found := reader.find(name, required=False))}
        reader.absent.clear()
        self.keep(in_service(marks, kind, list(self.ids), notes))

    def keep(self, rows: np.ndarray) -> None:
        table = self.reader.table
        self.ids = self.ids[rows]
        self.reader.table = replace(
            table, rows=tuple(compress(table.rows, rows)), lines=tuple(compress(table.lines, rows))
        )

    def figures(self, names: str, unit: str = "", required: bool = False) -> np.ndarray:
        """A column in DHNx's unit, unless its header names another. `names` are its spellings."""
        table, findings = self.reader.table, self.reader.findings
        for name in names.split():
            with_unit = (match_column(i, header, f"{name}_{unit}") for i, header in enumerate(table.header) if unit)
            if column := next(filter(None, with_unit), None) or table.column(name, findings, required=False):
                self.reader.used.append(column)
                return table.numbers(column, findings, optional=not required)
        if required:
            findings.add(table.problem(None, f"there is no column {names}. Add it, in {unit}: the pipes must exist."))
        return np.full(len(table), np.nan)

    def in_our_names(self, names: Iterable[str]) -> dict[str, np.ndarray]:
        """Columns that DHNx does not have, and that a user may have added."""
        found = {name: column for name in names if (column := self.reader.find(name, False, aliases(name)))}
        return {name: self.reader.within([column], RANGES.get(name), True)[:, 0] for name, column in found.items()}


class Folder:
    def __init__(self, path: Path, notes: Notes) -> None:
        if not path.is_dir():
            raise refusal(
                path, "a DHNx network is a folder with pipes.csv, consumers.csv and producers.csv. Give that."
            )
        self.path, self._notes = path, notes
        self._read: list[Path] = []
        self._components: list[Components] = []

    def has(self, kind: str) -> bool:
        return find_table(self.path, kind) is not None

    def components(self, *names: str) -> Components:
        if (path := self._find(self.path, names)) is None:
            raise refusal(
                self.path, f"there is no {names[0]}.csv in it. Give the folder that DHNx's to_csv_folder wrote."
            )
        table = read_table(path, expect=("id", "lat", "lon", "from_node", "to_node", "length", "component", "temp"))
        if not len(table) and names[0] not in ("forks", "environment"):
            raise refusal(path, "the table has no rows. Give at least one.")
        self._components.append(Components(names[0], table, self._notes))
        return self._components[-1]

    def sequences(self, spellings: dict[str, tuple[str, ...]]) -> dict[str, pd.DataFrame]:
        """By our name: a row for each snapshot and a column for each id."""
        folder = self.path / "sequences"
        if not folder.is_dir():
            return {}
        paths = {ours: path for ours, names in spellings.items() if (path := self._find(folder, names))}
        series = {ours: _sequence(path, self._notes) for ours, path in paths.items()}
        for ours, frame in series.items():
            first = next(iter(series))
            if len(frame) != len(series[first]) or not frame.index.isin(series[first].index).all():
                raise refusal(paths[ours], f"its snapshots are not those of {paths[first].name}. Give both the same.")
            series[ours] = frame.reindex(series[first].index)
        return series

    def note_the_rest(self, given: Path | None) -> None:
        """`given` is a file that another option names."""
        for components in self._components:
            note_unused_columns(components.reader, self._notes)
        sequences = self.path / "sequences"
        files = sorted([*self.path.iterdir(), *(sequences.iterdir() if sequences.is_dir() else ())])
        known = {*self._read, sequences, given and given.absolute()}
        unused = [path for path in files if path not in known and not path.name.startswith(".")]
        note_unused("the folder", [path.relative_to(self.path).as_posix() for path in unused], self._notes)

    def _find(self, folder: Path, names: Iterable[str]) -> Path | None:
        path = next(filter(None, (find_table(folder, name) for name in names)), None)
        self._read += [path] if path else []
        return path


def _plain(name: str) -> str:
    """DHNx's ids are whole numbers, which pandas and spreadsheets may have saved as 3.0."""
    whole = re.fullmatch(r"[0-9]{1,9}(\.[0-9]*|(\.[0-9]+)?[eE]\+0[0-9])", name) and float(name).is_integer()
    return str(int(float(name))) if whole else name


def _sequence(path: Path, findings: Findings) -> pd.DataFrame:
    table = read_table(path, expect=("snapshot", "timestep"))
    columns = [Column(index, header) for index, header in enumerate(table.header)]
    if len(columns) < 2 or not len(table):
        raise refusal(path, "a sequence has a row for each snapshot, and after its name a column for each id.")
    stamp = table.column("snapshot", findings, required=False, aliases=("timestep", "time")) or columns[0]
    columns = [column for column in columns if column.index != stamp.index and column.header]
    snapshots, ids = [_plain(text) for text in table.texts(stamp)], [_plain(column.header) for column in columns]
    frame = pd.DataFrame(table.matrix(columns, findings), snapshots, ids)
    if frame.index.has_duplicates or frame.columns.has_duplicates or frame.empty:
        raise refusal(path, "a snapshot or an id is there twice, or there is no id. Give each once.")
    if path.stem.lower().startswith("consumers"):
        ColumnReader(table, findings).refuse((frame < 0).any(axis=1), "a figure is negative. Give 0 or more.")
    return frame
