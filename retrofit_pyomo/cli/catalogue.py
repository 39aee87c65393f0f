"""`retrofit catalogue`."""

from pathlib import Path
from typing import Annotated

import typer


def catalogue(
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="The folder for a page with the price curves.")
    ] = None,
) -> None:
    """List today's technologies, with their prices and sources."""
    from retrofit_pyomo.files.output import whole_folder
    from retrofit_pyomo.report.catalogue import catalogue_report, catalogue_text

    if out:
        with whole_folder(out) as folder:
            (folder / "report.html").write_text(catalogue_report(), encoding="utf-8")
    typer.echo(catalogue_text() + (f"\n\nOpen {out / 'report.html'}." if out else ""))
