"""The features of a GIS layer, as shapes with properties, whichever format they came in."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.errors import CaseError, Problem, import_extra
from retrofit_pyomo.files.importers.json_file import as_number, as_text, member
from retrofit_pyomo.files.importers.network import Notes, some
from retrofit_pyomo.words import counted

shapely = import_extra("shapely", "gis")

MOST_FEATURES = 300_000
LARGEST_COORDINATE = 1e9


@dataclass(frozen=True, eq=False)
class Origin:
    """A file, or one layer of a GeoPackage."""

    name: str
    """For messages."""
    title: str
    """What the user called it, which may tell what it holds."""
    is_shapefile: bool = False

    def refusal(self, message: str) -> CaseError:
        return CaseError([Problem(self.name, message)])


class Record(NamedTuple):
    """A feature as its file has it."""

    geometry: Any
    """In the form of GeoJSON."""
    properties: Iterable[tuple[str, Any]]
    crs: str


class Records(NamedTuple):
    origin: Origin
    length: int
    rows: Iterable[Record]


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
    def origin(self) -> Origin:
        return self.layer.origin

    def text(self, name: str) -> str:
        value = self.properties.get(name)
        return str(value).lower() if isinstance(value, bool) else as_text(value)

    @property
    def label(self) -> str:
        name = self.text("name") or self.text("id")
        return f"feature {self.number}" + (f" ({name[:40]})" if name else "")


@dataclass(eq=False)
class Layer:
    """The features of one origin that are in one coordinate system."""

    origin: Origin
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


def layers_of(records: Records, room: int, notes: Notes) -> list[Layer]:
    """One for each coordinate system. `room` is the number of features that may still be read."""
    origin, layers, spellings = records.origin, dict[str, Layer](), dict[str, str]()
    too_many = origin.refusal(f"the layers have more than {MOST_FEATURES:,} features. Export only the network.")
    if records.length > room:
        raise too_many
    shapeless, count = [], 0
    for number, (geometry, named, crs) in enumerate(records.rows, 1):
        try:
            shapes = list(islice(_shapes(geometry), room - count + 1))
        except (TypeError, ValueError, OverflowError, RecursionError, shapely.errors.ShapelyError) as error:
            raise origin.refusal(f"the geometry of feature {number} is not valid. Export the layer again.") from error
        if (count := count + len(shapes)) > room:
            raise too_many
        if not shapes:
            shapeless.append(number)
        properties, read = _properties(named, spellings), set[str]()
        for shape in shapes:
            layer = layers.get(crs) or layers.setdefault(crs, Layer(origin, crs, spellings))
            feature = Feature(layer, number, shape, properties, read)
            if shape.has_z:
                feature.shape, feature.z = shapely.force_2d(shape), shapely.get_coordinates(shape, include_z=True)[:, 2]
            (layer.lines if shape.geom_type == "LineString" else layer.places).append(feature)
    if shapeless:
        notes.left_out.append(
            f"{counted(len(shapeless), 'feature')} of {origin.name} with no geometry or no length: {some(shapeless)}."
        )
    elif not layers:
        notes.left_out.append(f"{origin.name}, which is empty.")
    return list(layers.values())


def _properties(named: Iterable[tuple[str, Any]], spellings: dict[str, str]) -> dict[str, Any]:
    """Adds to `spellings`."""
    properties: dict[str, Any] = {}
    for name, value in named:
        key = name.lower() if name.lower() not in properties else f"{name} (a second one)"
        properties[key] = value
        spellings.setdefault(key, name)
    return properties


def _shapes(geometry: Any) -> Iterator[Any]:
    kind, coordinates = member(geometry, "type"), member(geometry, "coordinates")
    if geometry is None or coordinates in ([], ()):
        return
    if kind == "GeometryCollection":
        parts = [shape for part in member(geometry, "geometries") for shape in _shapes(part)]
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
