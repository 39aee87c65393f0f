"""The commands that run one case: `solve` and `simulate`."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Annotated, Any

import typer

import retrofit_pyomo as rp
from retrofit_pyomo.cli.console import progress_line, show
from retrofit_pyomo.cli.options import (
    CaseFolder,
    Co2Cap,
    Co2Price,
    MaybeOut,
    Overrides,
    Search,
    SolverName,
    StageYear,
    with_co2,
)
from retrofit_pyomo.cli.parsing import parse_amounts
from retrofit_pyomo.errors import InfeasibleError, SolverError
from retrofit_pyomo.files.output import check_folder

TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", help="Stop after this time, with the best verified design so far."),
]


def solve(
    case: CaseFolder,
    out: MaybeOut = None,
    co2_price: Co2Price = None,
    co2_cap: Co2Cap = None,
    overrides: Overrides = None,
    solver: SolverName = "ipopt",
    search: Search = True,
    time_limit: TimeLimit = None,
    confirm_savings: Annotated[
        bool,
        typer.Option(
            "--confirm-savings", help="Check the savings of the best suggested improvements by solving again."
        ),
    ] = False,
    diagnose: Annotated[
        bool, typer.Option("--diagnose", help="Also report the model's structure and its largest residuals.")
    ] = False,
    timings: Annotated[bool, typer.Option("--timings", help="Show how long each phase takes.")] = False,
) -> None:
    """Find which producers to build, how large, and how hot to run them."""
    began = time.perf_counter()
    with progress_line() as progress:
        loaded = rp.load_case(case, with_co2(overrides, co2_price, co2_cap))
        if out:
            check_folder(out)
        solve_case, read = rp.solve, time.perf_counter()  # its imports count as reading
        with _diagnosed(loaded) if diagnose else nullcontext(loaded) as model:
            result = solve_case(
                model,
                solver,
                search=search,
                time_limit_s=time_limit,
                progress=progress,
                confirm_savings=confirm_savings,
            )
        progress("Writing the result")
        solved = time.perf_counter()
        if out:
            result.write(out)
    show(result, out, result.warnings)
    if timings:
        seconds = {"import and read": read - began, **result.seconds, "write": time.perf_counter() - solved}
        typer.echo("Seconds: " + ", ".join(f"{phase} {value:.2f}" for phase, value in seconds.items()), err=True)


@contextmanager
def _diagnosed(case: Any) -> Iterator[Any]:
    """Yields the case's model, and then prints its diagnosis, whether the solve succeeds or not."""
    from retrofit_pyomo.design.diagnosis import diagnose, diagnostics_toolbox

    diagnostics_toolbox()  # a missing extra should show before the solve
    model = rp.build_model(case)
    try:
        yield model
    except (InfeasibleError, SolverError):
        typer.echo(diagnose(model), err=True)
        raise
    typer.echo(diagnose(model), err=True)


def simulate(
    case: CaseFolder,
    supply_c: Annotated[float, typer.Option(metavar="T", help="The supply temperature at every site, in °C.")],
    out: MaybeOut = None,
    flow: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PRODUCER=KG_S", help="A producer's flow: one value, or one per period, as in boiler=2,5,9."
        ),
    ] = None,
    heat: Annotated[
        list[str] | None, typer.Option(metavar="PRODUCER=KW", help="A producer's heat: one value, or one per period.")
    ] = None,
    overrides: Overrides = None,
    stage: StageYear = None,
) -> None:
    """Run the network at a given supply temperature, with the lowest pump head that serves every consumer.

    With several plant sites, give the flow or the heat of a producer at every site except one.
    """
    with progress_line() as progress:
        loaded = rp.load_case(case, overrides)
        if out:
            check_folder(out)
        progress("Simulating")
        result = rp.simulate(loaded, supply_c, flow_kg_s=parse_amounts(flow), heat_kw=parse_amounts(heat), stage=stage)
        if out:
            result.write(out)
    show(result, out, result.warnings)
