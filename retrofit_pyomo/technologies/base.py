"""What a kind of producer must say about itself."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, TypeAlias

from retrofit_pyomo.physics.maths import Quantity, smooth_min

Weather: TypeAlias = Mapping[str, float]
"""One period's row: `outside_c`, `irradiance_w_m2`, `ground_c`, and any other column that the case names."""


class ProducerType(ABC):
    """What every kind of producer has: a carrier, a size and a price."""

    carrier: str = "electricity"
    max_supply_c: float | None = None
    power_efficiency: float = 0.0
    """The electricity that it makes, and sells, per unit of the carrier."""
    weather_columns: tuple[str, ...] = ()
    """The columns of the weather that it reads beyond the standard three."""
    size_key: ClassVar[str] = "capacity_kw"
    size_unit: ClassVar[str] = "kW"
    is_dispatchable: ClassVar[bool] = True
    """Whether it gives heat on demand. If not, the weather sets its yield."""

    @abstractmethod
    def investment_eur(self, capacity_kw: Quantity) -> Quantity:
        """The price of a new unit, which rises with its size."""

    def size_warning(self, capacity_kw: float) -> str | None:
        """Why the price of a new unit of this size is doubtful, if it is."""
        return None

    def can_run(self, weather: Weather) -> bool:
        """False where its source is too cold."""
        return True


class Technology(ProducerType):
    """A producer that turns a carrier into heat on demand. A subclass gives `investment_eur` and `efficiency`.

    The two formulas get floats, arrays and Pyomo expressions, so write them with arithmetic and the functions of
    `retrofit_pyomo.physics.maths`, and keep them smooth.
    """

    max_supply_c: float = 80.0

    @abstractmethod
    def efficiency(self, supply_c: Quantity, return_c: Quantity, weather: Weather) -> Quantity:
        """Heat out per unit of the carrier in."""

    def operation_warning(self, supply_c: float, return_c: float, weather: Weather) -> str | None:
        """Why the efficiency at these temperatures is doubtful, if it is."""
        return None


class FittedTechnology(Technology):
    """A technology whose price per watt is a fit. Fits run wild past their data, so it is level beyond 35 MW."""

    LARGEST_UNIT_MW = 35.0

    @abstractmethod
    def eur_per_w(self, capacity_mw: Quantity) -> Quantity: ...

    def investment_eur(self, capacity_kw: Quantity) -> Quantity:
        return 1e3 * capacity_kw * self.eur_per_w(smooth_min(capacity_kw / 1e3, self.LARGEST_UNIT_MW, width=0.2))

    def size_warning(self, capacity_kw: float) -> str | None:
        if capacity_kw <= 1e3 * self.LARGEST_UNIT_MW:
            return None
        return f"it is larger than the {self.LARGEST_UNIT_MW:g} MW where the cost fit ends, and priced as several units"
