"""The rows that people put at the edges of a table's data: units above it and totals below."""

import re
from dataclasses import replace

import numpy as np

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.tables.headers import Column, is_unit, spelling, split_brackets, words
from retrofit_pyomo.files.tables.numbers import SEPARATOR
from retrofit_pyomo.files.tables.table import TEXT_HEADERS, Table

_FIGURE = re.compile(r"\s*[-+−]?[.,]?\d[\d.,'\s]*")
_TOTAL_WORDS = {"total", "totals", "sum", "totaal", "som", "summe", "gesamt", "somme", "totale"}


def with_units_row(table: Table) -> Table:
    """Moves a first row of units into the header. One that we don't know goes too, lest it be taken for ours."""
    if len(table) < 2 or not _starts_with_units(table):
        return table
    units = (_unit_in(cell.strip()) for cell in table.rows[0].split(SEPARATOR))
    header = tuple(
        f"{name} [{unit}]" if spelling(unit) and _may_have_a_unit(name) and split_brackets(name)[1] is None else name
        for name, unit in zip(table.header, units, strict=True)
    )
    return replace(table, header=header, rows=table.rows[1:], lines=table.lines[1:])


def _starts_with_units(table: Table) -> bool:
    """Whether the first row has nothing but units, or else no figure and a unit above one, as in `Power (MW)`."""
    cells, below = (row.split(SEPARATOR) for row in table.rows[:2])
    bare = [cell.strip(" \t[]()") for cell in cells]
    if all(map(is_unit, bare)):
        return any(bare)
    units = (
        _unit_in(cell.strip())
        for name, cell, figure in zip(table.header, cells, below, strict=True)
        if _may_have_a_unit(name) and _FIGURE.fullmatch(figure)
    )
    return not any(map(_FIGURE.match, cells)) and any(spelling(unit) and is_unit(unit) for unit in units)


def _may_have_a_unit(header: str) -> bool:
    return header.casefold() not in TEXT_HEADERS


def _unit_in(cell: str) -> str:
    """Of several in brackets, the first: Energy-Charts gives all that share an axis, as (EUR/MWh, EUR/tCO2)."""
    label, bracketed = split_brackets(cell)
    return cell if bracketed is None or label.endswith("/") else bracketed.partition(",")[0].strip()  # but W/(m K)


def without_totals(table: Table) -> Table:
    """Drops a last row that is called a total and is one. A consumer may still be named Total."""
    cells = table.rows[-1].split(SEPARATOR) if len(table) > 2 else []
    labels = [cell for cell in cells[:50] if any(map(str.isalpha, cell))]
    if len(labels) != 1 or _TOTAL_WORDS.isdisjoint(words(labels[0])):
        return table
    columns = [Column(index, "") for index, cell in enumerate(cells[:50]) if cell.strip() and cell not in labels]
    figures = np.clip(table.matrix(columns, Findings(), optional=True), -1e100, 1e100)
    is_sum = (figures[-1] != 0) & np.isclose(np.nansum(figures[:-1], axis=0), figures[-1], rtol=1e-3)
    return replace(table, rows=table.rows[:-1], lines=table.lines[:-1]) if is_sum.any() else table
