"""Where to draw each node: at its coordinates, or else where the lengths of the pipes put it."""

import numpy as np
import pandas as pd

METRES_PER_DEGREE = 111_195.0
LEAST_SURVEYED_SHARE = 0.5  # with fewer, a map to scale would mislead


def node_positions(
    coordinates: pd.DataFrame, start: np.ndarray, end: np.ndarray, length_m: np.ndarray
) -> tuple[np.ndarray, bool]:
    """Metres east and north of the south-west corner, and whether they are to scale or only a sketch.

    `coordinates` has a row for each node, empty where it has none. `start` and `end` are each pipe's rows in it.
    """
    points = _in_metres(coordinates)
    surveyed_share = 1 - np.isnan(points).any(axis=1).mean()
    if surveyed_share == 1:
        return points - points.min(axis=0), True
    from retrofit_pyomo.report import sketch

    graph = sketch.link_graph(len(points), start, end, length_m)
    placed = sketch.placed_between(points, graph) if surveyed_share >= LEAST_SURVEYED_SHARE else None
    return (sketch.sketched_positions(graph), False) if placed is None else (placed - placed.min(axis=0), True)


def _in_metres(coordinates: pd.DataFrame) -> np.ndarray:
    known = coordinates.dropna()
    if "lon" not in coordinates or known.empty:
        return coordinates.reindex(columns=["x_m", "y_m"]).to_numpy(float)
    east = (coordinates["lon"] - known["lon"].iloc[0] + 180) % 360 - 180
    return METRES_PER_DEGREE * np.column_stack([east * np.cos(np.radians(known["lat"].mean())), coordinates["lat"]])
