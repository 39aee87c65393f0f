from math import log10, pi, sqrt

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from retrofit_pyomo.physics import pipes

ONE_M_S_KG_S = 7.72046  # in a bore of 0.1 m: 983 · π/4 · 0.1²


def colebrook(reynolds, relative_roughness):
    return brentq(lambda f: 1 / sqrt(f) + 2 * log10(relative_roughness / 3.7 + 2.51 / (reynolds * sqrt(f))), 1e-3, 1)


@pytest.mark.parametrize("reynolds", [1e4, 1e5, 1e6, 1e7])
@pytest.mark.parametrize("relative_roughness", [0, 1e-4, 1e-3, 1e-2])
def test_haaland_is_within_two_percent_of_colebrook(reynolds, relative_roughness):
    assert pipes.haaland(reynolds, relative_roughness) == pytest.approx(
        colebrook(reynolds, relative_roughness), rel=0.02
    )


def test_friction_at_one_metre_a_second():
    # Re = 210,493 and k/d = 5e-4 give f = (1.8 · 4.07833)⁻² = 0.018556. L/d is 1000, and ρv²/2 is 491.5 Pa.
    assert pipes.velocity_m_s(ONE_M_S_KG_S, 0.1) == pytest.approx(1, rel=1e-6)
    assert pipes.friction_bar(ONE_M_S_KG_S, 100, 0.1, 0.05) == pytest.approx(0.018556 * 1000 * 491.5 / 1e5, rel=1e-4)


@pytest.mark.parametrize("flow_kg_s", [1e-6, 0.02, 5.0])
def test_with_the_laminar_law_friction_is_hagen_poiseuille(flow_kg_s):
    loss_pa = 128 * 4.67e-4 * 100 * (flow_kg_s / 983) / (pi * 0.1**4)
    assert 1e5 * pipes.friction_bar(flow_kg_s, 100, 0.1, 0.05, lambda re, _: 64 / re) == pytest.approx(loss_pa)


def test_friction_is_odd_rising_and_linear_through_zero():
    flow_kg_s = np.geomspace(1e-9, 50, 200)
    loss_bar = pipes.friction_bar(flow_kg_s, 100, 0.1, 0.05)
    assert pipes.friction_bar(0.0, 100, 0.1, 0.05) == 0
    assert np.array_equal(pipes.friction_bar(-flow_kg_s, 100, 0.1, 0.05), -loss_bar)
    assert (np.diff(loss_bar) > 0).all()
    laminar_bar = 128 * 4.67e-4 * 100 * (flow_kg_s / 983) / (pi * 0.1**4) / 1e5
    assert (loss_bar / laminar_bar)[flow_kg_s < 1e-3] == pytest.approx(1.036, abs=0.002)  # f·Re = 66.3 in place of 64


def test_a_buried_pipe_loses_heat_through_insulation_and_ground_in_series():
    # ln(1.8)/(2π · 0.027) = 3.46479, and ln(4/0.18)/(2π · 1.4) = 0.35254 m K/W.
    assert pipes.heat_loss_w_per_m_k(0.1, 1.8, 1.0, 1.4, 0.027) == pytest.approx(1 / 3.81733, rel=1e-5)


@pytest.mark.parametrize(("inlet_c", "flow_kg_s"), [(70.0, 2.0), (70.0, 0.01), (5.0, 0.05)])
def test_cooling_is_the_loss_of_each_metre_added_up(inlet_c, flow_kg_s):
    along = solve_ivp(lambda _, t_c: -0.3 * (t_c - 10) / (4185 * flow_kg_s), (0, 500), [inlet_c], rtol=1e-9, atol=1e-9)
    outlet_c = pipes.outlet_c(inlet_c, 10.0, flow_kg_s, pipes.cooling_flow_kg_s(500, 0.3))
    assert outlet_c == pytest.approx(along.y[0, -1], abs=1e-6)


def test_standing_water_takes_the_temperature_of_the_ground():
    assert pipes.outlet_c(70.0, 10.0, 1e-12, pipes.cooling_flow_kg_s(500, 0.3)) == 10
