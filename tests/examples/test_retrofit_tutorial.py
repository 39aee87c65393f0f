import re
import shlex
from pathlib import Path

import pandas as pd
from pytest import approx
from typer.testing import CliRunner

from retrofit_pyomo.cli import app

PAGE = (Path(__file__).parents[2] / "docs" / "tutorial-retrofit.md").read_text(encoding="utf-8")


def lines_of(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)).replace("\\\n", "").splitlines()


def test_the_tutorials_own_commands_print_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = []
    for line in lines_of("sh"):
        run = CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False)
        assert run.exit_code == 0, run.output
        printed += [text.split() for text in run.output.splitlines()]
    assert [line for line in lines_of("text") if line.split() not in printed] == []
    written = Path("town/case.toml").read_text(encoding="utf-8")
    assert [line for line in lines_of("toml") if line not in written] == []

    year, small = (pd.read_csv(Path(folder, "hours.csv")) for folder in ("town-year", "town-small"))
    assert year["demand_kw"].sum() == approx(3.7e6)
    assert year["mill_heat_kw"].max() == approx(300)
    plant_kw = 700 + 300 + year["heat_pump_heat_kw"].max()
    assert (small["shortfall_kw"] > 0).equals(year["heat_kw"] > plant_kw)
    assert Path("town-year/report.html").stat().st_size > 0
