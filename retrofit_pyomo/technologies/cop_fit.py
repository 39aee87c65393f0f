"""A smooth COP through the points of a data sheet.

It is an ideal machine's COP times a quality, whose logarithm is a quadratic in the two temperatures. Beyond the table
the quality is held level. So the COP stays positive and falls with the lift, where a plain polynomial would run wild.
"""

from collections.abc import Sequence

import numpy as np

from retrofit_pyomo.physics.maths import Quantity, exp, smooth_max, smooth_min
from retrofit_pyomo.technologies.conversions import ZERO_C_IN_K, Conversion

APPROACH_K = 10.0  # what the evaporator and the condenser add to the lift
LEAST_LIFT_K = 10.0
TYPICAL_K = 20.0
EDGE_K = 1.0  # the quality levels off over about this much, and a design may lie half as far outside with no warning
STIFFNESS = (0.0, 0.01, 0.01, 0.05, 0.05, 0.05)  # of each term, so that what a few points leave open stays level


class CopFit(Conversion):
    def __init__(self, points: Sequence[tuple[float, float, float]]) -> None:
        """Each point is a source temperature, a supply temperature and a COP."""
        self.points = tuple(points)
        source_c, supply_c, cop = np.array(points, dtype=float).T
        self.source_range_c = float(source_c.min()), float(source_c.max())
        self.supply_range_c = float(supply_c.min()), float(supply_c.max())
        self.largest_lift_k = float((supply_c - source_c).max())
        terms = np.column_stack(np.broadcast_arrays(*self._terms(supply_c, source_c)))
        quality = np.log(cop / _ideal_cop(supply_c, source_c))
        rows, aims = np.vstack([terms, np.diag(STIFFNESS)]), np.pad(quality, (0, len(STIFFNESS)))
        self.factors: list[float] = np.linalg.lstsq(rows, aims, rcond=None)[0].tolist()
        self.errors = np.abs(self.efficiency(supply_c, None, source_c) / cop - 1)
        """At each point, as a share of its COP."""

    def efficiency(self, supply_c: Quantity, return_c: Quantity, source_c: Quantity) -> Quantity:
        terms = zip(self.factors, self._terms(supply_c, source_c), strict=True)
        return _ideal_cop(supply_c, source_c) * exp(sum(factor * term for factor, term in terms))

    def warning(self, supply_c: float, return_c: float, source_c: float) -> str | None:
        ranges = {
            "its source is outside the {:g} to {:g} °C": (source_c, self.source_range_c),
            "its supply is outside the {:g} to {:g} °C": (supply_c, self.supply_range_c),
            "it lifts by more than the {1:g} K": (supply_c - source_c, (-np.inf, self.largest_lift_k)),
        }
        for words, (figure, (least, most)) in ranges.items():
            if not least - EDGE_K / 2 <= figure <= most + EDGE_K / 2:
                return f"{words.format(least, most)} of its cop_table, so its COP is an estimate"
        return None

    def in_words(self) -> str:
        return f"COP fitted to its table, within {self.errors.max():.1%} ({self.errors.mean():.1%} on average)"

    def _terms(self, supply_c: Quantity, source_c: Quantity) -> list[Quantity]:
        x, y = _from_middle(source_c, *self.source_range_c), _from_middle(supply_c, *self.supply_range_c)
        return [1.0, x, y, x * y, x**2, y**2]


def _ideal_cop(supply_c: Quantity, source_c: Quantity) -> Quantity:
    return (supply_c + ZERO_C_IN_K) / (smooth_max(supply_c - source_c, LEAST_LIFT_K, EDGE_K) + APPROACH_K)


def _from_middle(temperature_c: Quantity, least_c: float, most_c: float) -> Quantity:
    """Scaled, and level a little beyond either end."""
    above_k = smooth_max(temperature_c, least_c - 2 * EDGE_K, EDGE_K) - temperature_c
    return (smooth_min(temperature_c, most_c + 2 * EDGE_K, EDGE_K) + above_k - (least_c + most_c) / 2) / TYPICAL_K
