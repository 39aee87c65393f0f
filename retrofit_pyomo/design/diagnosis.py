"""For people who edit the model: is it well formed, and which equations are furthest from holding?"""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.errors import import_extra
from retrofit_pyomo.model.build import build_model
from retrofit_pyomo.model.edits import added_constraints, equations, is_replaced
from retrofit_pyomo.model.split import decisions, split
from retrofit_pyomo.nlp.nlp import Nlp

MOST_LISTED = 10


def diagnose(model: pyo.ConcreteModel | Case) -> str:
    """A report of the model's edits, of its structure with the decisions fixed, and of its largest residuals.

    Args:
        model: A model or a case. It is left as it is. After a failed `solve`, it holds the solver's last values.
    """
    toolbox_class = diagnostics_toolbox()
    model = build_model(model) if isinstance(model, Case) else model
    residuals = _largest_residuals(Nlp.of(model))  # first, since it refuses what no solver takes
    sections = {
        "Edits since the model was built": list(_edits(model)) or ["None."],
        "Structure, with the decisions fixed": list(_structure(model, toolbox_class)),
        "The largest residuals, scaled": residuals,
    }
    return "\n\n".join(
        "\n".join([title, *(f"  {line}".rstrip() for line in lines)]) for title, lines in sections.items()
    )


def diagnostics_toolbox() -> Any:
    return import_extra("idaes.core.util", "diagnose").DiagnosticsToolbox


def _edits(model: pyo.ConcreteModel) -> Iterator[str]:
    active = set(map(id, equations(model)))
    removed = [(item, name) for item, name, _ in model.as_built if id(item) not in active]
    yield from _listed("Added", [row.name for row in added_constraints(model)])
    yield from _listed("Deactivated or deleted", [i.name if _is_in(model, i) else name for i, name in removed])
    yield from _listed(
        "Replaced", [i.name for i, _, expr in model.as_built if id(i) in active and is_replaced(i, expr)]
    )


def _is_in(model: pyo.ConcreteModel, item: Any) -> bool:
    return item.parent_component() is not None and item.model() is model


def _structure(model: pyo.ConcreteModel, toolbox_class: Any) -> Iterator[str]:
    """With the decisions fixed the model is square, so whatever IDAES finds under- or over-constrained is an edit's."""
    fixed, report = decisions(model), io.StringIO()
    with _fixed(fixed):
        toolbox = toolbox_class(model)
        toolbox.report_structural_issues(stream=report)
        parts = [list(chain(*sets)) for sets in toolbox.get_dulmage_mendelsohn_partition()]
    loose_variables, loose_rows, crowded_variables, crowded_rows = parts
    yield f"{len(fixed)} decisions were fixed: sizes, supply temperatures, lifts, and all producers' flows but one."
    if not (loose_variables or crowded_rows):
        yield "The equalities fix every other variable in them, and none is left over."
    with split(model, "lift"):  # a set can be most of a period, so only the likely causes are named
        unpaired = [variable.name for variable in loose_variables if variable not in model.fixed_by]
        fixed_states = [variable.name for variable in model.fixed_by if variable.fixed]
    if loose_variables:
        yield f"Equalities too few: {len(loose_variables) - len(loose_rows)}. The solver chooses freely in their place."
        yield from _listed("Variables with no equality of their own", unpaired)
    if crowded_rows:
        yield f"Equalities too many: {len(crowded_rows) - len(crowded_variables)}. Each costs a decision."
        crowded = set(map(id, crowded_rows))
        yield from _listed("Added equalities", [row.name for row in added_constraints(model) if id(row) in crowded])
        yield from _listed("Fixed states", fixed_states)
    yield ""
    yield "IDAES's report follows. It finds potential evaluation errors in any model, as most states have no bounds."
    yield from report.getvalue().splitlines()


@contextmanager
def _fixed(variables: Sequence[pyo.Var]) -> Iterator[None]:
    try:
        for variable in variables:
            variable.fixed = True
        yield
    finally:
        for variable in variables:
            variable.fixed = False


def _listed(heading: str, names: Sequence[str]) -> Iterator[str]:
    if names:
        yield f"{heading}:"
        yield from (f"  {name}" for name in names[:MOST_LISTED])
        if len(names) > MOST_LISTED:
            yield f"  and {len(names) - MOST_LISTED} more"


def _largest_residuals(nlp: Nlp) -> list[str]:
    x, bounds = nlp.model_point().x, nlp.model_bounds()
    values = np.append(nlp.evaluate(x)[1], x)
    lower, upper = np.append(bounds.row_lower, bounds.x_lower), np.append(bounds.row_upper, bounds.x_upper)
    with np.errstate(invalid="ignore"):
        residuals = np.where(np.isfinite(values), np.maximum(lower - values, values - upper), np.inf)
    worst = [k for k in np.argsort(-residuals, kind="stable")[:MOST_LISTED] if residuals[k] > 0]
    items = [*nlp.constraints, *nlp.variables]
    return [_residual_line(items[k], residuals[k]) for k in worst] or ["All hold exactly."]


def _residual_line(item: Any, residual: float) -> str:
    figure = f"{residual:.2e}" if np.isfinite(residual) else "undefined"
    meaning = "It is outside its bounds." if item.is_variable_type() else item.parent_component().doc or ""
    return f"{figure:>9}  {item.name}  {meaning}"
