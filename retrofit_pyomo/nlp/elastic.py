"""A problem's elastic version: chosen rows may be broken, at a price."""

from dataclasses import dataclass, replace

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point
from retrofit_pyomo.nlp.rows import Rows, linear_group


@dataclass(frozen=True, eq=False)
class Elastic:
    """`nlp` has the rigid problem's variables and then the slacks, one for each bound of each chosen row."""

    rigid: Nlp
    rigid_bounds: Bounds
    nlp: Nlp
    bounds: Bounds
    rows: np.ndarray
    signs: np.ndarray

    @classmethod
    def of(cls, rigid: Nlp, bounds: Bounds, prices: np.ndarray) -> "Elastic":
        """`prices` has a figure for each row, zero where it stays rigid."""
        under = np.flatnonzero((prices > 0) & np.isfinite(bounds.row_lower))
        over = np.flatnonzero((prices > 0) & np.isfinite(bounds.row_upper))
        rows, signs = np.append(under, over), np.append(np.ones(len(under)), -np.ones(len(over)))
        count = len(rows)
        columns = len(rigid.variables) + np.arange(count)
        slacks = pyo.Var(range(count), bounds=(0, None), initialize=0.0, name="slack")
        slacks.construct()
        fines = linear_group(np.zeros(count, int), prices[rows], columns)
        nlp = replace(
            rigid,
            variables=[*rigid.variables, *slacks.values()],
            slack_count=count,
            x_scale=np.append(rigid.x_scale, np.ones(count)),
            rows=Rows((*rigid.rows.groups, linear_group(rows, signs, columns)), rigid.rows.offsets),
            objective=Rows((*rigid.objective.groups, fines), rigid.objective.offsets),
        )
        lower, upper = np.append(bounds.x_lower, np.zeros(count)), np.append(bounds.x_upper, np.full(count, np.inf))
        return cls(rigid, bounds, nlp, replace(bounds, x_lower=lower, x_upper=upper), rows, signs)

    def start(self, rigid: Point) -> Point:
        """The rigid start, with slacks that take up what it breaks."""
        values, bounds = self.rigid.evaluate(rigid.x)[1][self.rows], self.rigid_bounds
        misses = np.where(self.signs > 0, bounds.row_lower[self.rows] - values, values - bounds.row_upper[self.rows])
        return Point(np.append(rigid.x, np.maximum(misses, 0)))

    def rigid_point(self, point: Point) -> Point:
        return Point(point.x[: len(self.rigid.variables)])

    def misses(self, point: Point) -> np.ndarray:
        """By how much each row of the rigid problem is broken, scaled."""
        return np.bincount(self.rows, point.x[len(self.rigid.variables) :], len(self.rigid.rows))
