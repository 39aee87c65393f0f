"""The trenches: a supply and a return pipe that carry one flow in opposite directions."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.graph import EITHER_WAY, flow_directions
from retrofit_pyomo.model.component import Component, Figures, PeriodTables, Ranges, Stream
from retrofit_pyomo.model.components.substations import through_valve_kg_s
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.gather import by_place, components, plant_streams
from retrofit_pyomo.model.items import equality, values
from retrofit_pyomo.model.measures import built_pipes
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.maths import Quantity, smooth_abs
from retrofit_pyomo.physics.pipes import cooling_flow_kg_s, friction_bar, friction_pa_per_m, outlet_c, velocity_m_s
from retrofit_pyomo.physics.water import FREEZING_C, heat_kw
from retrofit_pyomo.words import listed

STANDING_SHARE = 0.5  # of the smallest consumer's flow; less is a pipe on a loop that stands still
FREEZING_REMEDY = (
    "The model knows no ice. Give the ground's temperature as ground_c if it is warmer than the air, or keep the "
    "water moving with a bypass (min_supply_c)."
)


def declare(model: pyo.ConcreteModel, case: Case) -> list[Component]:
    return [Pipes(case)]


class Pipes(Component):
    table = "pipes"

    def declare_variables(self, period: pyo.Block) -> None:
        period.pipes = block = pyo.Block()
        block.ids = pyo.Set(initialize=list(period.layout.pipe))
        block.flow_kg_s = pyo.Var(block.ids, doc="Positive from `from` to `to`, on the supply side.")
        epsilon = period.layout.smoothing_kg_s
        block.smoothing_kg_s = pyo.Param(mutable=True, initialize=epsilon, doc="ε, for pipes that may run either way.")

    def declare_constraints(self, period: pyo.Block) -> None:
        block, layout, dp_bar = period.pipes, period.layout, period.nodes.dp_bar
        gains = by_place(other.pressure_gains(period) for other in components(period))

        @block.Constraint(block.ids, doc="Friction in both pipes uses up differential pressure.")
        def momentum(b: pyo.Block, p: str) -> Quantity:
            pipe, gain_bar = period.given.pipe[p], sum(bar for _, bar in gains.get(p, ()))
            loss_bar = friction_bar(b.flow_kg_s[p], pipe.length_m, pipe.diameter_m, pipe.roughness_mm, layout.friction)
            return dp_bar[pipe.tail] - dp_bar[pipe.head] + gain_bar == 2 * loss_bar

    def physical_ranges(self, period: pyo.Block) -> Ranges:
        for direction, least, most in ((1, 0.0, None), (-1, None, 0.0)):
            one_way = (p for p, pipe in period.layout.pipe.items() if pipe.direction == direction)
            yield map(period.pipes.flow_kg_s.__getitem__, one_way), least, most

    def flows(self, period: pyo.Block) -> Iterator[tuple[str, Quantity]]:
        for p, pipe in period.layout.pipe.items():
            yield pipe.tail, -period.pipes.flow_kg_s[p]
            yield pipe.head, period.pipes.flow_kg_s[p]

    def supply_streams(self, period: pyo.Block) -> Iterator[Stream]:
        inlet_c, ground_c = period.nodes.supply_c, period.given.weather["ground_c"]
        for pipe, near, far, weight, speed in _ways(period):
            yield Stream(far, weight, outlet_c(inlet_c[near], ground_c, speed, pipe.cooling_kg_s))

    def return_streams(self, period: pyo.Block) -> Iterator[Stream]:
        inlet_c, ground_c = period.nodes.return_c, period.given.weather["ground_c"]
        for pipe, near, far, weight, speed in _ways(period):
            yield Stream(near, weight, outlet_c(inlet_c[far], ground_c, speed, pipe.cooling_kg_s))

    def start_values(self, period: pyo.Block, state: State) -> Figures:
        yield period.pipes.flow_kg_s.values(), state.pipe_kg_s

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        yield period.pipes.flow_kg_s.values(), state.typical_pipe_kg_s

    def states(self, period: pyo.Block) -> Iterator[tuple[pyo.Var, pyo.Constraint | None]]:
        """On a spanning tree from a plant, balances fix flows and friction fixes pressures. Other pipes close loops."""
        layout, nodes, block = period.layout, period.nodes, period.pipes
        graph = nx.Graph()
        graph.add_nodes_from(layout.nodes)
        graph.add_edges_from((pipe.tail, pipe.head, {"id": p}) for p, pipe in layout.pipe.items())
        closing = dict.fromkeys(layout.pipe)
        for root in layout.roots.values():
            for parent, child in nx.bfs_edges(graph, root):
                del closing[p := graph[parent][child]["id"]]
                yield block.flow_kg_s[p], equality(nodes, "mass", child)
                yield nodes.dp_bar[child], equality(block, "momentum", p)
        yield from ((block.flow_kg_s[p], equality(block, "momentum", p)) for p in closing)

    def rows(self, period: pyo.Block, tables: PeriodTables) -> pd.DataFrame:
        pipes = self.case.pipes
        if self.case.offers:
            pipes.update(built_pipes(stage_of(period))[["diameter_m", "heat_loss_w_per_m_k"]])
        nodes, ground_c = tables["nodes"], period.layout.weather["ground_c"]
        flow_kg_s = flowing_pipes(period).reindex(pipes.index, fill_value=0.0)
        forward, speed_kg_s = flow_kg_s >= 0, flow_kg_s.abs()
        near, far = pipes["from"].where(forward, pipes["to"]), pipes["to"].where(forward, pipes["from"])
        cooling_kg_s = cooling_flow_kg_s(pipes["length_m"], pipes["heat_loss_w_per_m_k"])
        loss_kw = sum(
            heat_kw(speed_kg_s, inlet_c, outlet_c(inlet_c, ground_c, speed_kg_s, cooling_kg_s))
            for inlet_c in (near.map(nodes["supply_c"]), far.map(nodes["return_c"]))
        )
        drop_bar = near.map(nodes["dp_bar"]) - far.map(nodes["dp_bar"])
        for p, gains in by_place(other.pressure_gains(period) for other in components(period)).items():
            drop_bar[p] += (1 if forward[p] else -1) * sum(pyo.value(bar) for _, bar in gains)
        bore_m, roughness_mm = pipes["diameter_m"].to_numpy(float), pipes["roughness_mm"].to_numpy(float)
        columns = {
            "flow_kg_s": flow_kg_s,
            "velocity_m_s": velocity_m_s(speed_kg_s, pipes["diameter_m"]),
            "heat_loss_kw": pd.Series(loss_kw).where(speed_kg_s > 0, 0.0),
            "friction_bar": drop_bar.where(speed_kg_s > 0, 0.0),
            "friction_pa_per_m": friction_pa_per_m(
                speed_kg_s.to_numpy(float), bore_m, roughness_mm, period.layout.friction
            ),
        }
        return pd.DataFrame(columns).astype(float)

    def warnings(self, model: pyo.ConcreteModel) -> Iterator[str]:
        if frozen := {t: pipes for t, period in model.period.items() if (pipes := frozen_pipes(period))}:
            names = dict.fromkeys(name for pipes in frozen.values() for name in pipes)
            coldest_c = min(min(pipes.values()) for pipes in frozen.values())
            yield (
                f"Water would freeze in {listed(frozen)}: the return of {listed(names)} cools to as low as "
                f"{coldest_c:.1f} °C. {FREEZING_REMEDY}"
            )


def _ways(period: pyo.Block) -> Iterator[tuple[Any, str, str, Quantity, Quantity]]:
    """Each way that the supply may run: the pipe, its near and far ends, the flow that way, and the flow's size."""
    for p, pipe in period.given.pipe.items():
        flow = period.pipes.flow_kg_s[p]
        if pipe.direction == EITHER_WAY:  # smooth upwinding: both ends get a stream, and one of them all but vanishes
            speed = smooth_abs(flow, period.pipes.smoothing_kg_s * pipe.smoothing_share)
            yield pipe, pipe.tail, pipe.head, (speed + flow) / 2, speed
            yield pipe, pipe.head, pipe.tail, (speed - flow) / 2, speed
        else:
            near, far = (pipe.tail, pipe.head)[:: pipe.direction]
            yield pipe, near, far, (speed := pipe.direction * flow), speed


def flowing_pipes(period: pyo.Block) -> pd.Series:
    """The flows that are not zero. The way to an idle site is a dead end, and its flow only round-off."""
    layout, flow_kg_s = period.layout, values(period.pipes.flow_kg_s)
    sites = {node for node, kg_s, _ in plant_streams(period) if pyo.value(kg_s) != 0}
    laid = layout.pipes[layout.pipes.index.isin(built_pipes(stage_of(period)).index)]
    if sites != set(layout.site_of.values()) or len(laid) < len(layout.pipes):
        flow_kg_s = flow_kg_s[list(flow_directions(laid, sites, set(layout.consumers["node"])))]
    return flow_kg_s[flow_kg_s != 0]


def frozen_pipes(period: pyo.Block) -> dict[str, float]:
    """Those whose flowing water would freeze, with its temperature at the end of the return."""
    layout, ground_c = period.layout, period.layout.weather["ground_c"]
    if ground_c > FREEZING_C or not layout.pipe:  # no water gets colder than the ground
        return {}
    least_kg_s = STANDING_SHARE * min(pyo.value(through_valve_kg_s(period.substations, c)) for c in layout.consumer)
    end_c = {}
    for p, pipe in period.given.pipe.items():
        if abs(flow_kg_s := period.pipes.flow_kg_s[p].value) > least_kg_s:
            return_c = period.nodes.return_c[pipe.head if flow_kg_s > 0 else pipe.tail].value
            end_c[p] = outlet_c(return_c, ground_c, abs(flow_kg_s), pyo.value(pipe.cooling_kg_s))
    return {p: water_c for p, water_c in end_c.items() if water_c <= FREEZING_C}
