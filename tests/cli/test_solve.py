import json
import shutil
import subprocess
import sys

import pytest


def test_solve_writes_the_folder_and_says_what_to_build(retrofit, cases, tmp_path):
    code, out, err = retrofit("solve", cases / "village", "--co2-price", 0.3, "--out", tmp_path / "out")
    assert code == 0 and all("The friction is above" in line for line in err.splitlines())
    assert "4.110 M€" in out and "heat_pump     775 kW" in out  # as in expected.json
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["status"] == "optimal"
    assert (tmp_path / "out" / "report.html").is_file()


def test_simulate_takes_a_figure_for_each_period(retrofit, cases):
    code, out, _ = retrofit("simulate", cases / "village", "--supply-c", 65, "--heat", "heat_pump=0,100,200,300,400")
    assert code == 0 and "simulated" in out and "300 kW at 65 °C" in out


@pytest.mark.parametrize(
    ("arguments", "exit_code", "words"),
    [
        (["solve", "--set", "network.max_lift_bar=1"], 3, "peak needs a lift of"),
        (["solve", "--co2-cap", 0.01], 3, "the least that we could reach"),
        (["solve", "--co2-price", -1], 2, "co2_price_eur_per_kg"),
        (["solve", "--solver", "ipop"], 2, "Did you mean"),
        (["solve", "--time-limit", 0], 2, "positive number of seconds"),
        (["solve", "--time-limit", 1e-6], 4, "within the time limit"),
        (["simulate", "--supply-c", 333], 2, "in °C"),
        (["simulate", "--supply-c", 70, "--flow", "heatpump=1"], 2, 'Did you mean "heat_pump"'),
        (["simulate", "--supply-c", 70, "--flow", "heat_pump"], 2, "PRODUCER=NUMBER"),
    ],
)
def test_a_failure_has_its_exit_code_and_writes_nothing(retrofit, cases, tmp_path, arguments, exit_code, words):
    code, out, err = retrofit(*arguments, cases / "village", "--out", tmp_path / "out")
    assert (code, out) == (exit_code, "") and words in err
    assert not (tmp_path / "out").exists()


def test_a_case_is_never_overwritten(retrofit, cases, tmp_path):
    case = shutil.copytree(cases / "village", tmp_path / "case")
    assert retrofit("solve", case, "--out", case)[0] == 2
    assert (case / "pipes.csv").read_bytes() == (cases / "village" / "pipes.csv").read_bytes()


def test_help_imports_nothing_heavy():
    script = "import sys, retrofit_pyomo.cli; print({'pyomo', 'pandas', 'numpy', 'casadi'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_the_diagnosis_is_printed_when_the_solve_fails(retrofit, cases):
    code, out, err = retrofit("solve", cases / "village", "--set", "network.max_lift_bar=1", "--diagnose")
    assert code == 3 and "The largest residuals" in err and not out


def test_a_replay_never_replaces_its_result(retrofit, cases, tmp_path):
    code, _, err = retrofit("replay", cases / "hamlet-year", tmp_path, "--out", tmp_path)
    assert code == 2 and "would replace the result" in err
