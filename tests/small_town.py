"""A case that is quick to solve and has one of everything that the tables and the verifier tell apart."""

import pandas as pd

from retrofit_pyomo.files.load import make_case

PIPES = [  # a ring beyond the main, with one pipe drawn against the flow, and a dead end
    ("main", "plant", "square", 300, 0.07),
    ("east", "square", "school_gate", 150, 0.05),
    ("west", "pool_gate", "square", 100, 0.05),
    ("link", "pool_gate", "school_gate", 120, 0.04),
    ("lane", "square", "shop_door", 60, 0.03),
    ("stub", "school_gate", "capped", 40, 0.05),
]
CONSUMERS = [("school", "school_gate", 200, None), ("pool", "pool_gate", 80, 50), ("shop", "shop_door", 40, None)]
PERIODS = [("summer", 0.4, 20, 600), ("holiday", 0.1, 25, 800), ("winter", 0.5, 0, 0), ("peak", 0, -10, 0)]
DEMAND_KW = [("summer", 30, 10, 0), ("holiday", 0, 0, 0), ("winter", 120, 40, 25), ("peak", 200, 80, 40)]
PRODUCERS = {
    "boiler": {"technology": "gas_boiler"},
    "electric": {"technology": "electric_boiler"},  # too dear to build
    "field": {"technology": "solar_thermal", "area_m2": 30},
}


def small_town(names=None):
    """`names` gives any of the ids another."""
    names = names or {}

    def table(rows, *columns):
        renamed = [[names.get(cell, cell) for cell in row] for row in rows]
        return pd.DataFrame(renamed, columns=[names.get(column, column) for column in columns])

    site = names.get("plant", "plant")
    producers = [{"id": names.get(name, name), "node": site} | keys for name, keys in PRODUCERS.items()]
    tables = {
        "pipes": table(PIPES, "id", "from", "to", "length_m", "diameter_m"),
        "consumers": table(CONSUMERS, "id", "node", "peak_kw", "min_supply_c"),
        "periods": table(PERIODS, "id", "weight", "outside_c", "irradiance_w_m2"),
        "demand": table(DEMAND_KW, "period", "school", "pool", "shop"),
    }
    return make_case({"producers": producers, "economics": {"co2_price_eur_per_kg": 0.05}}, tables)
