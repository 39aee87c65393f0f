"""Finds a table's file, its delimiter and its header, and splits it into rows."""

import csv
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice, tee
from pathlib import Path

import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.errors import Problem
from retrofit_pyomo.files.tables.headers import split_name, words
from retrofit_pyomo.files.tables.margins import with_units_row, without_totals
from retrofit_pyomo.files.tables.numbers import SEPARATOR
from retrofit_pyomo.files.tables.safe_csv import escaped
from retrofit_pyomo.files.tables.table import Table, clean_text, unnamed
from retrofit_pyomo.files.tables.text import assumed_code_page, decoded, reading, refusal, text_lines
from retrofit_pyomo.files.tables.workbook import Row, is_workbook, sheets
from retrofit_pyomo.words import quoted

MAX_BYTES = 2_000_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 101_000
MAX_CELLS = 200_000_000
MAX_LINES_ABOVE_HEADER = 50
DELIMITERS = "\t;,|"
SUFFIXES = (".csv", ".xlsx")


def find_table(folder: Path, name: str) -> Path | None:
    """The .csv or .xlsx file of this name, in any letter case. A name with a suffix is that very file."""
    if (folder / name).suffix and (folder / name).exists():
        return folder / name
    names = {(name + suffix).casefold() for suffix in ("", *SUFFIXES)} - ({name} if "." not in name else set())
    found = sorted(path for path in folder.iterdir() if path.name.casefold() in names)
    if len(found) > 1:
        raise refusal(found[0], f"{found[1].name} holds this table too, and they may differ. Keep one of the two.")
    return found[0] if found else None


def read_table(path: Path, expect: Collection[str] = (), max_rows: int = MAX_ROWS) -> Table:
    """Reads CSV or .xlsx. The names in `expect` tell the header from a title above it, and need not all be there."""
    stems = {words(split_name(name)[0])[:1] for name in expect} - {()}
    with reading(path, MAX_BYTES):
        if not is_workbook(path):
            table = decoded(path, lambda stream: _from_lines(path, text_lines(stream, path), stems, max_rows))
            return replace(table, code_page=assumed_code_page(path))
        with sheets(path) as candidates:
            return _from_sheets(path, candidates, stems, max_rows)


def frame_table(frame: pd.DataFrame, file: str) -> Table:
    """The table that reading this frame's columns from a file would give."""

    def text(cell: object) -> str:
        return "" if pd.isna(cell) else escaped(cell).replace(SEPARATOR, "") if isinstance(cell, str) else str(cell)

    rows = tuple(SEPARATOR.join(map(text, row)) for row in frame.itertuples(index=False, name=None))
    return Table(file, tuple(clean_text(text(name)) for name in frame.columns), 1, rows, tuple(range(2, len(rows) + 2)))


def _from_lines(path: Path, lines: Iterator[str], stems: set, max_rows: int) -> Table:
    head = _head(lines)
    splits = {mark: [(n, _split_loosely(line, mark)) for n, line in enumerate(head, 1)] for mark in DELIMITERS}
    fits = {mark: _header_fit(rows, stems) for mark, rows in splits.items()}
    delimiter = max(DELIMITERS, key=lambda mark: (fits[mark][0], _splits_evenly(splits[mark])))
    header_line = fits[delimiter][1]
    rows = _split_lines(path, chain(head[header_line - 1 :], lines), delimiter, header_line)
    return _assemble(path, rows, delimiter, max_rows)


def _from_sheets(path: Path, candidates: dict[str, Iterator[Row]], stems: set, max_rows: int) -> Table:
    heads = {name: list(islice(rows, MAX_LINES_ABOVE_HEADER)) for name, rows in candidates.items()}
    fits = {name: _header_fit(head, stems) for name, head in heads.items() if any(_filled(row) for _, row in head)}
    if not fits:
        return _assemble(path, iter(()), "", max_rows)
    ranks = {name: (fit[0], name.casefold() == path.stem.casefold()) for name, fit in fits.items()}
    best, *rivals = (name for name, rank in ranks.items() if rank == max(ranks.values()))
    if rivals and fits[best][0]:
        names = f"{quoted(best)} and {quoted(rivals[0])}"
        raise refusal(path, f"the sheets {names} both look like this table. Name the right one {quoted(path.stem)}.")
    rows = (row for row in chain(heads[best], candidates[best]) if row[0] >= fits[best][1])
    table = _assemble(path, rows, "", max_rows)
    return replace(table, left_out=(*table.left_out, *(f"the sheet {quoted(name)}" for name in fits if name != best)))


def _head(lines: Iterator[str]) -> list[str]:
    """The lines that may hold the header. Of a very wide table, a few are enough."""
    head: list[str] = []
    while (
        len(head) < MAX_LINES_ABOVE_HEADER and sum(map(len, head)) < 200_000 and (line := next(lines, None)) is not None
    ):
        head.append(line)
    return head


def _split_loosely(line: str, delimiter: str) -> str:
    try:
        return SEPARATOR.join(next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), []))
    except csv.Error:
        return ""


def _filled(row: str) -> list[str]:
    """The first cells, up to the last that holds something."""
    return row.rstrip(SEPARATOR + " ").split(SEPARATOR, 200)[:200] if row.strip(SEPARATOR + " ") else []


def _header_fit(rows: list[Row], stems: set) -> tuple[int, int]:
    """The most expected names that a row has, and the line of the first such row that is as wide as the table."""
    filled = {line: _filled(row) for line, row in rows}
    widths = sorted(len(cells) for cells in filled.values() if cells) or [0]
    usual_width = widths[len(widths) // 2]
    hits = {
        line: len(stems.intersection(words(cell)[:1] for cell in cells)) if len(cells) > 1 else 0
        for line, cells in filled.items()
    }
    line = max(filled, key=lambda line: (hits[line], len(filled[line]) >= usual_width, bool(filled[line])), default=1)
    return hits.get(line, 0), line


def _splits_evenly(rows: list[Row]) -> bool:
    counts = [row.count(SEPARATOR) for _, row in rows if row]
    return any(count and 2 * counts.count(count) > len(counts) for count in counts)


def _split_lines(path: Path, lines: Iterator[str], delimiter: str, number: int) -> Iterator[Row]:
    for line in lines:
        if '"' in line:
            cells, line_count = _quoted_row(path, chain([line], lines), delimiter, number)
            yield number, SEPARATOR.join(cells)
            number += line_count
        else:
            yield number, line.rstrip("\r\n").replace(delimiter, SEPARATOR)
            number += 1


def _quoted_row(path: Path, lines: Iterator[str], delimiter: str, number: int) -> tuple[list[str], int]:
    lines, again = tee(lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        cells = next(reader)
        if reader.line_num > 1:  # a stray quote would swallow the rows below it
            next(csv.reader(islice(again, reader.line_num), delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise refusal(path, 'a quote (") opens a cell and does not close it. Close it or remove it.', number) from None
    return cells, reader.line_num


def _assemble(path: Path, rows: Iterator[Row], delimiter: str, max_rows: int) -> Table:
    header_line, header_row = next(rows, (1, ""))
    if header_row.count(SEPARATOR) >= MAX_COLUMNS:
        raise refusal(path, f"a table may have {MAX_COLUMNS:,} columns. Cut it down.", header_line)
    header = [clean_text(cell) for cell in header_row.split(SEPARATOR)]
    while header and not header[-1]:
        header.pop()
    unnamed_count = header_row.count(SEPARATOR) + 1 - len(header)
    most_rows = min(max_rows, MAX_CELLS // max(len(header), 1))
    kept: dict[int, str] = {}
    overfull = []
    beyond_header: set[int] = set()
    for line, row in _with_content(path, rows, header_row, max_rows):
        if not header:
            raise refusal(path, f"there is no header. Put one within the first {MAX_LINES_ABOVE_HEADER} lines.", line)
        if len(kept) == most_rows:
            raise refusal(path, f"this table may have {most_rows:,} rows. Cut it down.", line)
        kept[line], surplus = _fitted(row, len(header))
        filled = [index for index, cell in enumerate(surplus, len(header)) if cell.strip()]
        beyond_header.update(filled)
        if filled and (delimiter == "," or len(surplus) > unnamed_count):
            overfull += [line] if delimiter else []
    findings = Findings()
    advice = f"Put quotes around a cell that holds {quoted(delimiter)}, or give the extra column a name."
    message = f"this row has more cells than the header's {len(header)}. {advice}"
    findings.add_alike((Problem(path.name, message, line) for line in overfull), len(overfull))
    findings.raise_problems()
    left_out = tuple(map(unnamed, sorted(beyond_header)))
    table = Table(path.name, tuple(header), header_line, tuple(kept.values()), tuple(kept), delimiter, left_out)
    return without_totals(with_units_row(table))


def _with_content(path: Path, rows: Iterable[Row], header_row: str, max_rows: int) -> Iterator[Row]:
    """Leaves out empty rows, comments, and the header where joined files repeat it."""
    for line, row in rows:
        if line > max_rows + 2 * MAX_ROWS:
            raise refusal(path, "the table has millions of empty rows. Remove them.", line)
        text = row.strip(SEPARATOR + " \t\u00a0")
        if text and row != header_row and not (text.startswith(("# ", "```")) and SEPARATOR not in text):
            yield line, row


def _fitted(row: str, width: int) -> tuple[str, list[str]]:
    """The row with exactly `width` cells, and the cells that it had beyond those."""
    missing = width - 1 - row.count(SEPARATOR)
    if missing >= 0:
        return row + SEPARATOR * missing, []
    row, *surplus = row.rsplit(SEPARATOR, -missing)
    return row, surplus
