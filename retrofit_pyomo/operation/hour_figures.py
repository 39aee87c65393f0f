"""The few figures that are kept of each hour of a replay, read off the solved model of that hour."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.model.components.pipes import frozen_pipes
from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.model.producer import BINDING_K, producers
from retrofit_pyomo.model.single_hour import HOUR
from retrofit_pyomo.physics.maths import log_mean
from retrofit_pyomo.results.answer import duty_columns
from retrofit_pyomo.technologies import Technology

CAPACITY, LIFT, TEMPERATURE = "capacity", "lift", "temperature"
OF_PIPES = {"flow_limit": "pipe size"} | dict.fromkeys(("max_pressure", "min_pressure", "vapour_pressure"), "pressure")
LEAST_SHORT_SHARE = 1e-4  # of a consumer's demand; less is the solver's round-off
AT_LIMIT_SHARE = 0.999


def idle_figures(plant: Case) -> dict[str, Any]:
    """Those of an hour with no demand."""
    zeros = ("heat_kw", "heat_loss_kw", "lift_bar", "cost_eur_per_h", "co2_kg_per_h", "curtailed_kw", "shortfall_kw")
    duties = (column for name in plant.producers for column in duty_columns(name).values())
    figures: dict[str, Any] = dict.fromkeys([*zeros, *duties], 0.0)
    return figures | {"supply_c": np.nan, "return_c": np.nan, "limit": "", "frozen_pipe": "", "doubts": ()}


def hour_figures(model: pyo.ConcreteModel) -> dict[str, Any]:
    hour = model.period[HOUR]
    layout, nodes = hour.layout, hour.nodes
    running = {name: hour.producers[name] for name in layout.site_of if hour.producers[name].flow_kg_s.value}
    flows_kg_s = [unit.flow_kg_s.value for unit in running.values()]
    heat_kw = sum(unit.heat_kw.value for unit in running.values())
    short = {c: share.value for c, share in hour.short_share.items() if share.value > LEAST_SHORT_SHARE}
    shortfall_kw = math.fsum(share * hour.demand_kw[c].value for c, share in short.items())
    return {
        "heat_kw": heat_kw,
        "heat_loss_kw": heat_kw + shortfall_kw - sum(demand_kw.value for demand_kw in hour.demand_kw.values()),
        "supply_c": np.average([unit.supply_c.value for unit in running.values()], weights=flows_kg_s),
        "return_c": np.average([nodes.return_c[layout.site_of[name]].value for name in running], weights=flows_kg_s),
        "lift_bar": max(nodes.dp_bar[layout.site_of[name]].value for name in running),
        "cost_eur_per_h": pyo.value(hour.cost_eur_per_h),
        "co2_kg_per_h": pyo.value(hour.co2_kg_per_h),
        "curtailed_kw": math.fsum(producer.curtailed_kw(hour) for producer in producers(model)),
        "shortfall_kw": shortfall_kw,
        "limit": _limit(model, max(short, key=short.__getitem__)) if short else "",
        "frozen_pipe": next(iter(frozen_pipes(hour)), ""),
        "doubts": tuple(_doubts(model, running)),
        **{
            column: float(pyo.value(unit.component(key)))
            for name, unit in hour.producers.items()
            for key, column in duty_columns(name).items()
        },
    }


def _doubts(model: pyo.ConcreteModel, running: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each unit whose efficiency is doubtful at this hour's temperatures, and why."""
    hour = model.period[HOUR]
    for name in running:
        if isinstance(technology := model.case.technology(name), Technology):
            return_c = hour.nodes.return_c[hour.layout.site_of[name]].value
            if why := technology.operation_warning(hour.producers[name].supply_c.value, return_c, hour.layout.weather):
                yield name, why


def with_stranded(figures: dict[str, Any], layout: Layout) -> dict[str, Any]:
    """Where no producer is available, the whole demand goes short. The hour's model knows nothing of it."""
    if not (layout.stranded_kw and figures["solved"]):
        return figures
    return figures | {"shortfall_kw": figures["shortfall_kw"] + sum(layout.stranded_kw.values()), "limit": CAPACITY}


def is_full(model: pyo.ConcreteModel, units: Iterable[str]) -> bool:
    hour = model.period[HOUR]
    most_kw = {producer.name: producer.most_kw(hour) for producer in producers(model)}
    return all(hour.producers[name].heat_kw.value >= AT_LIMIT_SHARE * most_kw[name] for name in units)


def _limit(model: pyo.ConcreteModel, coldest: str) -> str:
    """Why this consumer goes short."""
    hour, case = model.period[HOUR], model.case
    layout, consumer = hour.layout, hour.layout.consumer[coldest]
    units = [name for name in layout.networks[consumer.network] if name in case.dispatchable]
    if is_full(model, units):
        return CAPACITY
    supply_c = hour.nodes.supply_c[consumer.node].value
    gaps_k = np.array([supply_c - consumer.hot_c, supply_c - consumer.cold_c])
    if gaps_k.min() <= 0 or log_mean(*gaps_k) < consumer.mean_gap_k:  # no flow, however large, would do
        return TEMPERATURE
    if supply_c < consumer.min_supply_c - BINDING_K:
        return TEMPERATURE
    lift_bar = max(hour.nodes.dp_bar[layout.site_of[name]].value for name in units)
    if lift_bar >= AT_LIMIT_SHARE * case.settings.network.max_lift_bar:
        return LIFT
    rows = (row for limit in model.limits if limit.rows.local_name in OF_PIPES for row in limit.rows.values())
    reached = (row for row in rows if row.slack() * model.scaling_factor.get(row, 1.0) < 1 - AT_LIMIT_SHARE)
    return next((OF_PIPES[row.parent_component().local_name] for row in reached), CAPACITY)
