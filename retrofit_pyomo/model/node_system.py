"""Sparse linear systems with a row and an unknown for each node of a network.

CasADi solves them, since Pyomo makes any import of SciPy take most of a second.
"""

import casadi as ca
import numpy as np


class NodeSystem:
    def __init__(self, size: int, tail: np.ndarray, head: np.ndarray) -> None:
        nodes = np.arange(size)
        rows, columns = np.concatenate([nodes, head, tail]), np.concatenate([nodes, tail, head])
        self._order = np.array(ca.Sparsity.triplet(size, size, rows.tolist(), columns.tolist()).amd())  # little fill-in
        self._place = np.argsort(self._order)
        cells, self._cell = np.unique(self._place[columns] * size + self._place[rows], return_inverse=True)
        pattern = ca.Sparsity.triplet(size, size, (cells % size).tolist(), (cells // size).tolist())
        matrix, right = ca.MX.sym("matrix", pattern), ca.MX.sym("right", size)
        self._function = ca.Function("solve", [matrix, right], [ca.solve(matrix, right, "csparse")])

    def solve(self, diagonal: np.ndarray, neighbours: np.ndarray, right: np.ndarray) -> np.ndarray:
        """`neighbours` has each pipe's factor on its tail in its head's row, and then each the other way round."""
        entries = np.bincount(self._cell, np.concatenate([diagonal, neighbours]))
        right, answer = right[self._order], np.empty(len(right))
        buffer, run = self._function.buffer()
        buffer.set_arg(0, entries.data)
        buffer.set_arg(1, right.data)
        buffer.set_res(0, answer.data)
        run()
        return answer[self._place]
