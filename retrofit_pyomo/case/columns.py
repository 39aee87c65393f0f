"""The ids, names and figures of a case's table, each checked as it is taken."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from retrofit_pyomo.case.findings import Findings, brief, nearest, quoted
from retrofit_pyomo.case.ranges import RANGES, Range
from retrofit_pyomo.case.tables import Column, Table


@dataclass
class ColumnReader:
    table: Table
    findings: Findings
    complete: bool = True
    """Whether every required column is there."""
    taken: set[int] = field(default_factory=set)

    def find(self, name: str, required: bool = True, aliases: Sequence[str] = ()) -> Column | None:
        column = self.table.column(name, self.findings, required, aliases)
        self.complete &= column is not None or not required
        self.taken |= {column.index} if column else set()
        return column

    def names(self, name: str, aliases: Sequence[str] = ()) -> list[str]:
        column = self.find(name, aliases=aliases)
        if column is None:
            return [""] * len(self.table)
        texts = self.table.texts(column)
        self.refuse([not text for text in texts], lambda row: f"{name} is blank. Fill it in, or remove the row.")
        return texts

    def ids(self, name: str = "id", aliases: Sequence[str] = ()) -> list[str]:
        ids = self.names(name, aliases)
        first = {text: row for row, text in reversed(list(enumerate(ids)))}
        self.refuse(
            [bool(text) and first[text] != row for row, text in enumerate(ids)],
            lambda row: f"this {name} is a duplicate of line {self.table.lines[first[ids[row]]]}. Give each its own.",
        )
        return ids

    def figures(self, name: str, required: bool = True, aliases: Sequence[str] = ()) -> np.ndarray:
        """NaN stands for a faulty figure and, if the column is optional, for one that is not given."""
        column = self.find(name, required, aliases)
        if column is None:
            return np.full(len(self.table), np.nan)
        return self.within([column], RANGES[name], optional=not required)[:, 0]

    def within(self, columns: Sequence[Column], limits: Range | None, optional: bool = False) -> np.ndarray:
        figures = self.table.matrix(columns, self.findings, optional)
        if limits is None:
            return figures

        def complaint(row: int, position: int) -> str:
            column, figure = columns[position], figures[row, position]
            written = brief(self.table.cell(row, column.index))
            converted = "" if (column.scale, column.offset) == (1, 0) else f" ({figure:.6g} once converted)"
            return f"{brief(column.header)} is {written}{converted}, {limits.complaint(figure)}."

        excluded = limits.excludes(figures)
        places = np.argwhere(excluded)
        self.findings.add_alike((self.table.problem(row, complaint(row, at)) for row, at in places), len(places))
        return np.where(excluded, np.nan, figures)

    def refuse(self, faulty: Sequence[bool] | np.ndarray, message: Callable[[int], str]) -> None:
        rows = np.flatnonzero(faulty).tolist()
        self.findings.add_alike((self.table.problem(row, message(row)) for row in rows), len(rows))

    def spare_columns(self) -> list[Column]:
        return [Column(i, header) for i, header in enumerate(self.table.header) if header and i not in self.taken]

    def warn_of_misspellings(self, optional: Collection[str]) -> None:
        """Extra columns are welcome, but one that is nearly ours would be dropped in silence."""
        absent = [name for name in optional if self.table.column(name, Findings(), required=False) is None]
        for column in self.spare_columns()[:100]:
            if advice := nearest(column.header, absent, cutoff=0.8):
                self.findings.warn(self.table.problem(None, f"the column {quoted(column.header)} is not used.{advice}"))
