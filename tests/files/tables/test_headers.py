import pytest

from retrofit_pyomo.files.tables.headers import Column, UnitError, in_the_named_unit


@pytest.mark.parametrize(
    ("header", "setting", "scale"),
    [
        ("heat_demand_W", "peak_kw", 0.001),
        ("Leistung [MW]", "peak_kw", 1000),
        ("Leistung/MW", "peak_kw", 1000),
        ("Q (Gcal/h)", "peak_kw", 4.1868e6 / 3600),
        ("kwh_2023", "annual_mwh", 0.001),
        ("kWh_total", "annual_mwh", 0.001),
        ("heat_kwh_measured", "annual_mwh", 0.001),
        ("heat_kwh_per_year", "annual_mwh", 0.001),
        ("Verbrauch [GJ/a]", "annual_mwh", 1 / 3.6),
        ("price (EUR/MWh)", "price_eur_per_kwh", 0.001),
        ("price_per_kwh", "price_eur_per_kwh", 1),
        ("price [CHF/kWh]", "price_eur_per_kwh", 1),
        ("Leistung (2023/24)", "peak_kw", 1),
        ("d_in", "diameter_m", 1),
        ("block_c", "peak_kw", 1),
    ],
)
def test_the_unit_in_a_name(header, setting, scale):
    assert in_the_named_unit(Column(0, header), setting).scale == pytest.approx(scale)


@pytest.mark.parametrize(
    ("header", "setting"),
    [
        ("heat_kwh", "peak_kw"),
        ("Leistung [kW]", "annual_mwh"),
        ("heat_kwh_m2", "annual_mwh"),
        ("kwh_per_month", "annual_mwh"),
        ("loss_w_m", "heat_loss_w_per_m_k"),
        ("Flow [m³/h]", "peak_kw"),
        ("Q [hp/ft]", "peak_kw"),
        ("river [m]", "source_c"),
    ],
)
def test_the_unit_of_another_quantity(header, setting):
    with pytest.raises(UnitError, match=f"no unit of {setting}"):
        in_the_named_unit(Column(0, header), setting)
