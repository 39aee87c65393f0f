"""What `assets/network.js` needs to draw the map, and the path to the critical consumer, in any period."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.upgrades import as_built
from retrofit_pyomo.report.charts import figures
from retrofit_pyomo.report.design import built
from retrofit_pyomo.report.names import people_names
from retrofit_pyomo.report.positions import node_positions
from retrofit_pyomo.report.pressure_diagram import PressurePaths, terrain_data
from retrofit_pyomo.report.upgrades import changes_by_id
from retrofit_pyomo.results.answer import Answer

_NODE_DECIMALS = {"supply_c": 2, "return_c": 2, "dp_bar": 3, "supply_bar": 3, "return_bar": 3}


def network_data(result: Answer, case: Case, colours: Mapping[str, str]) -> dict[str, Any]:
    """Nodes and pipes are given by their place in the case's lists."""
    nodes, pipes, consumers = pd.Index(case.nodes), case.pipes, case.consumers
    start, end = nodes.get_indexer(pipes["from"]), nodes.get_indexer(pipes["to"])
    length_m = pipes["length_m"].to_numpy(float)
    coordinates = pd.DataFrame(case.coordinates)
    positions, surveyed = node_positions(coordinates.reindex(nodes), start, end, length_m)
    names, changes = people_names(result.summary["producers"]), changes_by_id(result.upgrades)
    bore_m = as_built(case, result.upgrades).pipes["diameter_m"].reindex(pipes.index)  # none where it is not laid
    return {
        "surveyed": surveyed,
        "unplaced": int((~nodes.isin(coordinates.index)).sum()),
        "nodes": {"x": figures(positions[:, 0], 1), "y": figures(positions[:, 1], 1)},
        "pipes": {
            "id": list(pipes.index),
            "start": start.tolist(),
            "end": end.tolist(),
            "diameter_mm": figures(1e3 * bore_m.to_numpy(float), 0),
        },
        "consumers": {"id": list(consumers.index), "node": nodes.get_indexer(consumers["node"]).tolist()},
        "work": {
            kind: [[int(ids.get_loc(name)), change] for name, change in changes[kind].items()]
            for kind, ids in (("pipe", pipes.index), ("consumer", consumers.index))
        },
        "plants": [
            {"id": name, "name": names[name], "node": int(nodes.get_loc(producer["node"])), "colour": colours[name]}
            for name, producer in built(result.summary["producers"]).items()
        ],
        "periods": _periods(result, case, start, end, length_m),
        "terrain": terrain_data(case),
    }


def _periods(
    result: Answer, case: Case, start: np.ndarray, end: np.ndarray, length_m: np.ndarray
) -> list[dict[str, Any]]:
    nodes, pipes, node_of = pd.Index(case.nodes), case.pipes.index, case.consumers["node"]
    sites = nodes.get_indexer([producer.node for producer in case.producers.values()])
    periods, diagram = [], PressurePaths(case) if case.terrain else None
    for period, critical in zip(result.periods["period"], result.periods["critical_consumer"], strict=True):
        at_nodes = _rows(result.nodes, period, "node", nodes)
        in_pipes = _rows(result.pipes, period, "pipe", pipes)
        at_plants = _rows(result.producers, period, "producer", pd.Index(case.producers))
        path = None
        if critical in node_of.index:
            fed_kg_s = np.bincount(sites, at_plants["flow_kg_s"], minlength=len(nodes))
            flow_kg_s = in_pipes["flow_kg_s"].to_numpy(float)
            on_nodes, on_pipes = supply_path(int(nodes.get_loc(node_of[critical])), start, end, flow_kg_s, fed_kg_s)
            distance_m = figures(np.cumsum([0, *length_m[on_pipes]]), 1)
            path = {"consumer": critical, "nodes": on_nodes, "distance_m": distance_m}
        periods.append(
            {
                "id": period,
                **{key: figures(at_nodes[key].to_numpy(), n) for key, n in _NODE_DECIMALS.items() if key in at_nodes},
                "velocity_m_s": figures(in_pipes["velocity_m_s"].where(in_pipes["flow_kg_s"] != 0).to_numpy(), 3),
                "path": path,
                "pressure_paths": diagram and path and diagram.paths(at_nodes, path),
            }
        )
    return periods


def _rows(table: pd.DataFrame, period: str, key: str, ids: pd.Index) -> pd.DataFrame:
    return table[table["period"] == period].set_index(key).reindex(ids)


def supply_path(
    node: int, start: np.ndarray, end: np.ndarray, flow_kg_s: np.ndarray, fed_kg_s: np.ndarray
) -> tuple[list[int], list[int]]:
    """The nodes and the pipes from a plant to this node. Where streams meet, it follows the strongest."""
    near, far = np.where(flow_kg_s >= 0, (start, end), (end, start)).tolist()
    feeder = {far[pipe]: pipe for pipe in np.argsort(np.abs(flow_kg_s), kind="stable").tolist()}  # the last wins
    nodes, pipes = {node: None}, []
    while (pipe := feeder.get(node)) is not None and abs(flow_kg_s[pipe]) > fed_kg_s[node] and near[pipe] not in nodes:
        node = near[pipe]
        nodes[node] = None
        pipes.append(pipe)
    return list(nodes)[::-1], pipes[::-1]
