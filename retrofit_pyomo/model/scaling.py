"""Scaling factors that bring variables and rows near one, judged from the starting state."""

from collections.abc import Iterable

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.graph import EITHER_WAY
from retrofit_pyomo.model.steady_state import Estimator, State

TYPICAL_K = 10.0
TYPICAL_EUR_PER_KWH = 0.05
TYPICAL_KG_PER_KWH = 0.1
TYPICAL_KW_M2 = 0.2
SCALED_TOTAL_COST = 1000.0  # large against the barrier terms of hundreds of valves


def declare_scaling(model: pyo.ConcreteModel, case: Case, states: dict[str, State]) -> None:
    model.scaling_factor = factors = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    peak_kw = float(case.demand_kw.sum(axis=1).max())
    _scale(factors, model.capacity_kw.values(), peak_kw)
    _scale(factors, model.area_m2.values(), case.annual_heat_kwh / 8760 / TYPICAL_KW_M2)
    typical_eur = case.annuity_years * case.annual_heat_kwh * TYPICAL_EUR_PER_KWH + 100 * peak_kw
    factors[model.objective] = SCALED_TOTAL_COST / typical_eur
    if model.component("co2_cap") is not None:
        factors[model.co2_cap] = 1 / TYPICAL_KG_PER_KWH
    for period, state in states.items():
        _scale_network(factors, model.period[period], state)
        _scale_plant(factors, model.period[period], state)


def _scale_network(factors: pyo.Suffix, block: pyo.Block, state: State) -> None:
    layout, nodes, substations = block.layout, block.nodes, block.substations
    ends = Estimator(layout)
    drawn_kg_s = state.draw_kg_s + state.bypass_kg_s
    # Where the flow may turn, its start says little about its size.
    least_kg_s = np.where(layout.pipes["direction"] == EITHER_WAY, drawn_kg_s.mean(), 0.0)
    pipe_kg_s = np.maximum(np.abs(state.pipe_kg_s), least_kg_s)
    node_kg_s = np.zeros(ends.size)
    for at, flow_kg_s in ((ends.tail, pipe_kg_s), (ends.head, pipe_kg_s), (ends.taps, drawn_kg_s)):
        np.maximum.at(node_kg_s, at, flow_kg_s)

    _scale(factors, block.pipes.flow_kg_s.values(), pipe_kg_s)
    _scale(factors, nodes.mass.values(), node_kg_s)
    for rows, streams in ((nodes.supply_mixing, nodes.supply_streams), (nodes.return_mixing, nodes.return_streams)):
        _scale(factors, rows.values(), TYPICAL_K * np.where([streams[n] > 1 for n in nodes.ids], node_kg_s, 1.0))
    for temperatures in (nodes.supply_c, nodes.return_c, substations.outlet_c):
        _scale(factors, temperatures.values(), TYPICAL_K)
    _scale(factors, substations.flow_kg_s.values(), state.draw_kg_s)
    _scale(factors, substations.bypass_kg_s.values(), drawn_kg_s[layout.consumers["min_supply_c"].notna()])
    demand_kw = layout.consumers["demand_kw"].to_numpy()
    _scale(factors, substations.demand.values(), demand_kw)


def _scale_plant(factors: pyo.Suffix, block: pyo.Block, state: State) -> None:
    layout = block.layout
    for network, names in layout.networks.items():
        own = np.isin(list(layout.site_of), names)
        load_kw = max(float(layout.consumers_in(network)["demand_kw"].sum()), float(state.heat_kw[own].sum()))
        for producer in (block.producers[name] for name in names):
            _scale(factors, [producer.flow_kg_s], float(state.feed_kg_s[own].sum()))
            _scale(factors, [producer.supply_c], TYPICAL_K)
            rows_in_kw = (row for row in producer.component_objects(pyo.Constraint) if row.local_name != "exchanger")
            _scale(factors, [producer.heat_kw, *rows_in_kw], load_kw)
    for name in ("reserve_margin", "loss_of_one"):
        if (rows := block.component(name)) is not None:
            _scale(factors, rows.values(), float(state.heat_kw.sum()))


def _scale(factors: pyo.Suffix, items: Iterable, typical: np.ndarray | float) -> None:
    items = list(items)
    factors.update(zip(items, np.broadcast_to(1 / typical, len(items)).tolist(), strict=True))
