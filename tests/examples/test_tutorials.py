"""The tutorials' own commands, in the order of the README and in one folder, as a reader would run them."""

import json
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from retrofit_pyomo.cli import app

ROOT = Path(__file__).parents[2]


def lines_of(page, language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)).replace("\\\n", "").splitlines()


def run(line, monkeypatch):
    """The lines that it prints, as words."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "python":
        monkeypatch.setattr("sys.argv", arguments)
        runpy.run_path(arguments[0], run_name="__main__")
        return []
    outcome = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert (program, outcome.exit_code) == ("retrofit", 0), f"{line}\n{outcome.output}"
    return [text.split() for text in outcome.output.splitlines()]


def check_gis(page, printed):
    billed_mwh = pd.read_csv(ROOT / "examples" / "gis" / "consumption.csv", sep=";")["Annual [kWh]"].sum() / 1e3
    assert f"{billed_mwh:,.1f} MWh" in page
    assert f"{billed_mwh:,.1f} MWh a year" in Path("town", "import-notes.txt").read_text(encoding="utf-8")
    first, hot = (json.loads(Path(name, "summary.json").read_text()) for name in ("town-result", "town-hot"))
    assert first["status"] == "optimal"
    assert len(pd.read_csv("town-result/periods.csv")) == 12 + 1
    assert first["total_cost_eur"] < hot["total_cost_eur"]
    assert Path("town-result", "report.html").stat().st_size > 0
    features = json.loads(Path("town-result", "network.geojson").read_text(encoding="utf-8"))["features"]
    boiler = next(feature for feature in features if feature["properties"]["id"] == "boiler")
    # The plant stands 0.763 km east and 24.738 km north of Lambert 2008's origin, at 4.3592° E and 50.7978° N.
    assert boiler["geometry"]["coordinates"] == pytest.approx(
        [4.3592 + 0.763 / 70.2, 50.7978 + 24.738 / 111.25], abs=2e-3
    )


def check_retrofit(page, printed):
    assert [line for line in lines_of(page, "text") if line.split() not in printed] == []
    written = Path("mill-town/case.toml").read_text(encoding="utf-8")
    assert [line for line in lines_of(page, "toml") if line not in written] == []

    year, small = (pd.read_csv(Path(folder, "hours.csv")) for folder in ("mill-year", "mill-small"))
    assert year["demand_kw"].sum() == pytest.approx(3.7e6)
    assert year["mill_heat_kw"].max() == pytest.approx(300)
    plant_kw = 700 + 300 + year["heat_pump_heat_kw"].max()
    assert (small["shortfall_kw"] > 0).equals(year["heat_kw"] > plant_kw)
    assert Path("mill-year/report.html").stat().st_size > 0


CHECKS = {"tutorial-gis.md": check_gis, "tutorial-retrofit.md": check_retrofit}


def test_the_tutorials_run_one_after_the_other_and_give_what_they_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    names = list(
        dict.fromkeys(re.findall(r"docs/(tutorial-[\w-]+\.md)", (ROOT / "README.md").read_text(encoding="utf-8")))
    )
    assert set(CHECKS) <= set(names) == {path.name for path in ROOT.glob("docs/tutorial-*.md")}
    for name in names:
        page = (ROOT / "docs" / name).read_text(encoding="utf-8")
        printed = [words for line in lines_of(page, "sh") for words in run(line, monkeypatch)]
        if name in CHECKS:
            CHECKS[name](page, printed)
