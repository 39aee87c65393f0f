"""The built-in producers, against the appendix of Sollich, Wack, Salenbien and Blommaert, in its own units."""

from math import exp

import numpy as np
import pyomo.core as pyo
import pytest

from retrofit_pyomo.technologies import BUILT_IN

BOILER, HEAT_PUMP, ELECTRIC = (BUILT_IN[name] for name in ("gas_boiler", "heat_pump", "electric_boiler"))
EUR_PER_W = {
    "gas_boiler": lambda w: 0.1085 * exp(-1.4578e-08 * w),
    "heat_pump": lambda w: 0.3913 * exp(-6.1444e-07 * w) + 0.7204 * exp(-2.6479e-09 * w),
    "electric_boiler": lambda w: 0.19 * exp(-2.0662e-08 * w),
}
FROST = {"outside_c": -10.0}


@pytest.mark.parametrize("name", EUR_PER_W)
class TestInvestment:
    @pytest.mark.parametrize("watts", [0, 5e4, 2.5e6, 29.5e6])
    def test_it_is_the_papers(self, name, watts):
        assert BUILT_IN[name].investment_eur(watts / 1e3) == pytest.approx(watts * EUR_PER_W[name](watts), rel=1e-4)

    @pytest.mark.parametrize("watts", [40e6, 100e6, 1e9])
    def test_beyond_35_mw_the_price_per_watt_is_level(self, name, watts):
        assert BUILT_IN[name].investment_eur(watts / 1e3) == pytest.approx(watts * EUR_PER_W[name](35e6), rel=1e-4)

    def test_the_corner_is_rounded_over_200_kw(self, name):
        assert BUILT_IN[name].investment_eur(35e3) == pytest.approx(35e6 * EUR_PER_W[name](34.9e6))

    def test_a_larger_unit_always_costs_more(self, name):
        assert (np.diff(BUILT_IN[name].investment_eur(np.linspace(0, 200e3, 4001))) > 0).all()

    def test_only_a_size_beyond_the_fit_is_warned_of(self, name):
        assert BUILT_IN[name].size_warning(35_000) is None
        assert "35 MW" in BUILT_IN[name].size_warning(35_001)


def test_the_papers_design_costs_about_two_million_for_each_unit():
    assert BOILER.investment_eur(29_500.0) == pytest.approx(2e6, rel=0.05)
    assert HEAT_PUMP.investment_eur(2_500.0) == pytest.approx(2e6, rel=0.05)


@pytest.mark.parametrize(("return_c", "efficiency"), [(20.0, 0.981961), (40.0, 0.958231), (50.0, 0.924211)])
def test_a_boilers_efficiency_follows_its_return_alone(return_c, efficiency):
    assert BOILER.efficiency(80.0, return_c, FROST) == pytest.approx(efficiency, abs=5e-5)
    assert BOILER.efficiency(55.0, return_c, {"outside_c": 15.0}) == BOILER.efficiency(80.0, return_c, FROST)
    assert BOILER.operation_warning(80.0, return_c, FROST) is None


@pytest.mark.parametrize("return_c", [70.0, 120.0])
def test_beyond_a_return_of_60_c_the_efficiency_is_level(return_c):
    assert BOILER.efficiency(130.0, return_c, FROST) == pytest.approx(0.869642, abs=5e-5)
    assert "60 °C" in BOILER.operation_warning(130.0, return_c, FROST)


@pytest.mark.parametrize(
    ("supply_c", "outside_c", "cop"), [(40.0, 20.0, 4.48), (50.0, 10.0, 3.28), (70.0, -10.0, 2.08)]
)
def test_a_heat_pumps_cop_follows_its_lift_over_the_air(supply_c, outside_c, cop):
    assert HEAT_PUMP.efficiency(supply_c, 30.0, {"outside_c": outside_c}) == pytest.approx(cop, abs=1e-4)
    assert HEAT_PUMP.operation_warning(supply_c, 30.0, {"outside_c": outside_c}) is None


@pytest.mark.parametrize("supply_c", [85.0, 140.0])
def test_beyond_a_lift_of_90_k_the_cop_is_level(supply_c):
    assert HEAT_PUMP.efficiency(supply_c, 30.0, FROST) == pytest.approx(2.03, abs=1e-4)
    assert "90 K" in HEAT_PUMP.operation_warning(supply_c, 30.0, FROST)


def test_running_hotter_never_pays():
    temperature_c = np.linspace(25, 150, 501)
    assert (np.diff(BOILER.efficiency(160.0, temperature_c, FROST)) <= 0).all()
    assert (np.diff(HEAT_PUMP.efficiency(temperature_c, 20.0, FROST)) <= 0).all()


def test_an_electric_boiler_loses_two_percent():
    assert ELECTRIC.efficiency(80.0, 40.0, FROST) == 0.98


def test_carriers_and_highest_temperatures():
    expected = [("gas", 80), ("electricity", 70), ("electricity", 80)]
    assert [(unit.carrier, unit.max_supply_c) for unit in (BOILER, HEAT_PUMP, ELECTRIC)] == expected


@pytest.mark.parametrize("name", EUR_PER_W)
def test_the_model_gets_the_same_formulas_as_the_verifier(name):
    technology, model = BUILT_IN[name], pyo.ConcreteModel()
    model.x = pyo.Var(["size", "supply", "return"], initialize={"size": 900.0, "supply": 65.0, "return": 35.0})
    assert pyo.value(technology.investment_eur(model.x["size"])) == pytest.approx(technology.investment_eur(900.0))
    efficiency = technology.efficiency(model.x["supply"], model.x["return"], FROST)
    assert pyo.value(efficiency) == pytest.approx(technology.efficiency(65.0, 35.0, FROST))
