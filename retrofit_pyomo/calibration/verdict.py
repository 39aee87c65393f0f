"""Whether the calibrated case can be trusted: what it still misses, and why a factor was left as it was."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.calibration.comparison import NOTHING
from retrofit_pyomo.calibration.conditions import Conditions
from retrofit_pyomo.calibration.factors import (
    EXCHANGERS,
    HEAT_LOSS,
    OF_CONSUMERS,
    RADIATORS,
    RETURN_FLOOR,
    Factor,
    Steps,
    changed,
)
from retrofit_pyomo.calibration.fit import Fit
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.files.series.plant_log import PLANT
from retrofit_pyomo.physics.substations import exchanger_at
from retrofit_pyomo.report.calibration import reading_title

MOST_MISS_K, MOST_FLOW_MISS, MOST_LOSS_MISS = 3.0, 0.15, 0.3
WORSE, LARGE_CHANGE = 1.1, 1.5
WELL_COVERED = 0.5  # of the case's peak
_CHECK_THE_BUILDINGS = (
    "Check the sensors, and each building's peak_kw, radiator_supply_c, radiator_return_c and hot water. Then "
    "calibrate again."
)
_CONSEQUENCES = {  # if the model is too low, if it is too high, and what to change
    "return_c": (
        "A study would overrate heat pumps, condensing boilers, tanks and the room in the pipes.",
        "A study would underrate heat pumps, condensing boilers, tanks and the room in the pipes.",
        _CHECK_THE_BUILDINGS,
    ),
    "flow_kg_s": (
        "A study would find too little friction, and so too cool a supply.",
        "A study would find too much friction, and so too hot a supply.",
        "The flow follows from the heat and the return, so check those and the flow meter's unit.",
    ),
    "supply_c": (
        "A study would run the plant too hot.",
        "A study would run the plant too cool.",
        "Check the pipes' lengths and insulation, and look for open bypasses.",
    ),
    "loss_kw": (
        "A study would buy too little heat.",
        "A study would buy too much heat.",
        "Check that the case has every consumer, with the bills of the log's year, and the unit of each meter.",
    ),
}


def misses(readings: pd.DataFrame, loss: dict[str, Any] | None) -> list[dict[str, Any]]:
    """Single substations differ in ways that no common factor can follow, so there only a common error counts."""
    found = []
    for (kind, quantity), own in readings[readings["quantity"] != "dp_bar"].groupby(["kind", "quantity"], sort=False):
        errors = own["after"] - own["measured"]
        size, bias = (errors.abs().mean(), errors.mean()) if kind == PLANT else (abs(errors.median()), errors.median())
        if quantity == "flow_kg_s":
            size, most, unit = 100 * size / own["measured"].mean(), 100 * MOST_FLOW_MISS, "%"
        else:
            most, unit = MOST_MISS_K, "K"
        if size > most:
            title = reading_title({"kind": kind, "quantity": quantity})
            found.append(_miss(quantity, title, float(np.copysign(size, bias)), unit))
    if loss and abs(error_kw := loss["after_kw"] - loss["measured_kw"]) > MOST_LOSS_MISS * loss["after_kw"]:
        found.append(_miss("loss_kw", HEAT_LOSS.title, error_kw, "kW"))
    return found


def _miss(quantity: str, title: str, error: float, unit: str) -> dict[str, Any]:
    if_low, if_high, remedy = _CONSEQUENCES[quantity]
    consequence = if_low if error < 0 else if_high
    return {"quantity": quantity, "title": title, "error": error, "unit": unit, "effect": consequence, "remedy": remedy}


def outcome(factor: Factor, found: Fit, missed: list[dict[str, Any]]) -> dict[str, Any]:
    """A factor's entry in the summary."""
    value, doubt = factor.value(found.steps.get(factor, 0.0)), found.doubts.get(factor)
    return {
        "title": factor.title,
        "is_determined": factor in found.steps,
        "value": value,
        "unit": factor.unit,
        "standard_error": doubt and doubt * (factor.shift_per_step or value),
        "column": factor.column,
        "needs": factor.needs,
        "reason": None if factor in found.steps else f"The {factor.title} {_reason(factor, found, missed)}.",
    }


def _reason(factor: Factor, found: Fit, missed: list[dict[str, Any]]) -> str:
    left = found.left[factor]
    if left.obstacle:
        return left.obstacle
    if factor in OF_CONSUMERS and any(miss["quantity"] == "return_c" for miss in missed):
        return "does not explain the logged return, which the model misses with or without it"
    if left.end is not None:
        return f"runs to the end of its range, at {left.end:g}, so another cause is more likely"
    if left.twin:
        return f"has nearly the same effect on this log as the {left.twin.title}"
    return f"shows too faintly in this log. It shows best in {factor.needs}"


def objections(conditions: Conditions, steps: Steps) -> dict[Factor, str]:
    """Above a floor the surfaces show in few hours, and a short circuit may be what raises the return there."""
    case, hottest_c = conditions.case, conditions.hottest_supply_c
    if RETURN_FLOOR not in steps or conditions.heat_kw.max() < WELL_COVERED * case.peak_load_kw:
        return {}
    needed_c = _needed_c(case, steps)
    return {
        surface: f"would be × {surface.value(steps[surface]):.2f}, but then the peak needs {needed_c:.0f} °C, and the "
        f"log's supply is {hottest_c:.0f} °C at most. If peak_kw is above the real peaks, lower it"
        for surface in (RADIATORS, EXCHANGERS)
        if surface in steps and needed_c > max(hottest_c, _needed_c(case, {**steps, surface: 0.0})) + MOST_MISS_K
    }


def _needed_c(case: Case, steps: Steps) -> float:
    """By the substations, at the case's peak and with a modest flow."""
    demand_kw = case.demand_kw.max()
    consumers = case.consumers.assign(**changed(case.consumers, OF_CONSUMERS, steps))[demand_kw > 0]
    hot_c, _, mean_gap_k = exchanger_at(demand_kw[demand_kw > 0], consumers)
    return (hot_c + mean_gap_k).max()


def warnings(summary: dict[str, Any], found: Fit, conditions: Conditions) -> Iterator[str]:
    yield from _out_of_range(found)
    yield from _on_the_surfaces(found.steps)
    for row in summary["errors"]:
        if row["after"]["median"] > WORSE * row["before"]["median"] > 1e-3:
            yield f"The {reading_title(row)} matches less well than before. The case may be wrong in another way."
    if summary["kept_back"] == NOTHING:
        yield "The log is too short to keep anything back, so the errors are those of the fitted readings."
    yield from _on_the_peak(conditions, found.steps)
    yield from _on_the_pumps(conditions)


def _on_the_surfaces(steps: Steps) -> Iterator[str]:
    """Any cause of a warm return passes for a small surface, and an upgrade would then be bought to cure it."""
    design = {RADIATORS: "radiator_supply_c and radiator_return_c", EXCHANGERS: "design_supply_c and design_return_c"}
    for surface, keys in design.items():
        if not 1 / LARGE_CHANGE < (value := surface.value(steps.get(surface, 0.0))) < LARGE_CHANGE:
            yield (
                f"The {surface.title} is × {value:.2f}, which is a large change. It may stand for wrong {keys}, or "
                "for short circuits. Check some substations before you trust an upgrade of that surface."
            )


def _on_the_peak(conditions: Conditions, steps: Steps) -> Iterator[str]:
    """The peak sizes the plant, and a log seldom reaches it."""
    case = conditions.case
    if steps and (share := conditions.heat_kw.max() / case.peak_load_kw) < WELL_COVERED:
        yield f"The log reaches only {share:.0%} of the case's peak load, so the factors are untested in cold weather."
    needed_c, hottest_c = _needed_c(case, steps), conditions.hottest_supply_c
    if needed_c > hottest_c:
        yield (
            f"At the case's peak the substations need {needed_c:.0f} °C, and the log's supply is {hottest_c:.0f} °C at "
            "most. If the town has been warm in such weather, check peak_kw and the radiators' design temperatures."
        )


def _on_the_pumps(conditions: Conditions) -> Iterator[str]:
    """A cooler network needs more flow, so a design takes all the lift that the case allows."""
    logged_bar, most_bar = conditions.log.of(PLANT, "dp_bar").max().max(), conditions.case.settings.network.max_lift_bar
    if most_bar > LARGE_CHANGE * logged_bar:
        yield (
            f"The log's lift is at most {logged_bar:.1f} bar, and a design may use {most_bar:g} bar. Set "
            "network.max_lift_bar to what the pumps can give."
        )


def _out_of_range(found: Fit) -> Iterator[str]:
    for factor, left in found.left.items():
        if left.is_sure:
            yield (
                f"The log asks for a {factor.title} beyond {left.end:g} {factor.unit or 'times that of the case'}, so "
                "it is left as it was. Something else is wrong: check the units, and the case's demand and design "
                "figures."
            )
