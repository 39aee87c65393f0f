"""The result tables, read off a solved model. Everything in the case has a row in every period."""

import numpy as np
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.graph import flow_directions, network_numbers
from retrofit_pyomo.case.sizing import simultaneity
from retrofit_pyomo.physics.pipes import cooling_flow_kg_s, outlet_c, velocity_m_s
from retrofit_pyomo.physics.substations import valve_opening
from retrofit_pyomo.physics.water import heat_kw
from retrofit_pyomo.results.result import Tables

BINDING_SHARE = 1e-4
BINDING_K = 0.01


def read_tables(model: pyo.ConcreteModel, case: Case) -> Tables:
    rows = []
    frames: dict[str, dict[str, pd.DataFrame]] = {name: {} for name in ("producer", "consumer", "pipe", "node")}
    for period, block in model.period.items():
        flow_kg_s = _pipe_flows(block, case)
        nodes = _nodes(block, case, flow_kg_s)
        producers, consumers = _producers(block, case, nodes), _consumers(block, case, nodes)
        pipes = _pipes(case, flow_kg_s, nodes, block.layout.weather["ground_c"])
        rows.append(_period(block, case, producers, consumers, pipes))
        for by_period, frame in zip(frames.values(), (producers, consumers, pipes, nodes), strict=True):
            by_period[period] = frame
    stacked = (pd.concat(by_period, names=["period", name]).reset_index() for name, by_period in frames.items())
    return Tables(pd.DataFrame(rows), *stacked)


def _values(variable: pyo.Var) -> pd.Series:
    return pd.Series(variable.extract_values(), dtype=float)


def _running(block: pyo.Block) -> list[str]:
    return [name for name in block.layout.site_of if block.producers[name].flow_kg_s.value != 0]


def _pipe_flows(block: pyo.Block, case: Case) -> pd.Series:
    layout, flow_kg_s = block.layout, _values(block.pipes.flow_kg_s)
    sites = {layout.site_of[name] for name in _running(block)}
    if sites != set(layout.site_of.values()):  # the way to an idle site is a dead end, and its flow only round-off
        flow_kg_s = flow_kg_s[list(flow_directions(layout.pipes, sites, set(layout.consumers["node"])))]
    return flow_kg_s.reindex(case.pipes.index, fill_value=0.0)


def _nodes(block: pyo.Block, case: Case, flow_kg_s: pd.Series) -> pd.DataFrame:
    columns = ("supply_c", "return_c", "dp_bar")
    nodes = pd.DataFrame({name: _values(block.nodes.component(name)) for name in columns}).reindex(case.nodes)
    wet, dry = case.pipes[flow_kg_s != 0], case.pipes[flow_kg_s == 0]
    flowing = nodes.index.isin([*wet["from"], *wet["to"], *block.layout.consumers["node"]])
    nodes.loc[~flowing, ["supply_c", "return_c"]] = np.nan
    # Standing water loses no pressure, so a dead end has that of the node that it hangs on.
    dead_end = pd.Series(network_numbers(dry, ()), dtype=float).reindex(nodes.index)
    inherited_bar = dead_end.map(nodes["dp_bar"].groupby(dead_end).first())
    return nodes.assign(dp_bar=nodes["dp_bar"].fillna(inherited_bar).fillna(0.0))


def _pipes(case: Case, flow_kg_s: pd.Series, nodes: pd.DataFrame, ground_c: float) -> pd.DataFrame:
    pipes = case.pipes
    forward, speed_kg_s = flow_kg_s >= 0, flow_kg_s.abs()
    near, far = pipes["from"].where(forward, pipes["to"]), pipes["to"].where(forward, pipes["from"])
    cooling_kg_s = cooling_flow_kg_s(pipes["length_m"], pipes["heat_loss_w_per_m_k"])
    loss_kw = sum(
        heat_kw(speed_kg_s, inlet_c, outlet_c(inlet_c, ground_c, speed_kg_s, cooling_kg_s))
        for inlet_c in (near.map(nodes["supply_c"]), far.map(nodes["return_c"]))
    )
    return pd.DataFrame(
        {
            "flow_kg_s": flow_kg_s,
            "velocity_m_s": velocity_m_s(speed_kg_s, pipes["diameter_m"]),
            "heat_loss_kw": pd.Series(loss_kw).where(speed_kg_s > 0, 0.0),
            "friction_bar": (near.map(nodes["dp_bar"]) - far.map(nodes["dp_bar"])).where(speed_kg_s > 0, 0.0),
        }
    ).astype(float)


def _consumers(block: pyo.Block, case: Case, nodes: pd.DataFrame) -> pd.DataFrame:
    """`flow_kg_s` and `return_c` are what the network sees, the bypass included."""
    consumers, substations = case.consumers, block.substations
    exchanger_kg_s = _values(substations.flow_kg_s).reindex(consumers.index, fill_value=0.0)
    bypass_kg_s = _values(substations.bypass_kg_s).reindex(consumers.index, fill_value=0.0)
    exchanger_c = _values(substations.outlet_c).reindex(consumers.index)
    flow_kg_s = exchanger_kg_s + bypass_kg_s
    supply_c = consumers["node"].map(nodes["supply_c"]).where(flow_kg_s != 0)
    dp_bar = consumers["node"].map(nodes["dp_bar"])
    return pd.DataFrame(
        {
            "heat_kw": heat_kw(exchanger_kg_s, supply_c, exchanger_c).where(flow_kg_s != 0, 0.0),
            "flow_kg_s": flow_kg_s,
            "supply_c": supply_c,
            "return_c": exchanger_c + bypass_kg_s / flow_kg_s * (supply_c - exchanger_c),
            "valve_opening": valve_opening(exchanger_kg_s, dp_bar, consumers),
            "dp_bar": dp_bar,
            "bypass_kg_s": bypass_kg_s,
        }
    )


def _producers(block: pyo.Block, case: Case, nodes: pd.DataFrame) -> pd.DataFrame:
    rows, running = {}, _running(block)
    for name, unit in block.producers.items():
        node, collector = nodes.loc[case.producers[name].node], block.layout.collectors.get(name)
        runs = name in running
        sun_kw = collector.yield_kw_m2 * block.model().area_m2[name].value if collector else 0.0
        rows[name] = {
            "heat_kw": unit.heat_kw.value if runs else 0.0,
            "flow_kg_s": unit.flow_kg_s.value if runs else 0.0,
            "supply_c": unit.supply_c.value if runs else np.nan,
            "return_c": node["return_c"] if runs else np.nan,
            "lift_bar": node["dp_bar"],
            "efficiency": (collector.efficiency if collector else pyo.value(unit.efficiency)) if runs else np.nan,
            "input_kw": pyo.value(unit.input_kw) if runs else 0.0,
            "pump_kw": pyo.value(unit.pump_kw) if runs else 0.0,
            "curtailed_kw": max(sun_kw - unit.heat_kw.value, 0.0) if case.producers[name].curtailment else 0.0,
        }
    return pd.DataFrame.from_dict(rows, orient="index", dtype=float)


def _period(
    block: pyo.Block, case: Case, producers: pd.DataFrame, consumers: pd.DataFrame, pipes: pd.DataFrame
) -> dict[str, float | str]:
    weather, running = block.layout.weather, producers[producers["flow_kg_s"] > 0]
    served = consumers[consumers["flow_kg_s"] > 0]

    def mean_c(column: str) -> float:
        return float(np.average(running[column], weights=running["flow_kg_s"])) if len(running) else np.nan

    return {
        "period": block.index(),
        **{key: weather[key] for key in ("weight", "outside_c", "irradiance_w_m2", "ground_c")},
        "demand_kw": float(block.layout.consumers["demand_kw"].sum()),
        "heat_loss_kw": float(pipes["heat_loss_kw"].sum()),
        "heat_kw": producers["heat_kw"].sum(),
        "flow_kg_s": producers["flow_kg_s"].sum(),
        "supply_c": mean_c("supply_c"),
        "return_c": mean_c("return_c"),
        "lift_bar": producers["lift_bar"].max(),
        "pump_kw": producers["pump_kw"].sum(),
        "cost_eur_per_h": float(pyo.value(block.cost_eur_per_h)),
        "co2_kg_per_h": float(pyo.value(block.co2_kg_per_h)),
        "critical_consumer": served["valve_opening"].round(6).idxmax() if len(served) else "",
        "binding_limits": "; ".join(_binding_limits(block, case, running, served)),
    }


def _binding_limits(block: pyo.Block, case: Case, running: pd.DataFrame, served: pd.DataFrame) -> list[str]:
    limits = []
    if running["lift_bar"].max() >= (1 - BINDING_SHARE) * case.settings.network.max_lift_bar:
        limits.append("the lift limit")
    for name, unit in running.iterrows():
        if case.is_solar(name):
            continue
        capacity_kw = block.model().capacity_kw[name].value
        if simultaneity(case, block.index()) * unit["heat_kw"] >= (1 - BINDING_SHARE) * capacity_kw:
            limits.append(f"the capacity of {name}")
        if unit["supply_c"] <= case.producers[name].min_supply_c + BINDING_K:
            limits.append(f"the lowest temperature of {name}")
        elif unit["supply_c"] + BINDING_K >= case.max_supply_c(name):
            limits.append(f"the highest temperature of {name}")
    if (served["supply_c"] <= case.consumers["min_supply_c"][served.index] + BINDING_K).any():
        limits.append("the hot-water temperature")
    return limits
