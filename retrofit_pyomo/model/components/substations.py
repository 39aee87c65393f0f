"""The open consumers: the radiators' exchanger, any hot-water circuit beside it, their valve, and any bypass."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.offers import with_factors
from retrofit_pyomo.model.component import (
    HOTTEST_C,
    TYPICAL_K,
    Component,
    Figures,
    Limit,
    Miss,
    PeriodTables,
    Ranges,
    Stream,
)
from retrofit_pyomo.model.edits import edited_equations
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.items import equality, values
from retrofit_pyomo.model.producer import BINDING_K, producers
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.model.throttles import throttled
from retrofit_pyomo.physics.exchangers import gap_sum_k, smaller_gap_k
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.substations import exchanger_at, needed_dp_bar, valve_opening
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K, heat_kw
from retrofit_pyomo.words import listed


def declare(model: pyo.ConcreteModel, case: Case) -> list[Component]:
    return [Substations(case)]


class Substations(Component):
    table = "consumers"

    def declare_variables(self, period: pyo.Block) -> None:
        period.substations = block = pyo.Block()
        block.ids = pyo.Set(initialize=list(period.layout.consumer))
        block.hot_water_ids = pyo.Set(initialize=list(period.layout.consumers["min_supply_c"].dropna().index))
        block.tap_ids = pyo.Set(initialize=[c for c, consumer in period.layout.consumer.items() if consumer.tap_kw])
        block.flow_kg_s = pyo.Var(block.ids, bounds=(0, None), doc="Through the radiators' exchanger.")
        block.tap_kg_s = pyo.Var(block.tap_ids, bounds=(0, None), doc="Through the hot-water circuit.")
        block.outlet_c = pyo.Var(block.ids, doc="Of the exchanger, on the network's side.")
        block.bypass_kg_s = pyo.Var(block.hot_water_ids, bounds=(0, None), doc="From supply straight to return.")

    def declare_constraints(self, period: pyo.Block) -> None:
        block, nodes, consumer = period.substations, period.nodes, period.given.consumer
        supply_c = {c: nodes.supply_c[row.node] for c, row in consumer.items()}

        @block.Constraint(block.ids, doc="The water gives up exactly the radiators' demand.")
        def demand(b: pyo.Block, c: str) -> Quantity:
            return heat_kw(b.flow_kg_s[c], supply_c[c], b.outlet_c[c]) == consumer[c].space_kw

        @block.Constraint(block.tap_ids, doc="The hot-water circuit cools its water to a given return.")
        def taps(b: pyo.Block, c: str) -> Quantity:
            return heat_kw(b.tap_kg_s[c], supply_c[c], consumer[c].hot_water_return_c) == consumer[c].tap_kw

        @block.Constraint(block.ids, doc="The log-mean temperature difference times UA equals the radiators' demand.")
        def exchanger(b: pyo.Block, c: str) -> Quantity:
            hot_gap_k, cold_gap_k = supply_c[c] - consumer[c].hot_c, b.outlet_c[c] - consumer[c].cold_c
            return hot_gap_k + cold_gap_k == gap_sum_k(hot_gap_k - cold_gap_k, consumer[c].mean_gap_k)

        @block.Constraint(block.ids, doc="The differential pressure is at least what the fully open valve needs.")
        def valve(b: pyo.Block, c: str) -> Quantity:
            return needed_dp_bar(through_valve_kg_s(b, c), consumer[c]) <= nodes.dp_bar[consumer[c].node]

        @block.Constraint(block.hot_water_ids, doc="The supply is hot enough for tap water.")
        def hot_water(b: pyo.Block, c: str) -> Quantity:
            return supply_c[c] >= consumer[c].min_supply_c

        stage_of(period).limits.append(Limit(block.hot_water, 100.0, _too_cool_for_taps))

    def physical_ranges(self, period: pyo.Block) -> Ranges:
        """Water that heats a room is warmer than the room."""
        for c, consumer in period.layout.consumer.items():
            yield [period.nodes.supply_c[consumer.node], period.substations.outlet_c[c]], consumer.room_c, HOTTEST_C

    def flows(self, period: pyo.Block) -> Iterator[tuple[str, Quantity]]:
        return ((stream.node, -stream.flow_kg_s) for stream in self.return_streams(period))

    def return_streams(self, period: pyo.Block) -> Iterator[Stream]:
        block, consumer = period.substations, period.layout.consumer
        yield from (Stream(consumer[c].node, flow, block.outlet_c[c]) for c, flow in block.flow_kg_s.items())
        for c, flow in block.tap_kg_s.items():
            yield Stream(consumer[c].node, flow, consumer[c].hot_water_return_c)
        for c, bypass in block.bypass_kg_s.items():
            yield Stream(consumer[c].node, bypass, period.nodes.supply_c[consumer[c].node])

    def start_values(self, period: pyo.Block, state: State) -> Figures:
        block = period.substations
        yield block.flow_kg_s.values(), state.draw_kg_s
        yield block.tap_kg_s.values(), state.tap_kg_s[state.tap_kg_s > 0]
        yield block.outlet_c.values(), state.outlet_c
        yield block.bypass_kg_s.values(), state.bypass_kg_s[period.layout.consumers["min_supply_c"].notna()]

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        block, consumers = period.substations, period.layout.consumers
        valve_kg_s, demand_kw = state.draw_kg_s + state.tap_kg_s, consumers["demand_kw"].to_numpy()
        yield block.flow_kg_s.values(), valve_kg_s
        yield block.tap_kg_s.values(), valve_kg_s[state.tap_kg_s > 0]
        yield block.outlet_c.values(), TYPICAL_K
        yield block.bypass_kg_s.values(), (valve_kg_s + state.bypass_kg_s)[consumers["min_supply_c"].notna()]
        yield block.demand.values(), demand_kw
        yield block.taps.values(), demand_kw[state.tap_kg_s > 0]

    def states(self, period: pyo.Block) -> Iterator[tuple[pyo.Var, pyo.Constraint | None]]:
        for c in (block := period.substations).ids:
            # Behind a set valve, the constraint is that the exchanger passes the demand. As a state's equation that
            # would have no solution once the supply is too cool, and the optimum lies a hair from there.
            for_flow, for_outlet = ("valve", "demand") if c in throttled(period) else ("demand", "exchanger")
            yield block.flow_kg_s[c], equality(block, for_flow, c)
            yield block.outlet_c[c], equality(block, for_outlet, c)
        yield from ((flow, equality(block, "taps", c)) for c, flow in block.tap_kg_s.items())

    def obstacles(self, period: pyo.Block) -> Iterator[str]:
        """Consumers that no flow could serve, even if the hottest producer's water reached them uncooled."""
        for network, names in period.layout.networks.items():
            hottest_c = max(unit.hottest_c(period) for unit in producers(period) if unit.name in names)
            if hottest_c == -np.inf:
                yield f"{period.index()}: the flow of {listed(names)} is bounded to zero. Let one of them run."
                continue
            consumers = period.layout.consumers_in(network)
            at_best = with_factors(consumers, self.case.offers.surfaces, "most") if self.case.offers else consumers
            hot_c, cold_c, mean_gap_k = exchanger_at(consumers["demand_kw"], at_best)
            # An endless flow does not cool, so the exchanger's gaps differ by the radiators' own spread.
            needed_c = np.fmax(hot_c + smaller_gap_k(hot_c - cold_c, mean_gap_k), consumers["min_supply_c"])
            cold = needed_c[needed_c > hottest_c].sort_values(ascending=False)
            if len(cold) and not edited_equations(stage_of(period)) & {"exchanger", "hot_water"}:
                others = f", and {len(cold) - 1} more consumers are too cold as well" if len(cold) > 1 else ""
                yield (
                    f"{period.index()}: {cold.index[0]} needs a supply above {cold.iloc[0]:.1f} °C, and the hottest "
                    f"producer gives {hottest_c:g} °C{others}. Supply hotter water, or fit larger radiators."
                )

    def rows(self, period: pyo.Block, tables: PeriodTables) -> pd.DataFrame:
        """`flow_kg_s` and `return_c` are what the network sees, with hot water and the bypass."""
        consumers, block, nodes = self.case.consumers, period.substations, tables["nodes"]
        exchanger_kg_s, tap_kg_s, bypass_kg_s = (
            values(flow).reindex(consumers.index, fill_value=0.0)
            for flow in (block.flow_kg_s, block.tap_kg_s, block.bypass_kg_s)
        )
        exchanger_c = values(block.outlet_c).reindex(consumers.index)
        flow_kg_s = exchanger_kg_s + tap_kg_s + bypass_kg_s
        supply_c = consumers["node"].map(nodes["supply_c"]).where(flow_kg_s != 0)
        dp_bar = consumers["node"].map(nodes["dp_bar"])
        taken_kw = heat_kw(exchanger_kg_s, supply_c, exchanger_c)
        taken_kw += heat_kw(tap_kg_s, supply_c, consumers["hot_water_return_c"])
        columns = {
            "heat_kw": taken_kw.where(flow_kg_s != 0, 0.0),
            "flow_kg_s": flow_kg_s,
            "supply_c": supply_c,
            "return_c": supply_c - taken_kw / (CP_KJ_PER_KG_K * flow_kg_s),
            "valve_opening": valve_opening(exchanger_kg_s + tap_kg_s, dp_bar, consumers),
            "dp_bar": dp_bar,
            "bypass_kg_s": bypass_kg_s,
            "hot_water_kg_s": tap_kg_s,
        }
        return pd.DataFrame(columns)

    def binding_limits(self, period: pyo.Block, tables: PeriodTables) -> Iterator[str]:
        if (tables["consumers"]["supply_c"] <= self.case.consumers["min_supply_c"] + BINDING_K).any():
            yield "the hot-water temperature"


def through_valve_kg_s(block: pyo.Block, consumer: str) -> Quantity:
    flow = block.flow_kg_s[consumer]
    return flow + block.tap_kg_s[consumer] if consumer in block.tap_ids else flow


def _too_cool_for_taps(period: pyo.Block, misses: list[Miss]) -> str:
    return (
        f"{period.index()}: the supply stays up to {misses[0].amount:.2f} K below min_supply_c at "
        f"{listed([miss.row.index() for miss in misses])}. Supply hotter water, or lower min_supply_c."
    )
