"""The tables in a pandapipes JSON file.

pandapipes' own loader imports and calls whatever a file names under `_module` and `_class`. Here the file is only data.
"""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.files.importers.json_file import as_number, as_text, parse_json, read_json
from retrofit_pyomo.files.importers.network import some
from retrofit_pyomo.files.tables import refusal

# The names of earlier formats. Their pumps fix pressure and temperature at from_junction, so that is the supply side.
_PUMP_COLUMNS = {"from_junction": "flow_junction", "to_junction": "return_junction", "t_k": "t_flow_k"}
_OLD_COLUMNS = {
    "pipe": {"alpha_w_per_m2k": "u_w_per_m2k"},
    "valve": {"from_junction": "junction", "to_junction": "element"},
    "circ_pump_mass": _PUMP_COLUMNS | {"mdot_kg_per_s": "mdot_flow_kg_per_s"},
    "circ_pump_pressure": _PUMP_COLUMNS,
}
_LABELS = ("name", "type")
_SAVE_IT = "Save the network with pandapipes.to_json(net, 'network.json')."


class ElementTable:
    """One kind of element. Rows are known by their index in pandapipes, as text."""

    def __init__(self, path: Path, name: str, cells: pd.DataFrame, read: set[str]) -> None:
        self.path, self.name, self.cells = path, name, cells
        self._read = read
        """The columns that were asked for, in this or any other part of the table."""

    @property
    def index(self) -> pd.Index:
        return self.cells.index

    def __len__(self) -> int:
        return len(self.cells)

    def where(self, keep: Any) -> "ElementTable":
        return ElementTable(self.path, self.name, self.cells.loc[np.asarray(keep, dtype=bool)], self._read)

    def unread_columns(self) -> list[str]:
        filled = self.cells.columns[self.cells.notna().any()]
        return [column for column in filled if column not in self._read and column not in _LABELS]

    def _cells(self, column: str) -> list[Any]:
        self._read.add(column)
        return self.cells[column].tolist() if column in self.cells else [None] * len(self)

    def texts(self, column: str) -> pd.Series:
        return pd.Series([as_text(cell) for cell in self._cells(column)], self.index, dtype=object)

    def numbers(self, column: str) -> pd.Series:
        """NaN where the file has nothing."""
        cells = self._cells(column)
        numbers = pd.Series([as_number(cell) for cell in cells], self.index, dtype=float)
        given = np.array([cell is not None and cell == cell for cell in cells], dtype=bool)
        self.require(numbers.notna() | ~given, f"{column} is not a number")
        return numbers

    def switched_on(self, column: str) -> pd.Series:
        return pd.Series([cell not in (False, 0) for cell in self._cells(column)], self.index, dtype=bool)

    def require(self, holds: pd.Series, fault: str) -> None:
        if not holds.all():
            raise refusal(self.path, f"in {self.name} {some(holds.index[~holds])}, {fault}. Mend it in pandapipes.")


class NetFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._read: defaultdict[str, set[str]] = defaultdict(set)
        self.parts = self._unwrapped(read_json(path))
        if "junction" not in self.parts or "pipe" not in self.parts:
            raise refusal(path, f"this is not a pandapipes network: it has no junctions and pipes. {_SAVE_IT}")

    def _unwrapped(self, part: Any) -> dict[str, Any]:
        """pandapipes stores an object under `_object`, at times as JSON within a string."""
        if isinstance(part, dict):
            part = part.get("_object", part)
        if isinstance(part, str):
            part = parse_json(part, self.path)
        return part if isinstance(part, dict) else {}

    def entries(self, name: str) -> dict[str, Any]:
        part = self.parts.get(name)
        return self._unwrapped(part) if isinstance(part, dict) else {}

    def table_names(self) -> list[str]:
        return [
            name for name, part in self.parts.items() if isinstance(part, dict) and part.get("_class") == "DataFrame"
        ]

    def table(self, name: str) -> ElementTable:
        if name not in self.parts:
            return ElementTable(self.path, name, pd.DataFrame(index=pd.Index([], dtype=object)), self._read[name])
        columns, index, rows = (self.entries(name).get(key) for key in ("columns", "index", "data"))
        if not (
            isinstance(columns, list)
            and isinstance(index, list)
            and isinstance(rows, list)
            and len(rows) == len(index)
            and all(isinstance(row, list) and len(row) == len(columns) for row in rows)
        ):
            raise refusal(self.path, f"the table {some([name])} is damaged. {_SAVE_IT}")
        labels = pd.Index([as_text(label) for label in index], dtype=object)
        cells = pd.DataFrame(rows, labels, [as_text(column) for column in columns], dtype=object)
        if labels.has_duplicates or cells.columns.has_duplicates:
            raise refusal(self.path, f"the table {some([name])} has a row or a column twice. {_SAVE_IT}")
        renamed = {old: new for old, new in _OLD_COLUMNS.get(name, {}).items() if new not in cells}
        return ElementTable(self.path, name, cells.rename(columns=renamed), self._read[name])
