"""At 0.2 €/kg coal's heat costs 7 cents and wood's 5. Wood's dearer 200 €/kW pay back in 7.4 % of the hours."""

import numpy as np
import pytest
from pytest import approx

from retrofit_pyomo.search.screening import mix, ranking
from retrofit_pyomo.search.starts import Starts
from tests.one_house import LIFETIME_HOURS, one_house, unit


@pytest.fixture
def ranked(local_solver):
    def candidates(weights, economics=None, **clean):
        economics = economics or {"co2_price_eur_per_kg": 0.2}
        case = one_house([unit("dirty"), unit("clean", **clean)], (40, 100), weights, economics=economics)
        return Starts(local_solver(case)).candidates[0]

    return candidates


def test_the_first_candidate_is_the_screening_curves_answer_at_its_cost(ranked):
    best = ranked((0.95, 0.05))[0]
    assert best.sizes == approx({"clean": 40, "dirty": 60}) and best.is_dip
    assert best.estimate_eur == approx(40 * 300 + 60 * 100 + LIFETIME_HOURS * (40 * 0.05 + 0.05 * 60 * 0.07))
    assert ranked((0.9, 0.1))[0].sizes == approx({"clean": 100, "dirty": 0})


def test_every_set_of_units_is_offered_and_each_candidate_covers_the_load(ranked):
    candidates = ranked((0.95, 0.05))
    assert {mix(c.sizes) for c in candidates} == set(map(frozenset, [["clean"], ["dirty"], ["clean", "dirty"]]))
    assert [sum(c.sizes.values()) for c in candidates] == approx([100] * len(candidates))
    assert [c.is_dip for c in candidates if len(mix(c.sizes)) == 2].count(True) == 1


def test_a_far_larger_size_that_is_cheaper_hides_no_dip():
    candidates = ranking({"pump": np.array([100, 1000, 1500])}, np.array([2.0, 1.0, 3.0]), np.zeros((3, 1)))
    assert {own.sizes["pump"]: own.is_dip for own in candidates} == {100: True, 1000: True, 1500: False}


def test_a_largest_size_and_an_availability_count(ranked):
    assert ranked((0.9, 0.1), max_capacity_kw=30)[0].sizes == approx({"clean": 30, "dirty": 70})
    assert ranked((0.95, 0.05), availability=0.5)[0].sizes == approx({"clean": 80, "dirty": 60})


def test_a_cap_ranks_as_the_price_that_would_keep_it(ranked):
    assert ranked((0.95, 0.05), {"co2_price_eur_per_kg": 0})[0].sizes["clean"] == 0
    assert ranked((0.95, 0.05), {"co2_cap_kg_per_kwh": 0.02})[0].sizes["clean"] == approx(40)
