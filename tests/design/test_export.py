"""Files for outside solvers, and their answers read back."""

import json
import os
import shutil
import subprocess
import sys

import pyomo.environ as pyo
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.design.export import SUFFIXES, names
from retrofit_pyomo.solvers.config import make_solver

CO2_PRICE = {"economics.co2_price_eur_per_kg": 0.3}
PLAIN_OPERATORS = {"o0", "o1", "o2", "o3", "o5", "o16", "o39", "o42", "o43", "o44", "o54"}


def solve_outside(nl_file, *options):
    subprocess.run([make_solver("pounce").executable, nl_file, "-AMPL", *options], check=True, capture_output=True)
    return nl_file.with_suffix(".sol")


def limited(case, largest_kw=300):
    model = rp.build_model(case)
    model.small_site = pyo.Constraint(expr=model.capacity_kw["heat_pump"] <= largest_kw)
    return model


@pytest.fixture(scope="module")
def village(cases):
    return rp.load_case(cases / "village", CO2_PRICE)


@pytest.fixture(scope="module")
def answered(village, tmp_path_factory):
    file = tmp_path_factory.mktemp("export") / "model.nl"
    rp.export(limited(village), file)
    return solve_outside(file)


@pytest.fixture
def sol(answered, tmp_path):
    return shutil.copytree(answered.parent, tmp_path / "copy") / answered.name


def test_genk_reaches_its_cost_in_a_process_that_knows_nothing_of_us(cases, tmp_path):
    rp.export(rp.load_case(cases / "genk-standin", CO2_PRICE), tmp_path / "model.nl")
    command = [make_solver("pounce").executable, "model.nl", "--json-output", "answer.json"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    objective = json.loads((tmp_path / "answer.json").read_text())["solution"]["objective"]
    scale = json.loads((tmp_path / "model.json").read_text())["objective_scale"]
    expected = json.loads((cases / "genk-standin" / "expected.json").read_text())["0.3"]
    assert objective / scale == pytest.approx(expected["total_cost_eur"], rel=1e-3)
    assert {
        line for line in (tmp_path / "model.nl").read_text().split() if line[0] == "o" and line[1].isdigit()
    } <= PLAIN_OPERATORS


def test_a_solver_that_ignores_integers_is_refused_unless_the_choices_are_fixed(village, tmp_path):
    model = rp.build_model(village.with_overrides({"producers.heat_pump.fixed_investment_eur": 1000}))
    rp.export(model, tmp_path / "model.nl")
    with pytest.raises(rp.SolverError, match=r"is_built\[heat_pump\] is .* whole number"):
        rp.read_solution(model, solve_outside(tmp_path / "model.nl"))
    model.is_built["heat_pump"].fix(1)
    rp.export(model, tmp_path / "model.nl")
    assert rp.read_solution(model, solve_outside(tmp_path / "model.nl")).verification["passed"]


def test_the_same_case_gives_the_same_bytes_whatever_the_hash_seed(cases, tmp_path):
    for seed in "12":
        command = [sys.executable, "-m", "retrofit_pyomo", "export", cases / "awkward", "--out", f"{seed}/model.nl"]
        subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}, check=True, capture_output=True
        )
    for name in (f"model{suffix}" for suffix in SUFFIXES):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()


def test_an_added_constraint_is_in_the_file_and_binds_and_the_answer_is_ours(village, sol):
    rows, columns = (sol.with_suffix(suffix).read_text().splitlines() for suffix in (".row", ".col"))
    header = sol.with_suffix(".nl").read_text().splitlines()[1].split()
    assert [len(columns), len(rows) - 1] == [int(count) for count in header[:2]]
    assert "small_site" in rows and rows[-1] == "objective"

    theirs, ours = limited(village), limited(village)
    result = rp.read_solution(theirs, sol)
    assert result.verification["passed"] and "POUNCE" in result.solver
    assert all("friction" in warning for warning in result.warnings)
    assert result.design.at["heat_pump", "capacity_kw"] == pytest.approx(300, abs=1e-3)
    assert result.total_cost_eur == pytest.approx(rp.solve(ours).total_cost_eur, rel=1e-5)
    assert theirs.dual[theirs.small_site] == pytest.approx(ours.dual[ours.small_site], rel=1e-3)
    assert result.producers.set_index(["period", "producer"]).at[("summer", "boiler"), "flow_kg_s"] == 0


def test_the_makers_ipopt_solves_the_file_to_the_reference_cost(village, cases, ipopt_executable, tmp_path):
    rp.export(village, tmp_path / "model.nl")
    subprocess.run([ipopt_executable, tmp_path / "model.nl", "-AMPL"], check=True, capture_output=True)
    result = rp.read_solution(village, tmp_path / "model.sol")
    expected = json.loads((cases / "village" / "expected.json").read_text())["0.3"]
    assert "Ipopt" in result.solver and all("friction" in warning for warning in result.warnings)
    assert result.total_cost_eur == pytest.approx(expected["total_cost_eur"], rel=1e-3)


def test_an_unbuilt_unit_ends_at_exactly_zero(cases, tmp_path):
    case = rp.load_case(cases / "village")
    rp.export(case, tmp_path / "model.nl")
    result = rp.read_solution(case, solve_outside(tmp_path / "model.nl"))
    assert result.design.at["heat_pump", "capacity_kw"] == 0
    assert set(result.producers.query("producer == 'heat_pump'")["flow_kg_s"]) == {0}


def test_the_optimum_is_the_start_on_request_and_otherwise_the_model_is_left_alone(village, tmp_path):
    model = limited(village)
    before = [variable.value for variable in model.component_data_objects(pyo.Var)]
    rp.export(model, tmp_path / "model.nl")
    assert [variable.value for variable in model.component_data_objects(pyo.Var)] == before

    scales = rp.export(model, tmp_path / "model.nl", optimum=True)["variable_scales"]
    column = (tmp_path / "model.col").read_text().splitlines().index("capacity_kw[boiler]")
    starts = (tmp_path / "model.nl").read_text().partition(f"\nx{len(scales)}\n")[2].splitlines()
    assert float(starts[column].split()[1]) / scales[column] == pytest.approx(model.capacity_kw["boiler"].value)
    assert model.capacity_kw["heat_pump"].value == pytest.approx(300, abs=1e-3)


def test_hostile_ids_stay_one_line_each_and_unique():
    ids = [
        "a\nb",
        "a\\nb",
        "a\rb",
        "a\u2028b",
        "a\x0bb",
        "a b",
        "a,b",
        "a]",
        "'a'",
        '"a"',
        "a",
        " a",
        "1",
        1,
        "é",
        "\x1b",
    ]
    model = pyo.ConcreteModel()
    model.x = pyo.Var(ids)
    lines = "\n".join(names(model.x.values())).splitlines()
    assert len(lines) == len(set(lines)) == len(ids)
    assert all(line.isprintable() for line in lines)


def test_what_no_file_can_state_is_refused_and_nothing_is_written(village, tmp_path):
    model = limited(village)
    model.capacity_kw["heat_pump"].fix(400)
    with pytest.raises(rp.InfeasibleError, match="small_site"):
        rp.export(model, tmp_path / "model.nl")
    model.step = pyo.Constraint(expr=pyo.tanh(model.capacity_kw["boiler"]) <= 2)
    with pytest.raises(rp.UsageError, match='step uses "tanh"'):
        rp.export(model, tmp_path / "model.nl")
    assert list(tmp_path.iterdir()) == []


def test_a_file_of_the_users_is_not_replaced(village, tmp_path):
    (tmp_path / "model.json").write_text("mine")
    with pytest.raises(rp.UsageError, match=r"model\.json"):
        rp.export(village, tmp_path / "model.nl")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_an_answer_to_something_else_is_refused(village, sol):
    with pytest.raises(rp.UsageError, match="other settings"):
        rp.read_solution(village.with_overrides({"economics.co2_price_eur_per_kg": 0.2}), sol)
    with pytest.raises(rp.UsageError, match="has small_site"):
        rp.read_solution(village, sol)
    with pytest.raises(rp.SolverError, match="small_site"):
        rp.read_solution(limited(village, largest_kw=200), sol)


def test_an_answer_left_from_an_earlier_export_is_doubted(village, sol):
    model = limited(village.with_overrides({"economics.co2_price_eur_per_kg": 0.29}))
    rp.export(model, sol.with_suffix(".nl"))
    assert "earlier export" in rp.read_solution(model, sol).warnings[-1]


def test_a_solver_that_stopped_early_gives_no_result(village, sol):
    with pytest.raises(rp.SolverError, match="no converged answer"):
        rp.read_solution(limited(village), solve_outside(sol.with_suffix(".nl"), "max_iter=2"))


@pytest.mark.parametrize("name", ["model.sol", "model.json", "model.col"])
def test_a_cut_or_missing_file_is_bad_input(village, sol, name):
    file = sol.with_name(name)
    for damage in (lambda: file.write_text(file.read_text()[:500]), file.unlink):
        damage()
        with pytest.raises(rp.CaseError, match="can't be read"):
            rp.read_solution(village, sol)


def test_a_folder_in_place_of_a_case_is_told_to_be_loaded(cases, tmp_path):
    with pytest.raises(rp.UsageError, match="load_case"):
        rp.export(cases / "village", tmp_path / "model.nl")
