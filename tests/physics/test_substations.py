from math import log
from types import SimpleNamespace

import numpy as np
import pytest

from retrofit_pyomo.physics import substations

HOUSE = SimpleNamespace(
    peak_kw=100.0,
    radiator_supply_c=55.0,
    radiator_return_c=40.0,
    min_radiator_return_c=0.0,
    room_c=20.0,
    radiator_exponent=1.3,
    design_supply_c=60.0,
    design_return_c=42.0,
    radiator_factor=1.0,
    exchanger_factor=1.0,
    min_drop_bar=0.3,
    valve_drop_bar=0.2,
    hot_water_kw=0.0,
    hot_water_return_c=45.0,
)
DESIGN_KG_S = 100 / (4.185 * 18)


def test_at_its_peak_a_building_needs_its_radiators_design_temperatures():
    assert substations.exchanger_at(100.0, HOUSE)[:2] == pytest.approx((55, 40))


@pytest.mark.parametrize("demand_kw", [2.0, 50.0, 130.0])
def test_radiators_give_heat_as_their_mean_excess_to_the_power_n(demand_kw):
    hot_c, cold_c, _ = substations.exchanger_at(demand_kw, HOUSE)
    excess_k, design_excess_k = 15 / log((hot_c - 20) / (cold_c - 20)), 15 / log(35 / 20)
    assert hot_c - cold_c == pytest.approx(15)
    assert 100 * (excess_k / design_excess_k) ** 1.3 == pytest.approx(demand_kw)


def test_under_a_floor_the_return_stays_level_and_the_spread_follows_the_load():
    houses = SimpleNamespace(**vars(HOUSE) | {"min_radiator_return_c": np.array([0.0, 50.0])})
    hot_c, cold_c, _ = substations.exchanger_at(np.array([20.0, 20.0]), houses)
    assert (hot_c[0], cold_c[0]) == substations.exchanger_at(np.array(20.0), HOUSE)[:2]
    assert (hot_c[1], cold_c[1]) == pytest.approx((50 + 0.2 * 15, 50), abs=0.1)


def test_at_a_trace_of_demand_the_water_comes_back_at_room_temperature():
    with np.errstate(all="raise"):
        assert substations.exchanger_at(1e-12, HOUSE)[:2] == pytest.approx((35, 20))


def test_the_exchanger_and_the_valve_are_sized_for_the_peak():
    assert 40 / substations.exchanger_at(40.0, HOUSE).mean_gap_k == pytest.approx(
        30.543, abs=1e-3
    )  # 100 · ln(5/2)/(5 − 2)
    assert substations.design_flow_kg_s(HOUSE) == pytest.approx(DESIGN_KG_S)


def test_twice_the_radiators_run_as_cool_as_at_half_the_demand_and_twice_the_exchanger_halves_its_gap():
    radiators, exchanger = (
        SimpleNamespace(**vars(HOUSE) | {key: 2.0}) for key in ("radiator_factor", "exchanger_factor")
    )
    half, full = substations.exchanger_at(40.0, HOUSE), substations.exchanger_at(80.0, HOUSE)
    assert substations.exchanger_at(80.0, radiators) == pytest.approx((*half[:2], full.mean_gap_k))
    assert substations.exchanger_at(80.0, exchanger) == pytest.approx((*full[:2], full.mean_gap_k / 2))


def test_an_exchanger_may_be_designed_with_equal_gaps():
    assert 40 / substations.exchanger_at(
        40.0, SimpleNamespace(**vars(HOUSE) | {"design_return_c": 45.0})
    ).mean_gap_k == pytest.approx(20)


@pytest.mark.parametrize(
    ("flow_share", "opening", "dp_bar"), [(1, 1, 0.5), (2, 1, 1.1), (1, 0.5, 1.1), (0.1, 0.05, 1.1)]
)
def test_the_valve_drops_pressure_as_the_square_of_flow_over_opening(flow_share, opening, dp_bar):
    assert substations.needed_dp_bar(flow_share * DESIGN_KG_S, HOUSE, opening) == pytest.approx(dp_bar)
    assert substations.valve_opening(flow_share * DESIGN_KG_S, dp_bar, HOUSE) == pytest.approx(opening)


@pytest.mark.parametrize("dp_bar", [0.0, 0.3, 0.4999])
def test_short_of_pressure_a_valve_is_fully_open_and_with_no_flow_shut(dp_bar):
    assert substations.valve_opening(DESIGN_KG_S, dp_bar, HOUSE) == 1
    assert substations.valve_opening(0.0, dp_bar, HOUSE) == 0
