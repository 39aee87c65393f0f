"""What the rounding asks of a choice among several options, each of which has a share."""

from dataclasses import dataclass

import numpy as np

from retrofit_pyomo.model.component import OneOf
from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point

TRACE_SHARE = 1e-4


@dataclass(frozen=True, eq=False)
class Shares:
    choice: OneOf
    values: np.ndarray
    """The options that are not ruled out, numbered from 1."""
    columns: np.ndarray
    rows: np.ndarray

    @classmethod
    def of(cls, choice: OneOf, nlp: Nlp, bounds: Bounds) -> "Shares":
        values = np.array([value for value, share in enumerate(choice.shares, 1) if not share.fixed], dtype=int)
        columns = nlp.columns(choice.shares)
        is_free = bounds.x_lower[columns] < bounds.x_upper[columns]
        return cls(choice, values[is_free], columns[is_free], nlp.row_numbers(choice.rows))

    def largest_share(self, point: Point) -> float:
        shares = point.x[self.columns]
        return float(max(shares.max(), 1 - shares.sum()))

    def are_whole(self, point: Point) -> bool:
        return self.largest_share(point) > 1 - TRACE_SHARE

    def blend(self, point: Point) -> np.ndarray:
        """Its level in each stage."""
        shares, levels = point.x[self.columns], self.choice.levels
        return shares @ levels[self.values] + (1 - shares.sum()) * np.nan_to_num(levels[0], posinf=0.0)

    def is_no_worse(self, value: int, level: np.ndarray) -> bool:
        return bool((self.choice.levels[value] <= level * (1 + TRACE_SHARE)).all())

    def ranked(self, level: np.ndarray) -> list[int]:
        """The values that it may take, by their distance from this blend."""
        distances = {v: abs(self.choice.levels[v] - level).sum() for v in (0, *self.values.tolist())}
        return sorted((v for v, distance in distances.items() if distance < np.inf), key=distances.__getitem__)

    def value(self, point: Point) -> int:
        return int(self.values @ point.x[self.columns].round())

    def safe_value(self, level: np.ndarray) -> int:
        """The first that is no worse than the blend."""
        return next((v for v in self.values.tolist() if self.is_no_worse(v, level)), int(self.values[-1]))

    def least_rise(self, point: Point, value: int) -> float:
        """Of the objective at a relaxed optimum, for a value whose share is zero there: its reduced cost."""
        if point.bound_multipliers is None:
            return 0.0
        return float(np.maximum(-point.bound_multipliers[self.columns[self.values == value]], 0.0).sum())


def holding(bounds: Bounds, values: list[tuple[Shares, int]]) -> Bounds:
    """With nothing left to move in them, the choices' rows are dropped."""
    if not values:
        return bounds
    columns, x, rows = map(np.concatenate, zip(*((s.columns, s.values == v, s.rows) for s, v in values), strict=True))
    return bounds.holding(columns, x.astype(float)).dropping(rows)
