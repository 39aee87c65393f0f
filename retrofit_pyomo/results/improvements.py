"""What holds the temperature up: the substations and pipes, ranked by what a better one would save.

An improvement leaves some of the model's rows out of balance at the optimum. Each row's multiplier is the price of
that imbalance, so their products, summed over the periods, are the saving to first order.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.records import numeric_records
from retrofit_pyomo.model.edits import edited_equations
from retrofit_pyomo.model.stages import stages_of
from retrofit_pyomo.physics.exchangers import gap_sum_k
from retrofit_pyomo.physics.pipes import friction_bar, outlet_c
from retrofit_pyomo.physics.substations import exchanger_at
from retrofit_pyomo.results.answer import Answer, Tables
from retrofit_pyomo.results.verification.components.nodes import MIXING
from retrofit_pyomo.results.verification.components.pipes import MOMENTUM
from retrofit_pyomo.results.verification.components.substations import EXCHANGER

EXCHANGER_FACTOR = 1.5
RADIATOR_COOLER_K = 3.0
BORE_FACTOR = 1.25  # about one nominal size
HEAT_LOSS_FACTOR = 0.75
MEASURES = {
    "larger_exchanger": f"an exchanger with {100 * (EXCHANGER_FACTOR - 1):.0f} % more surface",
    "cooler_radiators": f"radiators that run {RADIATOR_COOLER_K:g} K cooler",
    "wider_bore": f"a {100 * (BORE_FACTOR - 1):.0f} % wider bore with the same heat loss",
    "better_insulation": f"{100 * (1 - HEAT_LOSS_FACTOR):.0f} % less heat loss",
}
CAVEAT = (
    "Each saving is a first-order estimate over the horizon, for that one change and before its cost. It is too high "
    "where another consumer would soon become the critical one. Before you invest, have it confirmed."
)
KINDS = {"substations": "consumer", "pipes": "pipe"}
"""The two lists, and the key of an entry's id."""
LISTED = 10
LEAST_SAVING_EUR = 1.0


def improvements(model: pyo.ConcreteModel, case: Case, answer: Answer) -> dict[str, Any] | None:
    """The `improvements` of summary.json. None with no multipliers, or where a user has changed what they price."""
    if not len(model.dual) or model.objective.local_name in (edited := edited_equations(model)):
        return None
    priced = [name for check in (MOMENTUM, MIXING, EXCHANGER) for name in check.equations]
    if not edited.isdisjoint([model.total_cost_eur.local_name, *priced]):
        return None
    by_stage = [savings_eur(stage, case, own) for stage, own in zip(stages_of(model), answer.by_stage(), strict=True)]
    lists = {key: _ranked(sum(own), kind) for (key, kind), *own in zip(KINDS.items(), *by_stage, strict=True)}
    return {"caveat": CAVEAT, "measures": dict(MEASURES), **lists}


def changed_cells(case: Case, name: str, measure: str) -> dict[str, pd.DataFrame]:
    """The cells of the case's tables that make this change."""
    if measure == "larger_exchanger":
        return {"consumers": EXCHANGER_FACTOR * case.consumers.loc[[name], ["exchanger_factor"]]}
    if measure == "cooler_radiators":  # the exchanger and the valve stay, so their design point moves along
        own = case.consumers.loc[[name]]
        temperatures_c = own[["radiator_supply_c", "radiator_return_c", "design_supply_c", "design_return_c"]]
        return {"consumers": temperatures_c.sub(_cooler_k(own), axis=0)}
    factors = {"wider_bore": [BORE_FACTOR, 1.0], "better_insulation": [1.0, HEAT_LOSS_FACTOR]}[measure]
    return {"pipes": case.pipes.loc[[name], ["diameter_m", "heat_loss_w_per_m_k"]] * factors}


def _cooler_k(consumer: Any) -> np.ndarray:
    return np.minimum(RADIATOR_COOLER_K, (consumer.radiator_return_c - consumer.room_c) / 2)


def savings_eur(model: pyo.ConcreteModel, case: Case, tables: Tables) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of the substations and of the pipes: a row for each, and a column for each measure."""
    consumers, pipes = case.consumers.index, case.pipes.index
    at_substations, in_pipes = np.zeros((len(consumers), 2)), np.zeros((len(pipes), 2))
    flows_kg_s = tables.pipes["flow_kg_s"].to_numpy().reshape(len(model.period), len(pipes))
    for period, flow_kg_s in zip(model.period.values(), flows_kg_s, strict=True):
        if not period.layout.site_of:
            continue
        at_substations[consumers.get_indexer(period.layout.consumers.index)] += _substation_savings_eur(period)
        live = pipes.get_indexer(period.layout.pipes.index)
        in_pipes[live] += _pipe_savings_eur(period, flow_kg_s[live])
    names = list(MEASURES)
    return pd.DataFrame(at_substations, consumers, names[:2]), pd.DataFrame(in_pipes, pipes, names[2:])


def _substation_savings_eur(period: pyo.Block) -> np.ndarray:
    consumer = numeric_records(period.layout.consumers)
    supply_c = _values(period.nodes.supply_c, period.layout.consumers["node"])
    leaving_c = _values(period.substations.outlet_c, period.substations.ids)

    def imbalance_k(hot_c: np.ndarray, cold_c: np.ndarray, mean_gap_k: np.ndarray) -> np.ndarray:
        hot_gap_k, cold_gap_k = supply_c - hot_c, leaving_c - cold_c
        return hot_gap_k + cold_gap_k - gap_sum_k(hot_gap_k - cold_gap_k, mean_gap_k)

    cooler, cooler_k = consumer.copy(), _cooler_k(consumer)
    cooler.radiator_supply_c = consumer.radiator_supply_c - cooler_k
    cooler.radiator_return_c = consumer.radiator_return_c - cooler_k
    improved_k = [
        imbalance_k(consumer.hot_c, consumer.cold_c, consumer.mean_gap_k / EXCHANGER_FACTOR),
        imbalance_k(*exchanger_at(consumer.demand_kw, cooler)[:2], consumer.mean_gap_k),
    ]
    now_k = imbalance_k(consumer.hot_c, consumer.cold_c, consumer.mean_gap_k)
    return (_multipliers(period.substations.exchanger, period.substations.ids) * (improved_k - now_k)).T


def _pipe_savings_eur(period: pyo.Block, flow_kg_s: np.ndarray) -> np.ndarray:
    layout, nodes = period.layout, period.nodes
    pipe = {key: column.to_numpy() for key, column in layout.pipes.items()}

    def loss_bar(diameter_m: np.ndarray) -> np.ndarray:
        return 2 * friction_bar(flow_kg_s, pipe["length_m"], diameter_m, pipe["roughness_mm"], layout.friction)

    spared_bar = loss_bar(pipe["diameter_m"]) - loss_bar(BORE_FACTOR * pipe["diameter_m"])
    speed_kg_s = np.maximum(np.abs(flow_kg_s), 1e-300)
    near, far = np.where(flow_kg_s >= 0, [pipe["tail"], pipe["head"]], [pipe["head"], pipe["tail"]]).tolist()
    warmth_eur = np.zeros(len(flow_kg_s))
    for inlet_c, outlets, mixing, mixes in (
        (_values(nodes.supply_c, near), far, nodes.supply_mixing, nodes.supply_mixes),
        (_values(nodes.return_c, far), near, nodes.return_mixing, nodes.return_mixes),
    ):
        improved_c, now_c = (
            outlet_c(inlet_c, layout.weather["ground_c"], speed_kg_s, factor * pipe["cooling_kg_s"])
            for factor in (HEAT_LOSS_FACTOR, 1.0)
        )
        weight = np.where([mixes[node] for node in outlets], speed_kg_s, 1.0)  # as the mixing rows have it
        warmth_eur += _multipliers(mixing, outlets) * weight * (improved_c - now_c)
    return np.column_stack([_multipliers(period.pipes.momentum, period.pipes.ids) * spared_bar, warmth_eur])


def _values(variable: pyo.Var, ids: Iterable[str]) -> np.ndarray:
    return np.array([variable[name].value for name in ids], dtype=float)


def _multipliers(rows: pyo.Constraint, ids: Iterable[str]) -> np.ndarray:
    dual = rows.model().dual
    return np.array([dual.get(rows[name], 0.0) for name in ids], dtype=float)


def _ranked(savings: pd.DataFrame, kind: str) -> list[dict[str, Any]]:
    figures = savings.to_numpy()
    best = np.argsort(-figures, axis=None, kind="stable")[:LISTED]
    return [
        {kind: savings.index[row], "measure": savings.columns[column], "saving_eur": float(figures[row, column])}
        for row, column in zip(*np.unravel_index(best, figures.shape), strict=True)
        if figures[row, column] >= LEAST_SAVING_EUR
    ]
