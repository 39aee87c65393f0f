from retrofit_pyomo.solvers.base import Solver
from retrofit_pyomo.solvers.config import make_solver


class Meddler(Solver):
    """IPOPT, with something done to each of its answers."""

    name = "meddler"

    def __init__(self, meddle):
        self.meddle, self.ipopt = meddle, make_solver("ipopt")

    def _solve(self, nlp, start, bounds, time_limit_s):
        return self.meddle(self.ipopt.solve(nlp, start, bounds, time_limit_s), nlp)
