"""Results on standard output; progress and warnings on standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic

import typer

from retrofit_pyomo.words import printable

QUIET_S = 30.0  # between the lines of a log, so a short job writes none


class _Log:
    def __init__(self) -> None:
        self.began = self.last = monotonic()

    def write(self, message: str) -> None:
        if (now := monotonic()) - self.last >= QUIET_S:
            self.last = now
            typer.echo(f"[{now - self.began:.0f} s] {printable(message)}", err=True)


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Yields a function that shows what is going on: with a spinner and a clock, or in a log as a line now and then."""
    if not sys.stderr.isatty():
        yield _Log().write
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        task = display.add_task("Reading the case")
        yield lambda message: display.update(task, description=message, refresh=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        typer.echo(f"Warning: {printable(warning)}", err=True)


def show(answer: object, out: Path | None, warnings: Iterable[str], beside: str = "The tables lie beside it.") -> None:
    typer.echo(f"{answer}\n\nOpen {out / 'report.html'}. {beside}" if out else str(answer))
    warn(warnings)
