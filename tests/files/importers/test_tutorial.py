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

ROOT = Path(__file__).parents[3]


def test_the_tutorials_own_commands_lead_to_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples" / "gis", tmp_path / "examples" / "gis")
    page = (ROOT / "docs" / "tutorial-gis.md").read_text(encoding="utf-8")
    for line in "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line)
        if program == "python":
            monkeypatch.setattr("sys.argv", arguments)
            runpy.run_path(arguments[0], run_name="__main__")
        else:
            run = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert (program, run.exit_code) == ("retrofit", 0), f"{line}\n{run.output}"

    billed_mwh = pd.read_csv(ROOT / "examples" / "gis" / "consumption.csv", sep=";")["Annual [kWh]"].sum() / 1e3
    assert f"{billed_mwh:,.1f} MWh" in page
    assert f"{billed_mwh:,.1f} MWh a year" in (tmp_path / "town" / "import-notes.txt").read_text(encoding="utf-8")
    first, hot = (json.loads((tmp_path / name / "summary.json").read_text()) for name in ("town-result", "town-hot"))
    assert first["status"] == "optimal"
    assert len(pd.read_csv(tmp_path / "town-result" / "periods.csv")) == 12 + 1
    assert first["total_cost_eur"] < hot["total_cost_eur"]
    assert (tmp_path / "town-result" / "report.html").stat().st_size > 0
    features = json.loads((tmp_path / "town-result" / "network.geojson").read_text(encoding="utf-8"))["features"]
    boiler = next(feature for feature in features if feature["properties"]["id"] == "boiler")
    # The plant stands 0.763 km east and 24.738 km north of Lambert 2008's origin, at 4.3592° E and 50.7978° N.
    assert boiler["geometry"]["coordinates"] == pytest.approx(
        [4.3592 + 0.763 / 70.2, 50.7978 + 24.738 / 111.25], abs=2e-3
    )
