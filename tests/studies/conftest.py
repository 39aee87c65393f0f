import pandas as pd
import pytest

from retrofit_pyomo.files.load import make_case


@pytest.fixture(scope="session")
def street():
    """One pipe, one consumer and two periods, for the tests that are not about the optimum."""
    producers = [
        {"id": "boiler", "technology": "gas_boiler", "node": "plant"},
        {"id": "heat_pump", "technology": "heat_pump", "node": "plant"},
    ]
    tables = {
        "pipes": {"id": ["p"], "from": ["plant"], "to": ["school"], "length_m": [200], "diameter_m": [0.1]},
        "consumers": {"id": ["school"], "node": ["school"], "peak_kw": [600]},
        "periods": {"id": ["mild", "cold"], "weight": [0.8, 0.2], "outside_c": [10, -2]},
        "demand": {"period": ["mild", "cold"], "school": [150, 500]},
    }
    settings = {"format": 1, "name": "street", "producers": producers}
    return make_case(settings, tables={name: pd.DataFrame(columns) for name, columns in tables.items()})
