import math

import pytest

import retrofit_pyomo as rp
from tests.small_networks import BOILER_AND_PUMP, assert_energy_balances, network, producer, rows

LINE = [("plant", "a", 120, 0.0703), ("a", "b", 80, 0.0545)]
HOMES = [("a", 200), ("b", 120)]
# The paper's fits at 500 W/m² and 14 °C, by hand.
HOT_C, COLD_C, YIELD_KW_M2 = 63.7297, 37.4827, 0.230787


def sunny(irradiance=(500.0, 0.0, 0.0), plant=BOILER_AND_PUMP, settings=None, node="plant", **field):
    producers = [*plant, producer("solar_thermal", node, id="sun", **field)]
    return network(LINE, HOMES, producers, periods={"irradiance_w_m2": irradiance}, **(settings or {}))


@pytest.mark.parametrize("node", ["plant", "b"])
def test_a_fixed_field_gives_its_whole_yield_through_its_exchanger(node):
    result = rp.solve(sunny(area_m2=80, node=node))
    field = rows(result.producers, "mild").loc["sun"]
    a, b = HOT_C - field.supply_c, COLD_C - field.return_c
    assert field.heat_kw == pytest.approx(80 * YIELD_KW_M2, rel=1e-3)
    assert 0.1 * 80 * (a - b) / math.log(a / b) == pytest.approx(field.heat_kw, rel=0.01)
    assert rows(result.producers, "cold").at["sun", "flow_kg_s"] == 0
    assert_energy_balances(result)


def test_a_field_that_pays_is_built_up_to_the_load():
    result = rp.solve(sunny(plant=[producer("gas_boiler")]))
    assert result.design.at["sun", "area_m2"] * YIELD_KW_M2 == pytest.approx(result.periods.at[0, "heat_kw"], rel=1e-3)


def test_a_field_that_does_not_pay_is_not_built_and_constrains_nothing():
    """Hot water's bypass makes the return warmer than these weak collectors, which only a running field forbids."""
    hot_water = {"substations": {"min_supply_c": 69.9}, "co2_price": 0}
    plant = [producer("gas_boiler", max_supply_c=72)]
    result = rp.solve(sunny((140.0, 0.0, 0.0), plant, hot_water))
    assert result.design.at["sun", "area_m2"] == 0 and result.periods.at[0, "return_c"] > 40
    assert result.total_cost_eur == pytest.approx(
        rp.solve(network(LINE, HOMES, plant, **hot_water)).total_cost_eur, 1e-6
    )


def test_more_sun_than_load_is_infeasible_unless_it_may_be_curtailed():
    with pytest.raises(rp.InfeasibleError, match=r"mild: sun yields 1,154 kW.*curtailment = true"):
        rp.solve(sunny(area_m2=5000))
    result = rp.solve(sunny(area_m2=5000, curtailment=True))
    field = rows(result.producers, "mild").loc["sun"]
    assert field.heat_kw == pytest.approx(result.periods.at[0, "heat_kw"], rel=1e-4)
    assert field.heat_kw + field.curtailed_kw == pytest.approx(5000 * YIELD_KW_M2, rel=1e-3)


def test_a_field_is_off_where_the_radiators_return_is_too_warm_for_it():
    assert rows(rp.solve(sunny((0.0, 250.0, 0.0), area_m2=50)).producers, "cold").at["sun", "heat_kw"] == 0


@pytest.mark.parametrize("area_m2", [250, 500, 800])
def test_any_field_that_is_too_large_gets_its_reason(area_m2):
    with pytest.raises(rp.InfeasibleError, match="curtailment = true"):
        rp.solve(sunny(plant=[producer("gas_boiler")], area_m2=area_m2))
