"""Both solvers on problems with no heat in them, which can be solved by hand."""

import math

import numpy as np
import pyomo.core as pyo
import pytest

from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.solvers.adjoint.newton import StateError
from retrofit_pyomo.solvers.adjoint.reduced import Reduced
from retrofit_pyomo.solvers.base import SolverSetupError
from retrofit_pyomo.solvers.config import make_solver


@pytest.fixture(scope="module", params=["reduced-space", "augmented-lagrangian"])
def solver(request):
    return make_solver(request.param)


def root_model(target=2.0):
    """The state is the square root of the decision, so a negative decision has none."""
    model = pyo.ConcreteModel()
    model.d, model.s = pyo.Var(initialize=1), pyo.Var(initialize=1)
    model.root = pyo.Constraint(expr=model.s**2 == model.d)
    model.cost = pyo.Objective(expr=100 * (model.s - target) ** 2)
    model.fixed_by, model.stays_positive = pyo.Suffix(datatype=None), pyo.Suffix()
    model.fixed_by[model.s], model.stays_positive[model.s] = model.root, 1
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


def solved(solver, model, time_limit_s=math.inf):
    nlp = Nlp.of(model)
    outcome = solver.solve(nlp, nlp.model_point(), nlp.model_bounds(), time_limit_s)
    nlp.load(outcome.point)
    return outcome


def test_multipliers_are_those_of_the_whole_model(solver):
    model = root_model()
    model.limit = pyo.Constraint(expr=model.d <= 2.25)
    assert solved(solver, model).status == "optimal"
    slope = 200 * (1.5 - 2) / (2 * 1.5)  # of the cost by d
    assert model.s.value == pytest.approx(1.5, abs=1e-4)
    assert [model.dual[model.limit], model.dual[model.root]] == pytest.approx([slope, slope], rel=5e-3)


def test_a_bound_on_a_state_binds(solver):
    model = root_model()
    model.s.setub(1.5)
    assert solved(solver, model).status == "optimal"
    assert model.d.value == pytest.approx(2.25, abs=1e-4)
    assert model.rc[model.s] == pytest.approx(-100, rel=5e-3)


def test_a_trial_with_no_state_makes_the_solver_step_back(solver, monkeypatch):
    failed_at, at = [], Reduced.at

    def watched(problem, decisions, near):
        try:
            return at(problem, decisions, near)
        except StateError:
            failed_at.append(decisions[0])
            raise

    monkeypatch.setattr(Reduced, "at", watched)
    model = root_model(target=0.3)
    assert solved(solver, model).status == "optimal"
    assert model.d.value == pytest.approx(0.09, abs=1e-4)
    assert failed_at and np.max(failed_at) < 1e-6


def test_a_start_with_no_state_is_a_failure_with_a_reason(solver):
    model = root_model()
    model.d.value = -1
    outcome = solved(solver, model)
    assert outcome.status == "failed" and "states" in outcome.message


def test_a_fixed_state_turns_its_equation_into_a_constraint(solver):
    model = root_model()
    model.s.fix(3)
    assert solved(solver, model).status == "optimal"
    assert model.d.value == pytest.approx(9, abs=1e-4)


@pytest.mark.parametrize(("most", "status"), [(4, "optimal"), (2, "infeasible")])
def test_with_no_decision_it_simulates(solver, most, status):
    model = root_model()
    model.d.fix(9)
    model.s.setub(most)
    assert solved(solver, model).status == status
    assert model.s.value == pytest.approx(3)


def test_constraints_that_contradict_each_other_are_infeasible(solver):
    model = root_model()
    model.high, model.low = pyo.Constraint(expr=model.s >= 2), pyo.Constraint(expr=model.d <= 1)
    assert solved(solver, model).status == "infeasible"


def test_it_stops_at_the_time_limit(solver):
    assert solved(solver, root_model(), time_limit_s=1e-9).status == "time_limit"


@pytest.mark.parametrize(
    ("table", "key", "meant"), [("method", "move_limt", "move_limit"), ("options", "maxcorr", "maxcor")]
)
def test_a_misspelt_option_is_an_error(tmp_path, table, key, meant):
    file = tmp_path / "mine.toml"
    file.write_text(f'based_on = "augmented-lagrangian"\n[{table}]\n{key} = 3\n')
    with pytest.raises(SolverSetupError, match=f'Did you mean "{meant}"'):
        make_solver(file)
