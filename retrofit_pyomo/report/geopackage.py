"""The network of a result as a GeoPackage: a layer each for the pipes, the consumers and the producers.

A GeoPackage is an SQLite file with three tables of contents (OGC 12-128, version 1.2). GDAL could write it, but is an
extra, and loading it would add a fifth of a second to every solve.
"""

import json
import sqlite3
import struct
from contextlib import closing
from itertools import chain, groupby
from typing import Any

MOST_COLUMNS = 1990  # SQLite allows 2,000
_DEGREES, _LOCAL_PLANE = 4326, -1
_WGS_84 = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
)
_CONTENTS = f"""
PRAGMA application_id = {int.from_bytes(b"GPKG")};
PRAGMA user_version = 10200;
CREATE TABLE gpkg_spatial_ref_sys (
    srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
    organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
INSERT INTO gpkg_spatial_ref_sys VALUES
    ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', 'x_m and y_m of nodes.csv'),
    ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL),
    ('WGS 84', 4326, 'EPSG', 4326, '{_WGS_84}', NULL);
CREATE TABLE gpkg_contents (
    table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE, description TEXT DEFAULT '',
    last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
    min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_geometry_columns (
    table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name), column_name TEXT NOT NULL,
    geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
    z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
"""


def as_geopackage(geojson: str) -> bytes:
    """The features of `network.geojson`, with a layer for each `kind`."""
    collection = json.loads(geojson)
    system = _LOCAL_PLANE if "crs" in collection else _DEGREES
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(_CONTENTS)
        for kind, features in groupby(collection["features"], lambda feature: feature["properties"].pop("kind")):
            _add_layer(database, f"{kind}s", list(features), system)
        database.commit()
        return database.serialize()


def _add_layer(database: sqlite3.Connection, layer: str, features: list[dict[str, Any]], system: int) -> None:
    names = list(features[0]["properties"])
    kept = list({name.lower(): name for name in names}.values())[:MOST_COLUMNS]  # SQLite knows no letter case
    remark = "" if kept == names else f"{len(names) - len(kept):,} columns did not fit. network.geojson has them all."
    columns = [[feature["properties"][name] for feature in features] for name in kept]
    declared = ", ".join(map(_declaration, kept, columns))
    shape = "LINESTRING" if layer == "pipes" else "POINT"
    database.execute(f"CREATE TABLE {layer} (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom {shape}, {declared})")
    blobs = [feature["geometry"] and _blob(feature["geometry"], system) for feature in features]
    database.executemany(f"INSERT INTO {layer} VALUES (NULL, ?{', ?' * len(kept)})", zip(blobs, *columns, strict=True))
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, description, srs_id) VALUES (?, ?, ?, ?, ?)",
        (layer, "features", layer, remark, system),
    )
    database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?, ?, 0, 0)", (layer, shape, system))


def _declaration(name: str, values: list) -> str:
    return '"{}" {}'.format(name.replace('"', '""'), "TEXT" if str in set(map(type, values)) else "REAL")


def _blob(geometry: dict[str, Any], system: int) -> bytes:
    """A header with no envelope, and then well-known binary, both little-endian."""
    header, points = struct.pack("<2sBBi", b"GP", 0, 1, system), geometry["coordinates"]
    if geometry["type"] == "Point":
        return header + struct.pack("<BI2d", 1, 1, *points)
    return header + struct.pack(f"<BII{2 * len(points)}d", 1, 2, len(points), *chain(*points))
