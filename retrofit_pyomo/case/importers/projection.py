"""From a layer's own coordinates to true metres on the ground, and back to the case's."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.importers.layers import Layer
from retrofit_pyomo.case.importers.network import Notes, some
from retrofit_pyomo.case.tables.text import refusal
from retrofit_pyomo.errors import import_extra

pyproj = import_extra("pyproj", "gis")
shapely = import_extra("shapely", "gis")

METRES = "metres"
DEGREES = "EPSG:4326"
LONGEST_LINE_DEGREES = 0.5  # 55 km: a typical line longer than this is drawn in metres


class Ground:
    """A plane in metres. Where the layers' place on earth is known, it touches the earth at the network."""

    def __init__(self, layers: Sequence[Layer], crs: str | None, notes: Notes) -> None:
        pipes = next(layer for layer in layers if layer.lines)
        self._crs = {layer.path: _crs_of(layer, pipes, crs) for layer in layers}
        self._plane = None
        if {system == METRES for system in self._crs.values()} == {True, False}:
            unknown = next(path for path, system in self._crs.items() if system == METRES)
            raise refusal(unknown, "it is not in degrees and names no coordinate system. Name it, as --crs EPSG:25832.")
        if self._crs[pipes.path] == METRES:
            notes.assumed.append(
                "The coordinates are metres on the ground. If they are Web Mercator or feet, every length is wrong: "
                "name the system, as --crs EPSG:3857."
            )
            return
        middle = np.median(shapely.get_coordinates([line.shape for line in pipes.lines]), axis=0, keepdims=True)
        lon, lat = self._lon_lat(pipes, middle)[0]
        self._plane = pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")
        notes.assumed.append(
            f"The coordinates are {self._crs[pipes.path]}, which puts the network at longitude {lon:.3f} and latitude "
            f"{lat:.3f}. Lengths are measured on the ground."
        )

    def in_metres(self, layer: Layer, shapes: Sequence[Any]) -> Any:
        def project(xy: np.ndarray) -> np.ndarray:
            return np.column_stack(self._plane(*self._lon_lat(layer, xy).T.tolist())) if self._plane and len(xy) else xy

        return shapely.transform(np.array(shapes, dtype=object), project)

    def coordinates(self, nodes: Sequence[str], points: Sequence[Any]) -> pd.DataFrame:
        x_m, y_m = shapely.get_coordinates(points).T.tolist()
        if self._plane is None:
            return pd.DataFrame({"x_m": x_m, "y_m": y_m}, list(nodes))
        lon, lat = self._plane(x_m, y_m, inverse=True)
        return pd.DataFrame({"lon": lon, "lat": lat}, list(nodes))

    def _lon_lat(self, layer: Layer, xy: np.ndarray) -> np.ndarray:
        crs = self._crs[layer.path]
        try:
            lon_lat = np.column_stack(_to_degrees(crs).transform(*xy.T.tolist()))
        except pyproj.exceptions.ProjError as error:
            raise refusal(layer.path, f"{crs} is no known coordinate system. Name one, as --crs EPSG:25832.") from error
        if not (fits := _on_earth(lon_lat)).all():
            x, y = xy[~fits][0]
            raise refusal(layer.path, f"({x:g}, {y:g}) is no place in {crs}. Name the right system with --crs.")
        return lon_lat


@cache
def _to_degrees(crs: str) -> Any:
    return pyproj.Transformer.from_crs(crs, DEGREES, always_xy=True)


def _on_earth(xy: np.ndarray) -> np.ndarray:
    return (np.abs(xy) <= (180, 90)).all(axis=1)


def _crs_of(layer: Layer, pipes: Layer, given: str | None) -> str:
    """`--crs` speaks for the pipes, and for every layer that is not plainly in another system."""
    if given and (layer.crs == pipes.crs and _looks_like_degrees(layer) == _looks_like_degrees(pipes)):
        return _code(given, layer)
    if layer.crs:
        return _code(layer.crs, layer)
    if not pipes.crs and not _looks_like_degrees(pipes) and not given:
        return METRES
    return DEGREES if _looks_like_degrees(layer) and given != METRES else _code(given or METRES, layer)


def _looks_like_degrees(layer: Layer) -> bool:
    lines = [line.shape for line in layer.lines]
    if lines and np.median(shapely.length(lines)) > LONGEST_LINE_DEGREES:
        return False
    return bool(_on_earth(shapely.get_coordinates(lines or [place.shape for place in layer.places])).all())


def _code(name: str, layer: Layer) -> str:
    """Only a code is passed on: PROJ's full syntax can name files."""
    if name.lower() in (METRES, "meters"):
        return METRES
    if name.upper().endswith("CRS84"):
        return DEGREES
    if code := re.fullmatch(r"(?:.{0,60}EPSG.{0,12}[:/])?([0-9]{4,6})", name, re.IGNORECASE):
        return f"EPSG:{code[1]}"
    raise refusal(layer.path, f"the coordinate system {some([name])} is no EPSG code. Give one, as --crs EPSG:25832.")
