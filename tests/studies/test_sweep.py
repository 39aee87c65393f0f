import subprocess
import sys

import numpy as np
import pandas as pd
import pyomo.core as pyo
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.case.settings import CO2_PRICE
from retrofit_pyomo.files.tables import read_csv
from retrofit_pyomo.results.answer import TABLES
from retrofit_pyomo.studies.points import PointSolver

PRICES = [0.3, 0.0, 0.075]
BOILER_KW = "producers.boiler.max_capacity_kw"


@pytest.fixture(scope="module")
def serial(street):
    return rp.sweep(street, PRICES)


@pytest.fixture
def solved(monkeypatch):
    """The values of each point that is solved."""
    seen, solve = [], PointSolver.solve
    monkeypatch.setattr(PointSolver, "solve", lambda self, values: seen.append(values) or solve(self, values))
    return seen


def assert_same(result, other):
    assert result.summary == other.summary
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(result, name), getattr(other, name), check_exact=True)


def test_a_point_on_a_used_model_equals_a_solve_of_its_own(street, serial):
    assert_same(serial.results[-1], rp.solve(street.with_overrides({CO2_PRICE: PRICES[-1]})))


def test_workers_give_the_serial_results(street, serial):
    for result, other in zip(rp.sweep(street, np.array(PRICES), workers=2).results, serial.results, strict=True):
        assert_same(result, other)


def test_a_plain_script_can_use_workers_with_its_own_technology_and_edit(cases, tmp_path):
    script = f"""
import retrofit_pyomo as rp
from retrofit_pyomo.technologies.electric_boiler import ElectricBoiler

class Half(ElectricBoiler):
    def efficiency(self, supply_c, return_c, weather):
        return 0.5

def edit(model):
    model.capacity_kw["heat_pump"].fix(100)

case = rp.load_case({str(cases / "village")!r}, ["producers.boiler.technology=half"], technologies={{"half": Half()}})
for result in rp.sweep(case, [0.1], edit=edit, workers=2, search=False).results:
    print(result.design.at["heat_pump", "capacity_kw"], result.producers.query("producer == 'boiler'").efficiency.max())
"""
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True, check=False)
    assert (done.stdout, done.stderr) == ("100.0 0.5\n", "")


def test_a_point_that_fails_gets_its_reason_and_the_rest_go_on(street, tmp_path):
    def edit(model):
        if model.case.producers["boiler"].max_capacity_kw == 3000:
            raise KeyError("my slip")
        model.small_grid = pyo.Constraint(expr=model.capacity_kw["heat_pump"] <= 50)

    study = rp.sweep(street, [0.3], {BOILER_KW: [-1, 100, 3000, None]}, edit=edit, out=tmp_path)
    table = read_csv(tmp_path / "sweep.csv")
    assert list(table["status"]) == ["bad_input", "infeasible", "failed", "optimal"]
    assert "negative" in table["reason"][0]
    assert "my slip" in table["reason"][2]
    assert list(table["total_cost_eur"].isna()) == [True, True, True, False]
    assert table["heat_pump_capacity_kw"][3] <= 50.001
    assert (study.exit_code, len(study.warnings)) == (4, 3)


def test_an_interrupted_sweep_goes_on_from_its_finished_points(street, serial, solved, tmp_path):
    def interrupt(message):
        if message.startswith("2 of"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rp.sweep(street, PRICES, out=tmp_path, progress=interrupt)
    solved.clear()
    study = rp.sweep(street, PRICES, out=tmp_path)
    assert solved == [{CO2_PRICE: PRICES[2]}]
    pd.testing.assert_frame_equal(study.table, serial.table, check_exact=True)
    assert "2 kept from an earlier run" in str(study)


@pytest.mark.parametrize("change", ["case", "search", "solver file", "edit", "lost file"])
def test_a_change_is_solved_afresh_and_leaves_nothing_stale(street, serial, solved, tmp_path, change):
    out, solver = tmp_path / "out", tmp_path / "ipopt.toml"
    serial.write(out)
    solver.write_text('based_on = "ipopt"\n[options]\nmax_iter = 777\n')
    if change == "lost file":
        (out / serial.table["folder"][0] / "pipes.csv").unlink()
    arguments = {
        "case": {"case": street.with_overrides({"economics.discount_rate": 0.04})},
        "search": {"search": False},
        "solver file": {"solver": solver},
        "edit": {"edit": lambda model: None},
    }
    study = rp.sweep(**{"case": street, **arguments.get(change, {})}, co2_price_eur_per_kg=PRICES[:1], out=out)
    assert len(solved) == 1
    assert [path.name for path in out.iterdir() if path.is_dir()] == list(study.table["folder"])


def test_a_point_that_was_cut_short_is_kept_only_for_the_same_time_limit(street, solved, tmp_path, monkeypatch):
    monkeypatch.setattr("retrofit_pyomo.search.local.LocalSolver.out_of_time", True)
    for limit_s, solves in ((100, 1), (100, 1), (200, 2)):
        study = rp.sweep(street, [0], search=False, time_limit_s=limit_s, out=tmp_path)
        assert (len(solved), study.table["cut_short"][0]) == (solves, True)


def test_points_get_reports_on_request_with_no_new_solve(street, serial, solved, tmp_path):
    serial.write(tmp_path)
    folder = serial.table["folder"][0]
    assert not (tmp_path / folder / "report.html").exists()
    rp.sweep(street, PRICES[:1], out=tmp_path, point_reports=True)
    assert (tmp_path / folder / "report.html").is_file()
    assert f"{folder[-10:]}/report.html" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert solved == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "nothing to sweep"),
        ({"co2_price_eur_per_kg": []}, "no values"),
        ({"co2_price_eur_per_kg": 0.1}, "needs a list"),
        ({"co2_price_eur_per_kg": [0], "vary": {CO2_PRICE: [1]}}, "twice"),
        ({"vary": {"network.max_lift": [10, 16]}}, "max_lift_bar"),
        ({"vary": dict.fromkeys("abc", range(30))}, "27,000 points"),
        ({"co2_price_eur_per_kg": [0], "solver": "ipot"}, "ipopt"),
        ({"co2_price_eur_per_kg": [0], "time_limit_s": 0}, "time limit"),
        ({"co2_price_eur_per_kg": [0], "workers": 0}, "workers"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(street, solved, tmp_path, arguments, words):
    with pytest.raises((rp.UsageError, rp.CaseError), match=words):
        rp.sweep(street, **arguments, out=tmp_path / "out")
    assert (solved, list(tmp_path.iterdir())) == ([], [])


def test_a_folder_with_the_users_files_is_refused_before_any_work(street, solved, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(rp.UsageError, match=r"notes\.txt"):
        rp.sweep(street, [0], out=tmp_path)
    assert solved == []
