"""Splits the variables into decisions and states, for the solvers that work on the decisions alone.

The marks are three suffixes on variables:

    fixed_by        the equality that fixes a state. Of several variables that name one equality, one is the state.
    stays_positive  1 for a state whose equations have false roots beyond zero
    starts_from     the equality that gives a decision its first value
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Literal

import pyomo.core as pyo

from retrofit_pyomo.model.gather import components
from retrofit_pyomo.model.growth import steps
from retrofit_pyomo.model.items import equality
from retrofit_pyomo.model.stages import all_periods
from retrofit_pyomo.model.throttles import throttling


@contextmanager
def split(model: pyo.ConcreteModel, kind: Literal["lift", "valves"] | None) -> Iterator[None]:
    """With `lift`, demand is met in every state, and each network's lift is a decision.

    With `valves`, the paper's split, every valve and every producer's flow is a decision, and demand is a constraint.
    Compile the model inside. On leaving it is as it was, but for its values and multipliers.
    """
    with ExitStack() as undo:
        if kind is not None:
            for name in ("fixed_by", "stays_positive", "starts_from"):
                model.add_component(name, pyo.Suffix(datatype=None))
                undo.callback(model.del_component, name)
            if kind == "valves":
                undo.enter_context(throttling(model))
            model.fixed_by.update((state, row) for state, row in _states(model) if row is not None)
            for period in all_periods(model):
                for flow in (period.substations.flow_kg_s, period.substations.tap_kg_s):
                    model.stays_positive.set_value(flow, 1)
        yield


def decisions(model: pyo.ConcreteModel) -> list[pyo.Var]:
    """Those of the model as it was built, less what the user has fixed. Fixing them leaves that model square."""
    free = sorted((pair for pair in _states(model) if not pair[0].fixed), key=lambda pair: pair[0].value or 0.0)
    states = set({id(variable if row is None else row): id(variable) for variable, row in free}.values())  # the largest
    return [v for v, _ in model.ranges_as_built if not (v.fixed or v.value is None or id(v) in states)]


def _states(model: pyo.ConcreteModel) -> Iterator[tuple[pyo.Var, pyo.Constraint | None]]:
    yield from (pair for period in all_periods(model) for c in components(period) for pair in c.states(period))
    for step in (step for step in steps(model) if step.added is not None and not step.asset.may_shrink()):
        yield step.added if step.size.fixed else step.size, equality(step.stage, "growth", step.asset.name)
