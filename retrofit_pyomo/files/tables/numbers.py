"""A table's numbers. Only the likes of 1.234 and 1,234 need their neighbours to say what they mean."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

SEPARATOR = "\0"
"""Joins a row's cells into one string, which takes a tenth of the memory of a list. No text file holds it."""
TYPED = "\v"
"""Ends a cell that a workbook stored as a number, so its point is a decimal point. `float` and `strip` drop it."""

NO_VALUE = frozenset({"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"})
# After this, `float` reads the plain numbers rightly and fails on all the others.
_FOR_FLOAT = {",": str.maketrans(".,", ",."), None: str.maketrans(".", ",")}


def plain_floats(rows: Sequence[str], indices: Sequence[int], mark: str | None) -> np.ndarray:
    """The fast path, for these columns of these rows. A cell that needs `parse_number` is NaN."""
    rows = rows if mark == "." else [row.translate(_FOR_FLOAT[mark]) for row in rows]
    for attempt in (rows, map(_without_blanks, rows)) if all(rows) else ():  # NumPy would skip an empty row
        with suppress(ValueError):
            return np.loadtxt(attempt, delimiter=SEPARATOR, usecols=indices, comments=None, ndmin=2)
    split = (row.split(SEPARATOR) for row in rows)
    return np.array([[_float_or_nan(cells[index]) for index in indices] for cells in split])


def _without_blanks(row: str) -> str:
    blank, filled = 2 * SEPARATOR, f"{SEPARATOR}nan{SEPARATOR}"
    return f"{SEPARATOR}{row}{SEPARATOR}".replace(blank, filled).replace(blank, filled)[1:]  # twice, for runs of them


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan


def _whole_cell(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\0\s*[+\-−–(]?(?:{pattern})(?:[eE][+-]?\d+)?(?:[\s)%°][^\0\d]{{0,12}})?(?=\0)")


def _shows_decimal(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"\d{{1,3}}(?:[{other}'’ \u00a0\u202f\u2009]\d{{3}})+"
    not_three_decimals = rf"\d*[{mark}](?:\d{{1,2}}|\d{{4,}}|\d+{TYPED}|\d+(?=[eE]))"
    return _whole_cell(rf"{not_three_decimals}|(?:0?|\d{{4,}}|{grouped})[{mark}]\d+")


_DECIMAL = {".": _shows_decimal(".", ","), ",": _shows_decimal(",", ".")}
_THOUSANDS = {mark: _whole_cell(rf"\d{{1,3}}(?:[{mark}]\d{{3}}){{2,}}") for mark in ".,"}


def decimal_marks(rows_with: Callable[[str], Iterable[str]]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt. `rows_with(mark)` gives the rows that hold that mark."""

    def shown(mark: str, pattern: re.Pattern[str]) -> bool:
        return any(pattern.search(f"{SEPARATOR}{row}{SEPARATOR}") for row in rows_with(mark))

    marks = {mark for mark in ".," if shown(mark, _DECIMAL[mark])}
    return marks or {mark for mark, other in (".,", ",.") if shown(other, _THOUSANDS[other])}
