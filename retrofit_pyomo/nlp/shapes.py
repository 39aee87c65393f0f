"""Takes Pyomo expressions apart into terms, and sorts the terms by shape.

A network model has thousands of terms but a dozen or two shapes: every pipe's friction is one formula with other
numbers and variables. Each shape is differentiated once, so setting up costs little more than reading the model.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cache, reduce
from typing import Any

import casadi as ca
from pyomo.core import expr as pe
from pyomo.core.expr import numeric_expr

from retrofit_pyomo.nlp.supported import UnsupportedModelError

Shape = tuple[Hashable, ...]
"""A term in postfix order. A text is a leaf, an int repeats the value at that place, and a tuple is an operation."""

VARIABLE, CONSTANT, PARAMETER = "variable", "constant", "parameter"
_NAMED = "named"
_NUMBERS = pe.native_numeric_types | {bool}

_OPERATIONS: dict[type, str] = {
    pe.SumExpression: "sum",
    pe.ProductExpression: "product",
    pe.DivisionExpression: "division",
    pe.NegationExpression: "negation",
    pe.PowExpression: "power",
    pe.UnaryFunctionExpression: "function",
    pe.Expr_ifExpression: "if",
    pe.InequalityExpression: "comparison",
    pe.RangedExpression: "comparison",
    pe.EqualityExpression: "equal",
    numeric_expr.MaxExpression: "max",
    numeric_expr.MinExpression: "min",
}
_APPLY: dict[str, Callable[..., ca.SX]] = {
    "sum": lambda *terms: reduce(operator.add, terms, ca.SX(0)),
    "product": operator.mul,
    "division": operator.truediv,
    "negation": operator.neg,
    "power": operator.pow,
    "function": lambda x, name: getattr(ca, "fabs" if name == "abs" else name)(x),
    "if": ca.if_else,
    "comparison": lambda *sides: _compare(sides[:-1], sides[-1]),
    "equal": operator.eq,
    "max": lambda *terms: reduce(ca.fmax, terms),
    "min": lambda *terms: reduce(ca.fmin, terms),
}


@dataclass
class Terms:
    """All terms of one shape. The last three lists are flat, a term after another."""

    rows: list[int] = field(default_factory=list)
    factors: list[float] = field(default_factory=list)
    variables: list[int] = field(default_factory=list)
    constants: list[float] = field(default_factory=list)
    parameters: list[int] = field(default_factory=list)


class Numbering:
    """Numbers Pyomo components in the order in which they are met."""

    def __init__(self) -> None:
        self.items: list[Any] = []
        self._numbers: dict[int, int] = {}

    def __call__(self, item: Any) -> int:
        number = self._numbers.get(id(item))
        if number is None:
            number = self._numbers[id(item)] = len(self.items)
            self.items.append(item)
        return number


class TermSorter:
    """Collects rows. Fixed variables and mutable parameters both become parameters, to be read at each solve."""

    def __init__(self) -> None:
        self.variables, self.parameters = Numbering(), Numbering()
        self.terms: dict[Shape, Terms] = defaultdict(Terms)
        self.linear = Terms()
        self.offsets: dict[int, float] = defaultdict(float)

    def add(self, row: int, node: Any, factor: float = 1.0) -> None:
        """Adds factor × node to a row. Sums are split, since their lengths would make many shapes of one."""
        kind = _kind(node)
        if kind is CONSTANT:
            self.offsets[row] += factor * node
        elif kind is VARIABLE and not node.fixed:
            self.linear.rows.append(row)
            self.linear.factors.append(factor)
            self.linear.variables.append(self.variables(node))
        elif kind is _NAMED:
            self.add(row, node.expr, factor)
        elif kind == "sum":
            for term in node.args:
                self.add(row, term, factor)
        elif kind == "negation":
            self.add(row, node.args[0], -factor)
        elif kind == "product" and node.args[0].__class__ in _NUMBERS:
            self.add(row, node.args[1], factor * node.args[0])
        elif kind == "division" and node.args[1].__class__ in _NUMBERS:
            self.add(row, node.args[0], factor / node.args[1])
        else:
            self._add_term(row, node, factor)

    def _add_term(self, row: int, root: Any, factor: float) -> None:
        shape: list[Hashable] = []
        variables: list[int] = []
        constants: list[float] = []
        parameters: list[int] = []
        places: dict[int, int] = {}

        def visit(node: Any) -> None:
            kind = _KINDS.get(node.__class__) or _kind(node)
            if kind is CONSTANT:
                constants.append(node)
                shape.append(CONSTANT)
                return
            if (key := id(node)) in places:
                shape.append(places[key])
                return
            if kind is VARIABLE and not node.fixed:
                variables.append(self.variables(node))
                shape.append(VARIABLE)
            elif kind is VARIABLE or kind is PARAMETER:
                parameters.append(self.parameters(node))
                shape.append(PARAMETER)
            elif kind is _NAMED:
                visit(node.expr)
            elif kind == "power" and node.args[1].__class__ in _NUMBERS:
                visit(node.args[0])
                shape.append((kind, 1, node.args[1]))  # a known exponent has simpler, safer derivatives
            else:
                arguments = node.args
                for argument in arguments:
                    visit(argument)
                if kind == "function":
                    shape.append((kind, 1, node.getname()))
                elif kind == "comparison":
                    shape.append((kind, len(arguments), node.strict))
                else:
                    shape.append((kind, len(arguments)))
            places[key] = len(shape) - 1

        visit(root)
        terms = self.terms[tuple(shape)]
        terms.rows.append(row)
        terms.factors.append(factor)
        terms.variables += variables
        terms.constants += constants
        terms.parameters += parameters


_KINDS: dict[type, str] = {}


def _kind(node: Any) -> str:
    if node.__class__ not in _KINDS:
        _KINDS[node.__class__] = _classify(node)
    return _KINDS[node.__class__]


def _classify(node: Any) -> str:
    if node.__class__ in _NUMBERS or not hasattr(node, "is_expression_type"):
        return CONSTANT
    if node.is_variable_type():
        return VARIABLE
    if not node.is_expression_type() and not node.is_potentially_variable():
        return PARAMETER
    if node.is_named_expression_type():
        return _NAMED
    for base, name in _OPERATIONS.items():
        if isinstance(node, base):
            return name
    raise UnsupportedModelError(f"{node} cannot be differentiated. Write it with Pyomo's own arithmetic and functions.")


def _compare(sides: tuple[ca.SX, ...], strict: bool | tuple[bool, ...]) -> ca.SX:
    stricts = strict if isinstance(strict, tuple) else (strict,)
    holds = (a < b if is_strict else a <= b for a, b, is_strict in zip(sides, sides[1:], stricts, strict=False))
    return reduce(ca.logic_and, holds)


def _set_power(base: ca.SX, exponent: ca.SX) -> ca.SX:
    """An exponent that is read at each solve may be 0 or 1, where the usual derivatives are 0 × ∞ at a base of 0."""
    safe_base = ca.if_else(ca.logic_or(exponent == 0, exponent == 1), 1, base)
    return ca.if_else(exponent == 1, base, safe_base**exponent)


@dataclass(frozen=True)
class Kernel:
    """One shape's value and derivatives, each a function of (variables, constants, parameters)."""

    value: ca.Function
    gradient: ca.Function
    hessian: ca.Function
    """The non-zeros of one triangle, at `hessian_places`."""
    hessian_places: tuple[list[int], list[int]]


@cache
def kernel(shape: Shape) -> Kernel:
    leaves = {leaf: ca.SX.sym(leaf, shape.count(leaf)) for leaf in (VARIABLE, CONSTANT, PARAMETER)}
    unused = {leaf: iter(symbols.nonzeros()) for leaf, symbols in leaves.items()}
    stack: list[ca.SX] = []
    values: list[ca.SX] = []
    for token in shape:
        if isinstance(token, tuple):
            name, count, *details = token
            arguments = [stack.pop() for _ in range(count)][::-1]
            is_set_power = (name, count) == ("power", 2) and not ca.depends_on(arguments[1], leaves[VARIABLE])
            stack.append(_set_power(*arguments) if is_set_power else _APPLY[name](*arguments, *details))
        else:
            stack.append(values[token] if isinstance(token, int) else ca.SX(next(unused[str(token)])))
        values.append(stack[-1])
    hessian, gradient = ca.hessian(stack[0], leaves[VARIABLE])
    triangle = ca.triu(hessian)

    def function(output: ca.SX) -> ca.Function:
        return ca.Function("kernel", list(leaves.values()), [ca.densify(output)], {"cse": True})

    return Kernel(function(stack[0]), function(gradient), function(triangle.nz[:]), triangle.sparsity().get_triplet())
