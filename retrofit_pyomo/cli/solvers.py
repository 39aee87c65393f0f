"""The commands for work on solvers: `compare`, `export` and `read-solution`."""

from pathlib import Path
from typing import Annotated

import typer

import retrofit_pyomo as rp
from retrofit_pyomo.cli.console import progress_line, show, warn
from retrofit_pyomo.cli.options import CaseFolder, Co2Cap, Co2Price, MaybeOut, OutFolder, Overrides, Search, with_co2
from retrofit_pyomo.files.output import check_folder


def compare(
    cases: Annotated[list[Path], typer.Argument(metavar="CASE...", help="One case, or several.")],
    solvers: Annotated[
        list[str],
        typer.Option("--solver", metavar="NAME_OR_FILE", help="A solver, or a TOML file of options. Repeatable."),
    ],
    out: OutFolder,
    co2_price: Co2Price = None,
    co2_cap: Co2Cap = None,
    overrides: Overrides = None,
    search: Search = True,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="The limit for each solver on each case.")] = 600,
) -> None:
    """Run several solvers on the same model from the same start, and compare their answers and effort."""
    with progress_line() as progress:
        loaded = [rp.load_case(case, with_co2(overrides, co2_price, co2_cap)) for case in cases]
        check_folder(out)
        comparison = rp.compare(loaded, solvers, search=search, time_limit_s=time_limit, progress=progress)
        comparison.write(out)
    show(comparison, out, comparison.warnings, "The table is compare.csv, beside it.")


def export(
    case: CaseFolder,
    out: Annotated[
        Path, typer.Option(metavar="FILE.nl", help="The file to write. Its .row, .col and .json go beside it.")
    ],
    co2_price: Co2Price = None,
    co2_cap: Co2Cap = None,
    overrides: Overrides = None,
    optimum: Annotated[
        bool, typer.Option("--optimum", help="Solve first, and use the answer as the initial point.")
    ] = False,
) -> None:
    """Write the model for any AMPL solver."""
    with progress_line() as progress:
        loaded = rp.load_case(case, with_co2(overrides, co2_price, co2_cap))
        progress("Exporting the model")
        written = rp.export(loaded, out, optimum=optimum)
    typer.echo(
        f"Wrote {out}, with {written['variables']:,} variables and {written['constraints']:,} constraints.\n"
        f"Its objective is {written['objective_scale']:.6g} times the total cost in €.\n"
        "`retrofit read-solution` verifies a solver's answer to it."
    )
    if count := written.get("integer_variables"):
        typer.echo(f"The yes-or-no choices are integer variables, {count:,} in all. Use a solver that takes those.")
    warn(loaded.warnings)


def read_solution(
    case: CaseFolder,
    solution: Annotated[
        Path, typer.Argument(metavar="FILE.sol", help="The solver's answer, in the folder of the exported files.")
    ],
    out: MaybeOut = None,
    overrides: Overrides = None,
) -> None:
    """Verify an outside solver's answer to an exported model, with the settings that it was exported with."""
    with progress_line() as progress:
        from retrofit_pyomo.design import solution as solutions

        loaded = rp.load_case(case, overrides or solutions.Exported.beside(solution).overrides)
        if out:
            check_folder(out)
        progress("Verifying")
        result = solutions.read_solution(loaded, solution)
        if out:
            result.write(out)
    show(result, out, result.warnings)
