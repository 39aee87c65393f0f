"""A height for every node, from those that `nodes.csv` gives."""

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.graph import reached_from
from retrofit_pyomo.words import listed


def all_elevations_m(given_m: pd.Series, pipes: pd.DataFrame, nodes: pd.Index, findings: Findings) -> pd.Series:
    """Between known heights a pipe has a steady slope. Beyond the last it is level, as is a network with none."""
    if len(strangers := given_m.index.difference(nodes)):
        findings.warn(f"These nodes have an elevation_m, but no pipe, consumer or producer: {listed(strangers)}.")
    height_m = given_m.reindex(nodes)
    if not (blank := height_m.isna().to_numpy()).any():
        return height_m
    findings.warn(f"These nodes have no elevation_m, and take it from their neighbours: {listed(nodes[blank])}.")
    between = blank & nodes.isin(reached_from(pipes, nodes[~blank]))
    if between.any():
        from scipy.sparse import coo_array, csgraph, linalg  # slow to import, and seldom needed

        ends = nodes.get_indexer(pipes["from"]), nodes.get_indexer(pipes["to"])
        nearness = coo_array((1 / pipes["length_m"].to_numpy(), ends), shape=(len(nodes),) * 2)
        slopes = csgraph.laplacian(nearness + nearness.T).tocsr()[np.flatnonzero(between)]
        height_m[between] = linalg.spsolve(
            slopes[:, np.flatnonzero(between)], -slopes @ height_m.fillna(0.0).to_numpy()
        )
    return height_m.fillna(0.0)
