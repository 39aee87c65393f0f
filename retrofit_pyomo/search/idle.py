"""Switches idle assets exactly off. An interior point leaves them a trickle, or uses them as pipes."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.model.component import Off
from retrofit_pyomo.model.components.heaters import merge_into_running_heaters
from retrofit_pyomo.model.growth import steps
from retrofit_pyomo.model.stages import all_periods
from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point

IDLE_SHARE = 2e-5  # of its network's load; below it a unit counts as off
UNBUILT_SHARE = 2e-7  # of the peak


def without(nlp: Nlp, bounds: Bounds, names: Collection[str], at: Point) -> Bounds:
    """With nothing built in these steps, unless the user has asked that the asset should run."""
    every = steps(nlp.model)
    asked_for = {step.asset.name for step in every if len(step.asset.offs(step.stage)) < len(step.stage.period)}
    for step in (step for step in every if step.name in names and step.asset.name not in asked_for):
        if step.size_before is None:
            bounds = held_off(nlp, bounds.holding(nlp.columns([step.size]), 0.0), step.asset.offs(step.stage), at)
        else:
            bounds = bounds.holding(nlp.columns([step.added]), 0.0)
    return carried_on(nlp, bounds, at)


def carried_on(nlp: Nlp, bounds: Bounds, at: Point) -> Bounds:
    """Where two of a size, its addition and the size before are held, so is the third. At zero, that asset is off."""

    def value_range(variable: pyo.Var) -> tuple[float, float]:
        least, largest = (nlp.value(Point(x), variable) for x in (bounds.x_lower, bounds.x_upper))
        return least, largest

    def holding(variable: pyo.Var, value: float) -> Bounds:
        return bounds.holding(column := nlp.columns([variable]), value * nlp.x_scale[column])

    for step in (step for step in steps(nlp.model) if step.added is not None and len(nlp.row_numbers([step.row]))):
        before, (lowest, highest) = value_range(step.size_before), value_range(step.size)
        if before[0] == before[1] <= lowest == highest and not step.asset.may_shrink():
            bounds = holding(step.added, np.clip(lowest - before[0], *value_range(step.added)))
        least, size = np.add(before, value_range(step.added))
        follows = least == size and not (size and step.asset.may_shrink())
        if follows and np.isclose(size, np.clip(size, lowest, highest)):
            bounds = holding(step.size, size).dropping(nlp.row_numbers([step.row]))
            bounds = bounds if size else held_off(nlp, bounds, step.asset.offs(step.stage), at)
    return bounds


def idle_off(nlp: Nlp, bounds: Bounds, at: Point, unbuilt_share: float = UNBUILT_SHARE) -> tuple[Bounds, list[Off]]:
    """Bounds that hold off whatever is idle or unbuilt at this point, and what they hold off."""
    every, offs = steps(nlp.model), []

    def is_trace(amount: pyo.Var) -> bool:
        return bool((at.x[nlp.columns([amount])] < IDLE_SHARE).all())  # it has no column where it is fixed at zero

    columns = nlp.columns(amount for step in every for amount in (step.size, step.added))
    unbuilt = columns[at.x[columns] < bounds.x_lower[columns] + unbuilt_share]
    bounds = carried_on(nlp, bounds.holding(unbuilt, bounds.x_lower[unbuilt]), at)
    for stage, asset, size, _ in every:
        is_built = bool(nlp.value(Point(bounds.x_upper), size))
        offs += [off for t in stage.period.values() if asset.is_idle(t, is_built, is_trace) and (off := asset.off(t))]
    return held_off(nlp, bounds, offs, at), offs


def switch_off_idle(nlp: Nlp, bounds: Bounds, point: Point) -> None:
    """Loads an answer that cannot be solved again. Verification then judges what switching off did to it."""
    nlp.load(point)
    bounds, offs = idle_off(nlp, bounds, point, unbuilt_share=IDLE_SHARE)
    stopping = {id(amount) for off in offs for amount in off.zero}
    for period in all_periods(nlp.model):
        merge_into_running_heaters(period, lambda flow: id(flow) in stopping)
    nlp.load(replace(point, x=nlp.model_point().x).within(bounds))


def held_off(nlp: Nlp, bounds: Bounds, offs: list[Off], at: Point) -> Bounds:
    off = Off.joined(offs)
    zero, held, dropped = nlp.columns(off.zero), nlp.columns(off.held), nlp.row_numbers(off.dropped)
    kept = np.clip(at.x[held], bounds.x_lower[held], bounds.x_upper[held])
    return bounds.holding(zero, 0.0).holding(held, kept).dropping(dropped)
