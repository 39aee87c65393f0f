"""For people who edit the model: is it well formed, and which equations are furthest from holding?"""

import io
import sys
from typing import Any

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.errors import import_extra
from retrofit_pyomo.model.build import build_model
from retrofit_pyomo.optimise.solve import solve
from retrofit_pyomo.results.result import Result
from retrofit_pyomo.solvers.nlp import Nlp

LISTED_ROWS = 10


def diagnose(model: pyo.ConcreteModel) -> str:
    """IDAES's structural report, and the largest residuals at the values that the model holds.

    After a failed `solve` those are the solver's last.
    """
    toolbox = _toolbox_class()
    report = io.StringIO()
    if True:
        toolbox(model).report_structural_issues(stream=report)
    return "\n".join([report.getvalue(), "The largest residuals, scaled:", *_largest_residuals(model)])


def solve_and_diagnose(case: Case, solver: Any, **arguments: Any) -> Result:
    """Prints the diagnosis on standard error, whether the solve succeeds or not."""
    _toolbox_class()  # a missing extra should show before the solve
    model = build_model(case)
    try:
        return solve(model, solver, **arguments)
    except KeyboardInterrupt:
        model = None
        raise
    finally:
        if model is not None:
            print(diagnose(model), file=sys.stderr)


def _toolbox_class() -> Any:
    return import_extra("idaes.core.util", "diagnose").DiagnosticsToolbox


def _largest_residuals(model: pyo.ConcreteModel) -> list[str]:
    nlp = Nlp.of(model)
    rows, bounds = nlp.evaluate(nlp.model_point().x)[1], nlp.model_bounds()
    residuals = np.maximum(np.maximum(bounds.row_lower - rows, rows - bounds.row_upper), 0)
    worst = np.argsort(-np.nan_to_num(residuals, nan=np.inf), kind="stable")[:LISTED_ROWS]
    lines = ((nlp.constraints[row], residuals[row]) for row in worst)
    return [f"  {residual:9.2e}  {row.name}  {row.parent_component().doc or ''}".rstrip() for row, residual in lines]
