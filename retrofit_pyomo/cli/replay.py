"""`retrofit replay`."""

from pathlib import Path
from typing import Annotated

import typer

import retrofit_pyomo as rp
from retrofit_pyomo.cli.console import progress_line, show
from retrofit_pyomo.cli.options import CaseFolder, OutFolder, Overrides, Scheduler, StageYear, Workers
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.files.output import check_folder


def replay(
    case: CaseFolder,
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="The folder that `retrofit solve` wrote.")],
    out: OutFolder,
    overrides: Overrides = None,
    stage: StageYear = None,
    every_hour: Annotated[
        bool, typer.Option("--every-hour", help="Solve every hour. By default, most are interpolated.")
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a finished design through every hour of the case's year."""
    with progress_line() as progress:
        check_folder(out)
        if result.resolve().is_relative_to(out.resolve()):
            raise UsageError(f"The replay in {out} would replace the result that it is of. Give --out another folder.")
        replayed = rp.replay(
            case,
            result,
            overrides,
            stage=stage,
            every_hour=every_hour,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
        replayed.write(out)
    show(replayed, out, replayed.summary["warnings"])
