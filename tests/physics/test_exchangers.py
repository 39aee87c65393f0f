from math import exp

import numpy as np
import pytest

from retrofit_pyomo.physics.exchangers import gap_sum_k, other_gap_k


def counter_flow(hot_kw_per_k, cold_kw_per_k, ua_kw_per_k):
    """The textbook's ε-NTU method, for inlets 40 K apart: the gap at each end, and heat/UA."""
    least, most = sorted((hot_kw_per_k, cold_kw_per_k))
    ntu, ratio = ua_kw_per_k / least, least / most
    decay = exp(-ntu * (1 - ratio))
    effectiveness = ntu / (1 + ntu) if ratio == 1 else (1 - decay) / (1 - ratio * decay)
    heat_kw = effectiveness * least * 40
    return 40 - heat_kw / cold_kw_per_k, 40 - heat_kw / hot_kw_per_k, heat_kw / ua_kw_per_k


@pytest.mark.parametrize("hot_kw_per_k", [0.5, 0.999, 1, 3, 100])
@pytest.mark.parametrize("ua_kw_per_k", [0.1, 1, 8])
def test_both_forms_agree_with_effectiveness_ntu(hot_kw_per_k, ua_kw_per_k):
    a, b, mean_k = counter_flow(hot_kw_per_k, 1, ua_kw_per_k)
    assert gap_sum_k(a - b, mean_k) == pytest.approx(a + b, abs=3e-5 * mean_k)  # the rounding of |a − b|
    assert other_gap_k(a, mean_k) == pytest.approx(b, rel=1e-5)
    assert other_gap_k(b, mean_k) == pytest.approx(a, rel=1e-5)


def test_equal_gaps_solve_it_only_at_the_mean_gap():
    assert gap_sum_k(0.0, 3.0) == pytest.approx(2 * 3, rel=1e-5)


def test_no_difference_is_too_large_and_neither_gap_turns_negative():
    difference_k = np.linspace(-500, 500, 1001)
    sum_k = gap_sum_k(difference_k, 0.01)
    assert np.isfinite(sum_k).all()
    assert (sum_k >= np.abs(difference_k)).all()


def test_the_other_gap_is_found_over_many_orders_of_magnitude():
    a, b = (grid.ravel() for grid in np.meshgrid(np.geomspace(1e-12, 100, 30), np.geomspace(2e-12, 90, 30)))
    assert other_gap_k(a, (a - b) / np.log(a / b)) / b == pytest.approx(1, rel=1e-6)


def test_an_exchanger_far_too_large_closes_the_other_gap():
    assert 0 <= other_gap_k(50.0, 1e-6) < 1e-100
