"""A point of a study, and how a worker solves one."""

import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.settings import CO2_CAP, CO2_PRICE
from retrofit_pyomo.design.solve import Run
from retrofit_pyomo.errors import RetrofitError, SolverError
from retrofit_pyomo.model.build import build_model
from retrofit_pyomo.model.stages import stages_of
from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.result import Result
from retrofit_pyomo.solvers.config import make_solver

Values = Mapping[str, Any]
Edit = Callable[[pyo.ConcreteModel], object]


@dataclass(frozen=True, eq=False)
class StudyPoint:
    """The keys that were changed, and what came of it: a result or an error."""

    values: Values
    result: Result | None = None
    error: RetrofitError | None = None
    folder: str = ""
    """The name of the result's sub-folder."""
    from_earlier_run: bool = False

    @property
    def status(self) -> str:
        return "optimal" if self.error is None else self.error.status

    @property
    def reason(self) -> str:
        return "" if self.error is None else " ".join(str(self.error).split())

    @property
    def label(self) -> str:
        return ", ".join(f"{column_name(key)}={shown(value)}" for key, value in self.values.items())


def column_name(key: str) -> str:
    return key.removeprefix("economics.") if key in (CO2_PRICE, CO2_CAP) else key


def shown(value: Any) -> str:
    return f"{value:.8g}" if isinstance(value, float) else "none" if value is None else str(value)


@dataclass(eq=False)
class PointSolver:
    """What the points of a study share. In a worker it keeps the last model, which serves any CO2 price."""

    case: Case
    solver: Any
    search: bool
    time_limit_s: float | None
    edit: Edit | None
    _kept: "_KeptModel | None" = field(default=None, init=False)

    def solve(self, values: Values) -> Result:
        """The result has no case, so that it travels light."""
        try:
            result = self._solve_edited(values, self.edit) if self.edit else self._solve_on_kept_model(values)
        except RetrofitError:
            raise
        except Exception as error:  # most likely in the user's own code, and the other points may be spared
            place = traceback.extract_tb(error.__traceback__)[-1]
            raise SolverError(f"{type(error).__name__} in {place.filename}, line {place.lineno}: {error}") from error
        return replace(result, case=None)

    def _solve_edited(self, values: Values, edit: Edit) -> Result:
        """An edit may depend on the price, so each point gets a model of its own."""
        model = build_model(self.case.with_overrides(values))
        edit(model)
        return Run(model, self.solver, self.time_limit_s).solve(self.search)

    def _solve_on_kept_model(self, values: Values) -> Result:
        others = {key: value for key, value in values.items() if key != CO2_PRICE}
        kept, self._kept = self._kept, None  # a solve that fails may leave the model in any state
        if kept is None or kept.values != others:
            del kept  # before the next one takes its memory
            kept = _KeptModel(self.case, others, self.solver)
        result = kept.solve(self.case.with_overrides(values), self.search, self.time_limit_s)
        self._kept = kept
        return result


class _KeptModel:
    """Built and compiled once. Every solve begins from the same start, so none depends on those before it."""

    def __init__(self, case: Case, values: Values, solver: Any) -> None:
        self.values, self._solver = values, make_solver(solver)
        self._model = build_model(case.with_overrides(values))
        self._start = [(variable, variable.value) for variable in self._model.component_data_objects(pyo.Var)]
        self._nlp: Nlp | None = None

    def solve(self, case: Case, search: bool, time_limit_s: float | None) -> Result:
        model = self._model
        for variable, value in self._start:
            variable.set_value(value, skip_validation=True)
        model.case = case
        for stage, own in zip(stages_of(model), case.stages or [case], strict=True):
            stage.case = own
            stage.co2_price_eur_per_kg.set_value(own.settings.economics.co2_price_eur_per_kg)
        run = Run(model, self._solver, time_limit_s, nlp=self._nlp)
        result = run.solve(search)
        self._nlp = run.nlp
        return result
