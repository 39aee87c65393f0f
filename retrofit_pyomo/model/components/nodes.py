"""The junctions, where flows balance and streams mix."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.graph import network_numbers
from retrofit_pyomo.model.component import (
    COLDEST_C,
    HOTTEST_C,
    TYPICAL_K,
    Component,
    Figures,
    PeriodTables,
    Ranges,
    Stream,
)
from retrofit_pyomo.model.components.pipes import flowing_pipes
from retrofit_pyomo.model.components.pressures import gauges_bar
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.gather import by_place, components
from retrofit_pyomo.model.items import equality, values
from retrofit_pyomo.model.measures import built_pipes
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.maths import Quantity


def declare(model: pyo.ConcreteModel, case: Case) -> list[Component]:
    return [Nodes(case)]


class Nodes(Component):
    table = "nodes"

    def declare_variables(self, period: pyo.Block) -> None:
        period.nodes = block = pyo.Block()
        block.ids = pyo.Set(initialize=period.layout.nodes)
        block.supply_c = pyo.Var(block.ids)
        block.return_c = pyo.Var(block.ids)
        block.dp_bar = pyo.Var(block.ids, doc="Supply pressure minus return pressure.")

    def declare_constraints(self, period: pyo.Block) -> None:
        block, others = period.nodes, components(period)
        flows = by_place(other.flows(period) for other in others)
        supply = by_place(other.supply_streams(period) for other in others)
        back = by_place(other.return_streams(period) for other in others)

        @block.Constraint(block.ids, doc="What flows into a node flows out of it.")
        def mass(b: pyo.Block, n: str) -> Quantity:
            return sum(flow for _, flow in flows[n]) == 0

        @block.Constraint(block.ids, doc="The supply temperature is the flow-weighted mean of what flows in.")
        def supply_mixing(b: pyo.Block, n: str) -> Quantity:
            return _mixes_to(b.supply_c[n], supply[n])

        @block.Constraint(block.ids, doc="The return temperature is the flow-weighted mean of what flows in.")
        def return_mixing(b: pyo.Block, n: str) -> Quantity:
            return _mixes_to(b.return_c[n], back[n])

        block.supply_mixes, block.return_mixes = ({n: len(at[n]) > 1 for n in block.ids} for at in (supply, back))

    def physical_ranges(self, period: pyo.Block) -> Ranges:
        yield [*period.nodes.supply_c.values(), *period.nodes.return_c.values()], COLDEST_C, HOTTEST_C
        if not by_place(other.pressure_gains(period) for other in components(period)):  # a pump can suck it below zero
            yield period.nodes.dp_bar.values(), 0.0, None

    def start_values(self, period: pyo.Block, state: State) -> Figures:
        yield period.nodes.supply_c.values(), state.supply_c
        yield period.nodes.return_c.values(), state.return_c
        yield period.nodes.dp_bar.values(), state.dp_bar

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        block, node_kg_s = period.nodes, state.typical_node_kg_s
        yield [*block.supply_c.values(), *block.return_c.values()], TYPICAL_K
        yield block.mass.values(), node_kg_s
        for rows, mixes in ((block.supply_mixing, block.supply_mixes), (block.return_mixing, block.return_mixes)):
            yield rows.values(), TYPICAL_K * np.where(list(mixes.values()), node_kg_s, 1.0)

    def states(self, period: pyo.Block) -> Iterator[tuple[pyo.Var, pyo.Constraint | None]]:
        for n in (block := period.nodes).ids:
            yield block.supply_c[n], equality(block, "supply_mixing", n)
            yield block.return_c[n], equality(block, "return_mixing", n)

    def rows(self, period: pyo.Block, tables: PeriodTables) -> pd.DataFrame:
        block, pipes = period.nodes, built_pipes(stage_of(period))
        nodes = pd.DataFrame({v.local_name: values(v) for v in (block.supply_c, block.return_c, block.dp_bar)})
        nodes, is_wet = nodes.reindex(self.case.nodes), pipes.index.isin(flowing_pipes(period).index)
        flowing = nodes.index.isin([*pipes["from"][is_wet], *pipes["to"][is_wet], *period.layout.consumers["node"]])
        nodes.loc[~flowing, ["supply_c", "return_c"]] = np.nan
        # Standing water loses no pressure, so a dead end has that of the node that it hangs on.
        dead_end = pd.Series(network_numbers(pipes[~is_wet], ()), dtype=float).reindex(nodes.index)
        inherited_bar = dead_end.map(nodes["dp_bar"].groupby(dead_end).first())
        nodes = nodes.assign(dp_bar=nodes["dp_bar"].fillna(inherited_bar).fillna(0.0))
        return nodes.join(gauges_bar(period)) if self.case.terrain else nodes


def _mixes_to(mixed_c: pyo.Var, streams: list[Stream]) -> Quantity:
    if len(streams) == 1:  # its flow cancels, which leaves the row well scaled however small that is
        return streams[0].temperature_c - mixed_c == 0
    return sum(stream.flow_kg_s * (stream.temperature_c - mixed_c) for stream in streams) == 0
