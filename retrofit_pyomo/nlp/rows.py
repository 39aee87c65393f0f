"""A vector function as a linear part plus kernels mapped over their terms, with its exact sparse derivatives."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import casadi as ca
import numpy as np

from retrofit_pyomo.nlp.shapes import CONSTANT, PARAMETER, VARIABLE, Shape, Terms, kernel

LINEAR: Shape = (VARIABLE,)


@dataclass(frozen=True, eq=False)
class Group:
    """Terms of one shape, an array row each: factor × kernel(variables, constants, parameters) adds to `rows`."""

    shape: Shape
    rows: np.ndarray
    factors: np.ndarray
    variables: np.ndarray
    constants: np.ndarray
    parameters: np.ndarray

    @classmethod
    def of(cls, shape: Shape, terms: Terms) -> "Group":
        def table(flat: list, leaf: str, dtype: type) -> np.ndarray:
            return np.array(flat, dtype=dtype).reshape(len(terms.rows), shape.count(leaf))

        return cls(
            shape,
            np.array(terms.rows, dtype=int),
            np.array(terms.factors, dtype=float),
            table(terms.variables, VARIABLE, int),
            table(terms.constants, CONSTANT, float),
            table(terms.parameters, PARAMETER, int),
        )

    def where(self, keep: np.ndarray) -> "Group":
        arrays = (self.rows, self.factors, self.variables, self.constants, self.parameters)
        return Group(self.shape, *(array[keep] for array in arrays))

    def mapped(self, function: ca.Function, x: ca.MX, p: ca.MX) -> ca.MX:
        """The function's outputs, a column for each term."""
        outputs = function.map(len(self.rows))
        return outputs(_gather(x, self.variables), self._constants, _gather(p, self.parameters))

    @cached_property
    def _constants(self) -> ca.MX:
        return ca.MX(ca.DM(self.constants.T) if self.constants.size else ca.DM(*self.constants.T.shape))


def linear_group(rows: np.ndarray, factors: np.ndarray, columns: np.ndarray) -> Group:
    return Group(LINEAR, rows, factors, columns[:, None], np.empty((len(rows), 0)), np.empty((len(rows), 0), int))


@dataclass(frozen=True, eq=False)
class Rows:
    """The functions take unscaled variables, and give derivatives by the scaled ones: x = scaled × `x_unit`."""

    groups: tuple[Group, ...]
    offsets: np.ndarray

    def __len__(self) -> int:
        return len(self.offsets)

    @cached_property
    def incidence(self) -> tuple[np.ndarray, np.ndarray]:
        """(row, variable) for each time that a variable stands in a row."""
        rows = [np.repeat(group.rows, group.variables.shape[1]) for group in self.groups]
        return _joined(rows, int), _joined([group.variables for group in self.groups], int)

    def touching(self, variables: np.ndarray) -> np.ndarray:
        """Which rows hold any variable of a mask."""
        rows, columns = self.incidence
        return np.bincount(rows[variables[columns]], minlength=len(self)) > 0

    def scaled(self, scale: np.ndarray) -> "Rows":
        groups = (replace(group, factors=group.factors * scale[group.rows]) for group in self.groups)
        return Rows(tuple(groups), self.offsets * scale)

    def only_rows(self, keep: np.ndarray) -> "Rows":
        number = np.cumsum(keep) - 1
        groups = (group.where(keep[group.rows]) for group in self.groups)
        return Rows(tuple(replace(g, rows=number[g.rows]) for g in groups if len(g.rows)), self.offsets[keep])

    def only_terms_with(self, variables: np.ndarray) -> "Rows":
        groups = (group.where(variables[group.variables].any(axis=1)) for group in self.groups)
        return Rows(tuple(group for group in groups if len(group.rows)), self.offsets)

    def renumbered(self, number: np.ndarray) -> "Rows":
        return Rows(tuple(replace(group, variables=number[group.variables]) for group in self.groups), self.offsets)

    def value(self, x: ca.MX, p: ca.MX) -> ca.MX:
        outputs = [
            _gather(x, group.variables) if group.shape == LINEAR else group.mapped(kernel(group.shape).value, x, p)
            for group in self.groups
        ]
        rows, factors = [group.rows for group in self.groups], [group.factors for group in self.groups]
        return ca.densify(_scatter(outputs, _joined(rows, int), _joined(factors), len(self)) + ca.DM(self.offsets))

    def jacobian(self, x: ca.MX, p: ca.MX, x_unit: np.ndarray) -> ca.MX:
        outputs = [
            ca.DM.ones(len(group.rows)) if group.shape == LINEAR else group.mapped(kernel(group.shape).gradient, x, p)
            for group in self.groups
        ]
        factors = _joined([group.factors[:, None] * x_unit[group.variables] for group in self.groups])
        return _sparse(outputs, *self.incidence, factors, (len(self), len(x_unit)))

    def hessian(self, x: ca.MX, p: ca.MX, x_unit: np.ndarray, multipliers: ca.MX) -> ca.MX:
        """The upper triangle of the rows' Hessians, summed with their multipliers."""
        outputs, rows, columns, factors = [], [], [], []
        for group, first, second in self._curved():
            weights = _gather(multipliers, np.repeat(group.rows[:, None], first.shape[1], axis=1))
            outputs.append(weights * group.mapped(kernel(group.shape).hessian, x, p))
            rows.append(np.minimum(first, second))
            columns.append(np.maximum(first, second))
            factors.append(group.factors[:, None] * x_unit[first] * x_unit[second])
        return _sparse(outputs, _joined(rows, int), _joined(columns, int), _joined(factors), (len(x_unit),) * 2)

    def _curved(self) -> Iterator[tuple[Group, np.ndarray, np.ndarray]]:
        for group in self.groups:
            first, second = kernel(group.shape).hessian_places
            if first:
                yield group, group.variables[:, first], group.variables[:, second]


def _joined(arrays: list[np.ndarray], dtype: type = float) -> np.ndarray:
    return np.concatenate([np.empty(0, dtype), *(array.ravel() for array in arrays)])


def _gather(vector: ca.MX, index: np.ndarray) -> ca.MX:
    return ca.reshape(vector.nz[index.ravel().tolist()], *index.T.shape) if index.size else ca.MX(*index.T.shape)


def _scatter(outputs: list[ca.MX], targets: np.ndarray, factors: np.ndarray, size: int) -> ca.MX:
    """Adds each of the outputs' entries, times its factor, to its target in a vector."""
    if not len(targets):
        return ca.MX.zeros(size)
    pattern = ca.Sparsity(size, len(targets), list(range(len(targets) + 1)), targets.tolist())
    return ca.densify(ca.mtimes(ca.DM(pattern, ca.DM(factors)), ca.MX(ca.veccat(*outputs))))


def _sparse(
    outputs: list[ca.MX], rows: np.ndarray, columns: np.ndarray, factors: np.ndarray, shape: tuple[int, int]
) -> ca.MX:
    """The matrix that holds the outputs' entries, times their factors, at these places."""
    if not len(rows):
        return ca.MX(*shape)
    places, targets = np.unique(columns * shape[0] + rows, return_inverse=True)
    column_starts = np.searchsorted(places, np.arange(shape[1] + 1) * shape[0])
    pattern = ca.Sparsity(*shape, column_starts.tolist(), (places % shape[0]).tolist())
    return ca.sparsity_cast(_scatter(outputs, targets, factors, len(places)), pattern)
