"""A table's cells as they were written, and the ways to take texts and numbers from them."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from retrofit_pyomo.case.findings import MOST_OF_A_KIND, Findings
from retrofit_pyomo.case.spelling import AmbiguousNumberError, parse_number, visible_text
from retrofit_pyomo.errors import Problem
from retrofit_pyomo.files.tables.code_pages import CodePage
from retrofit_pyomo.files.tables.headers import Column, advice_on_unit, match_column, not_used, split_brackets
from retrofit_pyomo.files.tables.numbers import NO_VALUE, SEPARATOR, TYPED, decimal_marks, plain_floats
from retrofit_pyomo.files.tables.safe_csv import unescaped
from retrofit_pyomo.words import brief, listed, nearest, quoted

_ID_HEADERS = ("id", "period", "time")
TEXT_HEADERS = {*_ID_HEADERS, "from", "to", "node", "name", "profile"}
_TRAILING_UNIT = re.compile(r"(.{0,40}?\d)\s?((?![eE][+-]?\d)(?:[^\W\d]|[%°€]).{0,12})")
_FIXED_DECIMALS = re.compile(r"\s*(?:-?\d+,\d{3}|0?)\s*")
_CELLS_AT_ONCE = 50_000


def clean_text(cell: str) -> str:
    text = visible_text(cell)
    if text.startswith('="') and text.endswith('"') and text[2:-1].isalnum():
        return text[2:-1]  # how exporters keep the zeros of 007
    return unescaped(text)


def unnamed(index: int) -> str:
    return f"column {index + 1} (no name)"


@dataclass(frozen=True, repr=False)
class Table:
    file: str
    header: tuple[str, ...]
    header_line: int
    rows: tuple[str, ...]
    """Each has a cell for every header, joined by `SEPARATOR`."""
    lines: tuple[int, ...]
    delimiter: str = ","
    left_out: tuple[str, ...] = ()
    """What the file holds beside this table, such as another sheet."""
    code_page: CodePage | None = None
    """The one that was assumed, other than Windows-1252."""

    def __len__(self) -> int:
        return len(self.rows)

    def problem(self, row: int | None, message: str) -> Problem:
        """A fault in a row, counted from 0, or with None in the header."""
        if row is None:
            return Problem(self.file, message, self.header_line)
        row_id = None if self._id_index is None else brief(self.cell(row, self._id_index))
        return Problem(self.file, message, self.lines[row], row_id)

    def renamed(self, index: int, name: str) -> "Table":
        return replace(self, header=(*self.header[:index], name, *self.header[index + 1 :]))

    def cell(self, row: int, index: int) -> str:
        return clean_text(self.rows[row].split(SEPARATOR, index + 1)[index])

    def column(
        self, name: str, findings: Findings, required: bool = True, aliases: Sequence[str] = ()
    ) -> Column | None:
        """The column that holds `name`, in any letter case and any unit. An alias counts only where it is absent."""
        for wanted in (name, *aliases):
            found = [column for i, header in enumerate(self.header) if (column := match_column(i, header, wanted))]
            if len(found) > 1 and len({tuple(self.texts(column)) for column in found}) > 1:
                headers = " and ".join(quoted(column.header) for column in found[:3])
                findings.add(self.problem(None, f"the columns {headers} each give {name}. Keep one of them."))
            if found:
                return found[0]
        if required:
            findings.add(self.problem(None, f"there is no column {name}.{self._advice_on_absent(name)}"))
        return None

    def named_columns(self, names: Iterable[str], unit: str = "") -> dict[str, Column]:
        """The columns that the user's own names head. Letter case may differ, and a unit may follow: `c7 [MW]`."""
        free = {header: index for index, header in reversed(list(enumerate(self.header)))}
        names = list(names)
        found = {name: Column(free.pop(name), name, unit=unit) for name in names if name in free}
        loose = {name.casefold(): name for name in names if name not in found}
        for header, index in free.items():
            label, _, ending = header.replace("_", " ").rpartition(" ")
            for name, own_unit in ((header, unit), split_brackets(header), (header[: len(label)], ending)):
                if name.casefold() in loose and own_unit is not None:
                    with suppress(ValueError):  # what follows the name is no unit, so the column is another's
                        column = Column(index, header).in_unit(own_unit, f"figure_{unit}")
                        found[loose.pop(name.casefold())] = column
                        break
        return {name: found[name] for name in names if name in found}

    def unused(self, used: Iterable[Column]) -> list[Column]:
        """The other columns that have a name."""
        taken = {column.index for column in used}
        return [Column(index, header) for index, header in enumerate(self.header) if header and index not in taken]

    def warn_of_unused(self, used: Iterable[Column], findings: Findings, optional: Collection[str] = ()) -> None:
        """Accounts in one warning for all that the file holds besides `used`. Every reader of a table ends with this.

        `optional` are the names that it might have had, to offer for a column that comes near one.
        """
        if self.code_page:
            self.code_page.warn(findings)
        used = list(used)
        headers = [column.header for column in self.unused(used)]
        blank = {index for index, header in enumerate(self.header) if not header} - {column.index for column in used}
        others = [*map(unnamed, self._holding_something(sorted(blank))), *self.left_out]
        if headers or others:
            absent = [name for name in optional if not any(match_column(0, c.header, name) for c in used)]
            findings.warn(Problem(self.file, not_used(headers, absent, others)))

    def texts(self, column: Column) -> list[str]:
        return [self.cell(row, column.index) for row in range(len(self))]

    def numbers(self, column: Column, findings: Findings, optional: bool = False) -> np.ndarray:
        return self.matrix([column], findings, optional)[:, 0]

    def matrix(self, columns: Sequence[Column], findings: Findings, optional: bool = False) -> np.ndarray:
        """The figures in our units. A faulty cell is NaN and a problem; so is an empty one, unless `optional`."""
        values = np.empty((len(self), len(columns)))
        if not values.size:
            return values
        indices = [column.index for column in columns]
        mark = self._decimal_mark(indices, findings)
        faults: list[Problem] = []
        fault_count = 0
        step = max(1, _CELLS_AT_ONCE // len(columns))
        for start in range(0, len(self), step):
            block = values[start : start + step]
            block[:] = plain_floats(self.rows[start : start + step], indices, mark)
            doubtful = ~np.isfinite(block)
            for row in np.flatnonzero(doubtful.any(axis=1)).tolist():
                cells = self.rows[start + row].split(SEPARATOR)
                for position in np.flatnonzero(doubtful[row]).tolist():
                    column = columns[position]
                    block[row, position], fault = _read_cell(cells[column.index], column, mark, optional)
                    fault_count += fault is not None
                    if fault and fault_count <= MOST_OF_A_KIND:
                        faults.append(self.problem(start + row, f"{brief(column.header)} {fault}"))
        findings.add_alike(faults, fault_count)
        for position, column in enumerate(columns):
            if (column.scale, column.offset) != (1, 0):
                values[:, position] = _converted(values[:, position], column)
        return values

    @cached_property
    def _id_index(self) -> int | None:
        headers = [header.casefold() for header in self.header]
        return next((headers.index(name) for name in _ID_HEADERS if name in headers), None)

    def _decimal_mark(self, indices: Sequence[int], findings: Findings) -> str | None:
        """What these columns show, else the rest of the table, else the custom of files with this delimiter."""
        marks = self._marks_in(indices) or self._marks_in(
            [index for index, header in enumerate(self.header) if header.casefold() not in TEXT_HEADERS]
        )
        if len(marks) == 1:
            return marks.pop()
        has_comma = any(self._rows_with(",", indices))
        if self.delimiter == "," and not has_comma:
            return "."
        have_three_decimals = (_FIXED_DECIMALS.fullmatch(cell) for row in self.rows for cell in _pick(row, indices))
        if self.delimiter == ";" and has_comma and not marks and all(have_three_decimals):
            message = "every comma has three digits after it, and was read as a decimal mark: 1,500 is one and a half."
            findings.warn(self.problem(None, f"{message} If they separate thousands, remove them."))
            return ","
        return None

    def _marks_in(self, indices: Sequence[int]) -> set[str]:
        return decimal_marks(lambda mark: self._rows_with(mark, indices)) if indices else set()

    def _rows_with(self, mark: str, indices: Sequence[int]) -> Iterator[str]:
        cells = (SEPARATOR.join(_pick(row, indices)) for row in self.rows if mark in row)
        return (text for text in cells if mark in text)

    def _holding_something(self, indices: Sequence[int]) -> list[int]:
        rows = (zip(indices, _pick(row, indices), strict=True) for row in (self.rows if indices else ()))
        return sorted({index for cells in rows for index, cell in cells if visible_text(cell)})

    def _advice_on_absent(self, name: str) -> str:
        on_unit = next(filter(None, (advice_on_unit(header, name, 1) for header in self.header)), "")
        present = f"the header has {listed(self.header)}" if self.header else "the file is empty"
        return on_unit or nearest(name, self.header, cutoff=0.75) or f" Add it; {present}."


def _pick(row: str, indices: Sequence[int]) -> list[str]:
    cells = row.split(SEPARATOR)
    return [cells[index] for index in indices]


def _read_cell(cell: str, column: Column, mark: str | None, optional: bool) -> tuple[float, str | None]:
    """The cell's figure, or NaN and what is wrong with it."""
    text = clean_text(cell)
    if optional and text.casefold() in NO_VALUE:
        return np.nan, None
    if not text:
        return np.nan, "is blank. Give a number."
    if cell.endswith(TYPED):
        mark = "."
    if text.startswith("="):
        return np.nan, f"is the formula {quoted(text)}, with no value. Open the file in a spreadsheet and save it."
    try:
        value = _with_unit(text, column, mark) if _TRAILING_UNIT.fullmatch(text) else parse_number(cell, mark)
    except AmbiguousNumberError:
        whole, decimal = text.replace(".", "").replace(",", ""), text.replace(",", ".")
        return np.nan, (
            f"is {text}, and the table does not show whether that is a decimal mark or a thousands separator. "
            f"Write {whole} or {decimal}0; one number like the latter settles it for all."
        )
    except ValueError:
        value = np.nan
    if np.isfinite(value):
        return value, None
    return np.nan, f"is {quoted(text)}, which is not a finite number. Give the figure alone, with no unit or remark."


def _with_unit(text: str, column: Column, mark: str | None) -> float:
    """A cell that repeats its column's unit, as a spreadsheet's number format does. A weight may be in per cent."""
    figure, unit = re.split(_TRAILING_UNIT, text)[1:3]
    if unit == "%" and column.header.casefold() == "weight":
        return parse_number(figure, mark) / 100
    if not column.is_in(unit):
        raise ValueError(text)
    return parse_number(figure, mark)


def _converted(figures: np.ndarray, column: Column) -> np.ndarray:
    """Converts, and drops the rounding error that this adds, so that 82.5 mm is the very same number as 0.0825 m."""
    with np.errstate(all="ignore"):
        exact = np.clip(figures, -1e290, 1e290) * column.scale + column.offset
        size = np.clip(np.abs(exact) + abs(column.offset), 1e-8, 1e14)
        shift = 10.0 ** (13 - np.floor(np.log10(size)))
        return np.where(size < 1e14, np.rint(exact * shift) / shift, exact)
