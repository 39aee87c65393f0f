"""The `retrofit` program. Each command imports what it needs when it runs, so that `--help` is quick."""

import sys

import typer

from retrofit_pyomo.cli.aggregate import aggregate
from retrofit_pyomo.cli.cases import check, new
from retrofit_pyomo.cli.importing import import_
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
app.command()(aggregate)
app.command("import")(import_)


def main() -> None:
    try:
        app(prog_name="retrofit")
    except RetrofitError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_code)
