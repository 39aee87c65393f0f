"""A solar field in a sunny period. The exchanger is written per square metre, so it stays smooth at zero area."""

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.physics.exchangers import gap_sum_k
from retrofit_pyomo.physics.maths import Quantity, smooth_min
from retrofit_pyomo.physics.water import heat_kw
from retrofit_pyomo.technologies.solar_thermal import Collector

LEAST_COLD_GAP_K = 0.05  # the exchanger's equation has no solution once the return reaches the collector's cold end
IDLE_KW_K = 1e-4  # leaves the solver an interior in the limits that bind only on a running field


def exchanger_inlet_c(return_c: Quantity, collector: Collector) -> Quantity:
    """The return, wherever the field can run. Beyond that it is level, so that an unbuilt field constrains nothing."""
    return smooth_min(return_c, collector.cold_c - LEAST_COLD_GAP_K / 2, width=LEAST_COLD_GAP_K / 20)


def declare_solar_field(block: pyo.Block, name: str, case: Case, collector: Collector, return_c: pyo.Var) -> None:
    producer = case.producers[name]
    yield_kw = collector.yield_kw_m2 * block.model().area_m2[name]
    inlet_c = exchanger_inlet_c(return_c, collector)
    hot_gap_k, cold_gap_k = collector.hot_c - block.supply_c, collector.cold_c - inlet_c

    block.sun = pyo.Constraint(
        expr=block.heat_kw <= yield_kw if producer.curtailment else block.heat_kw == yield_kw,
        doc="All of the field's yield enters the network, or with curtailment, any part of it.",
    )
    block.exchanger = pyo.Constraint(
        expr=hot_gap_k + cold_gap_k == gap_sum_k(hot_gap_k - cold_gap_k, collector.mean_gap_k),
        doc="The exchanger sets the temperature at which the field feeds the network.",
    )
    block.heating = pyo.Constraint(
        expr=block.heat_kw == heat_kw(block.flow_kg_s, block.supply_c, inlet_c),
        doc="The heat lifts the flow from the return temperature to the producer's own.",
    )
    block.cold_return = pyo.Constraint(
        expr=block.heat_kw * (return_c - collector.cold_c + LEAST_COLD_GAP_K) <= IDLE_KW_K,
        doc="A running field needs a return below the collector's cold temperature.",
    )
    if producer.max_supply_c is not None:
        block.hot_supply = pyo.Constraint(
            expr=block.heat_kw * (block.supply_c - producer.max_supply_c) <= IDLE_KW_K,
            doc="A running field feeds at no more than its `max_supply_c`.",
        )
    loop_kw = collector.pump_kw(block.heat_kw, case.settings.network.pump_efficiency)
    block.input_kw = pyo.Expression(expr=loop_kw, doc="Electricity for the collector loop's pump.")
