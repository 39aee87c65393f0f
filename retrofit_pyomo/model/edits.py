"""Tells what a user has changed in a model since it was built."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import is_constant

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.settings import CO2_PRICE
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.model.gather import with_physical_range
from retrofit_pyomo.model.items import value_range
from retrofit_pyomo.model.producer import producers
from retrofit_pyomo.model.stages import all_periods, stages_of
from retrofit_pyomo.physics.pipes import haaland

Range = tuple[Any, Any]
"""The least and the largest value, or None."""


def remember_as_built(model: pyo.ConcreteModel) -> None:
    model.as_built = [(item, item.parent_component().local_name, item.expr) for item in equations(model)]
    model.ranges_as_built = [(variable, value_range(variable)) for variable in model.component_data_objects(pyo.Var)]
    model.blocks_as_built = list(model.component_data_objects(pyo.Block))


def equations(model: pyo.ConcreteModel) -> list[Any]:
    return list(model.component_data_objects((pyo.Constraint, pyo.Expression, pyo.Objective), active=True))


def edited_equations(model: pyo.ConcreteModel) -> set[str]:
    """The names, such as `momentum`, of those that were replaced, deactivated or deleted in any period of any stage."""
    active = set(map(id, equations(model.model())))
    return {name for item, name, expr in model.model().as_built if id(item) not in active or is_replaced(item, expr)}


def is_replaced(item: Any, as_built: Any) -> bool:
    if item.expr is as_built:
        return False
    # A clone keeps formulas identical, but makes its constants anew.
    return not (is_constant(item.expr) and is_constant(as_built) and pyo.value(item.expr) == pyo.value(as_built))


def added_constraints(model: pyo.ConcreteModel) -> list[pyo.Constraint]:
    """In the whole model, even where one stage is given: a user's row may tie several together."""
    ours = {id(item) for item, _, _ in model.model().as_built}
    return [row for row in model.model().component_data_objects(pyo.Constraint, active=True) if id(row) not in ours]


def changed_ranges(model: pyo.ConcreteModel) -> list[tuple[pyo.Var, Range]]:
    """The variables that were fixed, freed or bounded, each with the range that it was built with."""
    return [(variable, built) for variable, built in model.ranges_as_built if value_range(variable) != built]


def widened_variables(model: pyo.ConcreteModel) -> set[str]:
    """The names, such as `supply_c`, of those that may now lie outside the range that they were built with."""
    widened = [v for v, built in changed_ranges(model) if _covering(value_range(v), built) != built]
    harmless = {id(variable) for variable, _ in with_physical_range(model)} if widened else set()
    return {v.parent_component().local_name for v in widened if id(v) not in harmless}


def edit_names(model: pyo.ConcreteModel) -> list[str]:
    """All that makes this model differ from the one that its case would give."""
    names = [row.parent_component().local_name for row in added_constraints(model)]
    names += sorted(edited_equations(model))
    names += [variable.name for variable, _ in changed_ranges(model)]
    is_haaland = all(period.layout.friction is haaland for period in all_periods(model))
    return list(dict.fromkeys(names)) + ([] if is_haaland else ["the friction law"])


@contextmanager
def given_values_as_constraints(model: pyo.ConcreteModel) -> Iterator[None]:
    """Holds what the user has fixed or bounded by the rows `given_value` instead, so that it can be missed."""
    changed = changed_ranges(model)
    before = [(v, v.fixed, v.value, (v.lower, v.upper)) for v, _ in changed]
    model.given_value = pyo.ConstraintList()
    try:
        for variable, built in changed:
            low, high = value_range(variable)
            if (low, high) != (None, None):
                model.given_value.add(variable == low if low == high else (low, variable, high))
            variable.unfix()
            variable.bounds = _covering((low, high), built)
        yield
    finally:
        model.del_component(model.given_value)
        for variable, fixed, value, bounds in before:
            variable.bounds = bounds
            if fixed:
                variable.fix(value, skip_validation=True)


def _covering(one: Range, other: Range) -> Range:
    lows, highs = zip(one, other, strict=True)
    return None if None in lows else min(lows), None if None in highs else max(highs)


def refuse_broken_edits(model: object) -> None:
    """Raises where there is no model of ours, or where an edit has left one that means nothing."""
    if not isinstance(model, pyo.Block) or not hasattr(model, "as_built"):
        raise UsageError(f"Give a case from load_case or a model from build_model, not a {type(model).__name__}.")
    for block in (block for block in model.blocks_as_built if not block.active):
        raise UsageError(
            f"{block.name} is deactivated, but its variables are still in the cost and the balances. "
            "Take a period out of the case instead, or fix a producer's size at 0."
        )
    if model.case.stages and hasattr(model, "co2_price_eur_per_kg"):
        raise UsageError("Each stage has a CO2 price of its own. Set model.stage[YEAR].co2_price_eur_per_kg.")
    for stage, producer in ((own, unit) for own in stages_of(model) for unit in producers(own)):
        keys = stage.case.producers[producer.name]
        size, existing_kw = producer.size(stage), keys.existing_kw if keys.keep else 0.0
        if (least := value_range(size)[0]) is None or least < existing_kw:
            raise UsageError(
                f"{size.name} may not be less than {existing_kw:g}, the size that exists already. "
                f"To do without that producer, load the case with producers.{producer.name}=none."
            )


def current_case(model: pyo.ConcreteModel) -> Case:
    """The case, at the CO2 price that the model holds now."""
    if model.case.stages:
        return replace(model.case, stages=tuple(map(current_case, stages_of(model))))
    price_eur_per_kg = float(model.co2_price_eur_per_kg.value)
    if price_eur_per_kg != model.case.settings.economics.co2_price_eur_per_kg:
        model.case = model.case.with_overrides({CO2_PRICE: price_eur_per_kg})
    return model.case
