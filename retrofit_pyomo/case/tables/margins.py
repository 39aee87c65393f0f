"""The rows that people put at the edges of a table's data: units above it and totals below."""

from dataclasses import replace

import numpy as np

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.tables.headers import Column, is_unit, spelling, split_brackets, words
from retrofit_pyomo.case.tables.numbers import SEPARATOR
from retrofit_pyomo.case.tables.table import Table

_TOTAL_WORDS = {"total", "totals", "sum", "totaal", "som", "summe", "gesamt", "somme", "totale"}


def with_units_row(table: Table) -> Table:
    """Moves a first row that holds nothing but units into the header."""
    units = [cell.strip(" \t[]()") for cell in table.rows[0].split(SEPARATOR)] if len(table) > 1 else []
    if not (all(map(is_unit, units)) and any(units)):
        return table
    header = tuple(
        f"{name} [{unit}]" if spelling(unit) and split_brackets(name)[1] is None else name
        for name, unit in zip(table.header, units, strict=True)
    )
    return replace(table, header=header, rows=table.rows[1:], lines=table.lines[1:])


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
