"""A main up a hill to one consumer, with a dead end above it and another in the valley."""

import pandas as pd

from retrofit_pyomo.files.load import make_case

BAR_PER_M = 983 * 9.81 / 1e5
HEIGHTS_M = {"plant": 500, "village": 530, "summit": 560, "valley": 490}
PIPES = [
    ("main", "village", "plant", 800, 0.07),
    ("up", "village", "summit", 200, 0.05),
    ("down", "plant", "valley", 90, 0.05),
]
BOILER = {"id": "boiler", "technology": "gas_boiler", "node": "plant"}


def hill(heights_m=HEIGHTS_M, pipe_columns=None, producers=(BOILER,), substations=None, **network):
    tables = {
        "pipes": pd.DataFrame(PIPES, columns=["id", "from", "to", "length_m", "diameter_m"]).assign(
            **pipe_columns or {}
        ),
        "consumers": pd.DataFrame({"id": ["school"], "node": "village", "peak_kw": 400}),
        "periods": pd.DataFrame({"id": ["mild", "shut", "peak"], "weight": [0.9, 0.1, 0], "outside_c": [5, 12, -10]}),
        "demand": pd.DataFrame({"period": ["mild", "shut", "peak"], "school": [150, 0, 400]}),
    }
    if heights_m:
        tables["nodes"] = pd.Series(heights_m, name="elevation_m").rename_axis("id").reset_index()
    return make_case({"network": network, "substations": substations or {}, "producers": list(producers)}, tables)
