"""The limit on the pumps' lift at each plant site."""

from collections.abc import Iterator

import networkx as nx
import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.model.component import Component, Limit, Miss, PeriodTables
from retrofit_pyomo.model.items import equality
from retrofit_pyomo.model.producer import BINDING_SHARE
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.model.tables import LazyTables
from retrofit_pyomo.model.throttles import is_throttled
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.words import brief, joined

MOST_CULPRITS = 3


def declare(model: pyo.ConcreteModel, case: Case) -> list[Component]:
    return [Lift(case)]


class Lift(Component):
    def declare_constraints(self, period: pyo.Block) -> None:
        @period.Constraint(period.layout.sites, doc="The lift at a plant is within the limit.")
        def lift_limit(b: pyo.Block, site: str) -> Quantity:
            return b.nodes.dp_bar[site] <= self.case.settings.network.max_lift_bar

        stage_of(period).limits.append(Limit(period.lift_limit, 100.0, _too_much_lift, of_plant=True))

    def states(self, period: pyo.Block) -> Iterator[tuple[pyo.Var, pyo.Constraint | None]]:
        for network, root in period.layout.roots.items():
            if is_throttled(period, network):
                yield period.nodes.dp_bar[root], equality(period.nodes, "mass", root)

    def binding_limits(self, period: pyo.Block, tables: PeriodTables) -> Iterator[str]:
        running = tables["producers"][tables["producers"]["flow_kg_s"] > 0]
        if running["lift_bar"].max() >= (1 - BINDING_SHARE) * self.case.settings.network.max_lift_bar:
            yield "the lift limit"


def _too_much_lift(period: pyo.Block, misses: list[Miss]) -> str:
    """It names the pipes that take most on the way to the critical consumer."""
    case, site, tables = stage_of(period).case, misses[0].row.index(), LazyTables(period)
    pipes, consumers = tables["pipes"].join(case.pipes), tables["consumers"].join(case.consumers["node"])
    downstream = nx.DiGraph()
    downstream.add_node(site)
    for pipe, flow_kg_s, *ends in pipes.loc[pipes["flow_kg_s"] != 0, ["flow_kg_s", "from", "to"]].itertuples():
        downstream.add_edge(*(ends if flow_kg_s > 0 else ends[::-1]), pipe=pipe)
    paths = nx.single_source_shortest_path(downstream, site)
    reached = consumers[consumers["node"].isin(paths)]
    critical = (reached if len(reached) else consumers)["valve_opening"].idxmax()
    way = nx.utils.pairwise(paths.get(consumers.at[critical, "node"], []))
    worst = pipes["friction_bar"][[downstream.edges[edge]["pipe"] for edge in way]].nlargest(MOST_CULPRITS)
    worst = worst[worst > 0.25 * worst.max()]
    culprits = f"{joined(map(brief, worst.index))} take{'s' * (len(worst) == 1)} {worst.sum():.1f} bar, and "
    lift_bar, limit_bar = period.nodes.dp_bar[site].value, case.settings.network.max_lift_bar
    own_bar = consumers.at[critical, "dp_bar"]
    digits = max(1, int(-np.log10(misses[0].amount)) + 1)
    where = f" at {site}" if len(period.layout.sites) > 1 else ""
    return (
        f"{period.index()} needs a lift of {lift_bar:.{digits}f} bar{where}, the limit is {limit_bar:g}; "
        f"{culprits if len(worst) else ''}{critical}, the critical consumer, takes {own_bar:.1f} bar itself. "
        "Raise network.max_lift_bar or the supply temperature, or widen the pipes."
    )
