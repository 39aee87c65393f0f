"""The parts of a Pyomo model that the compiler understands. All others are refused by name, so that none is dropped."""

from collections.abc import Iterable
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData

from retrofit_pyomo.errors import UsageError

_COMPILED = {"Block", "Constraint", "Expression", "Objective", "Param", "Suffix", "Var"}
# These state nothing of their own. Where an expression uses one, that expression is judged.
_INERT = {"Set", "RangeSet", "SetOf", "ContinuousSet", "BuildAction", "BuildCheck", "BooleanVar", "Port", "Connector"}
_UNDERSTOOD = _COMPILED | _INERT | {"ExternalFunction"}

_CHOOSE = "Solve once for each choice, stated with plain constraints or fixed variables, and keep the best."
_SMOOTH = "Write the curve as a smooth formula, or solve once for each of its pieces."
_DISCRETISE = 'Discretise the model first, with TransformationFactory("dae.finite_difference").'
_RELAX = 'Turn it into plain constraints, with TransformationFactory("mpec.simple_nonlinear").'
_REMEDIES = {
    "Arc": 'Expand it first, with TransformationFactory("network.expand_arcs").',
    "Complementarity": _RELAX,
    "DerivativeVar": _DISCRETISE,
    "Disjunct": _CHOOSE,
    "Disjunction": _CHOOSE,
    "Integral": _DISCRETISE,
    "LogicalConstraint": _CHOOSE,
    "PiecewiseLinearFunction": _SMOOTH,
    "SOSConstraint": _CHOOSE,
}
_ANY_OTHER = "Write it with plain constraints on continuous variables, or delete it."
_SOS_SUFFIXES = ("sos", "sosno")  # AMPL's way to state such a set. Other suffixes only help a solver along.
_COMPLEMENTARITY_MARKS = ("_complementarity", "_complementarity_type")  # some transformations leave only these


class UnsupportedModelError(UsageError):
    """The model is not a smooth program in continuous variables."""


def refuse_unknown_components(model: Any) -> None:
    """Names the first active component of each kind that is not understood."""
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise UnsupportedModelError(f"Give a ConcreteModel of pyomo.environ, not this {type(model).__name__}.")
    found: dict[str, Any] = {}
    for block in model.block_data_objects(active=True):
        for component in block.component_objects(active=True, descend_into=False):
            if (kind := _unknown_kind(component)) is not None:
                found.setdefault(kind, component)
    if "Disjunction" in found:
        found.pop("Disjunct", None)
    if found:
        reasons = (_refusal(item, f"is of the kind {kind}", _REMEDIES.get(kind)) for kind, item in found.items())
        raise UnsupportedModelError("\n".join(reasons))


def refuse_discrete(variables: Iterable[Any]) -> None:
    for variable in variables:
        if variable.domain is not pyo.Reals and not (variable.is_numeric_type() and variable.is_continuous()):
            raise UnsupportedModelError(
                _refusal(variable, "is not continuous", "Fix it, or give it a continuous domain.")
            )


def refuse_variables_of_other_models(model: pyo.Block, variables: Iterable[pyo.Var]) -> None:
    """Nothing here ties such a variable down, so a constraint on it would hold for free."""
    for variable in {id(v.parent_component()): v for v in variables}.values():
        if variable.model() is not model:
            raise UnsupportedModelError(
                f"{variable.name} is used in this model, but belongs to another or to none. Use this model's own."
            )


def body_of(row: pyo.Constraint) -> Any:
    try:
        return row.to_bounded_expression()[1]
    except ValueError as error:
        raise UnsupportedModelError("a bound of this range holds a variable. Write it as two constraints.") from error


def bounds_of(row: pyo.Constraint) -> tuple[float | None, float | None]:
    try:
        return row.to_bounded_expression(evaluate_bounds=True)[::2]
    except ValueError as error:
        raise UnsupportedModelError(f"A bound of {row.name} is not a finite number. Give it one.") from error


def value_of(parameter: Any) -> float:
    """Of a mutable parameter or a fixed variable."""
    if (value := pyo.value(parameter, exception=False)) is None:
        raise UnsupportedModelError(f"{parameter.name} is used as a number, but has no value. Give it one.")
    return value


def _unknown_kind(component: Any) -> str | None:
    kind = component.ctype.__name__
    if kind == "Suffix" and component.local_name in _SOS_SUFFIXES and component.export_enabled() and len(component):
        return "SOSConstraint"
    if kind == "Constraint" and any(hasattr(component, mark) for mark in _COMPLEMENTARITY_MARKS):
        return "Complementarity"
    if kind in _UNDERSTOOD:
        return None
    members = component.values() if component.is_indexed() else [component]
    return kind if any(getattr(member, "active", True) for member in members) else None


def _refusal(item: Any, fault: str, remedy: str | None) -> str:
    """A `Piecewise` is named itself, as the user never wrote what is inside it."""
    if (block := item.parent_block()) is not None and isinstance(block.parent_component(), pyo.Piecewise):
        item, fault, remedy = block, "is a Piecewise that needs a discrete choice", _SMOOTH
    return f"{item.name} {fault}, and the solvers take only smooth, continuous models. {remedy or _ANY_OTHER}"
