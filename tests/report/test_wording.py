import pytest

from retrofit_pyomo.report import wording
from retrofit_pyomo.report.colours import producer_colours
from retrofit_pyomo.report.design import headline


def plain(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [(12345.6, None, "12,346"), (0.012345, None, "0.0123"), (100, None, "100"), (-0.04, 1, "0.0"), (-8, 1, "−8.0")],
)
def test_numbers(value, decimals, text):
    assert wording.number(value, decimals) == text


@pytest.mark.parametrize(
    ("eur", "text"), [(4_109_530, "4.11 million €"), (999_800, "1 million €"), (-95_612, "−95,600 €"), (0, "0 €")]
)
def test_money(eur, text):
    assert plain(wording.money(eur)) == text


def test_a_key_gives_its_unit_and_keeps_a_users_name():
    assert wording.key_title("producers.river_pump.max_capacity_kw") == "river_pump max capacity (kW)"
    assert wording.key_title("carriers.gas.co2_kg_per_kwh") == "gas CO₂ (kg/kWh)"
    assert wording.key_title("economics.discount_rate") == "discount rate"
    assert wording.key_title("peak.demand") == "peak demand"


def unit(technology, capacity_kw, heat_share=0.5, existing_kw=0):
    return {"technology": technology, "capacity_kw": capacity_kw, "heat_share": heat_share, "existing_kw": existing_kw}


@pytest.mark.parametrize(
    ("producers", "sentence"),
    [
        ({"a": unit("electric_boiler", 80), "b": unit("heat_pump", 0)}, "Build an electric boiler of 80 kW."),
        ({"a": unit("gas_boiler", 900.01, existing_kw=900)}, "Keep the gas boiler of 900 kW."),
        (
            {"a": unit("gas_boiler", 1200, existing_kw=900), "b": unit("waste_heat", 400)},
            "Build 400 kW of waste heat, and extend the gas boiler from 900 kW to 1,200 kW.",
        ),
        (
            {"east": unit("heat_pump", 50, 0.1), "west": unit("heat_pump", 30, 0.9)},
            "Build a heat pump (west) of 30 kW and a heat pump (east) of 50 kW.",
        ),
        (
            {"a": unit("heat_pump", 50) | {"name": "Quayside"}, "b": unit("gas_boiler", 30) | {"name": "New Boiler"}},
            "Build a heat pump (Quayside) of 50 kW and a gas boiler of 30 kW.",
        ),
        (
            {name: unit("heat_pump", 100) for name in "abcde"},
            "Supply the heat from 5 producers, with a capacity of 500 kW in all.",
        ),
    ],
)
def test_the_recommendation(producers, sentence):
    assert plain(headline({"producers": producers})) == sentence


def test_ten_producers_have_ten_colours_and_a_technology_keeps_its_own():
    colours = producer_colours({str(n): {"technology": "biomass" if n < 7 else "heat_pump"} for n in range(10)})
    assert len(set(colours.values())) == 10
    assert colours["7"] == producer_colours({"other": {"technology": "heat_pump"}})["other"]
