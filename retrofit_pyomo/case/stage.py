"""A stage's place in the horizon."""

from collections.abc import Mapping
from dataclasses import dataclass

from retrofit_pyomo.physics.maths import Quantity


@dataclass(frozen=True, eq=False)
class Stage:
    year: int
    years: tuple[int, ...]
    """Those of all the case's stages."""
    demand_factor: float = 1.0
    sizes_before: tuple[Mapping[str, Quantity], ...] = ()
    """Of each earlier stage in turn, where they are known as numbers. A size is priced by what it adds to them."""

    def start_of(self, year: int | None) -> int:
        """In years of the horizon: the start of the first stage that is not before this year."""
        return min((own for own in self.years if own >= (year or 0)), default=self.years[-1]) - self.years[0]

    def running_years(self, horizon_years: int) -> range:
        end = self.start_of(self.year + 1) if self.year < self.years[-1] else horizon_years
        return range(self.start_of(self.year) + 1, end + 1)
