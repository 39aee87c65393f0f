"""One local solve as a Pyomo model of its own, for solvers outside this package.

It is made from the compiled model, so it is scaled, and the model that the user holds is never touched. Held variables
and parameters are numbers in it, and dropped rows are left out.
"""

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any, TextIO

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn.plugins.nl_writer import NLWriter

from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point, evaluate
from retrofit_pyomo.nlp.rows import Rows
from retrofit_pyomo.nlp.shapes import CONSTANT, PARAMETER, VARIABLE, Shape

_APPLY: dict[str, Callable[..., Any]] = {
    "sum": lambda *terms: sum(terms),
    "product": operator.mul,
    "division": operator.truediv,
    "negation": operator.neg,
    "power": operator.pow,
    "function": lambda x, name: abs(x) if name == "abs" else getattr(pyo, name)(x),
    "if": pyo.Expr_if,
    "comparison": lambda *sides: _comparison(sides[:-1], sides[-1]),
    "equal": operator.eq,
    "max": lambda *terms: reduce(lambda a, b: pyo.Expr_if(a >= b, a, b), terms),
    "min": lambda *terms: reduce(lambda a, b: pyo.Expr_if(a <= b, a, b), terms),
}


@dataclass(frozen=True, eq=False)
class Standalone:
    """`model.x` and `model.row` are indexed by the compiled model's own columns and rows."""

    nlp: Nlp
    start: Point
    model: pyo.ConcreteModel

    @classmethod
    def of(cls, nlp: Nlp, start: Point, bounds: Bounds) -> "Standalone":
        with PauseGC():
            model = pyo.ConcreteModel(name="retrofit")
            model.x = pyo.Var(np.flatnonzero(bounds.x_lower < bounds.x_upper).tolist())
            unscaled = (start.x / nlp.x_scale).tolist()
            for column, x in model.x.items():
                x.bounds = float(bounds.x_lower[column]), float(bounds.x_upper[column])
                x.set_value(float(start.x[column]), skip_validation=True)
                unscaled[column] = x / float(nlp.x_scale[column])
            parameters = nlp.parameter_values().tolist()
            kept = np.isfinite(bounds.row_lower) | np.isfinite(bounds.row_upper)
            bodies = _expressions(nlp.rows.only_rows(kept), unscaled, parameters)
            model.row = pyo.Constraint(pyo.Any)
            for row, body in zip(np.flatnonzero(kept).tolist(), bodies, strict=True):
                if not pyo.is_constant(body):
                    lower, upper = float(bounds.row_lower[row]), float(bounds.row_upper[row])
                    model.row[row] = (body, lower) if lower == upper else (lower, body, upper)
            model.objective = pyo.Objective(expr=_expressions(nlp.objective, unscaled, parameters)[0])
        return cls(nlp, start, model)

    def offer_multipliers(self) -> None:
        """Gives the start's multipliers to the solver, in the suffixes that AMPL and IPOPT define."""
        rows, limits = self.start.row_multipliers, self.start.bound_multipliers
        assert rows is not None and limits is not None
        for name, items, values in (
            ("dual", self.model.row, -rows),
            ("ipopt_zL_in", self.model.x, np.maximum(-limits, 0)),
            ("ipopt_zU_in", self.model.x, np.minimum(-limits, 0)),
        ):
            self.model.add_component(name, suffix := pyo.Suffix(direction=pyo.Suffix.EXPORT))
            suffix.update((item, float(values[number])) for number, item in items.items())

    def write_nl(self, stream: TextIO) -> tuple[list[int], list[int]]:
        """Returns the compiled model's columns and rows, in the order of the file."""
        written = NLWriter().write(self.model, stream, linear_presolve=False, scale_model=False)
        return [x.index() for x in written.variables], [row.index() for row in written.constraints]


def answered(nlp: Nlp, start: Point, values: dict[int, float], duals: dict[int, float]) -> Point:
    """The start with a solver's values in it, by column, and its duals in AMPL's sign, by row, if it gave any."""
    x, multipliers = start.x.copy(), np.zeros(len(nlp.rows))
    x[list(values)] = list(values.values())
    if not duals:
        return Point(x)
    multipliers[list(duals)] = [-dual for dual in duals.values()]
    # No suffix for the bounds' multipliers is common to all solvers, but stationarity gives them.
    parameters = nlp.parameter_values()
    rows, columns = (np.array(index, dtype=int) for index in nlp.jacobian.sparsity_out(1).get_triplet())
    pulls = evaluate(nlp.jacobian, x, parameters)[1] * multipliers[rows]
    return Point(x, multipliers, -evaluate(nlp.gradient, x, parameters)[1] - np.bincount(columns, pulls, len(x)))


def _expressions(rows: Rows, variables: list, parameters: list[float]) -> list:
    terms: list[list] = [[offset] for offset in rows.offsets.tolist()]
    for group in rows.groups:
        arrays = group.rows, group.factors, group.variables, group.constants, group.parameters
        for row, factor, columns, constants, numbers in zip(*(array.tolist() for array in arrays), strict=True):
            leaves = {
                VARIABLE: (variables[column] for column in columns),
                CONSTANT: iter(constants),
                PARAMETER: (parameters[number] for number in numbers),
            }
            terms[row].append(factor * _term(group.shape, leaves))
    return [pyo.quicksum(row) for row in terms]


def _term(shape: Shape, leaves: dict[str, Iterator]) -> Any:
    stack: list = []
    values: list = []
    for token in shape:
        if isinstance(token, tuple):
            name, count, *details = token
            stack[-count:] = [_APPLY[name](*stack[-count:], *details)]
        else:
            stack.append(values[token] if isinstance(token, int) else next(leaves[str(token)]))
        values.append(stack[-1])
    return stack[0]


def _comparison(sides: tuple, strict: bool | tuple[bool, ...]) -> Any:
    if len(sides) == 2:
        return sides[0] < sides[1] if strict else sides[0] <= sides[1]
    return pyo.inequality(*sides, strict=strict)
