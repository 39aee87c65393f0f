"""The smaller problem that is left of a compiled model when only some of its variables may move."""

from dataclasses import dataclass, replace

import numpy as np

from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point


@dataclass(frozen=True, eq=False)
class Subproblem:
    """`nlp` keeps every row that a free variable stands in, and, held, the other variables of those rows."""

    whole: Nlp
    nlp: Nlp
    columns: np.ndarray
    rows: np.ndarray
    free: np.ndarray
    """A mask over `columns`."""

    @classmethod
    def of(cls, whole: Nlp, free_columns: np.ndarray) -> "Subproblem":
        free = np.zeros(len(whole.variables), dtype=bool)
        free[free_columns] = True
        kept = whole.rows.touching(free)
        constraints, objective = whole.rows.only_rows(kept), whole.objective.only_terms_with(free)
        used = free.copy()
        used[constraints.incidence[1]] = used[objective.incidence[1]] = True
        columns, rows, number = np.flatnonzero(used), np.flatnonzero(kept), np.cumsum(used) - 1
        nlp = replace(
            whole,
            variables=[whole.variables[column] for column in columns],
            constraints=[whole.constraints[row] for row in rows],
            objective=objective.renumbered(number),
            rows=constraints.renumbered(number),
            x_scale=whole.x_scale[columns],
            row_scale=whole.row_scale[rows],
        )
        return cls(whole, nlp, columns, rows, free[columns])

    def point(self, whole: Point) -> Point:
        if whole.row_multipliers is None or whole.bound_multipliers is None:
            return Point(whole.x[self.columns])
        return Point(whole.x[self.columns], whole.row_multipliers[self.rows], whole.bound_multipliers[self.columns])

    def bounds(self, whole: Bounds, at: Point) -> Bounds:
        x = whole.x_lower[self.columns], whole.x_upper[self.columns]
        own = Bounds(*x, whole.row_lower[self.rows], whole.row_upper[self.rows])
        return own.holding(~self.free, at.x[self.columns[~self.free]])

    def merged(self, whole: Point, own: Point) -> Point:
        """The whole point, with this subproblem's answer in it."""
        free_columns = self.columns[self.free]
        x = _patched(whole.x, free_columns, own.x[self.free])
        if own.row_multipliers is None or own.bound_multipliers is None:
            return replace(whole, x=x)
        rows = np.zeros(len(self.whole.rows)) if whole.row_multipliers is None else whole.row_multipliers
        bounds = np.zeros(len(x)) if whole.bound_multipliers is None else whole.bound_multipliers
        own_bounds = own.bound_multipliers[self.free]
        return Point(x, _patched(rows, self.rows, own.row_multipliers), _patched(bounds, free_columns, own_bounds))


def _patched(array: np.ndarray, index: np.ndarray, values: np.ndarray) -> np.ndarray:
    patched = array.copy()
    patched[index] = values
    return patched
