"""From a layer's own coordinates to true metres on the ground, and back to the case's."""

import re
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.errors import import_extra
from retrofit_pyomo.files.importers.gis.layers import Layer, shapely
from retrofit_pyomo.files.importers.network import Notes, some
from retrofit_pyomo.words import brief

pyproj = import_extra("pyproj", "gis")

METRES = "metres"
DEGREES = "EPSG:4326"
WIDEST_DEGREES = 1.0  # 111 km: a network that spreads over more is drawn in metres
BEYOND_AREA_DEGREES = 6.0  # countries use one zone of UTM for the next ones too
SWAP_THEM = "Longitude or easting must come first: swap X and Y in your GIS, or every length is wrong."
_CODES = re.compile(r"(?:^|\+|EPSG(?:[:/]+[0-9.]{1,6}(?=[:/]))?[:/# ]*(?:xml#)?)([0-9]{4,6})(?![0-9.])", re.IGNORECASE)
_LOCAL_PLANE = re.compile(r'(LOCAL_CS|ENGCRS).*UNIT\["met(re|er)",1(\.0)?[],].*', re.IGNORECASE)
_NAMES_FILES = re.compile(r'EXTENSION|PARAMETERFILE|GEOIDMODEL|"PROJ[ -]|\+\w+=', re.IGNORECASE)
_system = cache(pyproj.CRS)
_to_degrees = cache(partial(pyproj.Transformer.from_crs, crs_to=DEGREES, always_xy=True))


class Ground:
    """A plane in metres. Where the layers' place on earth is known, it touches the earth at the network."""

    def __init__(self, layers: Sequence[Layer], crs: str | None, notes: Notes) -> None:
        pipes = next(layer for layer in layers if layer.lines)
        _turn_if_beyond_the_poles(layers, crs, notes)
        self.crs = {layer: _crs_of(layer, pipes, crs) for layer in layers}
        self._plane = None
        if {system == METRES for system in self.crs.values()} == {True, False}:
            unknown = next(layer.origin for layer, system in self.crs.items() if system == METRES)
            raise unknown.refusal("it is not in degrees and names no coordinate system. Name it, as --crs EPSG:25832.")
        if self.crs[pipes] == METRES:
            notes.assumed.append(
                "The coordinates are metres on the ground. If they are Web Mercator or feet, every length is wrong: "
                "name the system, as --crs EPSG:3857."
            )
            return
        middle = _middle(shapely.get_coordinates([line.shape for line in pipes.lines]))
        lon, lat = self._lon_lat(pipes, middle)[0]
        self._plane = pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")
        notes.assumed.append(
            f"The coordinates are {self.crs_name(pipes)}, which puts the network at longitude {lon:.3f} and latitude "
            f"{lat:.3f}. Lengths are measured on the ground."
        )

    def crs_name(self, layer: Layer) -> str:
        return brief(_system(crs).name) if "[" in (crs := self.crs[layer]) else crs

    def lay_out(self, layer: Layer) -> None:
        def project(xy: np.ndarray) -> np.ndarray:
            return np.column_stack(self._plane(*self._lon_lat(layer, xy).T.tolist())) if self._plane and len(xy) else xy

        shapes = shapely.transform(np.array([feature.shape for feature in layer.features], dtype=object), project)
        for feature, shape in zip(layer.features, shapes, strict=True):
            feature.in_metres = shape

    def coordinates(self, nodes: Sequence[str], points: Sequence[Any]) -> pd.DataFrame:
        x_m, y_m = shapely.get_coordinates(points).T.tolist()
        if self._plane is None:
            return pd.DataFrame({"x_m": x_m, "y_m": y_m}, list(nodes))
        lon, lat = self._plane(x_m, y_m, inverse=True)
        return pd.DataFrame({"lon": lon, "lat": lat}, list(nodes))

    def lon_lat(self, layer: Layer, xy: np.ndarray) -> np.ndarray:
        """NaN for what is no place on earth."""
        if (crs := self.crs[layer]) == METRES:
            return np.full(xy.shape, np.nan)
        try:
            lon_lat = np.column_stack(_to_degrees(crs).transform(*xy.T.tolist()))
        except pyproj.exceptions.ProjError as error:
            raise layer.origin.refusal(
                f"{brief(crs)} is no known coordinate system. Name one, as --crs EPSG:25832."
            ) from error
        return np.where(_on_earth(lon_lat)[:, None], lon_lat, np.nan)

    def is_in_area(self, layer: Layer, xy: np.ndarray) -> bool:
        """Whether the first point is where its coordinate system is used, or not much beyond."""
        lon, lat = self.lon_lat(layer, xy)[0]
        if np.isnan(lon) or (area := _system(self.crs[layer]).area_of_use) is None:
            return not np.isnan(lon)
        width = (area.east - area.west) % 360 or 360
        in_lon = (lon - area.west + BEYOND_AREA_DEGREES) % 360 <= width + 2 * BEYOND_AREA_DEGREES
        return bool(in_lon and area.south - BEYOND_AREA_DEGREES <= lat <= area.north + BEYOND_AREA_DEGREES)

    def _lon_lat(self, layer: Layer, xy: np.ndarray) -> np.ndarray:
        lon_lat = self.lon_lat(layer, xy)
        if len(astray := xy[np.isnan(lon_lat[:, 0])]):
            swapped = self.is_in_area(layer, astray[:, ::-1])
            remedy = (
                f"Its two coordinates seem to be swapped. {SWAP_THEM}" if swapped else "Name the right one with --crs."
            )
            raise layer.origin.refusal(
                f"({astray[0, 0]:g}, {astray[0, 1]:g}) is no place in {self.crs_name(layer)}. {remedy}"
            )
        return lon_lat


def _turn_if_beyond_the_poles(layers: Sequence[Layer], given: str | None, notes: Notes) -> None:
    """No latitude is above 90°, so here alone it is certain which coordinate is which."""

    def is_turned(layer: Layer) -> bool:
        xy = shapely.get_coordinates([feature.shape for feature in layer.features])
        if _on_earth(xy).any() or not _on_earth(xy[:, ::-1]).all():
            return False
        name = given or layer.crs
        return _kind(_code(name, layer)).startswith("Geographic") if name else is_tiny

    drawn = shapely.get_coordinates([line.shape for layer in layers for line in layer.lines])
    is_tiny = bool(np.ptp(drawn, axis=0).max() < WIDEST_DEGREES)  # as metres, it would be no network
    for layer in filter(is_turned, layers):
        for feature in layer.features:
            feature.shape = shapely.transform(feature.shape, lambda xy: xy[:, ::-1])
        notes.warn(
            f"{layer.origin.name} has latitudes beyond 90°, so its latitude and longitude are swapped. They are read "
            "the other way round."
        )


def _kind(crs: str) -> str:
    """Such as `Geographic 2D CRS`. An unknown code has none, and is refused when it is used."""
    try:
        return "" if crs == METRES else _system(crs).type_name
    except pyproj.exceptions.CRSError:
        return ""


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
    """Only a code or a plain definition is passed on: PROJ's full syntax can name files."""
    if name.lower() in (METRES, "meters") or _LOCAL_PLANE.fullmatch(name):
        return METRES
    if "[" in name and not _NAMES_FILES.search(name) and _kind(name).startswith(("Proj", "Geog", "Compound", "Bound")):
        return name
    if re.search("CRS:?84h?$", name, re.IGNORECASE):
        return DEGREES
    # A compound system names the map's and the heights'.
    codes = [] if "[" in name else [f"EPSG:{code}" for code in _CODES.findall(name[:300])]
    if flat := [code for code in codes if _kind(code) != "Vertical CRS"]:
        return flat[0]
    raise layer.origin.refusal(
        f"the coordinate system {some([name])} is no EPSG code of a map. Give one, as --crs EPSG:25832."
    )
