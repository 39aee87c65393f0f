"""The features of GeoJSON files, as shapes with properties."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from retrofit_pyomo.case.findings import counted
from retrofit_pyomo.case.importers.json_file import as_text, read_json
from retrofit_pyomo.case.importers.network import Notes, some
from retrofit_pyomo.case.tables.text import refusal
from retrofit_pyomo.errors import import_extra

shapely = import_extra("shapely", "gis")

MOST_FEATURES = 300_000
LARGEST_COORDINATE = 1e9
_EXPORT = "Export the layer from your GIS as GeoJSON."


@dataclass(frozen=True, eq=False)
class Feature:
    path: Path
    number: int
    shape: Any
    properties: dict[str, Any]
    """Under their names in lower case."""

    def text(self, name: str) -> str:
        return as_text(self.properties.get(name))

    @property
    def label(self) -> str:
        name = self.text("name") or self.text("id")
        return f"feature {self.number}" + (f" ({name[:40]})" if name else "")


@dataclass
class Layer:
    path: Path
    crs: str
    lines: list[Feature] = field(default_factory=list)
    """One for each part of a MultiLineString."""
    places: list[Feature] = field(default_factory=list)
    """Points and footprints."""


def read_layers(source: Path, notes: Notes) -> list[Layer]:
    """One file, or every GeoJSON file in a folder."""
    paths = [source]
    if source.is_dir():
        files = sorted(path for path in source.iterdir() if not path.name.startswith("."))
        paths = [path for path in files if path.suffix.lower() == ".geojson"]
        others = [path for path in files if path.suffix.lower() == ".json"]
        if paths and others:
            notes.left_out.append(f"{some(path.name for path in others)}: not named .geojson like the other layers.")
        paths = paths or others
    layers: list[Layer] = []
    for path in paths:
        room = MOST_FEATURES - sum(len(layer.lines) + len(layer.places) for layer in layers)
        layers.append(_layer(path, room, notes))
    if not any(layer.lines for layer in layers):
        raise refusal(source, "there are no lines in it. Give the folder with the pipes' and the buildings' .geojson.")
    return layers


def _layer(path: Path, room: int, notes: Notes) -> Layer:
    content = read_json(path)
    features = _member(content, "features")
    if _member(content, "type") == "Feature":
        features = [content]
    if not isinstance(features, list):
        raise refusal(path, f"this is JSON, but no GeoJSON FeatureCollection. {_EXPORT}")
    layer = Layer(path, as_text(_member(content, "crs", "properties", "name")))
    shapeless = []
    for number, feature in enumerate(features, 1):
        before = len(layer.lines) + len(layer.places)
        try:
            for shape in _shapes(_member(feature, "geometry")):
                kind = layer.lines if shape.geom_type == "LineString" else layer.places
                kind.append(Feature(path, number, shape, _properties(feature)))
                if len(layer.lines) + len(layer.places) > room:
                    break
        except (TypeError, ValueError, OverflowError, RecursionError, shapely.errors.ShapelyError) as error:
            raise refusal(path, f"the geometry of feature {number} is not valid GeoJSON. {_EXPORT}") from error
        if max(len(features), len(layer.lines) + len(layer.places)) > room:
            raise refusal(path, f"the layers have more than {MOST_FEATURES:,} features. Export only the network.")
        if len(layer.lines) + len(layer.places) == before:
            shapeless.append(number)
    if shapeless:
        notes.left_out.append(
            f"{counted(len(shapeless), 'feature')} of {path.name} with no geometry or no length: {some(shapeless)}."
        )
    return layer


def _member(content: Any, *keys: str) -> Any:
    for key in keys:
        content = content.get(key) if isinstance(content, dict) else None
    return content


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    given = feature.get("properties")
    named = {as_text(key).lower(): value for key, value in given.items()} if isinstance(given, dict) else {}
    return {"id": feature["id"], **named} if "id" in feature else named


def _shapes(geometry: Any) -> Iterator[Any]:
    kind, coordinates = _member(geometry, "type"), _member(geometry, "coordinates")
    if geometry is None or coordinates == []:
        return
    if kind == "GeometryCollection":
        for part in _member(geometry, "geometries"):
            yield from _shapes(part)
    elif kind in ("LineString", "MultiLineString"):
        for part in [coordinates] if kind == "LineString" else coordinates:
            if part and len(xy := _xy(part)) > 1 and (line := shapely.linestrings(xy)).length > 0:
                yield line
    elif kind in ("Point", "MultiPoint"):
        yield shapely.multipoints(_xy([coordinates] if kind == "Point" else coordinates))
    elif kind in ("Polygon", "MultiPolygon"):
        outlines = [outline for outline, *_ in ([coordinates] if kind == "Polygon" else coordinates)]
        yield shapely.multipolygons([shapely.polygons(_xy(outline)) for outline in outlines])
    else:
        raise ValueError(kind)


def _xy(positions: Any) -> np.ndarray:
    xy = np.array([(x, y) for x, y, *_ in positions], dtype=float)
    if xy.ndim != 2 or any(isinstance(p, str) for p in positions) or not (np.abs(xy) < LARGEST_COORDINATE).all():
        raise ValueError("not a list of positions")
    return xy
