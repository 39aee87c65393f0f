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
WIDEST_DEGREES = 1.0  # 111 km: a network that spreads over more is drawn in metres


class Ground:
    """A plane in metres. Where the layers' place on earth is known, it touches the earth at the network."""

    def __init__(self, layers: Sequence[Layer], crs: str | None, notes: Notes) -> None:
        layers = [layer for layer in layers if layer.lines or layer.places]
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
        middle = _middle(shapely.get_coordinates([line.shape for line in pipes.lines]))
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
    alike = _looks_like_degrees(layer) == _looks_like_degrees(pipes)
    if given and layer.crs == pipes.crs and (_code(given, layer) == METRES or alike):
        return _code(given, layer)
    if layer.crs:
        return _code(layer.crs, layer)
    if not (given or pipes.crs or _looks_like_degrees(pipes)):
        return METRES
    return DEGREES if _looks_like_degrees(layer) else _code(given or METRES, layer)


def _looks_like_degrees(layer: Layer) -> bool:
    xy = shapely.get_coordinates([feature.shape for feature in layer.lines or layer.places])
    if layer.lines and np.median(np.hypot(*(xy - _middle(xy)).T)) > WIDEST_DEGREES:
        return False
    return bool(_on_earth(xy).all())


def _middle(xy: np.ndarray) -> np.ndarray:
    """A median, so that a stray point or the date line does not move it."""
    return np.quantile(xy, 0.5, axis=0, method="lower", keepdims=True)


def _code(name: str, layer: Layer) -> str:
    """Only a code is passed on: PROJ's full syntax can name files."""
    if name.lower() in (METRES, "meters") or re.fullmatch(r'LOCAL_CS.*UNIT\["metre",1\]\]', name):
        return METRES
    if name.upper().endswith("CRS84"):
        return DEGREES
    if code := re.fullmatch(r"(?:.{0,60}EPSG.{0,12}[:/])?([0-9]{4,6})", name, re.IGNORECASE):
        return f"EPSG:{code[1]}"
    raise refusal(layer.path, f"the coordinate system {some([name])} is no EPSG code. Give one, as --crs EPSG:25832.")
