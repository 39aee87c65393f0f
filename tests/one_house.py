"""A case to work out by hand: one consumer on the plant's node, prices in proportion, and free pumping."""

import pandas as pd

from retrofit_pyomo.files.load import make_case

ANNUITY = (1 - 1.05**-30) / 0.05
LIFETIME_HOURS = ANNUITY * 8760
CARRIERS = {
    "electricity": {"price_eur_per_kwh": 0, "co2_kg_per_kwh": 0},
    "coal": {"price_eur_per_kwh": 0.03, "co2_kg_per_kwh": 0.2},
    "wood": {"price_eur_per_kwh": 0.05, "co2_kg_per_kwh": 0},
}


def heater(carrier, eur_per_kw, **keys):
    quotes = [{"capacity_kw": size_kw, "investment_eur": size_kw * eur_per_kw} for size_kw in (1, 1000)]
    return {"carrier": carrier, "quotes": quotes} | (keys or {"efficiency": 1})


def unit(technology, **keys):
    return {"id": technology, "technology": technology, "node": "plant"} | keys


def two_stages():
    """Coal trebles its price after ten years."""
    return [{"year": 2030}, {"year": 2040, "set": {"carriers.coal.price_eur_per_kwh": 0.09}}]


def one_house(
    producers,
    demand_kw=(100,),
    weights=(1,),
    columns=None,
    carriers=None,
    technologies=None,
    from_python=None,
    **tables,
):
    """`dirty` burns coal and costs 100 €/kW, and `clean` burns wood and costs 300 €/kW."""
    ids = [f"t{number}" for number in range(len(weights))]
    settings = {
        "carriers": CARRIERS | (carriers or {}),
        "technologies": {"dirty": heater("coal", 100), "clean": heater("wood", 300)} | (technologies or {}),
        "producers": producers,
    }
    frames = {
        "consumers": pd.DataFrame({"id": ["house"], "node": "plant", "peak_kw": max(demand_kw)}),
        "periods": pd.DataFrame({"id": ids, "weight": weights, "outside_c": 0.0} | (columns or {})),
        "demand": pd.DataFrame({"period": ids, "house": demand_kw}),
    }
    return make_case(settings | tables, frames, from_python)
