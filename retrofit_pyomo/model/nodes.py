"""The junctions, where flows balance and streams mix."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import pyomo.core as pyo

from retrofit_pyomo.physics.maths import Quantity


class Stream(NamedTuple):
    """Water that arrives at one side of a node."""

    node: str
    flow_kg_s: Quantity
    temperature_c: Quantity


def declare_nodes(block: pyo.Block, nodes: list[str]) -> None:
    block.ids = pyo.Set(initialize=nodes)
    block.supply_c = pyo.Var(block.ids)
    block.return_c = pyo.Var(block.ids)
    block.dp_bar = pyo.Var(block.ids, doc="Supply pressure minus return pressure.")


def declare_node_balances(
    block: pyo.Block, transfers: Iterable[tuple[str, Quantity]], supply: Iterable[Stream], back: Iterable[Stream]
) -> None:
    """`transfers` are signed flows into a node's supply side; the streams are what mixes on each side."""
    transfers_at, supply_at, back_at = _by_node(transfers), _by_node(supply), _by_node(back)

    @block.Constraint(block.ids, doc="What flows into a node flows out of it.")
    def mass(b: pyo.Block, n: str) -> Quantity:
        return sum(flow for _, flow in transfers_at[n]) == 0

    @block.Constraint(block.ids, doc="The supply temperature is the flow-weighted mean of what flows in.")
    def supply_mixing(b: pyo.Block, n: str) -> Quantity:
        return _mixes_to(b.supply_c[n], supply_at[n])

    @block.Constraint(block.ids, doc="The return temperature is the flow-weighted mean of what flows in.")
    def return_mixing(b: pyo.Block, n: str) -> Quantity:
        return _mixes_to(b.return_c[n], back_at[n])

    block.supply_streams = {node: len(streams) for node, streams in supply_at.items()}
    block.return_streams = {node: len(streams) for node, streams in back_at.items()}


def _mixes_to(mixed_c: pyo.Var, streams: list[Stream]) -> Quantity:
    if len(streams) == 1:  # its flow cancels, which leaves the row well scaled however small that is
        return streams[0].temperature_c - mixed_c == 0
    return sum(stream.flow_kg_s * (stream.temperature_c - mixed_c) for stream in streams) == 0


def _by_node(items: Iterable[tuple]) -> dict[str, list]:
    grouped = defaultdict(list)
    for item in items:
        grouped[item[0]].append(item)
    return grouped
