"""Textbook problems, through Pyomo's own interface."""

import subprocess
import sys

import pyomo.environ as pyo
import pytest

import retrofit_pyomo  # noqa: F401 (registers the solver)
from retrofit_pyomo.solvers.shapes import UnsupportedModelError


def solved(model, **arguments):
    return pyo.SolverFactory("retrofit_ipopt").solve(model, **arguments).solver.termination_condition


def hock_schittkowski_71():
    m = pyo.ConcreteModel()
    m.x = x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    m.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    m.sphere = pyo.Constraint(expr=sum(v**2 for v in x.values()) == 40)
    m.cost = pyo.Objective(expr=x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2])
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


@pytest.mark.parametrize("scaled", [False, True])
def test_hock_schittkowski_71_has_its_published_optimum_and_multipliers(scaled):
    m = hock_schittkowski_71()
    if scaled:
        m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        m.scaling_factor.update([(m.x[0], 7), (m.x[2], 0.1), (m.product, 0.04), (m.sphere, 3), (m.cost, 5)])
    assert solved(m) == "optimal"
    assert [v.value for v in m.x.values()] == pytest.approx([1, 4.7429994, 3.8211503, 1.3794082], abs=1e-5)
    assert pyo.value(m.cost) == pytest.approx(17.0140173, abs=1e-6)
    assert [m.dual[m.product], m.dual[m.sphere], m.rc[m.x[0]]] == pytest.approx([0.552294, -0.161469, 1.087871], 1e-5)


def test_rosenbrock_needs_no_constraint():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=-1.2), pyo.Var(initialize=1)
    m.cost = pyo.Objective(expr=100 * (m.y - m.x**2) ** 2 + (1 - m.x) ** 2)
    assert solved(m) == "optimal"
    assert (m.x.value, m.y.value) == pytest.approx((1, 1), abs=1e-6)


def test_a_maximum_and_its_dual_keep_their_signs():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=1), pyo.Var(initialize=2)
    m.length = pyo.Param(mutable=True, initialize=10)
    m.fence = pyo.Constraint(expr=m.x + m.y <= m.length)
    m.area = pyo.Objective(expr=m.x * m.y, sense=pyo.maximize)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solved(m) == "optimal"
    assert (pyo.value(m.area), m.dual[m.fence]) == pytest.approx((25, 5), abs=1e-5)  # L²/4, and L/2


def test_a_square_system_needs_no_objective_and_fixed_variables_stay():
    m = pyo.ConcreteModel()
    m.x, m.square = pyo.Var(initialize=1), pyo.Var()
    m.square.fix(2)
    m.root = pyo.Constraint(expr=m.x**2 == m.square)
    m.settled = pyo.Constraint(expr=m.square == 2)
    assert solved(m) == "optimal"
    assert (m.x.value, m.square.value) == pytest.approx((2**0.5, 2))


def test_no_feasible_point_is_not_called_optimal():
    m = hock_schittkowski_71()
    m.small = pyo.Constraint(expr=sum(m.x.values()) <= 5)
    assert solved(m) == "infeasible"


def test_options_reach_the_solver():
    assert solved(hock_schittkowski_71(), options={"max_iter": 1}) == "maxIterations"


def test_values_can_be_loaded_later():
    m = hock_schittkowski_71()
    results = pyo.SolverFactory("retrofit_ipopt").solve(m, load_solutions=False)
    assert m.x[1].value == 5
    m.solutions.load_from(results)
    assert m.x[1].value == pytest.approx(4.7429994, abs=1e-5)


def test_an_integer_is_refused_by_name():
    m = hock_schittkowski_71()
    m.x[2].domain = pyo.Integers
    with pytest.raises(UnsupportedModelError, match=r"x\[2\] is not continuous"):
        solved(m)


@pytest.mark.parametrize("imports", ["retrofit_pyomo, pyomo.environ", "pyomo.environ, retrofit_pyomo"])
def test_the_solver_is_registered_in_either_order_of_import(imports):
    script = f"import {imports}; print(pyomo.environ.SolverFactory('retrofit_ipopt').available())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "True"
