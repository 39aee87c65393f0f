"""Whatever in the layers can show that longitude and latitude, or easting and northing, have changed places."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress, islice

import numpy as np

from retrofit_pyomo.files.importers.gis.layers import Feature, Layer, shapely
from retrofit_pyomo.files.importers.gis.projection import METRES, SWAP_THEM, Ground, pyproj
from retrofit_pyomo.files.importers.json_file import as_number

NEAR_M = 30_000.0
MOST_TRIED = 200
LENGTH_TOLERANCE = 0.05
CLEARLY_BETTER = 3.0
SAME_PLACE_DEGREES = 0.01
_EARTH = pyproj.Geod(ellps="WGS84")


def place_warnings(ground: Ground, stated_m: Mapping[Feature, float]) -> Iterator[str]:
    """At most one sentence for each layer. `stated_m` are the lengths that lines claim to have."""
    for layer in ground.crs:
        sign = _by_area(layer, ground) or _by_lengths(layer, ground, stated_m) or _by_properties(layer)
        if sign:
            yield f"The two coordinates of {layer.origin.name} seem to be swapped: {sign}. {SWAP_THEM}"
        elif ground.crs[layer] != METRES and not ground.is_in_area(layer, _xy(layer.features[0])):
            yield f"{layer.origin.name} lies far from where {ground.crs_name(layer)} is used. Name its own with --crs."


def check_agreement(features: Sequence[Feature], ground: Ground) -> None:
    """Refuses a feature that fits the first, a line, only when swapped: nothing tells which of the two is right."""
    line = features[0]
    far = shapely.distance([feature.in_metres for feature in features], line.in_metres) > NEAR_M
    for feature in islice(compress(features, far), MOST_TRIED):
        if _lies_turned(feature, line, ground):
            raise feature.origin.refusal(
                f"{feature.label} lies at the pipes of {line.origin.name} only with its two coordinates swapped, so "
                f"one of the two has latitude and longitude the wrong way round. {SWAP_THEM}",
            )


def _lies_turned(feature: Feature, line: Feature, ground: Ground) -> bool:
    ends = [ground.lon_lat(feature.layer, _xy(feature)[:1, ::-1]), ground.lon_lat(line.layer, _xy(line)[:1])]
    return _length_m(np.vstack(ends)) < NEAR_M


def _by_area(layer: Layer, ground: Ground) -> str | None:
    xy = _xy(layer.features[0])
    if not ground.is_in_area(layer, xy) and ground.is_in_area(layer, xy[:, ::-1]):
        return f"only the other way round do they lie where {ground.crs_name(layer)} is used"
    return None


def _by_lengths(layer: Layer, ground: Ground, stated_m: Mapping[Feature, float]) -> str | None:
    lines = [line for line in layer.lines if stated_m.get(line, 0) > 0][:MOST_TRIED]

    def misfit(order: list[int]) -> float:
        ratios = [_length_m(ground.lon_lat(layer, _xy(line)[:, order])) / stated_m[line] for line in lines]
        return float(np.median(np.abs(np.subtract(ratios, 1))))

    if lines and (as_drawn := misfit([0, 1])) > LENGTH_TOLERANCE and CLEARLY_BETTER * misfit([1, 0]) < as_drawn:
        return f"the lines are {as_drawn:.0%} off the lengths that they state, and fit the other way round"
    return None


def _by_properties(layer: Layer) -> str | None:
    for place in layer.places[:MOST_TRIED]:
        lon, lat = (
            next((as_number(place.properties[key]) for key in keys if key in place.properties), np.nan)
            for keys in (("lon", "lng", "long", "longitude"), ("lat", "latitude"))
        )
        x, y = _xy(place)[0]
        if np.hypot(x - lat, y - lon) < SAME_PLACE_DEGREES < abs(x - y) / 2:
            return f"{place.label} states a latitude of {lat:g}, and is drawn at that longitude"
    return None


def _xy(feature: Feature) -> np.ndarray:
    return shapely.get_coordinates(feature.shape)


def _length_m(lon_lat: np.ndarray) -> float:
    return _EARTH.line_length(*lon_lat.T.tolist())
