"""The compiled functions against Pyomo's own evaluation, and their derivatives against finite differences."""

import casadi as ca
import numpy as np
import pyomo.environ as pyo
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.nlp.subproblem import Subproblem
from retrofit_pyomo.solvers.config import make_solver


def every_operator():
    m = pyo.ConcreteModel()
    m.x = x = pyo.Var(range(4), initialize=dict(enumerate([0.3, 0.7, 1.9, -0.4])))
    m.fixed, m.p = pyo.Var(), pyo.Param(mutable=True, initialize=1.3)
    m.fixed.fix(2.5)
    m.shared = pyo.Expression(expr=x[0] * x[1] + m.p)
    m.rows = pyo.ConstraintList()
    for function in (pyo.exp, pyo.log, pyo.log10, pyo.sqrt, pyo.sin, pyo.cos, pyo.tanh, pyo.atan, pyo.asinh, abs):
        m.rows.add(function(m.shared) * m.shared <= 9)
    m.rows.add(x[2] ** x[0] - 2 ** x[1] + x[3] ** 2 + x[2] ** m.p + x[0] ** -1.5 == m.fixed * x[0] * x[0])
    m.rows.add(pyo.inequality(-1, -(3 * (x[0] - x[1] / x[2]) + 4) / 7, m.p))
    m.rows.add(pyo.Expr_if(x[3] < 0, x[0] ** 3, x[1]) + pyo.Expr_if(pyo.inequality(0, x[2], 1), 5, x[2] ** 2) >= 0)
    m.rows.add(x[0] + x[0] + 2 * x[1] >= 0)
    m.cost = pyo.Objective(expr=m.shared**2 + x[3], sense=pyo.maximize)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor.update([(x[0], 4), (m.rows[11], 0.2), (m.cost, 3)])
    return m


@pytest.fixture(params=["every operator", "awkward"])
def nlp(request, cases):
    return Nlp.of(
        every_operator() if request.param == "every operator" else rp.build_model(rp.load_case(cases / "awkward"))
    )


def test_values_are_pyomos_own(nlp):
    objective, rows = nlp.evaluate(nlp.model_point().x)
    assert rows / nlp.row_scale == pytest.approx([pyo.value(row.body) for row in nlp.constraints], abs=1e-9)
    assert objective / nlp.objective_scale == pytest.approx(pyo.value(next(nlp.model.component_objects(pyo.Objective))))


def test_derivatives_match_central_differences(nlp):
    rng, p = np.random.default_rng(1), nlp.parameter_values()
    x, multipliers = nlp.model_point().x, rng.normal(size=len(nlp.rows))

    def lagrangian_gradient(x):
        return (0.7 * nlp.gradient(x, p)[1] + nlp.jacobian(x, p)[1].T @ multipliers).full().ravel()

    hessian = ca.triu2symm(nlp.hessian(x, p, 0.7, multipliers))
    for direction in rng.normal(size=(3, len(x))):

        def slope(function, step=1e-7 * direction):
            return (function(x + step) - function(x - step)) / 2e-7

        close = {"rel": 1e-4, "abs": 1e-5}
        assert float(nlp.gradient(x, p)[1].T @ direction) == pytest.approx(slope(lambda x: nlp.evaluate(x)[0]), **close)
        jacobian = (nlp.jacobian(x, p)[1] @ direction).full().ravel()
        assert jacobian == pytest.approx(slope(lambda x: nlp.evaluate(x)[1]), **close)
        assert (hessian @ direction).full().ravel() == pytest.approx(slope(lagrangian_gradient), **close)


def test_a_parameter_changes_without_compiling_again():
    m = every_operator()
    nlp = Nlp.of(m)
    m.p = 2.0
    assert nlp.evaluate(nlp.model_point().x)[0] == pytest.approx(-3 * ((0.3 * 0.7 + 2) ** 2 - 0.4))


def test_a_part_moves_its_own_variables_and_respects_the_rows_that_they_share():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), initialize=1)
    m.budget = pyo.Constraint(expr=m.x[0] + m.x[1] <= 3)
    m.cost = pyo.Objective(expr=sum((x - 5) ** 2 for x in m.x.values()))
    whole = Nlp.of(m)
    part, start = Subproblem.of(whole, whole.columns([m.x[0]])), whole.model_point()
    outcome = make_solver("ipopt").solve(part.nlp, part.point(start), part.bounds(whole.model_bounds(), start))
    whole.load(part.merged(start, outcome.point))
    assert [x.value for x in m.x.values()] == pytest.approx([2, 1, 1])
