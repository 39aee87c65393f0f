"""The `retrofit` program. Each command imports what it needs when it runs, so that `--help` is quick."""

import io
import sys

import typer

from retrofit_pyomo.cli.aggregate import aggregate
from retrofit_pyomo.cli.cases import check, new
from retrofit_pyomo.cli.importing import import_
from retrofit_pyomo.cli.replay import replay
from retrofit_pyomo.cli.solve import simulate, solve
from retrofit_pyomo.cli.solvers import compare, export, read_solution
from retrofit_pyomo.cli.studies import pareto, sweep
from retrofit_pyomo.errors import RetrofitError

app = typer.Typer(
    help="Which heat producers a district heating network should build, how large, and how hot to run them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def _commands() -> None:
    pass


app.command()(new)
app.command()(check)
app.command()(solve)
app.command()(simulate)
app.command()(sweep)
app.command()(pareto)
app.command()(replay)
app.command()(compare)
app.command()(export)
app.command()(read_solution)
app.command()(aggregate)
app.command("import")(import_)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy code page has no °, € or Greek letters
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="retrofit")
    except RetrofitError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
