"""Which layers a file, a folder or a zip file holds."""

import os
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.files.importers.fields import note_unused
from retrofit_pyomo.files.importers.gis.gdal import MAX_BYTES, parts_of, read_geopackage, read_shapefile
from retrofit_pyomo.files.importers.gis.geojson import read_geojson
from retrofit_pyomo.files.importers.gis.layers import MOST_FEATURES, Layer, Origin, Records, layers_of
from retrofit_pyomo.files.importers.network import Notes, Request, some
from retrofit_pyomo.files.tables import refusal
from retrofit_pyomo.words import nearest, printable, quoted

SUFFIXES = {"geopackage": [".gpkg"], "geojson": [".geojson", ".json"], "shapefile": [".shp"]}
MOST_FILES = 10_000
_ANY = [".gpkg", ".geojson", ".shp"]  # of a layer that is there in several formats, the earliest is read
_UTF_8_NAME = 0x800

Files = dict[Path, Path]
"""By its name within the source, where a file lies."""


def read_layers(request: Request, notes: Notes) -> list[Layer]:
    layers: list[Layer] = []
    origins: list[Origin] = []
    wanted, skipped = {name.casefold(): name for name in request.layers}, []
    with TemporaryDirectory() as scratch:
        for name, path in _layer_files(request, Path(scratch), notes).items():
            for records in _records(path, name, Path(scratch), notes):
                origins.append(origin := records.origin)
                if wanted and wanted.keys().isdisjoint(_names(origin)):
                    skipped.append(origin.name)
                else:
                    layers += layers_of(records, MOST_FEATURES - sum(len(layer.features) for layer in layers), notes)
    if unknown := sorted(wanted.keys() - {name for origin in origins for name in _names(origin)}):
        given, titles = wanted[unknown[0]], [origin.title for origin in origins]
        raise UsageError(f"--layer {quoted(given)} is none of {some(titles)}.{nearest(given, titles)}")
    if skipped:
        notes.left_out.append(f"The layers that --layer does not name: {some(skipped)}.")
    if not any(layer.lines for layer in layers):
        raise refusal(
            request.source,
            "there are no lines in it. Give the folder or the zip file with the pipes' and the buildings' layers, as "
            ".shp, .gpkg or .geojson.",
        )
    _check_layers(layers, request, notes)
    return layers


def _names(origin: Origin) -> set[str]:
    return {origin.title.casefold(), origin.name.casefold()}


def _check_layers(layers: list[Layer], request: Request, notes: Notes) -> None:
    origins = dict.fromkeys(layer.origin for layer in layers)
    titles = Counter(origin.title.casefold() for origin in origins)
    twins = [origin.name for origin in origins if titles[origin.title.casefold()] > 1]
    if set(twins) - set(request.layers):
        message = f"some layers have the same name, and may be copies: {some(twins)}."
        raise refusal(request.source, f"{message} Remove the copies, or name each layer to read in full with --layer.")
    bare = [layer.origin.name for layer in layers if layer.origin.is_shapefile and not layer.crs]
    if bare and not request.crs:
        notes.warn(f"No .prj file gives the coordinate system of {some(bare)}. Add it, or name the system with --crs.")


def _records(path: Path, name: Path, scratch: Path, notes: Notes) -> Iterator[Records]:
    suffix = name.suffix.lower()
    origin = Origin(printable(name.as_posix()), name.stem, is_shapefile=suffix == ".shp")
    if suffix == ".gpkg":
        yield from read_geopackage(path, origin, scratch, notes)
    else:
        yield read_shapefile(path, origin, scratch, notes) if origin.is_shapefile else read_geojson(path, origin)


def _layer_files(request: Request, scratch: Path, notes: Notes) -> Files:
    source = request.source
    if source.is_dir():
        files = _files_in(source)
        suffixes = {name.suffix.lower() for name in files if not name.parent.name}
        if request.format == "geojson" and not suffixes.isdisjoint(SUFFIXES["geojson"]):
            files = {Path(name.parts[0]): source / name.parts[0] for name in files}  # its folders are not opened
    elif source.suffix.lower() == ".zip":
        files = _unpacked(source, scratch / "source", MAX_BYTES)
    else:
        return {Path(source.name): source}
    if not _chosen(files, request.format):  # portals hand out a zip file for each layer
        archives = [name for name in files if name.suffix.lower() == ".zip"]
        for number, name in enumerate(archives):
            inner = _unpacked(files.pop(name), scratch / str(number), MAX_BYTES // len(archives))
            files |= {name / own: path for own, path in inner.items()}
    chosen = _chosen(files, request.format)
    used = {*chosen.values(), request.loads and request.loads.absolute()}
    used |= {part for name, path in chosen.items() if name.suffix.lower() == ".shp" for part in parts_of(path).values()}
    unused = [name.as_posix() for name, path in files.items() if path not in used]
    note_unused("the folder" if source.is_dir() else source.name, unused, notes)
    return chosen


def _chosen(files: Files, format: str) -> Files:
    """Those in the format that was named or, if there are none, in any."""
    for suffixes in (*([suffix] for suffix in SUFFIXES.get(format, ())), _ANY, [".json"]):
        found: dict[Path, Path] = {}
        for name in (name for suffix in suffixes for name in files if name.suffix.lower() == suffix):
            found.setdefault(name.with_suffix(""), name)
        if found:
            return {name: files[name] for name in sorted(found.values())}
    return {}


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def _files_in(folder: Path) -> Files:
    files: Files = {}
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not _is_hidden(name) and len(files) < MOST_FILES)
        paths = (Path(parent, name) for name in sorted(names) if not _is_hidden(name))
        files |= {path.relative_to(folder): path for path in paths}
    return files


def _unpacked(path: Path, folder: Path, most_bytes: int) -> Files:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
            if len(entries) > MOST_FILES or sum(entry.file_size for entry in entries) > most_bytes:
                limit = f"{MOST_FILES:,} files or {most_bytes / 1e6:,.0f} MB"
                raise refusal(path, f"it unpacks to more than {limit}. Pack only the network's layers.")
            for entry in entries:
                if not entry.flag_bits & _UTF_8_NAME:  # a Mac writes UTF-8 without saying so
                    with suppress(UnicodeError):
                        entry.filename = entry.filename.encode("cp437").decode()
                entry.filename = entry.filename.replace("\\", "/")
                archive.extract(entry, folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, UnicodeError) as error:
        raise refusal(path, "it is damaged, has a password or is no usual zip. Give the unpacked folder.") from error
    return _files_in(folder)
