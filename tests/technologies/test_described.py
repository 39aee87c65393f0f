import numpy as np
import pytest

from retrofit_pyomo.technologies.conversions import Carnot, Constant
from retrofit_pyomo.technologies.described import DescribedHeater
from retrofit_pyomo.technologies.prices import Quotes

PRICE = Quotes(((100.0, 200e3), (500.0, 600e3)))
HEATER = DescribedHeater(price=PRICE, conversion=Constant(0.9))


def heat_pump(source_c):
    return DescribedHeater(price=PRICE, conversion=Carnot(0.5), source_c=source_c)


@pytest.mark.parametrize(
    ("capacity_kw", "price_eur"), [(0, 0), (50, 100e3), (100, 200e3), (300, 400e3), (500, 600e3), (2000, 2400e3)]
)
def test_the_price_runs_from_zero_through_the_quotes_and_on_at_the_last_price_per_kw(capacity_kw, price_eur):
    assert HEATER.investment_eur(float(capacity_kw)) == pytest.approx(price_eur, rel=1e-3, abs=1e-9)


def test_one_quote_is_a_price_per_kw():
    assert Quotes(((100.0, 5e4),)).investment_eur(np.array([1.0, 100.0, 1e4])) == pytest.approx([500, 5e4, 5e6])


def test_only_a_size_outside_the_quotes_is_warned_of():
    assert [HEATER.size_warning(size_kw) for size_kw in (100, 300, 500)] == [None] * 3
    assert "100 kW" in HEATER.size_warning(50)
    assert "500 kW" in HEATER.size_warning(800)


def test_a_heater_has_its_efficiency_at_any_temperature():
    assert HEATER.efficiency(80.0, 70.0, {"outside_c": -10.0}) == 0.9


@pytest.mark.parametrize(("source_c", "columns"), [(10.0, ()), ("river_c", ("river_c",))])
def test_a_heat_pump_has_its_share_of_carnots_cop(source_c, columns):
    pump, weather = heat_pump(source_c), {"outside_c": -5.0, "river_c": 10.0}
    assert pump.efficiency(60.0, 30.0, weather) == pytest.approx(0.5 * 333.15 / 50, rel=1e-4)
    assert pump.operation_warning(60.0, 30.0, weather) is None
    assert pump.weather_columns == columns


@pytest.mark.parametrize("source_c", [45.0, 50.0, 90.0])
def test_below_a_lift_of_15_k_the_cop_is_level(source_c):
    pump = heat_pump(source_c)
    assert pump.efficiency(50.0, 30.0, {}) == pytest.approx(0.5 * 323.15 / 15, rel=1e-3)
    assert "15 K" in pump.operation_warning(50.0, 30.0, {})
