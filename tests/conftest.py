from pathlib import Path

import pytest
from hypothesis import settings

from retrofit_pyomo.solvers.config import MissingSolverError, make_solver

ROOT = Path(__file__).parents[1]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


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
