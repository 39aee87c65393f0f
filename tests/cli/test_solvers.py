import json
import subprocess

import pandas as pd
import pytest

from retrofit_pyomo.solvers.config import make_solver


@pytest.fixture
def expected_eur(cases):
    return json.loads((cases / "village" / "expected.json").read_text())["0.3"]["total_cost_eur"]


def test_export_then_read_solution_with_the_exported_settings(retrofit, cases, tmp_path, expected_eur):
    case, nl_file, sol_file = cases / "village", tmp_path / "model.nl", tmp_path / "model.sol"
    assert retrofit("export", case, "--co2-price", 0.3, "--out", nl_file)[0] == 0
    subprocess.run([make_solver("pounce").executable, nl_file, "-AMPL"], check=True, capture_output=True)
    assert retrofit("read-solution", case, sol_file, "--out", tmp_path / "result")[0] == 0
    summary = json.loads((tmp_path / "result" / "summary.json").read_text(encoding="utf-8"))
    assert summary["total_cost_eur"] == pytest.approx(expected_eur, rel=1e-3)

    lines = sol_file.read_text().splitlines()
    last_value = next(number for number, line in enumerate(lines) if line.startswith("objno")) - 1
    lines[last_value] = str(float(lines[last_value]) + 0.5)
    sol_file.write_text("\n".join(lines))
    code, _, error = retrofit("read-solution", case, sol_file, "--out", tmp_path / "wrong")
    assert (code, "failed verification" in error, (tmp_path / "wrong").exists()) == (4, True, False)


def test_compare_writes_a_row_for_each_case_and_solver(retrofit, cases, street_folder, tmp_path, expected_eur):
    arguments = "--solver", "cyipopt", "--solver", "nowhere", "--co2-price", 0.3, "--out", tmp_path / "out"
    code, out, error = retrofit("compare", cases / "village", street_folder, *arguments)
    table = pd.read_csv(tmp_path / "out" / "compare.csv")
    assert (code, list(table["status"])) == (0, ["optimal", "missing"] * 2)
    assert table.at[0, "total_cost_eur"] == pytest.approx(expected_eur, rel=1e-3)
    assert "cyipopt" in out and "nowhere on village" in error
    assert "Cases solved" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_fault_in_a_solvers_file_is_exit_2(retrofit, cases, tmp_path):
    (tmp_path / "mine.toml").write_text('based_on = "ipopt"\n[options]\nmax_itr = 3')
    code, out, error = retrofit("solve", cases / "village", "--solver", tmp_path / "mine.toml")
    assert (code, out, "mine.toml" in error, '"max_iter"' in error) == (2, "", True, True)


def test_a_missing_argument_or_option_is_named(retrofit, cases):
    for arguments, missing in ((["export"], "Missing argument"), (["export", cases / "village"], "--out")):
        code, _, error = retrofit(*arguments)
        assert code == 2 and missing in error
