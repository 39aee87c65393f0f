"""The sheets of an .xlsx file, as the rows that a CSV file would give."""

import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from retrofit_pyomo.errors import RetrofitError, import_extra
from retrofit_pyomo.files.tables.numbers import SEPARATOR, TYPED
from retrofit_pyomo.files.tables.text import refusal

Row: TypeAlias = tuple[int, str]
"""A line number, and that line's cells joined by `SEPARATOR`."""

MAX_UNPACKED_BYTES = 500_000_000
MAX_PART_BYTES = 20_000_000  # styles and the like are parsed whole, at many times their size; sheets are streamed
_SAVE_AGAIN = "Save it again as .xlsx with no password, or as CSV."


def is_workbook(path: Path) -> bool:
    with path.open("rb") as stream:
        return path.suffix.casefold() == ".xlsx" or stream.read(4) == b"PK\x03\x04"


@contextmanager
def sheets(path: Path) -> Iterator[dict[str, Iterator[Row]]]:
    """The visible sheets by name. A formula gives the value that was saved with it, or else its own text."""
    try:
        _check_size(path)
        openpyxl = import_extra("openpyxl", "excel")
        with warnings.catch_warnings(), ExitStack() as opened:
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions, which we don't read

            @cache
            def book(saved_values: bool) -> Any:
                stream = opened.enter_context(path.open("rb"))
                loaded = openpyxl.load_workbook(stream, read_only=True, data_only=saved_values, keep_links=False)
                return opened.enter_context(closing(loaded))

            visible = [sheet.title for sheet in book(True).worksheets if sheet.sheet_state == "visible"]
            yield {title: _rows(book, title) for title in visible}
    except (RetrofitError, MemoryError, PermissionError):
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file, and raises whatever it meets
        raise refusal(path, f"this is not a readable workbook ({type(error).__name__}). {_SAVE_AGAIN}") from error


def _check_size(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        parts = [part for part in archive.infolist() if "/media/" not in part.filename]
    largest_whole = max((part.file_size for part in parts if "/worksheets/" not in part.filename), default=0)
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES or largest_whole > MAX_PART_BYTES:
        raise refusal(path, "this workbook is too large once unpacked. Save the table as CSV.")


def _rows(book: Callable[[bool], Any], title: str) -> Iterator[Row]:
    """A formula that no spreadsheet has worked out looks blank. Only a second reading, as written, tells them apart."""
    as_written = _cells(book, title, saved_values=False)
    for line, cells in _cells(book, title, saved_values=True):
        values = [cell.value for cell in cells]
        if any(map(_may_hide_a_formula, cells)):
            written = next(row for number, row in as_written if number == line)
            values = [
                getattr(other.value, "text", other.value) if _may_hide_a_formula(cell) else cell.value
                for cell, other in zip(cells, written, strict=True)
            ]
        yield line, SEPARATOR.join(map(_text, values))


def _cells(book: Callable[[bool], Any], title: str, saved_values: bool) -> Iterator[tuple[int, tuple]]:
    sheet = book(saved_values)[title]
    sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table short
    yield from enumerate(sheet.iter_rows(), start=1)


def _may_hide_a_formula(cell: Any) -> bool:
    """A cell that is not in the file has no coordinate, and a formula that gave empty text has the type "str"."""
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "coordinate")


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0") + TYPED
    return "" if cell is None else str(cell)
