"""A solver that is shown only what can move. A row that is dropped would else still be factorised in each step."""

from dataclasses import replace

import numpy as np

from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point
from retrofit_pyomo.solvers.base import Outcome, Solver


class Trimmed(Solver):
    def __init__(self, solver: Solver) -> None:
        self.solver, self.name, self.split = solver, solver.name, solver.split

    def _solve(self, nlp: Nlp, start: Point, bounds: Bounds, time_limit_s: float) -> Outcome:
        kept = np.isfinite(bounds.row_lower) | np.isfinite(bounds.row_upper)
        rows = [nlp.constraints[row] for row in np.flatnonzero(kept)]
        own = replace(nlp, constraints=rows, rows=nlp.rows.only_rows(kept), row_scale=nlp.row_scale[kept])
        own = replace(own, objective=nlp.objective.only_terms_with(bounds.x_lower < bounds.x_upper))
        if start.row_multipliers is not None:
            start = replace(start, row_multipliers=start.row_multipliers[kept])
        bounds = replace(bounds, row_lower=bounds.row_lower[kept], row_upper=bounds.row_upper[kept])
        outcome = self.solver.solve(own, start, bounds, time_limit_s)
        if outcome.point.row_multipliers is None:
            return outcome
        multipliers = np.zeros(len(kept))
        multipliers[kept] = outcome.point.row_multipliers
        return replace(outcome, point=replace(outcome.point, row_multipliers=multipliers))
