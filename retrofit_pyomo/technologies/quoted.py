"""A user's own technology, as `case.toml` describes it: quoted prices, and an efficiency or a share of Carnot."""

from dataclasses import dataclass

import numpy as np

from retrofit_pyomo.physics.maths import Quantity, smooth_max
from retrofit_pyomo.technologies.base import Technology, Weather

ZERO_C_IN_K = 273.15
LEAST_CARNOT_LIFT_K = 15.0  # Carnot's COP has no bound as the lift vanishes; a real machine's has
CORNER_SHARE = 0.002  # each corner of the price curve is rounded over this share of its size


@dataclass(frozen=True, kw_only=True)
class QuotedTechnology(Technology):
    carrier: str
    quotes: tuple[tuple[float, float], ...]
    """(kW, €), by rising size."""
    max_supply_c: float

    def investment_eur(self, capacity_kw: Quantity) -> Quantity:
        """Straight from zero through each quote, and beyond the last at that one's price per kW."""
        sizes_kw, prices_eur = np.array([(0.0, 0.0), *self.quotes]).T
        slopes = np.append(np.diff(prices_eur) / np.diff(sizes_kw), prices_eur[-1] / sizes_kw[-1])
        total = float(slopes[0]) * capacity_kw
        for size_kw, bend in zip(sizes_kw[1:].tolist(), np.diff(slopes).tolist(), strict=True):
            width_kw = CORNER_SHARE * size_kw
            total = total + bend * (smooth_max(capacity_kw, size_kw, width_kw) - smooth_max(0.0, size_kw, width_kw))
        return total

    def size_warning(self, capacity_kw: float) -> str | None:
        smallest_kw, largest_kw = self.quotes[0][0], self.quotes[-1][0]
        if 0.99 * smallest_kw <= capacity_kw <= 1.01 * largest_kw:
            return None
        nearest_kw = smallest_kw if capacity_kw < smallest_kw else largest_kw
        return f"its size lies outside the quotes, so it is priced per kW like the one for {nearest_kw:,.0f} kW"


@dataclass(frozen=True, kw_only=True)
class QuotedHeater(QuotedTechnology):
    heat_per_input: float
    power_efficiency: float = 0.0

    def efficiency(self, supply_c: Quantity, return_c: Quantity, weather: Weather) -> Quantity:
        return self.heat_per_input


@dataclass(frozen=True, kw_only=True)
class QuotedHeatPump(QuotedTechnology):
    carnot_share: float
    source_c: float | str
    """A temperature, or the name of a column of the weather."""

    def __post_init__(self) -> None:
        if isinstance(self.source_c, str):
            object.__setattr__(self, "weather_columns", (self.source_c,))

    def efficiency(self, supply_c: Quantity, return_c: Quantity, weather: Weather) -> Quantity:
        lift_k = smooth_max(self._lift_k(supply_c, weather), LEAST_CARNOT_LIFT_K, width=0.5)
        return self.carnot_share * (supply_c + ZERO_C_IN_K) / lift_k

    def operation_warning(self, supply_c: float, return_c: float, weather: Weather) -> str | None:
        if self._lift_k(supply_c, weather) >= LEAST_CARNOT_LIFT_K:
            return None
        return f"it lifts by less than {LEAST_CARNOT_LIFT_K:g} K, and its COP is taken as at that lift"

    def _lift_k(self, supply_c: Quantity, weather: Weather) -> Quantity:
        return supply_c - (weather[self.source_c] if isinstance(self.source_c, str) else self.source_c)
