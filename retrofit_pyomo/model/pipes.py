"""The trenches: a supply and a return pipe that carry one flow in opposite directions."""

from collections.abc import Iterator

import pyomo.core as pyo

from retrofit_pyomo.case.graph import EITHER_WAY
from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.model.nodes import Stream
from retrofit_pyomo.physics.maths import Quantity, smooth_abs
from retrofit_pyomo.physics.pipes import friction_bar, outlet_c


def declare_pipes(block: pyo.Block, layout: Layout, nodes: pyo.Block) -> None:
    block.ids = pyo.Set(initialize=list(layout.pipe))
    block.flow_kg_s = pyo.Var(block.ids, doc="Positive from `from` to `to`, on the supply side.")
    block.smoothing_kg_s = pyo.Param(mutable=True, initialize=1.0, doc="ε, for pipes that may run either way.")

    @block.Constraint(block.ids, doc="Friction in both pipes uses up differential pressure.")
    def momentum(b: pyo.Block, p: str) -> Quantity:
        pipe = layout.pipe[p]
        loss_bar = friction_bar(b.flow_kg_s[p], pipe.length_m, pipe.diameter_m, pipe.roughness_mm, layout.friction)
        return nodes.dp_bar[pipe.tail] - nodes.dp_bar[pipe.head] == 2 * loss_bar


def pipe_transfers(block: pyo.Block, layout: Layout) -> Iterator[tuple[str, Quantity]]:
    """(node, flow into its supply side) for both ends of every pipe."""
    for p, pipe in layout.pipe.items():
        yield pipe.tail, -block.flow_kg_s[p]
        yield pipe.head, block.flow_kg_s[p]


def pipe_streams(block: pyo.Block, layout: Layout, nodes: pyo.Block) -> tuple[list[Stream], list[Stream]]:
    """What the pipes deliver, cooled, to the nodes' supply sides and to their return sides."""
    ground_c = layout.weather["ground_c"]
    supply, back = [], []
    for p, pipe in layout.pipe.items():
        flow = block.flow_kg_s[p]
        if pipe.direction == EITHER_WAY:  # smooth upwinding: both ends get a stream, and one of them all but vanishes
            speed = smooth_abs(flow, block.smoothing_kg_s)
            ways = [(pipe.tail, pipe.head, (speed + flow) / 2), (pipe.head, pipe.tail, (speed - flow) / 2)]
        else:
            speed = pipe.direction * flow
            ways = [(pipe.tail, pipe.head, speed) if pipe.direction > 0 else (pipe.head, pipe.tail, speed)]
        for near, far, weight in ways:
            supply.append(Stream(far, weight, outlet_c(nodes.supply_c[near], ground_c, speed, pipe.cooling_kg_s)))
            back.append(Stream(near, weight, outlet_c(nodes.return_c[far], ground_c, speed, pipe.cooling_kg_s)))
    return supply, back
