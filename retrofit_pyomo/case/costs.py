"""What a producer's size may be, and what it costs to own and to run, for floats, arrays or Pyomo expressions."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.settings import CO2_CAP
from retrofit_pyomo.physics.finance import purchases
from retrofit_pyomo.physics.maths import Quantity, smooth_abs

SMALLEST_PRICED_SIZE = 0.01  # kW or m²


class RunningCost(NamedTuple):
    """Of one hour. Income is negative."""

    energy_eur: Quantity = 0.0
    pumping_eur: Quantity = 0.0
    maintenance_eur: Quantity = 0.0
    sales_eur: Quantity = 0.0
    co2_kg: Quantity = 0.0
    """As reported and capped, so less the credit for power sold."""
    priced_co2_kg: Quantity = 0.0
    """What the case's CO2 price is paid on."""
    own_co2_eur: Quantity = 0.0
    """For the carriers that have a CO2 price of their own."""
    shadow_eur: Quantity = 0.0
    """Nobody pays it; see `Case.shadow_prices`."""

    @classmethod
    def summed(cls, costs: Iterable["RunningCost"]) -> "RunningCost":
        return cls(*map(sum, zip(*costs, strict=True)))

    def co2_eur(self, co2_eur_per_kg: Quantity) -> Quantity:
        return co2_eur_per_kg * self.priced_co2_kg + self.own_co2_eur

    def total_eur(self, co2_eur_per_kg: Quantity) -> Quantity:
        paid_eur = self.energy_eur + self.pumping_eur + self.maintenance_eur + self.co2_eur(co2_eur_per_kg)
        return paid_eur + self.sales_eur + self.shadow_eur

    def earns(self, co2_eur_per_kg: float) -> Quantity:
        """Whether an income makes more heat better than less."""
        return (self.sales_eur < 0) & (self.total_eur(co2_eur_per_kg) < 0)


def in_weather(figure: float | str | None, weather: Mapping[str, Quantity]) -> Quantity:
    """A setting that is a number, or the name of a column. One that is not given is 0."""
    return weather[figure] if isinstance(figure, str) else figure or 0.0


def _at(rate: float | None, amount: Quantity) -> Quantity:
    """With no rate, it leaves no term in the model."""
    return rate * amount if rate else 0.0


def purchase_cost(case: Case, weather: Mapping[str, Quantity], carrier: str, power_kw: Quantity) -> RunningCost:
    own = case.settings.carriers[carrier]
    eur_per_kwh = in_weather(own.price_eur_per_kwh, weather) + in_weather(own.fee_eur_per_kwh, weather)
    co2_kg = in_weather(own.co2_kg_per_kwh, weather) * power_kw
    return RunningCost(
        energy_eur=eur_per_kwh * power_kw,
        co2_kg=co2_kg,
        priced_co2_kg=co2_kg if own.co2_price_eur_per_kg is None else 0.0,
        own_co2_eur=_at(own.co2_price_eur_per_kg, co2_kg),
        shadow_eur=_at(case.shadow_prices.get(CO2_CAP), co2_kg),
    )


def pumping_cost(case: Case, weather: Mapping[str, Quantity], pump_kw: Quantity) -> RunningCost:
    power = purchase_cost(case, weather, "electricity", pump_kw)
    return power._replace(energy_eur=0.0, pumping_eur=power.energy_eur)


def _sale(case: Case, weather: Mapping[str, Quantity], power_kw: Quantity) -> RunningCost:
    grid = case.settings.carriers["electricity"]
    co2_kg = -in_weather(grid.sale_co2_kg_per_kwh, weather) * power_kw
    return RunningCost(
        sales_eur=-in_weather(grid.sale_price_eur_per_kwh, weather) * power_kw,
        co2_kg=co2_kg,
        shadow_eur=_at(case.shadow_prices.get(CO2_CAP), co2_kg),
    )


def producer_cost(
    case: Case, weather: Mapping[str, Quantity], name: str, heat_kw: Quantity, input_kw: Quantity, pump_kw: Quantity
) -> RunningCost:
    producer, technology = case.producers[name], case.technology(name)
    parts = [
        purchase_cost(case, weather, technology.carrier, input_kw),
        RunningCost(maintenance_eur=producer.variable_maintenance_eur_per_kwh * heat_kw),
        pumping_cost(case, weather, pump_kw),
    ]
    if technology.power_efficiency:
        parts.append(_sale(case, weather, technology.power_efficiency * input_kw))
    return RunningCost.summed(parts)


def size_range(case: Case, name: str) -> tuple[float, float]:
    """The least and the largest size, in its technology's unit."""
    producer, key = case.producers[name], case.technology(name).size_key
    fixed, largest = getattr(producer, key), getattr(producer, f"max_{key}")
    return (producer.existing_kw, math.inf if largest is None else largest) if fixed is None else (fixed, fixed)


def investment_eur(case: Case, name: str, size: Quantity) -> Quantity:
    """The present value of building the producer to this size, and of replacing it as it wears out."""
    producer, economics = case.producers[name], case.settings.economics

    def price_eur(amount: Quantity) -> Quantity:
        """A power law is infinitely steep at zero, and a fixed cost jumps there. So the last few watts are pro rata."""
        priced = smooth_abs(amount, SMALLEST_PRICED_SIZE)
        return amount / priced * case.technology(name).investment_eur(priced)

    def bought_from(year: float) -> float:
        return purchases(year, producer.lifetime_years, economics.horizon_years, economics.discount_rate)

    if not producer.existing_kw:
        return bought_from(0) * price_eur(size)
    remaining_years = producer.lifetime_years if producer.remaining_years is None else producer.remaining_years
    renewal_eur = 0.0 if remaining_years is None else bought_from(remaining_years) * price_eur(producer.existing_kw)
    return bought_from(0) * price_eur(size - producer.existing_kw) + renewal_eur


def size_cost_eur(case: Case, name: str, size: Quantity) -> Quantity:
    """The present value of the investment and the fixed maintenance."""
    producer = case.producers[name]
    rate = producer.fixed_maintenance_eur_per_kw_year or producer.fixed_maintenance_eur_per_m2_year  # it has only one
    return investment_eur(case, name, size) + case.annuity_years * rate * size
