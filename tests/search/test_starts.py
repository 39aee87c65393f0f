"""Starts that the pipes can carry."""

import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.model.estimate import Duty, Estimator
from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.starts import Starts
from retrofit_pyomo.solvers.config import make_solver
from tests.small_networks import network, producer

MAIN, SIDE = "gas_boiler@plant", "gas_boiler@side"


def two_sites(side_pipe, **side_keys):
    pipes = [("plant", "town", 500, 0.15), ("side", "town", *side_pipe)]
    return network(pipes, [("town", 3000)], [producer("gas_boiler"), producer("gas_boiler", "side", **side_keys)])


def test_at_an_even_lift_a_pipe_four_times_as_long_carries_about_half_as_much():
    layout = rp.build_model(two_sites((2000, 0.15))).period["peak"].layout
    even = Estimator(layout).at_even_lift({MAIN: Duty(1.0, 80.0), SIDE: Duty(9.0, 80.0)})
    assert 4 ** (1 / 2) < even[MAIN].flow / even[SIDE].flow < 4 ** (1 / 1.75)  # between rough and smooth pipes


def test_a_free_unit_behind_a_narrow_pipe_starts_within_the_lift():
    case = two_sites((500, 0.025), existing_kw=4000)
    starts = Starts(LocalSolver(Nlp.of(model := rp.build_model(case)), make_solver("ipopt")))
    ((number, best),) = starts.most_promising().items()
    both = best._replace(sizes={MAIN: 1.0, SIDE: 4000.0})
    for point in (starts.local.start, starts.for_design({number: both}), next(starts.hottest())):
        lift_bar = [starts.local.nlp.value(point, model.period["peak"].nodes.dp_bar[n]) for n in ("plant", "side")]
        assert lift_bar[0] == pytest.approx(lift_bar[1], rel=0.2) and max(lift_bar) < 10
