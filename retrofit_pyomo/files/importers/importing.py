"""From another tool's files to a case folder that has been loaded once, with a record of all that was assumed."""

import math
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import TextWrapper

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.graph import reached_from
from retrofit_pyomo.case.settings import ENOUGH_PERIODS
from retrofit_pyomo.errors import CaseError, Problem, UsageError
from retrofit_pyomo.files.importers import plant
from retrofit_pyomo.files.importers.demand import demand_tables
from retrofit_pyomo.files.importers.fields import ANY, CONSUMER, OUTSIDE, named_fields, named_in
from retrofit_pyomo.files.importers.loads import loads_header
from retrofit_pyomo.files.importers.network import Network, Notes, Request, some
from retrofit_pyomo.files.importers.weather import Weather, read_weather
from retrofit_pyomo.files.load import load_case
from retrofit_pyomo.files.output import check_folder, whole_folder
from retrofit_pyomo.files.tables import refusal
from retrofit_pyomo.files.tables.headers import match_column
from retrofit_pyomo.files.write import write_case_files
from retrofit_pyomo.words import counted, nearest, printable, quoted

GIS_FORMATS = ("gis", "geojson", "shapefile", "geopackage")
FORMATS = ("pandapipes", "dhnx", *GIS_FORMATS)
RECORD = "import-notes.txt"
MOST_SNAP_M = 25.0
DECIMALS = 10  # so that 0.1071 is not written as 0.10709999999999999
FAR_KM = 300.0
EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True)
class Imported:
    """A written case, and how it differs from its source. As text, it is the case's `import-notes.txt`."""

    case: Case
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]
    left_out: tuple[str, ...]

    def __str__(self) -> str:
        case = self.case
        size = (
            f"{counted(len(case.pipes), 'trench')} of {case.pipes['length_m'].sum():,.0f} m in all, and "
            f"{counted(len(case.consumers), 'consumer')} with {case.consumers['peak_kw'].sum():,.1f} kW at their peaks "
            f"and {case.annual_heat_kwh / 1e3:,.1f} MWh a year."
        )
        item = TextWrapper(118, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False).fill
        lists = {"Assumed": self.assumptions, "Left out": self.left_out, "Warnings": self.warnings}
        sections = ["\n".join([f"{title}:", *map(item, notes)]) for title, notes in lists.items() if notes]
        return "\n\n".join([size, *sections])


def import_case(
    format: str,
    source: Path | str,
    out: Path | str,
    *,
    loads: Path | str | None = None,
    weather: Path | str | None = None,
    plants: Sequence[str] = (),
    fields: Mapping[str, str] | None = None,
    crs: str | None = None,
    snap_m: float = Request.snap_m,
    reach_m: float = Request.reach_m,
    layers: Sequence[str] = (),
) -> Imported:
    """Writes a case from another tool's files, and tells what was assumed and what was left out.

    Args:
        format: "pandapipes", "dhnx" or "gis". Of a folder with layers in several formats, "geojson", "shapefile" or
            "geopackage" takes only those.
        source: The pandapipes JSON file, the DHNx folder, or a file, a folder or a zip file of GIS layers.
        out: A new or empty folder for the case.
        loads: A table of `id` with `annual_mwh` or `peak_kw`.
        weather: An EPW, PVGIS or DWD file, or a table with the outside temperature, such as the plant's log.
        plants: For layers, the names of the points where heat is fed in.
        fields: Our names, each with the column of `loads` or `weather`, or the layers' property, that holds it.
        crs: For layers, an EPSG code or "metres".
        snap_m: For layers, line ends within this many metres are joined.
        reach_m: For layers, a building within this many metres of a line gets a service pipe.
        layers: The names of the layers to read. By default, all.
    """
    plants, layers = ((names,) if isinstance(names, str) else tuple(names) for names in (plants, layers))
    loads, format = Path(loads) if loads else None, format.lower()
    fields = dict(fields or {})
    outside = named_fields(fields, (*ANY, OUTSIDE)).get(OUTSIDE)
    if outside and not weather:
        raise UsageError(f"--field {OUTSIDE} names a column of the weather. Give that with --weather.")
    fields = {ours: theirs for ours, theirs in fields.items() if not match_column(0, ours, OUTSIDE)}
    request = Request(Path(source).absolute(), loads, plants, fields, crs, snap_m, reach_m, layers, format)
    _check(format, request)
    check_folder(out, is_case=True)
    notes, faults = Notes(), Findings()
    with faults.catch():
        network = _fed_part(_read(request, notes), request.source, notes)
    with faults.catch():
        year = read_weather(Path(weather), outside, notes) if weather else None
    faults.raise_problems()
    _warn_of_zeros(network.pipes, notes)
    with TemporaryDirectory() as scratch:
        draft = Path(scratch) / "case"
        _write(draft, printable(Path(out).resolve().name), network, year, notes)
        case = _loaded(draft, request, year)
        if weather and (hours := case.source.hours) and hours.place:
            check_station(Path(weather).name, hours.place, network.coordinates, notes)
        imported = Imported(case, (*notes.warnings, *case.warnings), tuple(notes.assumed), tuple(notes.left_out))
        record = f"Imported from {printable(request.source.name)} ({format}).\n{imported}\n"
        (draft / RECORD).write_text(record, encoding="utf-8")
        with whole_folder(out, is_case=True) as folder:
            for file in draft.iterdir():
                shutil.copyfile(file, folder / file.name)
    return imported


def _check(format: str, request: Request) -> None:
    if format not in FORMATS:
        raise UsageError(f"The format {quoted(format)} is none of {', '.join(FORMATS)}.{nearest(format, FORMATS)}")
    if format not in GIS_FORMATS and request != Request(
        request.source, request.loads, fields=request.fields, format=format
    ):
        raise UsageError(
            "--layer, --plant, --crs, --snap-m and --reach-m are for geojson only, and for the other formats of a GIS. "
            "Leave them out."
        )
    if format not in GIS_FORMATS and request.fields:
        header = loads_header(request)
        for column in named_fields(request.fields, CONSUMER).values():
            if column.header and not named_in(header, column.header):
                remedy = f"It has {some(header)}." if header else "Give that with --loads."
                raise UsageError(f"--field names {quoted(column.header)}, no column of the list of loads. {remedy}")
    if not (0 <= request.snap_m <= MOST_SNAP_M and 0 <= request.reach_m < math.inf):
        raise UsageError(f"--snap-m must be from 0 to {MOST_SNAP_M:g}, and --reach-m 0 or more.")
    if not request.source.exists():
        raise refusal(request.source, "there is no such file or folder. Check the path.")


def _read(request: Request, notes: Notes) -> Network:
    reader = import_module(f"{__package__}.{'gis' if request.format in GIS_FORMATS else request.format}.read")
    try:
        return reader.read(request, notes)
    except OSError as error:
        raise refusal(request.source, f"it cannot be read ({error.strerror}). Check its permissions.") from None
    except MemoryError:
        raise refusal(request.source, "it does not fit in memory. Export only the network.") from None


def _fed_part(network: Network, source: Path, notes: Notes) -> Network:
    """Leaves out whatever no pipe joins to both a plant and a consumer."""
    pipes, consumers, points = network.pipes, network.consumers, network.coordinates
    live = reached_from(pipes, network.sites) & reached_from(pipes, consumers["node"])
    laid, fed = pipes["from"].isin(live), consumers["node"].isin(live)
    if not laid.any():
        raise refusal(source, "no pipe in service leads from a plant to a consumer. Join them in the source.")
    if not fed.all():
        notes.warn(
            f"No plant reaches {counted((~fed).sum(), 'consumer')}, whose load is not in the case: "
            f"{some(consumers.index[~fed])}."
        )
    if not laid.all():
        notes.left_out.append(
            f"{pipes['length_m'][~laid].sum():,.0f} m of pipe that joins no plant to a consumer: "
            f"{some(pipes.index[~laid])}."
        )
    if idle := [site for site in network.sites if site not in live]:
        notes.left_out.append(f"The plant at node {some(idle)}, which reaches no consumer.")
    return replace(
        network,
        pipes=pipes[laid],
        consumers=consumers[fed],
        sites=tuple(site for site in network.sites if site in live),
        coordinates=None if points is None else points[points.index.isin(live)],
    )


def _warn_of_zeros(pipes: pd.DataFrame, notes: Notes) -> None:
    """Many tools write 0 where nothing was entered."""
    for column, meaning in {"insulation_mm": "are bare steel", "heat_loss_w_per_m_k": "lose no heat"}.items():
        if len(zero := pipes.index[pipes[column] == 0]):
            notes.warn(f"Pipes {some(zero)} {meaning}, since their {column} is 0. If 0 means unknown, give a figure.")


def _write(folder: Path, name: str, network: Network, weather: Weather | None, notes: Notes) -> None:
    tables = demand_tables(network, weather.path if weather else None, notes)
    substations = plant.substations(network, notes)
    own = plant.own_substations(network.consumers, substations, notes)
    settings = {
        "name": name or "imported",
        "carriers": plant.CARRIERS,
        "network": {"max_lift_bar": plant.max_lift_bar(network, notes)},
        "substations": substations | plant.hot_water("demand" not in tables, notes),
        "producers": plant.producers(network, own, notes),
    }
    tables["consumers"] = _tidy(tables["consumers"].join(own))
    tables["pipes"] = _tidy(network.pipes)
    if nodes := [table for table in (network.coordinates, _elevations(network, notes)) if table is not None]:
        tables["nodes"] = _tidy(pd.concat(nodes, axis=1))
    if weather:
        settings["year"] = {"weather": {"file": weather.name_in_case}}
    if "periods" not in tables:
        settings["time"] = {"periods": ENOUGH_PERIODS}
    comment = f"Imported. {RECORD} lists what was assumed and what was left out."
    frames = {key: table.round(DECIMALS).reset_index(allow_duplicates=True) for key, table in tables.items()}
    write_case_files(folder, settings, tables=frames, comment=comment)
    if weather:
        weather.write(folder)


def _elevations(network: Network, notes: Notes) -> pd.Series | None:
    """None where all are 0, which is what most tools write for no height."""
    if network.elevation_m is None:
        return None
    height_m = network.elevation_m.filter(network.pipes[["from", "to"]].stack().unique()).dropna()
    if not height_m.any():
        return None
    notes.assumed.append(
        f"The source's heights, from {height_m.min():,.1f} to {height_m.max():,.1f}, are metres. To hold the pipes' "
        "rating on this terrain, set max_pressure_bar in [network]."
    )
    return height_m.round(3).rename("elevation_m")


def _tidy(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, (table.notna() & (table != "")).any()].rename_axis("id")


def _loaded(draft: Path, request: Request, weather: Weather | None) -> Case:
    try:
        return load_case(draft)
    except CaseError as error:
        raise CaseError(_in_the_users_files(problem, request, weather) for problem in error.problems) from None


def _in_the_users_files(problem: Problem, request: Request, weather: Weather | None) -> Problem:
    """The case's own files are never written, so a fault in one is told of the file that it came from."""
    if weather and problem.file == weather.name_in_case:
        return replace(problem, file=weather.path.name, line=problem.line if weather.extract is None else None)
    kind = {"consumers.csv": "consumer", "pipes.csv": "pipe", "nodes.csv": "node"}.get(problem.file)
    origin = request.loads if request.loads and kind == "consumer" else request.source
    place = f"for {kind} {problem.row_id}" if kind and problem.row_id else "in the case made from it"
    return Problem(origin.name, f"{place}, {problem.message}")


def check_station(file: str, station: tuple[float, float], coordinates: pd.DataFrame | None, notes: Notes) -> None:
    """Whether the latitude and longitude that a weather file states agree with the network's."""
    if coordinates is None or "lon" not in coordinates or coordinates.empty:
        return
    lat, lon = coordinates[["lat", "lon"]].median()
    if (gap_km := _distance_km(station, (lat, lon))) > FAR_KM:
        advice = "Check that the file is of this town, and the network's coordinate system."
        if 3 * _distance_km(station, (lon, lat)) < gap_km:
            advice = "The two seem to be swapped, which makes drawn lengths wrong. Swap them in the source."
        notes.warn(
            f"The network lies at latitude {lat:.2f} and longitude {lon:.2f}, {gap_km:,.0f} km from the place of "
            f"{file}. {advice}"
        )


def _distance_km(a: tuple[float, float], b: tuple[float, float]) -> float:
    (lat_a, lon_a), (lat_b, lon_b) = np.radians([a, b])
    cosine = np.sin(lat_a) * np.sin(lat_b) + np.cos(lat_a) * np.cos(lat_b) * np.cos(lon_a - lon_b)
    return float(EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1)))
