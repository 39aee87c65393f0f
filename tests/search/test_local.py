from dataclasses import replace

import pyomo.core as pyo
import pytest
from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.model.gather import with_physical_range
from retrofit_pyomo.nlp.nlp import Point
from retrofit_pyomo.search import local as local_module
from tests.meddler import Meddler
from tests.one_house import LIFETIME_HOURS, one_house, unit
from tests.small_networks import network

RING = network([("plant", "a", 100, 0.07), ("a", "b", 80, 0.05), ("b", "plant", 150, 0.05)], [("a", 200), ("b", 90)])


def cost_eur(local, optimum):
    local.nlp.load(optimum.point)
    return pyo.value(local.model.total_cost_eur)


@pytest.mark.parametrize(("cap", "coal_kw"), [(None, 70), (0.05, 17.5)])
def test_periods_taken_one_by_one_end_at_the_optimum_even_where_none_alone_can_keep_the_cap(
    local_solver, monkeypatch, cap, coal_kw
):
    monkeypatch.setattr(local_module, "FEW_VARIABLES", 0)
    plant = [unit("dirty", capacity_kw=100), unit("clean", capacity_kw=100)]
    local = local_solver(one_house(plant, (40, 100), (0.5, 0.5), economics={"co2_cap_kg_per_kwh": cap}))
    expected_eur = 100 * (100 + 300) + LIFETIME_HOURS * (0.03 * coal_kw + 0.05 * (70 - coal_kw))
    assert cost_eur(local, local.solve(local.start, local.bounds)) == approx(expected_eur, rel=1e-5)
    assert local.counts.solves > 1


def test_a_step_in_the_smoothing_that_fails_is_taken_in_two(local_solver):
    widths = []

    def failing_the_long_step(outcome, nlp):
        period = nlp.model.period["cold"]
        widths.append(period.pipes.smoothing_kg_s.value / period.layout.smoothing_kg_s)
        return replace(outcome, status="failed", point=Point(0 * outcome.point.x)) if len(widths) == 2 else outcome

    local = local_solver(RING, Meddler(failing_the_long_step))
    assert local.solve(local.start, local.bounds)
    assert widths == approx([30, 1, 30**0.5, 1])


def test_an_idle_unit_ends_at_exactly_zero(local_solver):
    local = local_solver(one_house([unit("dirty"), unit("clean")]))
    settled = local.settled(local.solve(local.start, local.bounds), local.bounds)
    assert local.sizes(settled.point) == {"dirty": approx(100), "clean": 0}


def test_the_answer_keeps_the_physical_bounds_unaided_and_a_scripts_own_bound_holds():
    model = rp.build_model(RING)
    model.period["mild"].nodes.supply_c["b"].bounds = 62, None
    result = rp.solve(model, search=False)
    assert model.period["mild"].nodes.supply_c["b"].value == approx(62) and not result.verification["not_checked"]
    bounded = [variable for variable, _ in with_physical_range(model) if variable.value is not None]
    assert bounded and all(variable.lb is None or variable.value > variable.lb for variable in bounded)


def test_a_solve_that_stalls_at_an_unbuilt_unit_is_finished_without_it(local_solver):
    def stalling_at_first(outcome, nlp):
        return outcome if local.counts.solves else replace(outcome, status="failed")

    local = local_solver(one_house([unit("dirty"), unit("clean")]), Meddler(stalling_at_first))
    assert local.sizes(local.once(local.start, local.bounds).point) == {"dirty": approx(100), "clean": 0}
