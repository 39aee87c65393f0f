"""How far one period's tables are from each balance and limit, with no smoothing and no Pyomo."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.sizing import simultaneity
from retrofit_pyomo.physics import pipes as pipe_physics
from retrofit_pyomo.physics import substations, water
from retrofit_pyomo.physics.exchangers import other_gap_k
from retrofit_pyomo.technologies import SolarThermal, Technology

Residuals = Iterator[tuple[str, pd.Series]]
"""(check, its residual by the id of what it is about). NaN is a failure."""

_SMALLEST_GAP_K = 1e-12


@dataclass(frozen=True, eq=False)
class PeriodTables:
    """One period's rows by id, joined with the case's own columns."""

    case: Case
    period: str
    sizes: Mapping[str, float]
    network_of: Mapping[str, int]
    friction: pipe_physics.FrictionLaw
    producers: pd.DataFrame
    consumers: pd.DataFrame
    pipes: pd.DataFrame
    nodes: pd.DataFrame

    def at(self, nodes: pd.Series, column: str) -> pd.Series:
        return pd.Series(self.nodes[column].to_numpy(float)[self.nodes.index.get_indexer(nodes)], nodes.index)

    def summed_by_node(self, *parts: tuple[pd.Series, pd.Series]) -> pd.Series:
        """Adds up (nodes, values) pairs, and lets a NaN through."""
        total = np.zeros(len(self.nodes))
        for nodes, values in parts:
            np.add.at(total, self.nodes.index.get_indexer(nodes), values.to_numpy(float))
        return pd.Series(total, self.nodes.index)

    @cached_property
    def weather(self) -> dict[str, float]:
        return self.case.periods.loc[self.period].to_dict()

    @cached_property
    def running(self) -> pd.DataFrame:
        return self.producers[self.producers["flow_kg_s"] != 0]

    @cached_property
    def drawing(self) -> pd.DataFrame:
        return self.consumers[self.consumers["flow_kg_s"] != 0]


def residuals(t: PeriodTables) -> Residuals:
    for group in (_hydraulics, _mixing, _substations, _producers, _reserve):
        yield from group(t)


def reworked_inputs(t: PeriodTables) -> pd.DataFrame:
    """Each producer's heat, fuel and pumping, worked out again from flows, temperatures and pressures alone."""
    pump_efficiency = t.case.settings.network.pump_efficiency
    inputs = pd.DataFrame(0.0, t.producers.index, ["heat_kw", "input_kw", "pump_kw"])
    for name, unit in t.running.iterrows():
        node, technology = t.nodes.loc[unit["node"]], t.case.technology(name)
        heat_kw = water.heat_kw(unit["flow_kg_s"], unit["supply_c"], node["return_c"])
        if isinstance(technology, Technology):
            input_kw = heat_kw / technology.efficiency(unit["supply_c"], node["return_c"], t.weather)
        else:
            collector = technology.collector(t.weather, radiator_cold_c=-np.inf)
            input_kw = collector.pump_kw(heat_kw, pump_efficiency) if collector else np.nan
        inputs.loc[name] = heat_kw, input_kw, water.pump_kw(unit["flow_kg_s"], node["dp_bar"], pump_efficiency)
    return inputs


def _hydraulics(t: PeriodTables) -> Residuals:
    pipes, fed_kg_s, drawn_kg_s = t.pipes, t.producers["flow_kg_s"], t.consumers["flow_kg_s"]
    surplus_kg_s = t.summed_by_node(
        (pipes["from"], -pipes["flow_kg_s"]),
        (pipes["to"], pipes["flow_kg_s"]),
        (t.producers["node"], fed_kg_s),
        (t.consumers["node"], -drawn_kg_s),
    )
    backward_kg_s = -pd.concat([fed_kg_s, drawn_kg_s, t.consumers["bypass_kg_s"]])
    yield "mass", 100 * pd.concat([surplus_kg_s.abs(), backward_kg_s]) / max(drawn_kg_s.sum(), 1e-12)
    flow, length, bore, roughness = pipes[["flow_kg_s", "length_m", "diameter_m", "roughness_mm"]].to_numpy(float).T
    loss_bar = 2 * pipe_physics.friction_bar(flow, length, bore, roughness, t.friction)
    yield "momentum", (t.at(pipes["from"], "dp_bar") - t.at(pipes["to"], "dp_bar") - loss_bar).abs()
    yield "lift", t.at(t.producers["node"], "dp_bar") - t.case.settings.network.max_lift_bar


def _mixing(t: PeriodTables) -> Residuals:
    pipes = t.pipes[t.pipes["flow_kg_s"] != 0]
    forward, speed_kg_s = pipes["flow_kg_s"] > 0, pipes["flow_kg_s"].abs()
    near, far = pipes["from"].where(forward, pipes["to"]), pipes["to"].where(forward, pipes["from"])
    cooling_kg_s = pipe_physics.cooling_flow_kg_s(pipes["length_m"], pipes["heat_loss_w_per_m_k"])
    error_kw = 0.0
    for side, source, target, units in (("supply_c", near, far, t.running), ("return_c", far, near, t.drawing)):
        arriving_c = pipe_physics.outlet_c(t.at(source, side), t.weather["ground_c"], speed_kg_s, cooling_kg_s)
        surplus_kw = t.summed_by_node(
            (target, water.heat_kw(speed_kg_s, arriving_c, t.at(target, side))),
            (units["node"], water.heat_kw(units["flow_kg_s"], units[side], t.at(units["node"], side))),
        )
        error_kw += surplus_kw.abs().sum(skipna=False)
    yield "mixing", pd.Series({"all nodes": 100 * error_kw / max(t.consumers["demand_kw"].sum(), 1e-12)})


def _substations(t: PeriodTables) -> Residuals:
    shut, served = t.consumers[t.consumers["demand_kw"] == 0], t.consumers[t.consumers["demand_kw"] > 0]
    yield "heat", shut["flow_kg_s"].where(shut["flow_kg_s"] == 0, np.inf)
    supply_c, demand_kw = t.at(served["node"], "supply_c"), served["demand_kw"]
    heat_kw = water.heat_kw(served["flow_kg_s"], supply_c, served["return_c"])
    for given_kw in (heat_kw, served["heat_kw"]):
        yield "heat", 100 * (given_kw / demand_kw - 1).abs()

    exchanger_kg_s = served["flow_kg_s"] - served["bypass_kg_s"]
    outlet_c = supply_c - heat_kw / (water.CP_KJ_PER_KG_K * exchanger_kg_s)
    figures = served.to_records(index=False)  # arithmetic on these is many times quicker than on columns
    hot_c, cold_c = substations.radiator_temperatures_c(figures.demand_kw, figures)
    mean_gap_k = figures.demand_kw / substations.exchanger_kw_per_k(figures)
    yield "exchanger", _exchanger_error_k(supply_c - hot_c, outlet_c - cold_c, mean_gap_k)
    yield "exchanger", (served["supply_c"] - supply_c).abs()
    yield "valve", substations.needed_dp_bar(exchanger_kg_s.to_numpy(), figures) - t.at(served["node"], "dp_bar")
    yield "hot_water", (served["min_supply_c"] - supply_c)[served["min_supply_c"].notna()]


def _exchanger_error_k(a: pd.Series, b: pd.Series, mean_gap_k: np.ndarray | float) -> pd.Series:
    """How far either end's temperature must move. Where one gap is all but zero, only that one is well defined."""
    gaps_k = np.array([a, b], dtype=float)
    errors_k = np.abs(gaps_k[::-1] - other_gap_k(np.maximum(gaps_k, _SMALLEST_GAP_K), mean_gap_k))
    return pd.Series(np.maximum(errors_k.min(axis=0), -gaps_k.min(axis=0)), a.index)


def _producers(t: PeriodTables) -> Residuals:
    case, heat_kw = t.case, reworked_inputs(t)["heat_kw"]
    percent_per_kw = 100 / t.consumers["peak_kw"].sum()
    yield "capacity", percent_per_kw * np.maximum((heat_kw - t.producers["heat_kw"]).abs(), -heat_kw)
    for name, unit in t.producers.iterrows():
        technology, highest_c = case.technology(name), case.max_supply_c(name)
        if isinstance(technology, SolarThermal):
            yield from _solar_field(t, name, technology, heat_kw[name], percent_per_kw)
        else:
            excess_kw = simultaneity(case, t.period) * heat_kw[name] - t.sizes[name]
            yield "capacity", pd.Series({name: percent_per_kw * excess_kw})
        if unit["flow_kg_s"] != 0:
            lowest_c = -np.inf if case.is_solar(name) else case.producers[name].min_supply_c
            allowed_c = np.clip(unit["supply_c"], lowest_c, np.inf if highest_c is None else highest_c)
            yield "supply_temperature", pd.Series({name: abs(unit["supply_c"] - allowed_c)})


def _solar_field(t: PeriodTables, name: str, field: SolarThermal, heat_kw: float, percent_per_kw: float) -> Residuals:
    unit = t.producers.loc[[name]]
    network = t.network_of[t.case.producers[name].node]
    served = t.consumers[(t.consumers["demand_kw"] > 0) & (t.consumers["node"].map(t.network_of) == network)]
    collector = None
    if len(served):
        _, cold_c = substations.radiator_temperatures_c(served["demand_kw"], served)
        collector = field.collector(t.weather, float(np.average(cold_c, weights=served["demand_kw"])))
    excess_kw = heat_kw - (collector.yield_kw_m2 * t.sizes[name] if collector else 0.0)
    curtailable = t.case.producers[name].curtailment
    yield "solar_yield", pd.Series({name: percent_per_kw * (excess_kw if curtailable else abs(excess_kw))})
    if collector and name in t.running.index:
        gaps_k = collector.hot_c - unit["supply_c"], collector.cold_c - t.at(unit["node"], "return_c")
        yield "exchanger", _exchanger_error_k(*gaps_k, collector.mean_gap_k)


def _reserve(t: PeriodTables) -> Residuals:
    peak = t.case.settings.peak
    if not (peak.reserve_margin or peak.survive_loss_of_one):
        return
    firm = t.producers[[not t.case.is_solar(name) for name in t.producers.index]]
    for _, units in firm.groupby(firm["node"].map(t.network_of)):
        capacity_kw = pd.Series({name: t.sizes[name] for name in units.index})
        load_kw = simultaneity(t.case, t.period) * units["heat_kw"].sum()
        needed_kw = np.maximum((1 + peak.reserve_margin) * load_kw, load_kw + peak.survive_loss_of_one * capacity_kw)
        yield "reserve", 100 * (needed_kw - capacity_kw.sum()) / t.consumers["peak_kw"].sum()
