"""A building's radiators, the exchanger that feeds them, and its valve.

`consumer` is a row or a table of consumers, with `peak_kw` and the keys of `[substations]`.
"""

from typing import Any, NamedTuple

import numpy as np

from retrofit_pyomo.physics.exchangers import smaller_gap_k
from retrofit_pyomo.physics.maths import Quantity, log_mean
from retrofit_pyomo.physics.water import carrying_flow_kg_s


class Exchanger(NamedTuple):
    """What a demand asks of the exchanger: the building side's two temperatures, and the log-mean gap to them."""

    hot_c: Quantity
    cold_c: Quantity
    mean_gap_k: Quantity


def exchanger_at(demand_kw: Quantity, consumer: Any) -> Exchanger:
    """At a positive demand, by the radiator law."""
    supply_c, return_c, share = consumer.radiator_supply_c, consumer.radiator_return_c, demand_kw / consumer.peak_kw
    design_excess_k = log_mean(supply_c - consumer.room_c, return_c - consumer.room_c)
    excess_k = design_excess_k * share ** (1 / consumer.radiator_exponent)
    cold_c = consumer.room_c + smaller_gap_k(supply_c - return_c, excess_k)
    design_gap_k = log_mean(consumer.design_supply_c - supply_c, consumer.design_return_c - return_c)
    return Exchanger(cold_c + (supply_c - return_c), cold_c, design_gap_k * share)


def design_flow_kg_s(consumer: Any) -> Quantity:
    return carrying_flow_kg_s(consumer.peak_kw, consumer.design_supply_c, consumer.design_return_c)


def needed_dp_bar(flow_kg_s: Quantity, consumer: Any, opening: Quantity = 1.0) -> Quantity:
    """The differential pressure that drives a flow through the substation."""
    return consumer.min_drop_bar + consumer.valve_drop_bar * (flow_kg_s / (opening * design_flow_kg_s(consumer))) ** 2


def valve_opening(flow_kg_s: Quantity, dp_bar: Quantity, consumer: Any) -> Quantity:
    """The opening, from 0 to 1, that passes this flow at this differential pressure."""
    open_drop_bar = needed_dp_bar(flow_kg_s, consumer) - consumer.min_drop_bar
    return np.sqrt(open_drop_bar / np.maximum(dp_bar - consumer.min_drop_bar, open_drop_bar + 1e-300))
