from pathlib import Path

import pytest
from typer.testing import CliRunner

import retrofit_pyomo as rp
from retrofit_pyomo.cli import app

GIS = Path(__file__).parents[2] / "examples" / "gis"


def run(out, *options, format="geojson"):
    arguments = ["import", format, GIS / "layers", "--loads", GIS / "consumption.csv", "--out", out, *options]
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_the_terminal_and_the_case_have_the_same_notes(tmp_path):
    printed = run(tmp_path / "town", "--field", "id=Name", "--plant", "Boiler house").stdout
    record = (tmp_path / "town" / "import-notes.txt").read_text(encoding="utf-8")
    assert "Assumed:" in printed
    assert printed.partition("\n\nWrote")[0] in record


def test_a_case_is_never_overwritten(tmp_path):
    run(tmp_path / "town")
    assert "never overwritten" in str(run(tmp_path / "town").exception)


@pytest.mark.parametrize(
    ("format", "options", "message"),
    [
        ("geojsn", [], 'Did you mean "geojson"'),
        ("dhnx", ["--snap-m", "2"], "for geojson only"),
        ("geojson", ["--snap-m", "nan"], "--snap-m must be"),
        ("geojson", ["--field", "dn=size"], '"size", which no feature has'),
        ("geojson", ["--field", "colour=dn"], '"colour" is none of'),
        ("geojson", ["--crs", "+init=file:1"], "no EPSG code"),
        ("geojson", ["--weather", "absent.epw"], "absent.epw: it cannot be read"),
    ],
)
def test_a_wrong_argument_is_named_and_nothing_is_written(tmp_path, format, options, message):
    error = run(tmp_path / "town", *options, format=format).exception
    assert isinstance(error, rp.RetrofitError)
    assert message in str(error)
    assert not (tmp_path / "town").exists()
