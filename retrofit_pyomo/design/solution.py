"""An outside solver's answer to an exported model, read back and verified. Nothing is solved here."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.design.compiling import as_model, compile_and_check
from retrofit_pyomo.design.export import FORMAT, names, whole_columns
from retrofit_pyomo.errors import CaseError, Problem, SolverError, UsageError
from retrofit_pyomo.model.edits import added_constraints, current_case, edit_names
from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point
from retrofit_pyomo.result import Result
from retrofit_pyomo.results.assemble import assemble_answer
from retrofit_pyomo.results.verification.verify import failures
from retrofit_pyomo.search.idle import switch_off_idle
from retrofit_pyomo.solvers.ampl.outside import BROKEN_ROW, broken_row
from retrofit_pyomo.solvers.ampl.sol_file import SolFile, parse_sol
from retrofit_pyomo.solvers.ampl.standalone import answered

STATIONARY = 0.01  # the slope of the scaled objective, which is near 1000
_SAME_MODEL = "Pass the model that was exported, with the same edits."


@dataclass(frozen=True)
class Exported:
    """What `export` wrote beside a `.nl` file. The last two give each name's scale, in the order of the file."""

    overrides: dict[str, Any]
    fingerprint: str
    objective_scale: float
    variables: dict[str, float]
    constraints: dict[str, float]

    @classmethod
    def beside(cls, file: Path) -> "Exported":
        remedy = "Keep the .sol file beside the files that `retrofit export` wrote, under the same name."
        texts = {}
        for suffix in (".json", ".col", ".row"):
            with _reading(companion := file.parent / (file.stem + suffix), remedy):
                texts[suffix] = companion.read_text(encoding="utf-8-sig")
        with _reading(file.with_suffix(".json"), remedy):
            keys = json.loads(texts[".json"])
            if keys["format"] > FORMAT:
                raise ValueError("a later version of retrofit_pyomo wrote it")
            variables = dict(zip(texts[".col"].splitlines(), map(float, keys["variable_scales"]), strict=True))
            rows = dict(zip(texts[".row"].splitlines()[:-1], map(float, keys["constraint_scales"]), strict=True))
            return cls(dict(keys["overrides"]), keys["fingerprint"], float(keys["objective_scale"]), variables, rows)


def read_solution(model: pyo.ConcreteModel | Case, file: Path | str) -> Result:
    """Reads an outside solver's answer into the model's variables, verifies it, and returns it as a result.

    Args:
        model: The case or the model that was exported, with the same edits.
        file: The solver's `.sol` file, which lies beside what `export` wrote.

    Raises:
        SolverError: The solver did not converge, or its answer fails verification.
    """
    file = Path(file)
    with _reading(file, "Name the .sol file that the solver wrote, as text."):
        sol = parse_sol(file.read_text(encoding="utf-8", errors="replace"))
    exported = Exported.beside(file)
    model = as_model(model)
    if exported.fingerprint != current_case(model).fingerprint:
        raise UsageError(f"{file} answers another case, or this one with other settings. Export it and solve again.")
    if sol.status != "optimal":
        raise SolverError(f"{file} holds no converged answer (result code {sol.code}). The solver said: {sol.message}")
    nlp = compile_and_check(model)
    bounds = nlp.model_bounds()
    point = _within_limits(nlp, _point(nlp, exported, sol, file), bounds)
    bounds = _with_choices_held(nlp, point, bounds)
    switch_off_idle(nlp, bounds, point)
    ours = np.setdiff1d(np.arange(len(nlp.rows)), nlp.row_numbers(added_constraints(model)))
    _within_limits(nlp, nlp.model_point(), bounds.dropping(ours))  # the user's must still hold with those units off
    result = Result(**vars(assemble_answer(model)))
    result.summary["solver"] = sol.message
    if result.status != "optimal":
        raise SolverError(f"The solver's answer failed verification: {'; '.join(failures(result.verification))}.")
    if edits := edit_names(model):
        result.summary["model_edits"] = edits
    if not _is_stationary(point, bounds):
        result.warnings.append(
            f"The multipliers in {file.name} do not show an optimum of this model, so a cheaper design may be near. "
            "It may answer an earlier export, or the solver's tolerance may be loose."
        )
    return result


def _point(nlp: Nlp, exported: Exported, sol: SolFile, file: Path) -> Point:
    """By name and with the file's scales, so it may come from another machine."""
    if len(sol.values) != len(exported.variables) or len(sol.duals) not in (0, len(exported.constraints)):
        raise UsageError(f"{file} answers another file than the {file.stem}.nl beside it. Solve that one again.")
    columns, rows = _places(exported.variables, nlp.variables), _places(exported.constraints, nlp.constraints)
    values = np.array(sol.values) / list(exported.variables.values()) * nlp.x_scale[columns]
    duals = {}
    if sol.duals:
        in_euros = np.array(sol.duals) * list(exported.constraints.values()) / exported.objective_scale
        duals = dict(zip(rows, in_euros * nlp.objective_scale / nlp.row_scale[rows], strict=True))
    return answered(nlp, nlp.model_point(), dict(zip(columns, values, strict=True)), duals)


def _places(wanted: dict[str, float], components: list) -> list[int]:
    place_of = {name: place for place, name in enumerate(names(components))}
    if missing := next((name for name in wanted if name not in place_of), None):
        raise UsageError(f"The exported file has {missing}, and this model does not. {_SAME_MODEL}")
    return [place_of[name] for name in wanted]


def _within_limits(nlp: Nlp, point: Point, bounds: Bounds) -> Point:
    """Verification knows the physics, but not a user's own constraints and bounds, so they are checked here."""
    inside = point.within(bounds)  # solvers may relax a bound by a trace
    outside = ~(np.abs(inside.x - point.x) <= BROKEN_ROW)
    broken = nlp.variables[outside.argmax()] if outside.any() else broken_row(nlp, inside, bounds)
    if broken is not None:
        raise SolverError(f"The solver's answer failed verification: it does not keep to {names([broken])[0]}.")
    return inside


def _with_choices_held(nlp: Nlp, point: Point, bounds: Bounds) -> Bounds:
    columns = np.array(whole_columns(nlp), dtype=int)
    for column in columns[np.abs(point.x[columns] - point.x[columns].round()) > BROKEN_ROW]:
        raise SolverError(
            f"The solver's answer failed verification: {names([nlp.variables[column]])[0]} is {point.x[column]:.3g}, "
            "and must be a whole number. Use a solver that takes integer variables, such as Bonmin or SCIP."
        )
    return bounds.holding(columns, point.x[columns].round())


def _is_stationary(point: Point, bounds: Bounds) -> bool:
    """Whether only bounds that it stands on hold the point back. Without multipliers we take the solver's word."""
    if point.bound_multipliers is None:
        return True
    room = np.where(point.bound_multipliers > 0, bounds.x_upper - point.x, point.x - bounds.x_lower)
    return bool((np.abs(point.bound_multipliers) * np.minimum(room, 1) <= STATIONARY).all())


@contextmanager
def _reading(file: Path, remedy: str) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, KeyError, TypeError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise CaseError([Problem(str(file), f"it can't be read ({reason}). {remedy}")]) from error
