"""The commands that solve one case many times: `sweep`, `pareto` and `variants`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import retrofit_pyomo as rp
from retrofit_pyomo.cli.console import progress_line, show
from retrofit_pyomo.cli.options import (
    CaseFolder,
    Co2Cap,
    Co2Price,
    OutFolder,
    Overrides,
    Scheduler,
    Search,
    SolverName,
    Workers,
    with_co2,
)
from retrofit_pyomo.cli.parsing import parse_prices, parse_vary

if TYPE_CHECKING:
    from retrofit_pyomo.studies.study import Study

PointTimeLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit", metavar="SECONDS", help="Stop each solve after this time, with its best verified design."
    ),
]
PointReports = Annotated[bool, typer.Option("--point-reports", help="Also write a report for each design.")]


def sweep(
    case: CaseFolder,
    out: OutFolder,
    co2_price: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="The prices of CO2 in €/kg, as in 0,0.075,0.3.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B", help="The values of a key of case.toml, as in network.max_lift_bar=10,16."),
    ] = None,
    co2_cap: Co2Cap = None,
    overrides: Overrides = None,
    solver: SolverName = "ipopt",
    search: Search = True,
    time_limit: PointTimeLimit = None,
    point_reports: PointReports = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Solve at every combination of CO2 prices and other values.

    If it is interrupted, run the same command again. It keeps the points that are finished.
    """
    with _resumable(out), progress_line() as progress:
        axes = parse_prices(co2_price), parse_vary(vary)
        study = rp.sweep(
            rp.load_case(case, with_co2(overrides, None, co2_cap)),
            *axes,
            solver=solver,
            search=search,
            time_limit_s=time_limit,
            workers=workers,
            scheduler=scheduler,
            out=out,
            point_reports=point_reports,
            progress=progress,
        )
    _show(study, out)


def pareto(
    case: CaseFolder,
    out: OutFolder,
    points: Annotated[int, typer.Option(metavar="N", help="The number of designs, including the two ends.")] = 10,
    co2_price: Co2Price = None,
    overrides: Overrides = None,
    solver: SolverName = "ipopt",
    search: Search = True,
    time_limit: PointTimeLimit = None,
    point_reports: PointReports = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the trade-off between cost and CO2, from the cheapest design to the cleanest."""
    with _resumable(out), progress_line() as progress:
        study = rp.pareto(
            rp.load_case(case, with_co2(overrides, co2_price)),
            points,
            solver=solver,
            search=search,
            time_limit_s=time_limit,
            workers=workers,
            scheduler=scheduler,
            out=out,
            point_reports=point_reports,
            progress=progress,
        )
    _show(study, out)


def variants(
    case: CaseFolder,
    out: OutFolder,
    co2_price: Co2Price = None,
    co2_cap: Co2Cap = None,
    overrides: Overrides = None,
    solver: SolverName = "ipopt",
    search: Search = True,
    time_limit: PointTimeLimit = None,
    point_reports: PointReports = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Solve the case's named variants, and find the design of least regret.

    Each variant's plant is run in every other variant, to show what it costs to have built for the wrong future.
    """
    with _resumable(out), progress_line() as progress:
        study = rp.variants(
            rp.load_case(case, with_co2(overrides, co2_price, co2_cap)),
            solver=solver,
            search=search,
            time_limit_s=time_limit,
            workers=workers,
            scheduler=scheduler,
            out=out,
            point_reports=point_reports,
            progress=progress,
        )
    _show(study, out)


@contextmanager
def _resumable(out: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        typer.echo(f"Interrupted. Any finished points are kept in {out}, and the same command goes on.", err=True)
        raise


def _show(study: "Study", out: Path) -> None:
    show(study, out, study.warnings, "The table and each point's result lie beside it.")
    raise typer.Exit(study.exit_code)
