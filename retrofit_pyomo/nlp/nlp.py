"""A Pyomo model compiled once, to be solved many times from other starts and with other bounds and parameters.

Solvers see it scaled by the model's `scaling_factor` suffix, and always as a minimisation.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.nlp.rows import LINEAR, Group, Rows
from retrofit_pyomo.nlp.shapes import TermSorter
from retrofit_pyomo.nlp.supported import (
    UnsupportedModelError,
    body_of,
    bounds_of,
    refuse_discrete,
    refuse_unknown_components,
    value_of,
)

_MULTIPLIER_SUFFIXES = ("dual", "rc", "ipopt_zL_out", "ipopt_zU_out")


@dataclass(frozen=True, eq=False)
class Point:
    """Scaled values. The multipliers are those of f + λ·g + ν·x; a start that has them is a warm start."""

    x: np.ndarray
    row_multipliers: np.ndarray | None = None
    bound_multipliers: np.ndarray | None = None

    def within(self, bounds: "Bounds") -> "Point":
        return replace(self, x=np.clip(self.x, bounds.x_lower, bounds.x_upper))


@dataclass(frozen=True, eq=False)
class Bounds:
    """Scaled. A variable with equal bounds is held, and a row with none is dropped."""

    x_lower: np.ndarray
    x_upper: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray

    def excess(self, rows: np.ndarray) -> np.ndarray:
        """How far each row's value lies outside its bounds; negative inside them."""
        return np.maximum(self.row_lower - rows, rows - self.row_upper)

    def holding(self, columns: np.ndarray, x: np.ndarray | float) -> "Bounds":
        lower, upper = self.x_lower.copy(), self.x_upper.copy()
        lower[columns] = upper[columns] = x
        return replace(self, x_lower=lower, x_upper=upper)

    def freeing(self, columns: np.ndarray) -> "Bounds":
        lower, upper = self.x_lower.copy(), self.x_upper.copy()
        lower[columns], upper[columns] = -np.inf, np.inf
        return replace(self, x_lower=lower, x_upper=upper)

    def narrowed(self, other: "Bounds", columns: np.ndarray) -> "Bounds":
        """Within the other's too, in these columns."""
        lower, upper = self.x_lower.copy(), self.x_upper.copy()
        lower[columns], upper[columns] = np.clip([lower, upper], other.x_lower, other.x_upper)[:, columns]
        return replace(self, x_lower=lower, x_upper=upper)

    def dropping(self, rows: np.ndarray) -> "Bounds":
        lower, upper = self.row_lower.copy(), self.row_upper.copy()
        lower[rows], upper[rows] = -np.inf, np.inf
        return replace(self, row_lower=lower, row_upper=upper)


@dataclass(frozen=True, eq=False)
class Nlp:
    model: pyo.Block
    variables: list[pyo.Var]
    constraints: list[pyo.Constraint]
    parameters: list[pyo.Param]
    objective: Rows
    rows: Rows
    x_scale: np.ndarray
    row_scale: np.ndarray
    objective_scale: float
    """Negative where the model maximises."""
    slack_count: int = 0
    """The last variables, in an elastic version, are not the model's."""

    @classmethod
    def of(cls, model: pyo.Block) -> "Nlp":
        refuse_unknown_components(model)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            names = ", ".join(objective.name for objective in objectives)
            raise UnsupportedModelError(f"The model has several active objectives ({names}). Deactivate all but one.")
        constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        sorter, count = TermSorter(), len(constraints)
        for row, item in enumerate([*constraints, *objectives]):
            try:
                sorter.add(row, body_of(item) if row < count else item.expr)
            except UnsupportedModelError as error:
                raise UnsupportedModelError(f"{item.name}: {error}") from error
        variables = sorter.variables.items
        refuse_discrete(variables)

        offsets = np.zeros(count + 1)
        offsets[list(sorter.offsets)] = list(sorter.offsets.values())
        groups = (Group.of(shape, terms) for shape, terms in {LINEAR: sorter.linear, **sorter.terms}.items())
        scale = _scale_reader(model)
        objective_scale = float(scale(objectives)[0] * objectives[0].sense) if objectives else 1.0
        row_scale = scale(constraints)
        rows = Rows(tuple(groups), offsets).scaled(np.append(row_scale, objective_scale))
        last = np.arange(count + 1) == count
        functions = rows.only_rows(last), rows.only_rows(~last)
        parameters = sorter.parameters.items
        return cls(model, variables, constraints, parameters, *functions, scale(variables), row_scale, objective_scale)

    def columns(self, variables: Iterable[pyo.Var]) -> np.ndarray:
        """Where these variables stand in x. Those that are fixed or unused stand nowhere, and are passed over."""
        return np.array([self._numbers[id(v)] for v in variables if id(v) in self._numbers], dtype=int)

    def row_numbers(self, constraints: Iterable[pyo.Constraint]) -> np.ndarray:
        return self.columns(constraints)

    @property
    def has_dense_columns(self) -> bool:
        """Whether the model says that some of its variables stand in thousands of rows."""
        return getattr(self.model, "has_dense_columns", False)

    def slacks(self, columns: np.ndarray) -> np.ndarray:
        """The columns of the slacks that share a row with these variables."""
        count, (rows, others) = len(self.variables), self.rows.incidence
        shares_a_row = self.rows.touching(np.isin(np.arange(count), columns))[rows]
        return others[shares_a_row & (others >= count - self.slack_count)]

    def value(self, point: Point, variable: pyo.Var) -> float:
        """In the model's units."""
        column = self._numbers.get(id(variable))
        return variable.value if column is None else float(point.x[column] / self.x_scale[column])

    def put(self, x: np.ndarray, variables: Iterable[pyo.Var], values: np.ndarray | list[float] | float) -> None:
        """Writes values, in the model's units, into x."""
        columns = np.array([self._numbers.get(id(variable), -1) for variable in variables], dtype=int)
        used = columns >= 0
        x[columns[used]] = np.broadcast_to(values, len(used))[used] * self.x_scale[columns[used]]

    @cached_property
    def _numbers(self) -> dict[int, int]:
        return {id(item): number for items in (self.variables, self.constraints) for number, item in enumerate(items)}

    def model_point(self) -> Point:
        """The values that the model's variables hold now."""
        return Point(np.array([variable.value or 0.0 for variable in self.variables], dtype=float) * self.x_scale)

    def model_bounds(self) -> Bounds:
        x = _bounds_table([variable.bounds for variable in self.variables]) * self.x_scale
        rows = _bounds_table([bounds_of(row) for row in self.constraints])
        return Bounds(*x, *(rows * self.row_scale))

    def parameter_values(self) -> np.ndarray:
        return np.array([value_of(parameter) for parameter in self.parameters], dtype=float)

    def load(self, point: Point) -> None:
        """Puts the values into the model's variables, and the multipliers into whichever suffixes it has for them."""
        for suffix in filter(_imports, map(self.model.component, _MULTIPLIER_SUFFIXES)):
            suffix.clear()  # an earlier answer's may be of rows that have since been deactivated
        for variable, value in zip(self.variables, (point.x / self.x_scale).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        for name, pairs in self.multipliers(point).items():
            if _imports(suffix := self.model.component(name)):
                suffix.update(pairs)

    def multipliers(self, point: Point) -> dict[str, Iterable[tuple[Any, float]]]:
        """By the name of their suffix: each row or variable with its multiplier, in the model's units."""
        found = {}
        if point.row_multipliers is not None:
            found["dual"] = self.constraints, -point.row_multipliers * self.row_scale
        if point.bound_multipliers is not None:
            reduced_costs = -point.bound_multipliers * self.x_scale
            found["rc"] = self.variables, reduced_costs
            found["ipopt_zL_out"] = self.variables, np.maximum(reduced_costs, 0)
            found["ipopt_zU_out"] = self.variables, np.minimum(reduced_costs, 0)
        return {
            name: zip(items, (values / self.objective_scale).tolist(), strict=True)
            for name, (items, values) in found.items()
        }

    @cached_property
    def symbolic(self) -> dict[str, ca.MX]:
        """The problem as CasADi states one: x, p, f and g."""
        x, p = ca.MX.sym("x", len(self.variables)), ca.MX.sym("p", len(self.parameters))
        unscaled = x / ca.DM(self.x_scale)
        return {"x": x, "p": p, "f": self.objective.value(unscaled, p), "g": self.rows.value(unscaled, p)}

    @cached_property
    def values(self) -> ca.Function:
        """(x, p) → (f, g)"""
        x, p, f, g = self.symbolic.values()
        return ca.Function("values", [x, p], [f, g])

    @cached_property
    def gradient(self) -> ca.Function:
        """(x, p) → (f, its dense gradient)"""
        x, p, f, _ = self.symbolic.values()
        gradient = self.objective.jacobian(x / ca.DM(self.x_scale), p, 1 / self.x_scale)
        return ca.Function("gradient", [x, p], [f, ca.densify(gradient.T)])

    @cached_property
    def jacobian(self) -> ca.Function:
        """(x, p) → (g, its sparse Jacobian)"""
        x, p, _, g = self.symbolic.values()
        return ca.Function("jacobian", [x, p], [g, self.rows.jacobian(x / ca.DM(self.x_scale), p, 1 / self.x_scale)])

    @cached_property
    def hessian(self) -> ca.Function:
        """(x, p, σ, λ) → the upper triangle of the Hessian of σ·f + λ·g"""
        x, p, _, _ = self.symbolic.values()
        sigma, multipliers = ca.MX.sym("sigma"), ca.MX.sym("lambda", len(self.rows))
        at = x / ca.DM(self.x_scale), p, 1 / self.x_scale
        hessian = self.objective.hessian(*at, sigma) + self.rows.hessian(*at, multipliers)
        return ca.Function("hessian", [x, p, sigma, multipliers], [hessian])

    def with_objective_near(self, size: float) -> "Nlp":
        """The same problem, with its objective scaled to this size at the model's values."""
        value = abs(self.evaluate(self.model_point().x)[0])
        factor = size / value if 0 < value < np.inf else 1.0
        objective = self.objective.scaled(np.array([factor]))
        return replace(self, objective=objective, objective_scale=factor * self.objective_scale)

    def row_slopes(self, x: np.ndarray) -> np.ndarray:
        """Each row's largest derivative, without its sign."""
        slopes = np.zeros(len(self.rows))
        entries = evaluate(self.jacobian, x, self.parameter_values())[1]
        np.fmax.at(slopes, self.jacobian.sparsity_out(1).row(), np.abs(entries))
        return slopes

    def keeps_rows(self, x: np.ndarray, bounds: Bounds, tolerance: float = 1e-4) -> bool:
        rows = self.evaluate(x)[1]
        return bool((bounds.excess(rows) < tolerance).all())

    def evaluate(self, x: np.ndarray) -> tuple[float, np.ndarray]:
        """The scaled objective and rows, at the parameters that the model holds now."""
        f, g = evaluate(self.values, x, self.parameter_values())
        return float(f[0]), g


def evaluate(function: ca.Function, *inputs: np.ndarray | float) -> list[np.ndarray]:
    """The non-zeros of each output, column by column, with no copy through CasADi's own matrices."""
    arrays = [np.ascontiguousarray(array, dtype=float) for array in inputs]
    outputs = [np.empty(function.nnz_out(i)) for i in range(function.n_out())]
    buffer, run = function.buffer()
    for i, array in enumerate(arrays):
        buffer.set_arg(i, array.data)
    for i, array in enumerate(outputs):
        buffer.set_res(i, array.data)
    run()
    return outputs


def suffix_reader(model: pyo.Block, name: str, default: float) -> Callable[[list], np.ndarray]:
    """Reads the suffixes of this name on all blocks. A value set on an indexed component holds for its members."""
    given: dict[int, Any] = {}
    for suffix in model.component_objects(pyo.Suffix, active=True):
        if suffix.local_name == name:
            given = {id(item): value for item, value in suffix.items()} | given

    def read(items: list) -> np.ndarray:
        values = [given[id(x)] if id(x) in given else given.get(id(x.parent_component()), default) for x in items]
        return np.array(values, dtype=float)

    return read


def _scale_reader(model: pyo.Block) -> Callable[[list], np.ndarray]:
    """A factor never changes the problem: only its size counts, and zero or infinity counts as 1."""
    given = suffix_reader(model, "scaling_factor", default=1.0)

    def read(items: list) -> np.ndarray:
        sizes = np.abs(given(items))
        return np.where((sizes > 0) & np.isfinite(sizes), sizes, 1.0)

    return read


def _imports(component: Any) -> bool:
    return isinstance(component, pyo.Suffix) and component.import_enabled()


def _bounds_table(pairs: list[tuple]) -> np.ndarray:
    table = np.array(pairs, dtype=float).reshape(-1, 2).T  # None becomes NaN
    return np.where(np.isnan(table), [[-np.inf], [np.inf]], table)
