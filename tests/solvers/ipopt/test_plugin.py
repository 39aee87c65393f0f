"""Textbook problems, through Pyomo's own interface."""

import subprocess
import sys

import pyomo.environ as pyo
import pytest

import retrofit_pyomo  # noqa: F401 (registers the solver)
from retrofit_pyomo.nlp.supported import UnsupportedModelError
from retrofit_pyomo.solvers.base import SolverSetupError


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
    assert [m.dual[m.product], m.dual[m.sphere], m.rc[m.x[0]]] == pytest.approx([0.552294, -0.161469, 1.087871], 1e-5)


@pytest.fixture(params=["retrofit_ipopt", "Pyomo's ipopt"])
def either(request):
    """What holds for ours is also asked of the real executable behind Pyomo's own interface."""
    if request.param == "retrofit_ipopt":
        return pyo.SolverFactory("retrofit_ipopt")
    return pyo.SolverFactory("ipopt", executable=request.getfixturevalue("ipopt_executable"))


def parabola():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 4), initialize=1)
    m.cost = pyo.Objective(expr=(m.x - 3) ** 2)
    m.scaling_factor, m.dual = pyo.Suffix(direction=pyo.Suffix.EXPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


@pytest.mark.parametrize(
    ("name", "factor"), [(name, f) for name in ("limit", "cost", "x") for f in (0, -2)] + [("cost", 1e-12)]
)
def test_no_scaling_factor_changes_the_answer(either, name, factor):
    m = parabola()
    m.limit = pyo.Constraint(expr=m.x <= 1)
    m.scaling_factor[m.component(name)] = factor
    pyo.assert_optimal_termination(either.solve(m))
    assert (m.x.value, m.dual[m.limit]) == pytest.approx((1, -4), abs=1e-3)


@pytest.mark.parametrize("factor", [1e-6, 1e-9, 1e-12])
def test_a_point_that_breaks_a_row_with_a_tiny_factor_is_not_called_optimal(factor):
    m = parabola()
    m.limit = pyo.Constraint(expr=m.x <= 1)
    m.scaling_factor[m.limit] = factor
    assert solved(m) != "optimal" or m.x.value == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("exponent", "z"), [(0, 2), (1, 1.5), (3, 1.2134117)])
def test_an_exponent_may_be_a_parameter_where_the_base_starts_at_zero(either, exponent, z):
    m = parabola()
    m.z, m.p = pyo.Var(), pyo.Param(mutable=True, initialize=exponent)
    m.power = pyo.Constraint(expr=m.z**m.p + m.z == m.x)
    pyo.assert_optimal_termination(either.solve(m))
    assert (m.x.value, m.z.value) == pytest.approx((3, z), abs=1e-5)


def test_pyomos_usual_keywords(either, tmp_path):
    m, log = hock_schittkowski_71(), tmp_path / "ipopt.log"
    either.options.update({"halt_on_ampl_error": "yes", "nlp_scaling_method": "user-scaling", "OF_mu_init": 0.01})
    usual = {"symbolic_solver_labels": True, "keepfiles": False, "suffixes": ["dual"], "logfile": str(log)}
    assert either.solve(m, options_string="max_iter=1", **usual).solver.termination_condition == "maxIterations"
    assert "Maximum Number of Iterations Exceeded" in log.read_text()
    pyo.assert_optimal_termination(either.solve(m, **usual))
    with pytest.raises(ValueError, match="no_such_keyword"):
        either.solve(m, no_such_keyword=True)


def test_an_unbounded_problem_is_called_so(either):
    m = parabola()
    m.z = pyo.Var()
    m.cost.expr = m.z
    assert either.solve(m).solver.termination_condition == "unbounded"


def test_an_executable_is_refused_since_none_would_run():
    with pytest.raises(SolverSetupError, match='does not take "executable"'):
        pyo.SolverFactory("retrofit_ipopt").solve(parabola(), executable="ipopt")


# Each row is x = 1 with `more` added on the side that docs/variants.md names. y is held at 1 by a row of its own.
ROWS = {
    "at most a number": (3, lambda x, y, more: x <= 1 + more),
    "at least a number": (-1, lambda x, y, more: x >= 1 + more),
    "equal to a number": (3, lambda x, y, more: x == 1 + more),
    "a number at least": (3, lambda x, y, more: 1 + more >= x),
    "a number at most": (-1, lambda x, y, more: 1 + more <= x),
    "a number equal": (3, lambda x, y, more: 1 + more == x),
    "top of a range": (3, lambda x, y, more: pyo.inequality(0, x, 1 + more)),
    "bottom of a range": (-1, lambda x, y, more: pyo.inequality(1 + more, x, 2)),
    "at most a variable": (3, lambda x, y, more: 2 * x <= y + 1 + more),
    "at least a variable": (-1, lambda x, y, more: x + more >= 2 * y - 1),
    "at least, all on the left": (-1, lambda x, y, more: x - 2 * y >= -1 + more),
    "equal to a variable": (3, lambda x, y, more: x == 2 * y - 1 + more),
}


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("form", ROWS)
def test_a_dual_is_the_slope_that_the_manual_says(either, form, sense):
    wanted, row = ROWS[form]

    def optimum(more):
        m = parabola()
        m.y = pyo.Var()
        m.held, m.row = pyo.Constraint(expr=m.y == 1), pyo.Constraint(expr=row(m.x, m.y, more))
        m.cost.expr, m.cost.sense = int(sense) * (m.x - wanted) ** 2, sense
        either.solve(m)
        return pyo.value(m.cost), m.dual[m.row]

    (before, dual), (after, _) = optimum(0), optimum(1e-3)
    assert abs(dual) > 1
    assert dual == pytest.approx((after - before) / 1e-3, rel=2e-3)


def test_an_integer_is_refused_by_name():
    m = hock_schittkowski_71()
    m.x[2].domain = pyo.Integers
    with pytest.raises(UnsupportedModelError, match=r"x\[2\] is not continuous"):
        solved(m)


@pytest.mark.parametrize("imports", ["retrofit_pyomo, pyomo.environ", "pyomo.environ, retrofit_pyomo"])
def test_the_solver_is_registered_in_either_order_of_import(imports):
    script = f"import {imports}; print(pyomo.environ.SolverFactory('retrofit_ipopt').available())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "True"
