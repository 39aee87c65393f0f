"""What the layout of the pipes settles before any physics: which can carry water, and which way."""

from collections.abc import Collection, Iterable

import networkx as nx
import pandas as pd

EITHER_WAY = 0
_OUTSIDE = object()  # joins the plants and the open consumers, so that each path between them closes a cycle


def pipe_graph(pipes: pd.DataFrame, nodes: Iterable[str] = ()) -> nx.MultiGraph:
    """The trenches as edges, keyed by their ids."""
    graph = nx.MultiGraph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from((a, b, pipe, {}) for pipe, a, b in zip(pipes.index, pipes["from"], pipes["to"], strict=True))
    return graph


def flow_directions(pipes: pd.DataFrame, sites: Collection[str], open_nodes: Collection[str]) -> dict[str, int]:
    """The pipes that can carry water: +1 as drawn, −1 against it, and `EITHER_WAY` on loops and between sites."""
    graph = pipe_graph(pipes, [*sites, *open_nodes])
    graph.remove_nodes_from(set(graph) - (reached_from(pipes, sites) & reached_from(pipes, open_nodes)))
    sites = [site for site in sites if site in graph]

    closed = nx.Graph(graph.edges())
    closed.add_edges_from((_OUTSIDE, node) for node in (*sites, *open_nodes) if node in graph)
    live = {node for block in nx.biconnected_components(closed) if _OUTSIDE in block for node in block}

    # With the sites joined, a bridge is the only way from any plant to all that lies beyond it.
    joined = nx.Graph(graph.edges())
    joined.add_edges_from((_OUTSIDE, site) for site in sites)
    bridges = {frozenset(block) for block in nx.biconnected_components(joined) if len(block) == 2}
    depth = nx.single_source_shortest_path_length(joined, _OUTSIDE) if sites else {}
    directions = {}
    for pipe, a, b in zip(pipes.index, pipes["from"], pipes["to"], strict=True):
        if a in live and b in live and a != b:
            one_way = frozenset((a, b)) in bridges and graph.number_of_edges(a, b) == 1
            directions[pipe] = (1 if depth[a] < depth[b] else -1) if one_way else EITHER_WAY
    return directions


def network_numbers(pipes: pd.DataFrame, nodes: Iterable[str]) -> dict[str, int]:
    """For each node, the number of the connected network that it is part of."""
    networks = nx.connected_components(pipe_graph(pipes, nodes))
    return {node: number for number, network in enumerate(networks) for node in network}


def reached_from(pipes: pd.DataFrame, nodes: Iterable[str]) -> set[str]:
    """These nodes, and all that pipes join to them."""
    starts = set(nodes)
    networks = nx.connected_components(pipe_graph(pipes, starts))
    return {node for network in networks if not network.isdisjoint(starts) for node in network}
