"""One period: a steady state of the whole network."""

from collections.abc import Sequence

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.model.nodes import Stream, declare_node_balances, declare_nodes
from retrofit_pyomo.model.pipes import declare_pipes, pipe_streams, pipe_transfers
from retrofit_pyomo.model.producers import declare_producer
from retrofit_pyomo.model.reserve import declare_reserve
from retrofit_pyomo.model.substations import declare_substations, substation_streams
from retrofit_pyomo.physics.maths import Quantity


def declare_period(block: pyo.Block, case: Case, layout: Layout) -> None:
    block.layout = layout
    declare_network(block, layout)
    block.substations = pyo.Block()
    declare_substations(block.substations, layout, block.nodes)
    block.producers = pyo.Block(list(case.producers))
    for name, producer in block.producers.items():
        declare_producer(producer, name, case, layout, block.nodes)

    feeds = [Stream(n, block.producers[k].flow_kg_s, block.producers[k].supply_c) for k, n in layout.site_of.items()]
    connect_network(block, layout, feeds, list(substation_streams(block.substations, layout, block.nodes)))

    @block.Constraint(list(dict.fromkeys(layout.site_of.values())), doc="The lift at a plant is within the limit.")
    def lift_limit(b: pyo.Block, site: str) -> Quantity:
        return b.nodes.dp_bar[site] <= case.settings.network.max_lift_bar

    declare_reserve(block, case, layout)


def declare_network(block: pyo.Block, layout: Layout) -> None:
    """The pipes and the nodes, still unconnected to what feeds them and draws on them."""
    block.nodes = pyo.Block()
    declare_nodes(block.nodes, layout.nodes)
    block.pipes = pyo.Block()
    declare_pipes(block.pipes, layout, block.nodes)


def connect_network(block: pyo.Block, layout: Layout, feeds: Sequence[Stream], draws: Sequence[Stream]) -> None:
    """A feed moves water from a node's return side to its supply side, and a draw moves it back."""
    transfers = [
        *pipe_transfers(block.pipes, layout),
        *((feed.node, feed.flow_kg_s) for feed in feeds),
        *((draw.node, -draw.flow_kg_s) for draw in draws),
    ]
    supply, back = pipe_streams(block.pipes, layout, block.nodes)
    declare_node_balances(block.nodes, transfers, [*supply, *feeds], [*back, *draws])
