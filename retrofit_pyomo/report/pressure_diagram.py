"""What `assets/pressure_diagram.js` needs to draw the pressures over the terrain."""

from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.physics.water import BAR_PER_M
from retrofit_pyomo.report.charts import figures


def terrain_data(case: Case) -> dict[str, Any] | None:
    if case.terrain is None:
        return None
    keys, height_m = case.settings.network, case.elevation_m
    return {
        "node": list(case.nodes),
        "elevation_m": figures(np.zeros(len(case.nodes)) if height_m is None else height_m.to_numpy(), 2),
        "is_known": height_m is not None,
        "bar_per_m": BAR_PER_M,
        "max_bar": keys.max_pressure_bar,
        "min_bar": keys.min_pressure_bar,
    }


class PressurePaths:
    """The shortest ways from a plant. Unlike the water's own, they also lead into dead ends."""

    def __init__(self, case: Case) -> None:
        nodes, pipes, graph = pd.Index(case.nodes), case.pipes, nx.MultiGraph()
        sites = nodes.get_indexer([producer.node for producer in case.producers.values()]).tolist()
        starts, ends = (nodes.get_indexer(pipes[end]).tolist() for end in ("from", "to"))
        graph.add_nodes_from(sites)
        graph.add_weighted_edges_from(zip(starts, ends, pipes["length_m"], strict=True))
        self.distance_m, self.way = nx.multi_source_dijkstra(graph, sites)

    def paths(self, at_nodes: pd.DataFrame, critical: dict[str, Any]) -> dict[str, Any]:
        """To the critical consumer, to the lowest pressure, and to the highest."""
        ends = {"lowest": at_nodes["return_bar"].argmin(), "highest": at_nodes["supply_bar"].argmax()}
        return {"critical": critical} | {name: self._path(int(end)) for name, end in ends.items()}

    def _path(self, end: int) -> dict[str, Any]:
        return {"nodes": self.way[end], "distance_m": figures(map(self.distance_m.get, self.way[end]), 1)}
