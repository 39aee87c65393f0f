"""The open consumers: an exchanger that meets the demand, a valve, and a bypass where hot water needs one."""

from collections.abc import Iterator

import pyomo.core as pyo

from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.model.nodes import Stream
from retrofit_pyomo.physics.exchangers import gap_sum_k
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.substations import needed_dp_bar
from retrofit_pyomo.physics.water import heat_kw


def declare_substations(block: pyo.Block, layout: Layout, nodes: pyo.Block) -> None:
    consumer = layout.consumer
    supply_c = {c: nodes.supply_c[row.node] for c, row in consumer.items()}
    block.ids = pyo.Set(initialize=list(consumer))
    block.hot_water_ids = pyo.Set(initialize=list(layout.consumers["min_supply_c"].dropna().index))
    block.flow_kg_s = pyo.Var(block.ids, bounds=(0, None), doc="Through the exchanger.")
    block.outlet_c = pyo.Var(block.ids, doc="Of the exchanger, on the network's side.")
    block.bypass_kg_s = pyo.Var(block.hot_water_ids, bounds=(0, None), doc="From supply straight to return.")

    @block.Constraint(block.ids, doc="The water gives up exactly the demand.")
    def demand(b: pyo.Block, c: str) -> Quantity:
        return heat_kw(b.flow_kg_s[c], supply_c[c], b.outlet_c[c]) == consumer[c].demand_kw

    @block.Constraint(block.ids, doc="The exchanger's two temperature gaps have the log mean that passes the demand.")
    def exchanger(b: pyo.Block, c: str) -> Quantity:
        hot_gap_k, cold_gap_k = supply_c[c] - consumer[c].hot_c, b.outlet_c[c] - consumer[c].cold_c
        return hot_gap_k + cold_gap_k == gap_sum_k(hot_gap_k - cold_gap_k, consumer[c].mean_gap_k)

    @block.Constraint(block.ids, doc="The differential pressure is at least what the fully open valve needs.")
    def valve(b: pyo.Block, c: str) -> Quantity:
        return needed_dp_bar(b.flow_kg_s[c], consumer[c]) <= nodes.dp_bar[consumer[c].node]

    @block.Constraint(block.hot_water_ids, doc="The supply is hot enough for tap water.")
    def hot_water(b: pyo.Block, c: str) -> Quantity:
        return supply_c[c] >= consumer[c].min_supply_c


def substation_streams(block: pyo.Block, layout: Layout, nodes: pyo.Block) -> Iterator[Stream]:
    """What the substations take from the supply side and give to the return side."""
    for c, consumer in layout.consumer.items():
        yield Stream(consumer.node, block.flow_kg_s[c], block.outlet_c[c])
    for c, bypass in block.bypass_kg_s.items():
        node = layout.consumer[c].node
        yield Stream(node, bypass, nodes.supply_c[node])
