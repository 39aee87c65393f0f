import gc
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

from retrofit_pyomo.case import warnings as case_warnings
from retrofit_pyomo.files.load import make_case
from retrofit_pyomo.solvers.config import MissingSolverError, make_solver

ROOT = Path(__file__).parents[1]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # as the command line does


@pytest.fixture(scope="session", autouse=True)
def summer_c():
    """Most cases here leave hot water out, as the paper does, so the warning of that is off. This is its threshold."""
    own_c, case_warnings.SUMMER_C = case_warnings.SUMMER_C, float("inf")
    return own_c


@pytest.fixture(scope="session")
def cases():
    """The folder of the synthetic cases that the project ships."""
    return ROOT / "cases"


@pytest.fixture(scope="session")
def shared():
    """Other people's data, which lies beside the checkout and is never committed."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs other people's data in ../shared, which is not part of the project")
    return folder


@pytest.fixture(scope="session")
def ipopt_executable():
    """The path of the makers' own program."""
    try:
        return make_solver("ipopt-executable").executable
    except MissingSolverError:
        pytest.skip("needs an ipopt executable, which pip does not bring: see docs/solvers.md")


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
