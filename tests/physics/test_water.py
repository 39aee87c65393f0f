import pytest

from retrofit_pyomo.physics import water


def test_two_kilograms_a_second_cooled_by_30_k_carry_251_kw():
    assert water.heat_kw(2, 70, 40) == pytest.approx(251.1)
    assert water.carrying_flow_kg_s(251.1, 70, 40) == pytest.approx(2)


def test_a_pump_takes_volume_times_pressure_over_its_efficiency():
    assert water.pump_kw(98.3, lift_bar=4, efficiency=0.8) == pytest.approx(50)  # 0.1 m³/s at 400 kPa is 40 kW
