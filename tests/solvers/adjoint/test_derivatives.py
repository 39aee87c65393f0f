"""Adjoints against central differences and forward sensitivities, on a loop with two sites, a bypass and a field."""

import numpy as np
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.model.split import split
from retrofit_pyomo.nlp.nlp import Nlp, evaluate
from retrofit_pyomo.solvers.adjoint.reduced import Reduced
from tests.small_networks import network, producer

LOOP = [("plant", "a", 120, 0.0703), ("a", "b", 80, 0.0545), ("b", "plant", 300, 0.0431), ("b", "c", 40, 0.0372)]
PLANT = [producer("gas_boiler"), producer("heat_pump", "a"), producer("solar_thermal", id="sun", max_area_m2=90)]


@pytest.fixture(scope="module", params=["lift", "valves"])
def point(request):
    sun, homes = {"irradiance_w_m2": [500.0, 0, 0]}, [("a", 200), ("b", 120), ("c", 60)]
    model = rp.build_model(network(LOOP, homes, PLANT, periods=sun, substations={"min_supply_c": 50}))
    model.area_m2["sun"].value = 10
    with split(model, request.param):
        nlp = Nlp.of(model)
        x = nlp.model_point().x
        yield Reduced(nlp, nlp.model_bounds(), x).first(x)


@pytest.fixture(scope="module")
def multipliers(point):
    return np.random.default_rng(1).normal(size=len(point.constraints))


@pytest.fixture(scope="module")
def neighbours(point):
    """Along each decision, at four places, for a difference of the fourth order."""
    step = 2e-5
    moves = step * np.eye(len(point.decisions))
    return step, [[point.problem.at(point.decisions + k * move, point) for k in (-2, -1, 1, 2)] for move in moves]


def differences(function, neighbours):
    step, points = neighbours
    return np.array([np.array([1, -8, 8, -1]) @ np.array([function(p) for p in four]) / (12 * step) for four in points])


def assert_close(actual, expected, share):
    assert np.abs(actual - expected).max() <= share * np.abs(expected).max()


def test_the_states_satisfy_their_equations(point):
    nlp, bounds = point.problem.nlp, point.problem.bounds
    rows = np.concatenate([system.rows for system in point.problem.partition.systems])
    assert nlp.evaluate(point.x)[1][rows] == pytest.approx(bounds.row_lower[rows], abs=1e-8)
    assert len(point.problem.partition.systems) == 3  # one a period


def test_the_gradient_matches_finite_differences(point, multipliers, neighbours):
    assert_close(point.gradient(), differences(lambda p: p.objective, neighbours), 1e-6)
    expected = differences(lambda p: p.objective + multipliers @ p.constraints, neighbours)
    assert_close(point.gradient(multipliers), expected, 1e-6)


def test_the_gradient_matches_forward_sensitivities(point, multipliers):
    forward = point.tangents.T @ evaluate(point.problem.nlp.gradient, point.x, point.problem.parameters)[1]
    assert point.gradient() == pytest.approx(forward, rel=1e-9, abs=1e-9)
    forward += point.constraint_jacobian().T @ multipliers
    assert point.gradient(multipliers) == pytest.approx(forward, rel=1e-9, abs=1e-9)


def test_the_jacobian_matches_finite_differences_and_keeps_to_its_pattern(point, neighbours):
    jacobian = point.constraint_jacobian().toarray()
    assert_close(jacobian, differences(lambda p: p.constraints, neighbours).T, 1e-6)
    jacobian[point.problem.constraint_pattern()] = 0
    assert not jacobian.any()


def test_the_hessian_matches_differences_of_the_gradient(point, multipliers, neighbours):
    assert_close(point.hessian(1.0, multipliers), differences(lambda p: p.gradient(multipliers), neighbours), 1e-6)
