"""The features of GeoJSON files, as shapes with properties."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.errors import import_extra
from retrofit_pyomo.files.importers.fields import note_unused
from retrofit_pyomo.files.importers.json_file import as_number, as_text, read_json
from retrofit_pyomo.files.importers.network import Notes, some
from retrofit_pyomo.files.tables import refusal
from retrofit_pyomo.words import counted

shapely = import_extra("shapely", "gis")

MOST_FEATURES = 300_000
LARGEST_COORDINATE = 1e9
DEEPEST_NESTING = 8
_MEMBERS = ("type", "geometry", "properties", "bbox", "crs")
_EXPORT = "Export the layer from your GIS as GeoJSON."


@dataclass(eq=False)
class Feature:
    layer: "Layer"
    number: int
    shape: Any
    properties: dict[str, Any]
    """Under their names in lower case. One within another is `outer.inner`."""
    read: set[str] = field(default_factory=set)
    """The properties that the import has used."""
    in_metres: Any = None
    """Its shape on the `Ground`."""
    z: np.ndarray | None = None
    """The height of each of its shape's points, where the file has any but 0."""

    @property
    def path(self) -> Path:
        return self.layer.path

    def text(self, name: str) -> str:
        value = self.properties.get(name)
        return str(value).lower() if isinstance(value, bool) else as_text(value)

    @property
    def label(self) -> str:
        name = self.text("name") or self.text("id")
        return f"feature {self.number}" + (f" ({name[:40]})" if name else "")


@dataclass(eq=False)
class Layer:
    """The features of one file that are in one coordinate system."""

    path: Path
    crs: str
    spellings: dict[str, str]
    """How the file writes each property's name."""
    lines: list[Feature] = field(default_factory=list)
    """One for each part of a MultiLineString."""
    places: list[Feature] = field(default_factory=list)
    """Points and footprints."""

    @property
    def features(self) -> list[Feature]:
        return [*self.lines, *self.places]


def read_layers(source: Path, given: Collection[Path], notes: Notes) -> list[Layer]:
    """One file, or every GeoJSON file in a folder. `given` are the files that other options name."""
    paths = [source]
    if source.is_dir():
        files = sorted(path for path in source.iterdir() if not path.name.startswith("."))
        paths = [path for path in files if path.suffix.lower() == ".geojson"]
        paths = paths or [path for path in files if path.suffix.lower() == ".json"]
        note_unused("the folder", [path.name for path in files if path not in paths and path not in given], notes)
    layers: list[Layer] = []
    for path in paths:
        room = MOST_FEATURES - sum(len(layer.features) for layer in layers)
        layers += _layers(path, room, notes)
    if not any(layer.lines for layer in layers):
        raise refusal(source, "there are no lines in it. Give the folder with the pipes' and the buildings' .geojson.")
    return layers


def _layers(path: Path, room: int, notes: Notes) -> list[Layer]:
    content = read_json(path)
    features = _member(content, "features")
    if _member(content, "type") == "Feature":
        features = [content]
    if not isinstance(features, list):
        raise refusal(path, f"this is JSON, but no GeoJSON FeatureCollection. {_EXPORT}")
    layers: dict[str, Layer] = {}
    spellings: dict[str, str] = {}
    shapeless, count = [], 0
    for number, feature in enumerate(features, 1):
        before, geometry = count, _member(feature, "geometry")
        crs = _crs_name(geometry) or _crs_name(feature) or _crs_name(content)  # PostGIS names it in each geometry
        try:
            properties, read = _properties(feature, spellings), set[str]()
            for shape in islice(_shapes(geometry), room - count + 1):
                layer = layers.get(crs) or layers.setdefault(crs, Layer(path, crs, spellings))
                kind = layer.lines if shape.geom_type == "LineString" else layer.places
                kind.append(Feature(layer, number, shape, properties, read))
                if shape.has_z:
                    kind[-1].shape, kind[-1].z = (
                        shapely.force_2d(shape),
                        shapely.get_coordinates(shape, include_z=True)[:, 2],
                    )
                count += 1
        except (TypeError, ValueError, OverflowError, RecursionError, shapely.errors.ShapelyError) as error:
            raise refusal(path, f"the geometry of feature {number} is not valid GeoJSON. {_EXPORT}") from error
        if max(len(features), count) > room:
            raise refusal(path, f"the layers have more than {MOST_FEATURES:,} features. Export only the network.")
        if count == before:
            shapeless.append(number)
    if shapeless:
        notes.left_out.append(
            f"{counted(len(shapeless), 'feature')} of {path.name} with no geometry or no length: {some(shapeless)}."
        )
    return list(layers.values())


def _member(content: Any, *keys: str) -> Any:
    for key in keys:
        content = content.get(key) if isinstance(content, dict) else None
    return content


def _crs_name(part: Any) -> str:
    """In any of the forms that GeoJSON's early drafts allowed."""
    if not (crs := _member(part, "crs")):
        return ""
    names = (crs, *(_member(crs, "properties", key) for key in ("name", "code", "urn", "href")))
    return next(filter(None, map(as_text, names)), "with no name")


def _properties(feature: Any, spellings: dict[str, str]) -> dict[str, Any]:
    """With the feature's own members beside them, such as its id. Adds to `spellings`."""
    if not isinstance(feature, dict):
        return {}
    properties: dict[str, Any] = {}
    for name, value in _flattened(feature.get("properties")):
        key = name.lower() if name.lower() not in properties else f"{name} (a second one)"
        properties[key] = value
        spellings.setdefault(key, name)
    for name, value in _flattened({key: value for key, value in feature.items() if key not in _MEMBERS}):
        properties.setdefault(name.lower(), value)
        spellings.setdefault(name.lower(), name)
    return properties


def _flattened(part: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in part.items() if isinstance(part, dict) else ():
        if isinstance(value, dict) and prefix.count(".") < DEEPEST_NESTING:
            yield from _flattened(value, f"{prefix}{as_text(key)}.")
        else:
            yield prefix + as_text(key), value


def _shapes(geometry: Any) -> Iterator[Any]:
    kind, coordinates = _member(geometry, "type"), _member(geometry, "coordinates")
    if geometry is None or coordinates == []:
        return
    if kind == "GeometryCollection":
        parts = [shape for part in _member(geometry, "geometries") for shape in _shapes(part)]
        yield from (part for part in parts if part.geom_type == "LineString")
        if places := [part for part in parts if part.geom_type != "LineString"]:
            yield shapely.geometrycollections(places)  # one building, with one load
    elif kind in ("LineString", "MultiLineString"):
        for part in [coordinates] if kind == "LineString" else coordinates:
            if part and len(xy := _points(part)) > 1 and (line := shapely.linestrings(xy)).length > 0:
                yield line
    elif kind in ("Point", "MultiPoint"):
        yield shapely.multipoints(_points([coordinates] if kind == "Point" else coordinates))
    elif kind in ("Polygon", "MultiPolygon"):
        if outlines := [rings[0] for rings in ([coordinates] if kind == "Polygon" else coordinates) if any(rings)]:
            yield shapely.multipolygons([shapely.polygons(_points(outline)) for outline in outlines])
    else:
        raise ValueError(kind)


def _points(positions: Any) -> np.ndarray:
    """With Z, if every position has a plausible one and not all are 0. A GIS writes 0 or −9999 for none."""
    xy = np.array([(x, y) for x, y, *_ in positions], dtype=float)
    if xy.ndim != 2 or any(isinstance(p, str) for p in positions) or not (np.abs(xy) < LARGEST_COORDINATE).all():
        raise ValueError("not a list of positions")
    z = np.array([as_number(p[2]) if len(p) > 2 else np.nan for p in positions])
    return np.column_stack([xy, z]) if z.any() and not (np.isnan(z) | RANGES["elevation_m"].excludes(z)).any() else xy
