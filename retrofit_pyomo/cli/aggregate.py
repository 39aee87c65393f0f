"""`retrofit aggregate`."""

from typing import Annotated

import typer

import retrofit_pyomo as rp
from retrofit_pyomo.cli.console import warn
from retrofit_pyomo.cli.options import CaseFolder, OutFolder, Overrides
from retrofit_pyomo.files.output import check_folder


def aggregate(
    folder: CaseFolder,
    out: OutFolder,
    periods: Annotated[
        int | None, typer.Option(metavar="N", help="The number of periods, without the peak. By default time.periods.")
    ] = None,
    overrides: Overrides = None,
) -> None:
    """Reduce a case's year of data to representative periods, and write them as a new case."""
    from retrofit_pyomo.case.overrides import flag_override
    from retrofit_pyomo.files.summary import describe_fit, period_table
    from retrofit_pyomo.files.write import write_case

    check_folder(out, is_case=True)
    case = rp.load_case(folder, [*(overrides or ()), *flag_override("--periods", "time.periods", periods)])
    warn(case.warnings)
    fit = describe_fit(case)
    write_case(case, out, comment=fit)
    if case.is_hourly:
        warn(["The new case has no hours, so it leaves out time.hourly, and its plant runs in the periods."])
    typer.echo(f"{period_table(case)}\n\n{fit}\nThe case is in {out}.")
