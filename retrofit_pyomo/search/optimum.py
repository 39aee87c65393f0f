"""A local optimum, and how two of them compare."""

from collections.abc import Iterable
from typing import NamedTuple

from retrofit_pyomo.nlp.nlp import Nlp, Point

LEAST_GAIN_SHARE, LEAST_GAIN = 1e-5, 1e-8  # less is the solver's round-off; the second counts for an objective near 0
CLOSE_SHARE = 0.03
"""Designs within this share of the best are tried, and listed."""


class Optimum(NamedTuple):
    point: Point
    objective: float
    """Scaled, so lower is better."""

    @classmethod
    def at(cls, nlp: Nlp, point: Point) -> "Optimum":
        return cls(point, nlp.evaluate(point.x)[0])

    def beats(self, other: "Optimum | None") -> bool:
        """Whether it is better by more than round-off. Any optimum beats none."""
        return other is None or self.objective < other.objective - LEAST_GAIN_SHARE * abs(other.objective) - LEAST_GAIN

    def is_close_to(self, best: "Optimum") -> bool:
        return self.objective <= best.objective + CLOSE_SHARE * abs(best.objective)


def best_first(optima: Iterable[Optimum | None]) -> list[Optimum]:
    """Without the solves that found none."""
    return sorted(filter(None, optima), key=lambda optimum: optimum.objective)
