import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.solvers.config import make_solver


@pytest.fixture
def local_solver():
    return lambda case, solver="ipopt": LocalSolver(Nlp.of(rp.build_model(case)), make_solver(solver))
