"""`retrofit import`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from retrofit_pyomo.cli.options import OutFolder


def import_(
    format: Annotated[
        str,
        typer.Argument(metavar="FORMAT", help="pandapipes, dhnx or gis; or one of geojson, shapefile and geopackage."),
    ],
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOURCE", help="A pandapipes JSON file, a DHNx folder, or GIS layers: a file, a folder or a zip."
        ),
    ],
    out: OutFolder,
    loads: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of id, annual_mwh or peak_kw, and optionally profile.")
    ] = None,
    weather: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A year of weather: EPW, PVGIS, DWD, a table or the plant's log."),
    ] = None,
    plant: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="GIS: the name or id of a point that is a plant.")
    ] = None,
    field: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OURS=YOURS", help="Your name for one of our fields, in a layer or in --loads, as in dn=size."
        ),
    ] = None,
    crs: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="GIS: the coordinate system, such as EPSG:25832, or the word metres."),
    ] = None,
    snap_m: Annotated[float, typer.Option(metavar="M", help="GIS: the widest gap between lines to close.")] = 0.5,
    reach_m: Annotated[float, typer.Option(metavar="M", help="GIS: the longest service pipe to add.")] = 100.0,
    layer: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="GIS: a layer to read. By default, all.")
    ] = None,
) -> None:
    """Write a case from GIS layers, pandapipes or DHNx, and list what was assumed and left out."""
    from retrofit_pyomo.files.importers.importing import RECORD, import_case

    if not all("=" in pair for pair in field or ()):
        raise typer.BadParameter("write it as OURS=YOURS, as in dn=size.", param_hint="--field")
    fields = dict(pair.split("=", 1) for pair in field or ())
    if len(fields) < len(field or ()):
        raise typer.BadParameter("one of our names is given twice. Keep one.", param_hint="--field")
    imported = import_case(
        format,
        source,
        out,
        loads=loads,
        weather=weather,
        plants=plant or (),
        fields=fields,
        crs=crs,
        snap_m=snap_m,
        reach_m=reach_m,
        layers=layer or (),
    )
    for warning in imported.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"{replace(imported, warnings=())}\n\nWrote the case to {out}, with these notes in {RECORD}.")
