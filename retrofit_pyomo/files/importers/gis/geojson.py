"""The records of a GeoJSON file.

GDAL does not read these. It takes a file for degrees if that names no coordinate system, an unknown one, or one in each
geometry as PostGIS does, and it drops a faulty geometry without a word.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from retrofit_pyomo.files.importers.gis.layers import Origin, Record, Records
from retrofit_pyomo.files.importers.json_file import as_text, member, read_json

DEEPEST_NESTING = 8
_MEMBERS = ("type", "geometry", "properties", "bbox", "crs")


def read_geojson(path: Path, origin: Origin) -> Records:
    content = read_json(path)
    features = [content] if member(content, "type") == "Feature" else member(content, "features")
    if not isinstance(features, list):
        raise origin.refusal("this is JSON, but no GeoJSON FeatureCollection. Give a .geojson, .shp, .gpkg or .zip.")
    return Records(origin, len(features), (_record(feature, _crs_name(content)) for feature in features))


def _record(feature: Any, crs: str) -> Record:
    """The feature's own members, such as its id, count as properties unless it has one of that name."""
    geometry, properties = member(feature, "geometry"), list(_flattened(member(feature, "properties")))
    if isinstance(feature, dict):
        taken = {name.lower() for name, _ in properties}
        members = _flattened({key: value for key, value in feature.items() if key not in _MEMBERS})
        properties += [(name, value) for name, value in members if name.lower() not in taken]
    return Record(geometry, properties, _crs_name(geometry) or _crs_name(feature) or crs)


def _crs_name(part: Any) -> str:
    """In any of the forms that GeoJSON's early drafts allowed."""
    if not (crs := member(part, "crs")):
        return ""
    names = (crs, *(member(crs, "properties", key) for key in ("name", "code", "urn", "href")))
    return next(filter(None, map(as_text, names)), "with no name")


def _flattened(part: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in part.items() if isinstance(part, dict) else ():
        if isinstance(value, dict) and prefix.count(".") < DEEPEST_NESTING:
            yield from _flattened(value, f"{prefix}{as_text(key)}.")
        else:
            yield prefix + as_text(key), value
