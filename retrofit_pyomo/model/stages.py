"""The way through a model's blocks: from the model to its stages and their periods, and back."""

from collections.abc import Callable

import pyomo.core as pyo

from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.pipes import FrictionLaw


def stages_of(model: pyo.Block) -> list[pyo.Block]:
    """The blocks that have a `case`, sizes and periods. A model with no `stage` is its own only one."""
    return [model] if hasattr(model, "own_components") else list(model.stage.values())


def stage_of(item: pyo.Block | pyo.Var | pyo.Constraint) -> pyo.Block:
    """The stage that holds this block, variable or row."""
    return item if hasattr(item, "own_components") else stage_of(item.parent_block())


def stage_before(stage: pyo.Block) -> pyo.Block | None:
    stages = stages_of(stage.model())
    return stages[place - 1] if (place := stages.index(stage)) else None


def all_periods(model: pyo.Block) -> list[pyo.Block]:
    return [period for stage in stages_of(model) for period in stage.period.values()]


def periods_by_name(model: pyo.Block) -> dict[str, pyo.Block]:
    """Those of all stages, by their dated names."""
    return {stage.case.dated(t): period for stage in stages_of(model) for t, period in stage.period.items()}


def friction_of(model: pyo.Block) -> FrictionLaw:
    return all_periods(model)[0].layout.friction


def yearly(model: pyo.ConcreteModel, hourly: Callable[[pyo.Block], Quantity]) -> Quantity:
    """The sum over a year's hours of what this gives for a period."""
    hours, weights = model.case.settings.economics.operating_hours, model.case.periods["weight"]
    return sum(hours * weight * hourly(model.period[t]) for t, weight in weights.items() if weight)
