"""The records of Shapefiles and GeoPackages, which GDAL reads.

GDAL gets a copy under a plain name. So it leaves nothing beside the user's files, and takes no name for a web address.
"""

import codecs
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp
from types import ModuleType
from typing import Any

from retrofit_pyomo.errors import import_extra
from retrofit_pyomo.files.importers.fields import note_unused
from retrofit_pyomo.files.importers.gis.layers import Origin, Record, Records, shapely
from retrofit_pyomo.files.importers.json_file import as_text
from retrofit_pyomo.files.importers.network import Notes
from retrofit_pyomo.files.tables import reading
from retrofit_pyomo.files.tables.code_pages import code_page
from retrofit_pyomo.words import brief

MAX_BYTES = 2_000_000_000
_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_INDEXES = (".qix", ".sbn", ".sbx", ".qpj", ".qmd", ".shp.xml")  # they say nothing of their own
_SIGNATURES = {".shp": b"\x00\x00\x27\x0a", ".gpkg": b"SQLite format 3\x00"}
_HEADER_BYTES = 100
_BYTES = "ISO-8859-1"  # each byte is a letter of it, so the text can be decoded later
_LANGUAGE_BYTE, _NO_LANGUAGE = 29, (0, 0x57)  # of a .dbf; 0x57 is whatever its writer's Windows used


def parts_of(shapefile: Path) -> dict[str, Path]:
    """The files that make up a Shapefile, by their ending in lower case."""
    endings = {(shapefile.stem + ending).casefold(): ending for ending in (*_PARTS, *_INDEXES)}
    found = {endings.get(path.name.casefold()): path for path in sorted(shapefile.parent.iterdir())}
    return {ending: path for ending, path in found.items() if ending} | {".shp": shapefile}


def read_shapefile(path: Path, origin: Origin, scratch: Path, notes: Notes) -> Records:
    parts = {ending: part for ending, part in parts_of(path).items() if ending in _PARTS}
    if missing := [ending for ending in (".shx", ".dbf") if ending not in parts]:
        raise origin.refusal(f"its {' and its '.join(missing)} file must lie beside it. Copy all files of that name.")
    copy = _copied(parts, origin, scratch)
    if 2 * int.from_bytes(_start(copy)[24:28]) > copy.stat().st_size:  # GDAL would give features with no geometry
        raise origin.refusal("it is cut short. Copy or export it again.")
    with _gdal(origin, notes) as pyogrio:
        count = pyogrio.read_info(copy, encoding=_BYTES)["features"]
    return Records(origin, count, _shapefile_rows(copy, origin, notes))


def read_geopackage(path: Path, origin: Origin, scratch: Path, notes: Notes) -> Iterator[Records]:
    journal = path.with_name(f"{path.name}-wal")  # the latest edits, while a GIS has the file open
    copy = _copied({".gpkg": path} | ({".gpkg-wal": journal} if journal.is_file() else {}), origin, scratch)
    with _gdal(origin, notes) as pyogrio:
        layers = pyogrio.list_layers(copy).tolist()
        drawn = {name: pyogrio.read_info(copy, name, force_feature_count=True) for name, kind in layers if kind}
    note_unused(origin.name, [name for name, _ in layers if name not in drawn], notes)
    for name, info in drawn.items():
        own = Origin(f"{origin.name}:{brief(name)}", name)
        yield Records(own, info["features"], _geopackage_rows(copy, info["fid_column"], own, notes))


def _copied(parts: dict[str, Path], origin: Origin, scratch: Path) -> Path:
    """The copy of the main file. GDAL goes by content, and some of its formats name other files, so that is checked."""
    folder, kind = Path(mkdtemp(dir=scratch)), next(ending for ending in _SIGNATURES if ending in parts)
    for ending, part in parts.items():
        with reading(part, MAX_BYTES):
            shutil.copyfile(part, folder / f"layer{ending}")
    if not _start(copy := folder / f"layer{kind}").startswith(_SIGNATURES[kind]):
        raise origin.refusal(f"this is no {kind} file, or it is damaged. Export it again.")
    return copy


def _start(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(_HEADER_BYTES).ljust(_HEADER_BYTES, b"\0")


@contextmanager
def _gdal(origin: Origin, notes: Notes) -> Iterator[ModuleType]:
    pyogrio = import_extra("pyogrio", "gis")
    errors = pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, shapely.errors.ShapelyError
    try:
        with warnings.catch_warnings(record=True) as remarks:
            warnings.simplefilter("always", RuntimeWarning)
            yield pyogrio
    except (*errors, ValueError, NotImplementedError) as error:
        raise origin.refusal(f"it cannot be read ({brief(str(error))}). Export it again.") from error
    notes.warn(*(f"In {origin.name}: {as_text(str(r.message))}" for r in remarks[:5] if r.category is RuntimeWarning))


def _table(copy: Path, origin: Origin, notes: Notes, **options: Any) -> tuple[str, list[int], list, dict[str, list]]:
    """The coordinate system, and the features' numbers, geometries and columns."""
    with _gdal(origin, notes) as pyogrio:
        meta, numbers, wkb, columns = pyogrio.raw.read(copy, return_fids=True, datetime_as_string=True, **options)
        shapes = shapely.from_wkb(wkb, on_invalid="fix")
    crs = meta["crs"] or ""
    named = {name: column.tolist() for name, column in zip(meta["fields"], columns, strict=True)}
    geometries = [shape and shapely.geometry.mapping(shape) for shape in shapes]
    return "" if '["undefined' in crs[:30].lower() else crs, numbers.tolist(), geometries, named


def _rows(crs: str, geometries: list, columns: dict[str, list]) -> Iterator[Record]:
    for geometry, *values in zip(geometries, *columns.values(), strict=True):
        yield Record(geometry or None, zip(map(as_text, columns), values, strict=True), crs)


def _geopackage_rows(copy: Path, key: str, origin: Origin, notes: Notes) -> Iterator[Record]:
    crs, numbers, geometries, columns = _table(copy, origin, notes, layer=origin.title)
    yield from _rows(crs, geometries, columns | ({} if key in ("", "fid") else {key: numbers}))


def _shapefile_rows(copy: Path, origin: Origin, notes: Notes) -> Iterator[Record]:
    crs, _, geometries, columns = _table(copy, origin, notes, encoding=_BYTES)
    texts = [text.encode(_BYTES) for name, values in columns.items() for text in (name, *values) if type(text) is str]
    if encoding := _encoding(texts, copy, origin, notes):

        def decoded(value: Any) -> Any:
            return _decoded(value.encode(_BYTES), encoding, "replace") if isinstance(value, str) else value

        columns = {decoded(name): list(map(decoded, values)) for name, values in columns.items()}
    else:
        columns = _table(copy, origin, notes)[-1]
    yield from _rows(crs, geometries, columns)


def _encoding(texts: list[bytes], copy: Path, origin: Origin, notes: Notes) -> str | None:
    """None where only the .dbf names a code page, by a number that GDAL knows."""
    with suppress(UnicodeError):  # what passes for UTF-8 is that, whatever the file says
        if not "".join(_decoded(text, "utf-8") for text in texts).isascii() or all(map(bytes.isascii, texts)):
            return "utf-8"
    if (cpg := copy.with_suffix(".cpg")).is_file():
        name = cpg.read_text(_BYTES)[:40].strip().upper().removeprefix("ANSI").removeprefix("OEM").strip()
        name = f"ISO8859-{name[4:].lstrip('-')}" if name.startswith("8859") else f"cp{name}" if name.isdigit() else name
        with suppress(LookupError, ValueError):
            if "é".encode(name, "replace") != "é".encode():
                return name
    elif _start(copy.with_suffix(".dbf"))[_LANGUAGE_BYTE] not in _NO_LANGUAGE:
        return None
    (sample := copy.with_suffix(".txt")).write_bytes(b"\n".join(texts))
    if page := code_page(sample):
        page.warn(notes)
        return page.encoding
    notes.assumed.append(f"The text of {origin.name} is Windows-1252. If names look wrong, give it a true .cpg file.")
    return "cp1252"


def _decoded(text: bytes, encoding: str, errors: str = "strict") -> str:
    """Without a last letter that the field's width has cut in two."""
    return codecs.getincrementaldecoder(encoding)(errors).decode(text)
