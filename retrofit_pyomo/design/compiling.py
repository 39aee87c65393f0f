"""From what a user hands in to a compiled model."""

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.model.build import build_model
from retrofit_pyomo.model.cost import SCALED_TOTAL_COST
from retrofit_pyomo.model.edits import refuse_broken_edits
from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.nlp.supported import refuse_variables_of_other_models


def as_model(model: pyo.ConcreteModel | Case) -> pyo.ConcreteModel:
    model = build_model(model) if isinstance(model, Case) else model
    refuse_broken_edits(model)
    return model


def compile_model(model: pyo.ConcreteModel) -> Nlp:
    nlp = Nlp.of(model)
    refuse_variables_of_other_models(model, nlp.variables)
    return nlp.with_objective_near(SCALED_TOTAL_COST) if abs(nlp.objective_scale) == 1 else nlp  # a user's own


def compile_and_check(model: pyo.ConcreteModel) -> Nlp:
    """It also refuses a bound or a parameter with no value, which would else show only in a solve."""
    nlp = compile_model(model)
    nlp.model_bounds(), nlp.parameter_values()
    return nlp
