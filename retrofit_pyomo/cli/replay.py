"""`retrofit replay`."""

from pathlib import Path
from typing import Annotated

import typer

from retrofit_pyomo.cli.console import progress_line, warn
from retrofit_pyomo.cli.options import CaseFolder, OutFolder, Overrides, Scheduler, Workers


def replay(
    case: CaseFolder,
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="The folder that `retrofit solve` wrote.")],
    out: OutFolder,
    overrides: Overrides = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a finished design through every hour of the case's year."""
    with progress_line() as progress:
        from retrofit_pyomo.studies.replay import check_out
        from retrofit_pyomo.studies.replay import replay as replay_design

        check_out(out, result)
        replayed = replay_design(case, result, overrides, workers=workers, scheduler=scheduler, progress=progress)
        replayed.write(out)
    typer.echo(f"{replayed}\n\nOpen {out / 'report.html'}. The tables lie beside it.")
    warn(replayed.summary["warnings"])
