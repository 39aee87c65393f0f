"""A building's radiators, the exchanger that feeds them, and its valve.

`consumer` is a row or a table of consumers, with `peak_kw` and the keys of `[substations]`.
"""

from typing import Any

import numpy as np

from retrofit_pyomo.physics.maths import Quantity, log_mean
from retrofit_pyomo.physics.water import carrying_flow_kg_s


def radiator_temperatures_c(demand_kw: Quantity, consumer: Any) -> tuple[Quantity, Quantity]:
    """The building side's hot and cold temperatures at a positive demand."""
    spread_k = consumer.radiator_supply_c - consumer.radiator_return_c
    design_k = log_mean(consumer.radiator_supply_c - consumer.room_c, consumer.radiator_return_c - consumer.room_c)
    excess_k = design_k * (demand_kw / consumer.peak_kw) ** (1 / consumer.radiator_exponent)
    cold_c = consumer.room_c + spread_k / np.expm1(np.minimum(spread_k / excess_k, 600.0))
    return cold_c + spread_k, cold_c


def exchanger_kw_per_k(consumer: Any) -> Quantity:
    hot_gap_k = consumer.design_supply_c - consumer.radiator_supply_c
    cold_gap_k = consumer.design_return_c - consumer.radiator_return_c
    return consumer.peak_kw / log_mean(hot_gap_k, cold_gap_k)


def design_flow_kg_s(consumer: Any) -> Quantity:
    return carrying_flow_kg_s(consumer.peak_kw, consumer.design_supply_c, consumer.design_return_c)


def needed_dp_bar(flow_kg_s: Quantity, consumer: Any, opening: Quantity = 1.0) -> Quantity:
    """The differential pressure that drives a flow through the substation."""
    return consumer.min_drop_bar + consumer.valve_drop_bar * (flow_kg_s / (opening * design_flow_kg_s(consumer))) ** 2


def valve_opening(flow_kg_s: Quantity, dp_bar: Quantity, consumer: Any) -> Quantity:
    """The opening, from 0 to 1, that passes this flow at this differential pressure."""
    open_drop_bar = needed_dp_bar(flow_kg_s, consumer) - consumer.min_drop_bar
    return np.sqrt(open_drop_bar / np.maximum(dp_bar - consumer.min_drop_bar, open_drop_bar + 1e-300))
