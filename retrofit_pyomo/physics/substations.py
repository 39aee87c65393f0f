"""A building's radiators, the exchanger that feeds them, the hot-water circuit beside it, and their valve.

`consumer` is a row or a table of consumers, with `peak_kw` and the keys of `[substations]`.
"""

from typing import Any, NamedTuple

import numpy as np

from retrofit_pyomo.physics.exchangers import smaller_gap_k
from retrofit_pyomo.physics.maths import Quantity, log_mean, smooth_max
from retrofit_pyomo.physics.water import carrying_flow_kg_s

FLOOR_WIDTH_K = 2.0  # it rounds the bend at min_radiator_return_c, for the solver's sake
TRACE_SHARE = 1e-6  # of the demand; shut radiators keep it, so that every hour has the same equations


class Exchanger(NamedTuple):
    """What a demand asks of the exchanger: the building side's two temperatures, and the log-mean gap to them."""

    hot_c: Quantity
    cold_c: Quantity
    mean_gap_k: Quantity


def tap_kw(demand_kw: Quantity, consumer: Any) -> Quantity:
    """The part of a demand that is hot water. The radiators take the rest."""
    return np.minimum(consumer.hot_water_kw, (1 - TRACE_SHARE) * demand_kw)


def exchanger_at(demand_kw: Quantity, consumer: Any) -> Exchanger:
    """At a positive demand, hot water included."""
    return radiators_at(demand_kw - tap_kw(demand_kw, consumer), demand_kw > consumer.hot_water_kw, consumer)


def radiators_at(space_kw: Quantity, are_open: Quantity, consumer: Any) -> Exchanger:
    """By the radiator law. The trace of those that are shut is cooled as the hot water is."""
    supply_c, return_c = consumer.radiator_supply_c, consumer.radiator_return_c
    share = space_kw / (consumer.peak_kw - tap_kw(consumer.peak_kw, consumer))
    design_excess_k = log_mean(supply_c - consumer.room_c, return_c - consumer.room_c)
    excess_k = design_excess_k * (share / consumer.radiator_factor) ** (1 / consumer.radiator_exponent)
    cold_c = consumer.room_c + smaller_gap_k(supply_c - return_c, excess_k)
    hot_c = cold_c + (supply_c - return_c)
    if np.any(floor_c := consumer.min_radiator_return_c):  # there the flow is constant, so the spread follows the load
        hot_c = _at_least(hot_c, floor_c + share * (supply_c - return_c), floor_c > 0)
        cold_c = _at_least(cold_c, floor_c, floor_c > 0)
    design_gap_k = log_mean(consumer.design_supply_c - supply_c, consumer.design_return_c - return_c)
    shut_c = (1 - are_open) * np.maximum(consumer.hot_water_return_c, consumer.room_c)
    mean_gap_k = design_gap_k * share / consumer.exchanger_factor
    return Exchanger(shut_c + are_open * hot_c, shut_c + are_open * cold_c, mean_gap_k)


def _at_least(water_c: Quantity, least_c: Quantity, applies: Quantity) -> Quantity:
    return water_c + 1.0 * applies * (smooth_max(water_c, least_c, FLOOR_WIDTH_K) - water_c)


def least_return_c(demand_kw: Quantity, consumer: Any) -> Quantity:
    """What the two circuits would return with a perfect exchanger, weighted by their heat."""
    cold_c = exchanger_at(demand_kw, consumer).cold_c
    return cold_c + tap_kw(demand_kw, consumer) / demand_kw * (consumer.hot_water_return_c - cold_c)


def design_flow_kg_s(consumer: Any) -> Quantity:
    return carrying_flow_kg_s(consumer.peak_kw, consumer.design_supply_c, consumer.design_return_c)


def needed_dp_bar(flow_kg_s: Quantity, consumer: Any, opening: Quantity = 1.0) -> Quantity:
    """The differential pressure that drives a flow through the substation."""
    return consumer.min_drop_bar + consumer.valve_drop_bar * (flow_kg_s / (opening * design_flow_kg_s(consumer))) ** 2


def valve_opening(flow_kg_s: Quantity, dp_bar: Quantity, consumer: Any) -> Quantity:
    """The opening, from 0 to 1, that passes this flow at this differential pressure."""
    open_drop_bar = needed_dp_bar(flow_kg_s, consumer) - consumer.min_drop_bar
    return np.sqrt(open_drop_bar / np.maximum(dp_bar - consumer.min_drop_bar, open_drop_bar + 1e-300))
