"""Every driver keeps one contract. The problem is Hock and Schittkowski's 71, whose answer is published."""

import os
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache

import psutil
import pyomo.environ as pyo
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.nlp.subproblem import Subproblem
from retrofit_pyomo.solvers.ampl.sol_file import parse_sol
from retrofit_pyomo.solvers.base import SolverSetupError
from retrofit_pyomo.solvers.config import MissingSolverError, make_solver, read_config

DRIVERS = ["ipopt", "ipopt-lbfgs", "cyipopt", "uno", "pounce", "ipopt-executable", "Pyomo's ipopt", "retrofit_ipopt"]
OPTIMUM = [1, 4.7429994, 3.8211503, 1.3794082]
needs_shell = pytest.mark.skipif(os.name != "posix", reason="the stand-in solver is a shell script")


def given(name):
    if name == "Pyomo's ipopt":
        return pyo.SolverFactory("ipopt", executable=solver("pounce").executable)
    return pyo.SolverFactory(name) if name == "retrofit_ipopt" else name


@cache
def solver(name):
    try:
        return make_solver(given(name))
    except MissingSolverError as error:
        if name != "ipopt-executable":
            raise
        pytest.skip(f"pip does not bring this program. {error}")


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x = x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    m.radius_squared = pyo.Param(mutable=True, initialize=40)
    m.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    m.sphere = pyo.Constraint(expr=sum(v**2 for v in x.values()) / m.radius_squared == 1)
    m.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor.update([(x[0], 7), (x[2], 0.1), (m.product, 0.04), (m.sphere, 3), (m.cost, 5)])
    return m


def values(m):
    return [x.value for x in m.x.values()]


def state(m):
    variables = [(x.value, x.bounds, x.fixed) for x in m.x.values()]
    return variables, [(component.name, component.active) for component in m.component_objects()], len(m.dual)


@pytest.mark.parametrize("name", DRIVERS)
def test_the_optimum_and_its_multipliers_cold_and_warm(m, name, capfd):
    nlp = Nlp.of(m)
    start = nlp.model_point()
    for _ in range(2):
        outcome = solver(name).solve(nlp, start, nlp.model_bounds())
        nlp.load(start := outcome.point)
        assert outcome.status == "optimal"
        assert outcome.evaluations >= outcome.iterations > 0
        assert values(m) == pytest.approx(OPTIMUM, abs=1e-5)
        multipliers = m.dual[m.product], m.dual[m.sphere] / 40, m.rc[m.x[0]]
        assert multipliers == pytest.approx((0.552294, -0.161469, 1.087871), rel=1e-4)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("name", DRIVERS)
def test_held_variables_and_dropped_rows_on_a_part_leave_the_model_alone(m, name):
    nlp, before = Nlp.of(m), state(m)
    start = nlp.model_point()
    nlp.put(start.x, [m.x[1]], [4.0])
    bounds = nlp.model_bounds().holding(nlp.columns([m.x[0]]), 7 * 2.0).dropping(nlp.row_numbers([m.sphere]))
    part = Subproblem.of(nlp, nlp.columns([m.x[0], m.x[2], m.x[3]]))
    outcome = solver(name).solve(part.nlp, part.point(start), part.bounds(bounds, start))
    assert state(m) == before
    nlp.load(part.merged(start, outcome.point))
    # The least of 12 d + 2 c d + c with c d = 25/8 has d at its bound of 1.
    assert values(m) == pytest.approx([2, 4, 25 / 8, 1], abs=1e-5)
    assert m.dual[m.sphere] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("name", DRIVERS)
def test_no_feasible_point_is_not_called_optimal(m, name):
    m.radius_squared = 5
    nlp = Nlp.of(m)
    assert solver(name).solve(nlp, nlp.model_point(), nlp.model_bounds()).status in ("infeasible", "failed")


@pytest.mark.parametrize("name", ["ipopt", "cyipopt", "uno", "pounce"])
def test_the_time_limit_is_reported(m, name):
    nlp = Nlp.of(m)
    assert solver(name).solve(nlp, nlp.model_point(), nlp.model_bounds(), 1e-6).status == "time_limit"


def test_a_failed_line_search_in_uno_is_an_outcome_and_no_exception():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=3)  # Newton's full step overshoots from here
    m.cost = pyo.Objective(expr=pyo.sqrt(1 + m.x**2))
    nlp, config = Nlp.of(m), read_config("uno")
    impatient = make_solver(replace(config, options=config.options | {"LS_min_step_length": 0.9}))
    outcome = impatient.solve(nlp, nlp.model_point(), nlp.model_bounds())
    assert (outcome.status, "algorithmic" in outcome.message, outcome.evaluations > 0) == ("failed", True, True)


def test_an_executable_gets_conditions_and_a_maximum_too():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0.1, 3), initialize=0.5)
    m.far = pyo.Expression(expr=pyo.Expr_if(m.x >= 1, abs(m.x), m.x**2))
    m.area = pyo.Objective(expr=pyo.log(m.far) - m.x / 2, sense=pyo.maximize)
    nlp = Nlp.of(m)
    nlp.load(solver("pounce").solve(nlp, nlp.model_point(), nlp.model_bounds()).point)
    assert m.x.value == pytest.approx(2, abs=1e-5)


def test_a_solver_object_with_a_misspelt_option_or_no_executable_is_refused():
    misspelt = given("Pyomo's ipopt")
    misspelt.options["max_itr"] = 3
    with pytest.raises(SolverSetupError, match=r'"max_itr"\. Did you mean "max_iter"'):
        make_solver(misspelt)
    with pytest.raises(SolverSetupError, match="not available"):
        make_solver(pyo.SolverFactory("no-such-solver"))


@pytest.fixture
def stand_in(tmp_path):
    def make(script, options=""):
        (tmp_path / "solver.sh").write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "solver.sh").chmod(0o755)
        (tmp_path / "mine.toml").write_text(f'driver = "ampl"\n[method]\nexecutable = "./solver.sh"\n{options}')
        return make_solver(tmp_path / "mine.toml")

    return make


@needs_shell
@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo No licence; exit 3", "code 3 and no answer: No licence"),
        ('echo nonsense > "${1%.nl}.sol"', "cannot be read"),
        (
            r'printf "Fine\nOptions\n3\n1\n1\n0\n2\n0\n4\n4\n1\n1\n1\n1\nobjno 0 0\n" > "${1%.nl}.sol"',
            "breaks",
        ),
    ],
)
def test_an_executable_that_crashes_or_claims_too_much_has_failed(m, stand_in, script, message):
    nlp = Nlp.of(m)
    outcome = stand_in(script, "[options]\noutlev = 1").solve(nlp, nlp.model_point(), nlp.model_bounds())
    assert outcome.status == "failed"
    assert message in outcome.message


@needs_shell
def test_an_executable_that_hangs_is_killed_with_what_it_started(m, stand_in, tmp_path):
    nlp, hanging = Nlp.of(m), stand_in(f'sleep 100 & echo $! > "{tmp_path}/pid"; wait')
    assert hanging.solve(nlp, nlp.model_point(), nlp.model_bounds(), 1.5).status == "time_limit"
    pid = int((tmp_path / "pid").read_text())
    with suppress(psutil.NoSuchProcess):
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            assert psutil.Process(pid).create_time() > time.time() - 30


@needs_shell
def test_an_ampl_solver_is_asked_for_the_names_of_its_options(stand_in):
    script = """[ "$1" = -= ] && printf 'maxit   Iteration limit\\noutlev  Printing\\n' && exit
    echo 'Unknown keyword "maxiter"'; exit 1"""
    with pytest.raises(SolverSetupError, match='Did you mean "maxit"'):
        stand_in(script, "[options]\nmaxiter = 1")


@needs_shell
@pytest.mark.parametrize(("given", "threads"), [(None, "1"), ("4", "4")])
def test_an_executable_gets_one_thread_unless_the_user_has_chosen(m, stand_in, monkeypatch, given, threads):
    monkeypatch.setenv("OMP_NUM_THREADS", given) if given else monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    nlp = Nlp.of(m)
    outcome = stand_in("echo threads: $OMP_NUM_THREADS").solve(nlp, nlp.model_point(), nlp.model_bounds())
    assert outcome.message.endswith(f"threads: {threads}")


def test_a_sol_file_may_carry_a_tolerance_and_suffixes():
    sol = parse_sol(
        "A 1.0: done\r\n\r\nOptions\n5\n1\n3\n0\n1\n1\n2\n2\n1e-9\n-.5\n3\n4\nobjno 0 200\nsuffix 4 1 3 0 0\n"
    )
    assert (sol.message, sol.duals, sol.values, sol.status) == ("A 1.0: done", [-0.5], [3, 4], "infeasible")


@cache
def small_site(cases, name):
    model = rp.build_model(rp.load_case(cases / "village", {"economics.co2_price_eur_per_kg": 0.3}))
    model.small_site = pyo.Constraint(expr=model.capacity_kw["heat_pump"] <= 300)
    result = rp.solve(model, solver(name), search=False)
    return result.design.at["heat_pump", "capacity_kw"], result.total_cost_eur, model.dual[model.small_site]


@pytest.mark.parametrize("name", ["cyipopt", "ipopt-lbfgs", "uno", "pounce", "ipopt-executable", "Pyomo's ipopt"])
def test_a_constraint_from_a_script_binds_at_the_same_price(cases, name):
    assert small_site(cases, name) == pytest.approx((300, *small_site(cases, "ipopt")[1:]), rel=1e-4)


def test_the_dual_of_a_row_with_variables_on_both_sides_is_for_more_on_its_greater_side(cases):
    case = rp.load_case(cases / "village", {"economics.co2_price_eur_per_kg": 0.3})

    def backup(row):
        model = rp.build_model(case)
        model.backup = pyo.Constraint(expr=row(model.capacity_kw["boiler"], model.capacity_kw["heat_pump"]))
        return rp.solve(model, search=False).total_cost_eur, model.dual[model.backup]

    cost_eur, dual = backup(lambda boiler, heat_pump: boiler >= 2 * heat_pump)
    eased_eur, _ = backup(lambda boiler, heat_pump: boiler + 1 >= 2 * heat_pump)
    tightened_eur, on_the_number = backup(lambda boiler, heat_pump: boiler - 2 * heat_pump >= 1)
    assert (dual, on_the_number) == pytest.approx((eased_eur - cost_eur, tightened_eur - cost_eur), rel=0.01)
    assert dual < 0 < on_the_number
