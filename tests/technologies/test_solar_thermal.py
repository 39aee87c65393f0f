"""Against the fits and the case study of Sollich, Wack, Salenbien and Blommaert."""

import numpy as np
import pytest

from retrofit_pyomo.technologies import SolarThermal
from retrofit_pyomo.technologies.solar_thermal import Collector

FIELD = SolarThermal()


def collector(irradiance_w_m2, outside_c, radiator_cold_c=20.0):
    return FIELD.collector({"irradiance_w_m2": irradiance_w_m2, "outside_c": outside_c}, radiator_cold_c)


def test_a_summer_noon():
    # hot:  23.4137 + 40.08 + 15.686 + 9.7504 − 3.7928 + 4.36
    # cold: 20.9417 + 17.28 + 10.894 − 1.51936 − 10.70176 + 6.92
    # The mean is 46.65594 K above the air, so the efficiency is 0.75 − 0.204120 − 0.032652.
    noon = collector(800, 20)
    assert (noon.hot_c, noon.cold_c) == pytest.approx((89.4973, 43.81458))
    assert noon.efficiency == pytest.approx(0.513228, abs=1e-6)
    assert noon.yield_kw_m2 == pytest.approx(0.8 * 0.513228, abs=1e-6)
    assert noon.mean_gap_k == pytest.approx(410.583 / 100, abs=1e-5)  # W/m² over W/(m² K)


def test_the_papers_third_period_has_a_collector_at_31_c_that_its_radiators_are_too_warm_for():
    cold_day = collector(167.5, 5)
    assert (cold_day.hot_c + cold_day.cold_c) / 2 == pytest.approx(31, abs=1)
    assert collector(167.5, 5, radiator_cold_c=32) is None


@pytest.mark.parametrize(("irradiance_w_m2", "outside_c"), [(0, 25), (1e-9, 25), (80, 15), (150, -15)])
def test_a_field_is_off_where_it_would_lose_more_than_it_gains(irradiance_w_m2, outside_c):
    assert collector(irradiance_w_m2, outside_c, radiator_cold_c=-np.inf) is None


def test_the_radiators_must_return_2_k_below_the_collectors_cold_end():
    assert collector(800, 20, radiator_cold_c=41.81) is not None
    assert collector(800, 20, radiator_cold_c=41.82) is None


def test_the_loop_pumps_glycol_against_one_bar():
    heat_kw = 0.01 * 1009 * 3.511 * 30  # 0.01 m³/s, which takes 1 kW at 1 bar
    assert Collector(70, 40, 0.5, 0.4).pump_kw(heat_kw, pump_efficiency=0.8) == pytest.approx(1.25)


@pytest.mark.parametrize(("area_m2", "eur_per_m2"), [(0.0, 252.09), (1000.0, 248.0656), (10_000.0, 218.2125)])
def test_investment_is_the_papers(area_m2, eur_per_m2):
    assert FIELD.investment_eur(area_m2) == pytest.approx(area_m2 * eur_per_m2, rel=1e-5)
    assert FIELD.size_warning(area_m2) is None


@pytest.mark.parametrize("area_m2", [60_000.0, 1e6])
def test_beyond_50_000_m2_the_price_per_m2_is_level(area_m2):
    assert FIELD.investment_eur(area_m2) == pytest.approx(area_m2 * 176.24125, rel=1e-5)
    assert "50,000 m²" in FIELD.size_warning(area_m2)


def test_a_larger_field_always_costs_more():
    assert (np.diff(FIELD.investment_eur(np.linspace(0, 200e3, 4001))) > 0).all()
