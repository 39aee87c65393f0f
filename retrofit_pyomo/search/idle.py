"""Switches idle assets exactly off. An interior point leaves them a trickle, or uses them as pipes."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.model.component import Off, assets
from retrofit_pyomo.model.components.heaters import merge_into_running_heaters
from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point

IDLE_SHARE = 2e-5  # of its network's load; below it a unit counts as off
UNBUILT_SHARE = 2e-7  # of the peak


def without(nlp: Nlp, bounds: Bounds, names: Collection[str], at: Point) -> Bounds:
    """With these assets not built, unless the user has asked that one should run."""
    for asset in assets(nlp.model):
        offs = [off for period in nlp.model.period.values() if (off := asset.off(period))]
        if asset.name in names and len(offs) == len(nlp.model.period):
            bounds = held_off(nlp, bounds.holding(nlp.columns([asset.size(nlp.model)]), 0.0), offs, at)
    return bounds


def idle_off(nlp: Nlp, bounds: Bounds, at: Point, unbuilt_share: float = UNBUILT_SHARE) -> tuple[Bounds, list[Off]]:
    """Bounds that hold off whatever is idle or unbuilt at this point, and what they hold off."""
    model, offs = nlp.model, []

    def is_trace(amount: pyo.Var) -> bool:
        return bool((at.x[nlp.columns([amount])] < IDLE_SHARE).all())  # it has no column where it is fixed at zero

    for asset in assets(model):
        column = nlp.columns([asset.size(model)])
        if (at.x[column] < bounds.x_lower[column] + unbuilt_share).all():
            bounds = bounds.holding(column, bounds.x_lower[column])
        is_built = bool(bounds.x_upper[column[0]] if len(column) else asset.size(model).value)
        offs += [off for t in model.period.values() if asset.is_idle(t, is_built, is_trace) and (off := asset.off(t))]
    return held_off(nlp, bounds, offs, at), offs


def switch_off_idle(nlp: Nlp, bounds: Bounds, point: Point) -> None:
    """Loads an answer that cannot be solved again. Verification then judges what switching off did to it."""
    nlp.load(point)
    bounds, offs = idle_off(nlp, bounds, point, unbuilt_share=IDLE_SHARE)
    stopping = {id(amount) for off in offs for amount in off.zero}
    for period in nlp.model.period.values():
        merge_into_running_heaters(period, lambda flow: id(flow) in stopping)
    nlp.load(replace(point, x=np.clip(nlp.model_point().x, bounds.x_lower, bounds.x_upper)))


def held_off(nlp: Nlp, bounds: Bounds, offs: list[Off], at: Point) -> Bounds:
    zero, held, dropped = (nlp.columns(item for off in offs for item in off[group]) for group in range(3))
    kept = np.clip(at.x[held], bounds.x_lower[held], bounds.x_upper[held])
    return bounds.holding(zero, 0.0).holding(held, kept).dropping(dropped)
