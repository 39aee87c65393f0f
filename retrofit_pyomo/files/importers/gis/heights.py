"""The nodes' elevations, from the third coordinate of the features."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.files.importers.gis.layers import Feature, shapely
from retrofit_pyomo.files.importers.network import Notes


def elevations_m(
    points: Mapping[str, Any], lines: Sequence[Feature], places: Sequence[tuple[str, Feature]], notes: Notes
) -> pd.Series:
    """By node. `places` are the plants and the buildings, each with its node."""
    height_m = pd.Series({node: np.nanmin(place.z) for node, place in places if place.z is not None}, dtype=float)
    if not (sloping := [line for line in lines if line.z is not None]):
        return height_m
    notes.assumed.append("A node has the Z of the nearest line that has one, unless its plant or building has its own.")
    shapes = np.array([shapely.linestrings(*shapely.get_coordinates(line.in_metres).T, line.z) for line in sloping])
    nodes = np.array(list(points.values()))
    nearest = shapes[shapely.STRtree(shapes).nearest(nodes)]
    feet = shapely.line_interpolate_point(nearest, shapely.line_locate_point(nearest, nodes))
    return height_m.combine_first(pd.Series(shapely.get_z(feet), list(points)))
