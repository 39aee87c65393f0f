"""Which variables are states in one solve, and the independent square systems that fix them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from retrofit_pyomo.nlp.nlp import Bounds, Nlp, suffix_reader


@dataclass(frozen=True, eq=False)
class System:
    """As many equalities as states, which no other system's states stand in. Typically a period."""

    states: np.ndarray
    rows: np.ndarray
    positive: np.ndarray
    """The places, among its states, of those that Newton's method must keep above zero."""
    decisions: np.ndarray
    """The places, among all decisions, of those that stand in its rows."""
    entries: sparse.csc_array
    """The square matrix's pattern, which holds each entry's place among the non-zeros of the whole Jacobian."""

    def matrix(self, jacobian: sparse.csc_array) -> sparse.csc_array:
        entries = self.entries
        return sparse.csc_array((jacobian.data[entries.data], entries.indices, entries.indptr), entries.shape)


@dataclass(frozen=True, eq=False)
class Partition:
    systems: list[System]
    decisions: np.ndarray
    constraint_rows: np.ndarray
    bounded_states: np.ndarray
    """A state's bound is a constraint on the decisions, like the rows that fix no state."""

    @classmethod
    def of(cls, nlp: Nlp, bounds: Bounds, x: np.ndarray) -> "Partition":
        rows, states = marked_pairs(nlp, "fixed_by", bounds, x)
        decisions = np.setdiff1d(np.flatnonzero(bounds.x_lower < bounds.x_upper), states)
        limited = np.flatnonzero(np.isfinite(bounds.row_lower) | np.isfinite(bounds.row_upper))
        positive = suffix_reader(nlp.model, "stays_positive", default=0)([nlp.variables[s] for s in states]) > 0
        can_bind = (bounds.x_lower[states] > np.where(positive, 0, -np.inf)) | np.isfinite(bounds.x_upper[states])
        systems = _systems(nlp, rows, states, positive, decisions)
        return cls(systems, decisions, np.setdiff1d(limited, rows), states[can_bind])


def marked_pairs(nlp: Nlp, suffix: str, bounds: Bounds, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The equalities in force that a suffix names, and for each the largest free variable that names it.

    So a held variable leaves its equality a constraint, and a dropped equality leaves its variable a decision.
    """
    column_of: dict[int, int] = {}
    columns = {id(variable): column for column, variable in enumerate(nlp.variables)}
    rows = {id(constraint): row for row, constraint in enumerate(nlp.constraints)}
    is_free, is_equality = bounds.x_lower < bounds.x_upper, bounds.row_lower == bounds.row_upper
    for variable, equality in (nlp.model.component(suffix) or {}).items():
        column, row = columns.get(id(variable)), rows.get(id(equality))
        if column is None or row is None or not (is_free[column] and is_equality[row]):
            continue
        if row not in column_of or abs(x[column]) > abs(x[column_of[row]]):
            column_of[row] = column
    return np.array(list(column_of), dtype=int), np.array(list(column_of.values()), dtype=int)


def jacobian_pattern(nlp: Nlp) -> sparse.csc_array:
    pattern = nlp.jacobian.sparsity_out(1)
    column_starts, rows = (np.array(index, dtype=np.int32) for index in pattern.get_ccs())
    return sparse.csc_array((np.ones(len(rows)), rows, column_starts), pattern.shape)


def _systems(
    nlp: Nlp, rows: np.ndarray, states: np.ndarray, positive: np.ndarray, decisions: np.ndarray
) -> list[System]:
    if not len(states):
        return []
    places = jacobian_pattern(nlp)
    places.data = np.arange(1, places.nnz + 1)  # from one, since a sparse matrix may lose a zero
    count, labels = connected_components(places[rows][:, states], directed=False)
    systems = []
    for own in (labels == label for label in range(count)):
        own_rows = places[rows[own]]
        entries = own_rows[:, states[own]]
        entries.sort_indices()
        entries.data -= 1
        own_decisions = np.flatnonzero(np.diff(own_rows[:, decisions].indptr))
        systems.append(System(states[own], rows[own], np.flatnonzero(positive[own]), own_decisions, entries))
    return systems
