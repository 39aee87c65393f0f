import os
import time

import pandas as pd
import pyomo.environ as pyo
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.solvers.base import Solver


@pytest.fixture(scope="module")
def case(street):
    return street.with_overrides({"economics.co2_price_eur_per_kg": 0.3})


def solver_that(name, action):
    return type("StandIn", (Solver,), {"name": name, "_solve": lambda *arguments: action()})()


def test_an_edited_model_reaches_each_solver_from_one_start_and_is_left_alone(case, tmp_path):
    model = rp.build_model(case)
    model.small_site = pyo.Constraint(expr=model.capacity_kw["heat_pump"] <= 100)
    before = model.capacity_kw["heat_pump"].value
    comparison = rp.compare(model, ["ipopt", "pounce"], search=False)
    assert model.capacity_kw["heat_pump"].value == before

    table = comparison.table
    assert list(table["status"]) == ["optimal"] * 2 and table["verified"].all()
    assert list(table["total_cost_eur"]) == pytest.approx([rp.solve(model).total_cost_eur] * 2, rel=1e-6)
    assert (table["setup_seconds"] + table["solve_seconds"] <= table["seconds"]).all()
    costs = comparison.convergence.groupby("solver", sort=False)["cost_eur"]
    assert costs.first()["ipopt"] == pytest.approx(costs.first()["pounce"], rel=1e-6)
    assert list(costs.last()) == pytest.approx(list(table["total_cost_eur"]), rel=1e-4)

    comparison.write(tmp_path / "out")
    assert list(pd.read_csv(tmp_path / "out" / "compare.csv")["iterations"]) == list(table["iterations"])


def test_a_solver_that_crashes_raises_or_is_missing_gets_its_row(case, tmp_path):
    solvers = [solver_that("crash", lambda: os._exit(9)), solver_that("bug", lambda: 1 / 0), "nowhere", "nowhere"]
    comparison = rp.compare(case, solvers, search=False)
    table = comparison.table.set_index("solver")
    assert table["status"].to_dict() == {
        "crash": "failed",
        "bug": "failed",
        "nowhere": "missing",
        "nowhere (2)": "missing",
    }
    assert "code 9" in table.at["crash", "reason"] and "ZeroDivisionError" in table.at["bug", "reason"]
    assert table["total_cost_eur"].isna().all() and not table["verified"].any()
    comparison.write(tmp_path / "out")
    assert "ZeroDivisionError" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_solver_that_hangs_is_killed(case, monkeypatch):
    monkeypatch.setattr("retrofit_pyomo.studies.compare.GRACE_S", 0.0)
    (run,) = rp.compare(case, solver_that("hang", lambda: time.sleep(1000)), time_limit_s=2).table.itertuples()
    assert run.status == "time_limit" and "killed" in run.reason


def test_a_misspelt_option_stops_it_before_any_run(case, tmp_path):
    (tmp_path / "mine.toml").write_text('based_on = "ipopt"\n[options]\nmax_itr = 3')
    runs = []
    with pytest.raises(rp.UsageError, match="max_itr"):
        rp.compare(case, ["ipopt", tmp_path / "mine.toml"], progress=runs.append)
    assert runs == []


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf")])
def test_the_time_limit_must_be_a_time(case, seconds):
    with pytest.raises(rp.UsageError, match="time limit"):
        rp.compare(case, "ipopt", time_limit_s=seconds)
