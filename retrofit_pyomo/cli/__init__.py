"""The `retrofit` program. Each command imports what it needs when it runs, so that `--help` is quick."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from retrofit_pyomo import __version__
from retrofit_pyomo.cli.aggregate import aggregate
from retrofit_pyomo.cli.calibrate import calibrate
from retrofit_pyomo.cli.cases import check, new
from retrofit_pyomo.cli.catalogue import catalogue
from retrofit_pyomo.cli.importing import import_
from retrofit_pyomo.cli.replay import replay
from retrofit_pyomo.cli.solve import simulate, solve
from retrofit_pyomo.cli.solvers import compare, export, read_solution
from retrofit_pyomo.cli.studies import pareto, sweep, variants
from retrofit_pyomo.errors import RetrofitError

app = typer.Typer(
    help="Which heat producers a district heating network should build, how large, and how hot to run them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"retrofit_pyomo {__version__}")
        raise typer.Exit


@app.callback()
def _commands(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    pass


_COMMANDS = (new, catalogue, check, solve, simulate, sweep, pareto, variants, replay, compare, export, read_solution)
for command in (*_COMMANDS, aggregate, import_, calibrate):
    first_line = (command.__doc__ or "").partition("\n")[0]  # the list of commands would cut it short
    app.command(command.__name__.strip("_").replace("_", "-"), short_help=first_line)(command)


def main() -> None:
    # A model is millions of objects that live to the end. The collector would scan them again and again, and at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy code page has no °, € or Greek letters
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="retrofit")
    except RetrofitError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
