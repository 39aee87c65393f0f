"""Price curves: what a whole unit costs, by its size."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from retrofit_pyomo.physics.maths import Quantity, smooth_max

PRICE_YEAR = 2025  # of the catalogue
CORNER_SHARE = 0.002  # each corner of the price curve is rounded over this share of its size
BEND_ORDER = 8  # a power law's corner is rounded widely: by 4 % at its least size, and by 0.02 % at twice that


class Price(Protocol):
    """Every technology is one too."""

    def investment_eur(self, size: Quantity, /) -> Quantity: ...

    def size_warning(self, size: float, /) -> str | None: ...


@dataclass(frozen=True)
class Quotes:
    points: tuple[tuple[float, float], ...]
    """(size, €), by rising size."""
    unit: str = "kW"

    def investment_eur(self, size: Quantity) -> Quantity:
        """Straight from zero through each quote, and beyond the last at that one's price per unit of size."""
        sizes, prices_eur = np.array([(0.0, 0.0), *self.points]).T
        slopes = np.append(np.diff(prices_eur) / np.diff(sizes), prices_eur[-1] / sizes[-1])
        total = float(slopes[0]) * size
        for corner, bend in zip(sizes[1:].tolist(), np.diff(slopes).tolist(), strict=True):
            width = CORNER_SHARE * corner
            total = total + bend * (smooth_max(size, corner, width) - smooth_max(0.0, corner, width))
        return total

    def size_warning(self, size: float) -> str | None:
        smallest, largest, unit = self.points[0][0], self.points[-1][0], self.unit
        if is_within(size, smallest, largest):
            return None
        nearest = smallest if size < smallest else largest
        return f"its size lies outside the quotes, so it is priced per {unit} like the one for {nearest:,.0f} {unit}"


@dataclass(frozen=True)
class PowerLaw:
    factor_eur: float
    exponent: float
    least_size: float
    """Below it, the price per unit of size stays. Towards zero the law would bend so sharply that a solver stalls."""

    def investment_eur(self, size: Quantity) -> Quantity:
        priced_size = self.least_size * (1 + (size / self.least_size) ** BEND_ORDER) ** (1 / BEND_ORDER)
        return self.factor_eur * size * priced_size ** (self.exponent - 1)


@dataclass(frozen=True, kw_only=True)
class Entry:
    """What the catalogue says of one thing's cost."""

    title: str
    source: str
    curve: Quotes | PowerLaw
    sizes: tuple[float, float]
    """From the least to the largest that the source covers."""
    unit: str = "kW"
    lifetime_years: float
    fixed_maintenance_eur_per_year: float
    """For each `unit` of size."""
    variable_maintenance_eur_per_kwh: float = 0.0
    remark: str

    def investment_eur(self, size: Quantity) -> Quantity:
        return self.curve.investment_eur(size)

    def size_warning(self, size: float) -> str | None:
        if is_within(size, *self.sizes):
            return None
        doubt = "A small unit often costs more" if size < self.sizes[0] else "Its price is only an estimate"
        return f"{size:,.0f} {self.unit} is outside the catalogue's range of {self.range}. {doubt}: get a quote"

    @property
    def credit(self) -> str:
        return f"{self.source}, in euros of {PRICE_YEAR}"

    @property
    def range(self) -> str:
        return f"{self.sizes[0]:,.0f} to {self.sizes[1]:,.0f} {self.unit}"


def is_within(size: float, smallest: float, largest: float) -> bool:
    """An optimum often lies on a rounded corner, a little beyond it."""
    return 0.99 * smallest <= size <= 1.01 * largest
