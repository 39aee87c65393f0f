"""What a producer's size may be, and what it costs to own and to run, for floats, arrays or Pyomo expressions."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.physics.finance import purchases
from retrofit_pyomo.physics.maths import Quantity, smooth_abs

SMALLEST_PRICED_SIZE = 0.01  # kW or m²


class RunningCost(NamedTuple):
    """Of one hour."""

    energy_eur: Quantity = 0.0
    pumping_eur: Quantity = 0.0
    maintenance_eur: Quantity = 0.0
    co2_kg: Quantity = 0.0

    @classmethod
    def summed(cls, costs: Iterable["RunningCost"]) -> "RunningCost":
        return cls(*map(sum, zip(*costs, strict=True)))

    def total_eur(self, co2_eur_per_kg: Quantity) -> Quantity:
        return self.energy_eur + self.pumping_eur + self.maintenance_eur + co2_eur_per_kg * self.co2_kg


def in_weather(figure: float | str, weather: Mapping[str, Quantity]) -> Quantity:
    """A setting that is a number, or the name of a column."""
    return weather[figure] if isinstance(figure, str) else figure


def purchase_cost(case: Case, weather: Mapping[str, Quantity], carrier: str, power_kw: Quantity) -> RunningCost:
    own = case.settings.carriers[carrier]
    eur_per_kwh, kg_per_kwh = in_weather(own.price_eur_per_kwh, weather), in_weather(own.co2_kg_per_kwh, weather)
    return RunningCost(energy_eur=eur_per_kwh * power_kw, co2_kg=kg_per_kwh * power_kw)


def pumping_cost(case: Case, weather: Mapping[str, Quantity], pump_kw: Quantity) -> RunningCost:
    power = purchase_cost(case, weather, "electricity", pump_kw)
    return RunningCost(pumping_eur=power.energy_eur, co2_kg=power.co2_kg)


def producer_cost(
    case: Case, weather: Mapping[str, Quantity], name: str, heat_kw: Quantity, input_kw: Quantity, pump_kw: Quantity
) -> RunningCost:
    fuel = purchase_cost(case, weather, case.technology(name).carrier, input_kw)
    upkeep = RunningCost(maintenance_eur=case.producers[name].variable_maintenance_eur_per_kwh * heat_kw)
    return RunningCost.summed([fuel, upkeep, pumping_cost(case, weather, pump_kw)])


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
