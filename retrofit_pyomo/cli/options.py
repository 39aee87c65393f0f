"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

CaseFolder = Annotated[Path, typer.Argument(metavar="CASE", help="The folder that holds case.toml.")]
OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a key of case.toml, as in network.max_lift_bar=16. Repeatable."
    ),
]
MaybeOut = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="The folder for the tables and the report.")
]
Co2Price = Annotated[float | None, typer.Option(metavar="EUR_PER_KG", help="The price of CO2, as in 0.075.")]
Co2Cap = Annotated[
    float | None, typer.Option(metavar="KG_PER_KWH", help="The highest CO2 emission allowed, per kWh delivered.")
]
SolverName = Annotated[
    str,
    typer.Option("--solver", metavar="NAME_OR_FILE", help="A solver, such as ipopt or uno, or a TOML file of options."),
]
Search = Annotated[
    bool, typer.Option("--search/--no-search", help="Search among local optima, or use one starting point.")
]
Workers = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", help="The number of processes. By default one per core, if memory allows."),
]
StageYear = Annotated[
    int | None, typer.Option("--stage", metavar="YEAR", help="The year of the stage to run, in a case with stages.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster, as in tcp://HOST:8786.")
]


def with_co2(overrides: list[str] | None, price: float | None, cap: float | None = None) -> list[str]:
    """The flags for CO2 are short for two keys."""
    from retrofit_pyomo.case.overrides import flag_override

    return [
        *(overrides or ()),
        *flag_override("--co2-price", "economics.co2_price_eur_per_kg", price),
        *flag_override("--co2-cap", "economics.co2_cap_kg_per_kwh", cap),
    ]
