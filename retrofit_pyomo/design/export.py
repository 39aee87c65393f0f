"""The model as files for any AMPL solver: `.nl`, the names in `.row` and `.col`, and what they mean in `.json`."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo import __version__
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.design.compiling import as_model, compile_and_check
from retrofit_pyomo.design.solve import solve
from retrofit_pyomo.errors import InfeasibleError, UsageError
from retrofit_pyomo.files.output import added_files, check_files
from retrofit_pyomo.model.edits import current_case
from retrofit_pyomo.model.gather import choices
from retrofit_pyomo.nlp.nlp import Nlp, Point
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.starts import Starts
from retrofit_pyomo.solvers.ampl.outside import broken_row
from retrofit_pyomo.solvers.ampl.standalone import Standalone
from retrofit_pyomo.solvers.config import make_solver

FORMAT = 1
SUFFIXES = (".nl", ".row", ".col", ".json")
_PORTABLE = {"sum", "product", "division", "negation", "power", "exp", "log", "log10", "sqrt", "sin", "cos"}


def export(model: pyo.ConcreteModel | Case, file: Path | str, *, optimum: bool = False) -> dict[str, Any]:
    """Writes the scaled problem for any AMPL solver, and returns what its `.json` holds.

    Yes-or-no choices are written as integer variables, so they need a solver that takes those.

    Args:
        model: From `build_model`, or a case.
        file: It ends in `.nl`. Its `.row`, `.col` and `.json` are written beside it.
        optimum: Solve first, and use the answer as the initial point. By default it is the search's first start.
    """
    file = Path(file)
    if file.suffix != ".nl":
        meant = file.with_suffix(".nl") if file.suffix else file / "model.nl"
        raise UsageError(f"{file} does not end in .nl. Name the file itself, as in {meant}.")
    check_files(file.parent, [file.stem + suffix for suffix in SUFFIXES])
    model = as_model(model)
    nlp = compile_and_check(model)
    _refuse_unportable(nlp)
    if optimum:
        solve(model)
    problem = _problem(nlp, optimum)
    with added_files(file.parent) as folder:
        nl_file = folder / file.name
        with nl_file.open("w", encoding="ascii", newline="\n") as stream:
            columns, rows = problem.write_nl(stream)
        objectives = model.component_data_objects(pyo.Objective, active=True)
        description = _description(nlp, columns, rows, optimum)
        texts = {
            ".col": "\n".join(names(nlp.variables[column] for column in columns)),
            ".row": "\n".join(names([*(nlp.constraints[row] for row in rows), *objectives])),
            ".json": json.dumps(description, indent=2, default=str),
        }
        for suffix, text in texts.items():
            nl_file.with_suffix(suffix).write_text(text + "\n", encoding="utf-8", newline="\n")
    return description


def whole_columns(nlp: Nlp) -> list[int]:
    return nlp.columns(variable for choice in choices(nlp.model) for variable in choice.whole).tolist()


def names(components: Iterable[Any]) -> list[str]:
    """Pyomo's own, which are unique, with escapes for whatever is not printable, so that each is one line."""
    return [name if name.isprintable() and "\\" not in name else repr(name)[1:-1] for name in map(str, components)]


def _problem(nlp: Nlp, at_optimum: bool) -> Standalone:
    local = LocalSolver(nlp, make_solver("ipopt"))
    bounds, start = local.bounds, local.start
    if (crossed := bounds.x_lower > bounds.x_upper).any():
        raise InfeasibleError(f"The lower bound of {nlp.variables[crossed.argmax()]} lies above its upper bound.")
    if not at_optimum:
        starts = Starts(local)
        start = starts.for_design(starts.most_promising())
    problem = Standalone.of(nlp, Point(start.x).within(bounds), bounds)
    for column in whole_columns(nlp):
        if column in problem.model.x:
            problem.model.x[column].domain = pyo.Integers
    # A row with no free variable is not written, so no solver would notice that it is broken.
    written = np.array(list(problem.model.row), dtype=int)
    if (broken := broken_row(nlp, problem.start, bounds.dropping(written))) is not None:
        raise InfeasibleError(f"Fixed values break {broken}. Free one of its variables.")
    return problem


def _refuse_unportable(nlp: Nlp) -> None:
    for rows, owners in ((nlp.rows, nlp.constraints), (nlp.objective, ["The objective"])):
        for group in rows.groups:
            operations = (token for token in group.shape if isinstance(token, tuple))
            used = [operation[2] if operation[0] == "function" else operation[0] for operation in operations]
            if group.variables.size and (unportable := [name for name in used if name not in _PORTABLE]):
                raise UsageError(
                    f'{owners[group.rows[0]]} uses "{unportable[-1]}", which some AMPL solvers do not read. Write it '
                    "with arithmetic, exp, log and sqrt, or the smooth functions of retrofit_pyomo.physics.maths."
                )


def _description(nlp: Nlp, columns: list[int], rows: list[int], at_optimum: bool) -> dict[str, Any]:
    case = current_case(nlp.model)
    return {
        "format": FORMAT,
        "name": case.name,
        "objective_scale": nlp.objective_scale,
        "variables": len(columns),
        **({"integer_variables": count} if (count := len({*columns} & {*whole_columns(nlp)})) else {}),
        "constraints": len(rows),
        "start": "optimum" if at_optimum else "most_promising",
        "overrides": dict(case.overrides),
        "fingerprint": case.fingerprint,
        "retrofit_pyomo": __version__,
        "variable_scales": nlp.x_scale[columns].tolist(),
        "constraint_scales": nlp.row_scale[rows].tolist(),
    }
