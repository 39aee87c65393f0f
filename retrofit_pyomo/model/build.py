"""From a case to a Pyomo model."""

import math

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from retrofit_pyomo.case.case import Case, require_case
from retrofit_pyomo.case.sizing import size_range
from retrofit_pyomo.model.cost import declare_cost, size_variable
from retrofit_pyomo.model.edits import remember_equations
from retrofit_pyomo.model.layout import period_layouts
from retrofit_pyomo.model.period import declare_period
from retrofit_pyomo.model.scaling import declare_scaling
from retrofit_pyomo.model.start import start_model
from retrofit_pyomo.physics.pipes import FrictionLaw, haaland


def build_model(case: Case, *, friction: FrictionLaw = haaland) -> pyo.ConcreteModel:
    """A plain model, scaled and at a physically consistent start, to edit as you like and pass to `solve`.

    `friction` gives Darcy's factor from the Reynolds number and the relative roughness.
    """
    require_case(case)
    with PauseGC():  # the collector would scan every new expression again and again, and free none
        model = pyo.ConcreteModel(name="retrofit")
        model.case = case
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        _declare_sizes(model, case)
        model.period = pyo.Block(list(case.periods.index))
        for period, layout in period_layouts(case, friction).items():
            declare_period(model.period[period], case, layout)
        declare_cost(model, case)
        declare_scaling(model, case, start_model(model, case))
        remember_equations(model)
    return model


def _declare_sizes(model: pyo.ConcreteModel, case: Case) -> None:
    model.capacity_kw = pyo.Var([name for name in case.producers if not case.is_solar(name)])
    model.area_m2 = pyo.Var([name for name in case.producers if case.is_solar(name)])
    for name, producer in case.producers.items():
        size, (least, largest) = size_variable(model, name), size_range(case, name)
        if least == largest:
            size.setlb(producer.existing_kw)
            size.fix(least)
        else:
            size.bounds = least, largest if math.isfinite(largest) else None
