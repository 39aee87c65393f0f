"""The commands that start and check a case."""

from pathlib import Path
from typing import Annotated

import typer

import retrofit_pyomo as rp
from retrofit_pyomo.cli.console import warn
from retrofit_pyomo.cli.options import CaseFolder, Overrides


def check(case: CaseFolder, overrides: Overrides = None) -> None:
    """Read and check a case, and say what was understood."""
    from retrofit_pyomo.files.summary import describe

    loaded = rp.load_case(case, overrides)
    typer.echo(describe(loaded))
    warn(loaded.warnings)


def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    example: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="The example to copy, such as hamlet-year (hourly data) or mill-town (a retrofit)."
        ),
    ] = "starter",
) -> None:
    """Write a commented case to start from."""
    from retrofit_pyomo.files.examples import copy_example

    copy_example(example, folder)
    typer.echo(f"Wrote the example {example} to {folder}. Edit its files, then run retrofit check on that folder.")
