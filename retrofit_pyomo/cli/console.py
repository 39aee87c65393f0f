"""Results on standard output; progress and warnings on standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from retrofit_pyomo.results.result import Result


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Yields a function that shows what is going on, with a spinner and a clock. Only a terminal sees it."""
    if not sys.stderr.isatty():
        yield lambda message: None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        task = display.add_task("Reading the case")
        yield lambda message: display.update(task, description=message, refresh=True)


def warn(warnings: Iterable[str]) -> None:
    from retrofit_pyomo.case.findings import printable

    for warning in warnings:
        typer.echo(f"Warning: {printable(warning)}", err=True)


def show_result(result: "Result", out: Path | None) -> None:
    typer.echo(str(result))
    if out:
        typer.echo(f"\nOpen {out / 'report.html'}. The tables lie beside it.")
    warn(result.warnings)
