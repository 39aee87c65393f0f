"""`retrofit calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

import retrofit_pyomo as rp
from retrofit_pyomo.cli.console import progress_line, show
from retrofit_pyomo.cli.options import CaseFolder, Overrides
from retrofit_pyomo.files.output import check_folder


def calibrate(
    case: CaseFolder,
    log: Annotated[
        Path,
        typer.Argument(metavar="LOG", help="A table of time, heat_kw, flow_kg_s, supply_c, return_c and lift_bar."),
    ],
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="A new folder for the calibrated case and its report.")
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Fit a case's heat loss, return temperatures and roughness to a plant's log."""
    with progress_line() as progress:
        if out:
            check_folder(out, is_case=True)
        calibration = rp.calibrate(rp.load_case(case, overrides), log, progress=progress)
        if out:
            calibration.write(out)
    show(calibration, out, calibration.summary["warnings"], "The calibrated case lies beside it.")
