"""Technologies that are put together from figures: those of `case.toml`, and those of the catalogue."""

from collections.abc import Iterator
from dataclasses import dataclass

from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.technologies.base import ProducerType, Technology, Weather
from retrofit_pyomo.technologies.conversions import Conversion, PapersFit
from retrofit_pyomo.technologies.prices import Entry, Price, Quotes
from retrofit_pyomo.technologies.solar_thermal import SolarThermal

AIR = "outside_c"
ROUND_OFF_K = 1e-9  # the mean of many hours that are all at the limit may come out just below it


@dataclass(frozen=True, kw_only=True)
class Described(ProducerType):
    entry: Entry | None = None
    """Its maintenance and lifetime hold even where quotes have replaced its price."""
    price: Price

    def investment_eur(self, size: Quantity) -> Quantity:
        return self.price.investment_eur(size)

    def size_warning(self, size: float) -> str | None:
        return self.price.size_warning(size)

    def facts(self) -> Iterator[str]:
        """What its figures rest on, for a reader to check."""
        if self.entry and self.price is self.entry:
            yield f"catalogue prices for {self.entry.range}, from {self.entry.credit}"
        else:
            yield "prices from the case's quotes" if isinstance(self.price, Quotes) else "prices from Sollich et al."
            if self.entry:
                yield f"other figures from {self.entry.credit}"


@dataclass(frozen=True, kw_only=True)
class DescribedField(Described, SolarThermal):
    pass


@dataclass(frozen=True, kw_only=True)
class DescribedHeater(Described, Technology):
    carrier: str = "electricity"
    max_supply_c: float = Technology.max_supply_c
    conversion: Conversion
    power_efficiency: float = 0.0
    source_c: float | str | None = None
    """A temperature, or the name of a column of the weather."""
    min_source_c: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.source_c, str):
            object.__setattr__(self, "weather_columns", (self.source_c,))

    def efficiency(self, supply_c: Quantity, return_c: Quantity, weather: Weather) -> Quantity:
        return self.conversion.efficiency(supply_c, return_c, self._source_c(weather))

    def operation_warning(self, supply_c: float, return_c: float, weather: Weather) -> str | None:
        return self.conversion.warning(supply_c, return_c, self._source_c(weather))

    def can_run(self, weather: Weather) -> bool:
        return self.min_source_c is None or self._source_c(weather) >= self.min_source_c - ROUND_OFF_K

    def facts(self) -> Iterator[str]:
        yield from self.operating_facts()
        yield from super().facts()

    def operating_facts(self) -> Iterator[str]:
        yield self.conversion.in_words()
        if self.power_efficiency:
            yield f"power efficiency {self.power_efficiency:.3g}"
        if isinstance(self.source_c, str):
            yield "source: the outside air" if self.source_c == AIR else f"source: the column {self.source_c}"
        elif self.source_c is not None:
            yield f"source at {self.source_c:g} °C all year"
        if self.min_source_c is not None:
            yield f"off when the source is below {self.min_source_c:g} °C"

    def _source_c(self, weather: Weather) -> Quantity:
        return weather[self.source_c] if isinstance(self.source_c, str) else self.source_c


def described(technology: ProducerType) -> Described:
    """A built-in technology in the form of which single figures can be replaced."""
    if isinstance(technology, Described):
        return technology
    if not isinstance(technology, Technology):
        return DescribedField(price=technology)
    fit = PapersFit(technology)
    return DescribedHeater(
        price=technology,
        carrier=technology.carrier,
        max_supply_c=technology.max_supply_c,
        conversion=fit,
        source_c=AIR if fit.needs_source else None,
    )
