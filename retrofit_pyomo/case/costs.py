"""What a producer's size may be, and what it costs to own and to run, for floats, arrays or Pyomo expressions."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from retrofit_pyomo.case.carrier_use import RENEWABLE, lacking_share, supply_key
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.settings import CO2_CAP
from retrofit_pyomo.physics.finance import purchase_years, purchases
from retrofit_pyomo.physics.maths import Quantity, smooth_abs

SMALLEST_PRICED_SIZE = 0.01  # kW or m²
BREAK_EVEN_SHARE = 0.1  # a limit that forces waste has the price at which that waste just about pays


class Payment(NamedTuple):
    """Not discounted. Income is negative."""

    year: float
    kind: str
    """A key of `cost_split`."""
    eur: float


class Parts(NamedTuple):
    """A size, as it is priced."""

    kept: Quantity
    """What exists, and what replaces that when it wears out."""
    new: Quantity
    is_kept: Quantity
    is_built: Quantity
    earlier: Quantity = 0.0
    """What earlier stages have added, and paid for."""


class RunningCost(NamedTuple):
    """Of one hour. Income is negative."""

    energy_eur: Quantity = 0.0
    pumping_eur: Quantity = 0.0
    maintenance_eur: Quantity = 0.0
    sales_eur: Quantity = 0.0
    subsidy_eur: Quantity = 0.0
    """Spread over all the running years, at the same present value."""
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
        return paid_eur + self.sales_eur + self.subsidy_eur + self.shadow_eur

    def earns(self, co2_eur_per_kg: float) -> Quantity:
        """Whether an income, or its help with a yearly limit, makes more heat better than less."""
        income_eur = self.sales_eur + self.subsidy_eur + self.shadow_eur
        return (income_eur < 0) & (self.total_eur(co2_eur_per_kg) < -BREAK_EVEN_SHARE * self.shadow_eur)


def in_weather(figure: float | str | None, weather: Mapping[str, Quantity]) -> Quantity:
    """A setting that is a number, or the name of a column. One that is not given is 0."""
    return weather[figure] if isinstance(figure, str) else figure or 0.0


def _at(rate: float | None, amount: Quantity) -> Quantity:
    """With no rate, it leaves no term in the model."""
    return rate * amount if rate else 0.0


def purchase_cost(case: Case, weather: Mapping[str, Quantity], carrier: str, power_kw: Quantity) -> RunningCost:
    own, shadow = case.settings.carriers[carrier], case.shadow_prices
    eur_per_kwh = in_weather(own.price_eur_per_kwh, weather) + in_weather(own.fee_eur_per_kwh, weather)
    co2_kg = in_weather(own.co2_kg_per_kwh, weather) * power_kw
    return RunningCost(
        energy_eur=eur_per_kwh * power_kw,
        co2_kg=co2_kg,
        priced_co2_kg=co2_kg if own.co2_price_eur_per_kg is None else 0.0,
        own_co2_eur=_at(own.co2_price_eur_per_kg, co2_kg),
        shadow_eur=_at(shadow.get(CO2_CAP), co2_kg) + _at(shadow.get(supply_key(carrier)), power_kw),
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


def _heat_cost(case: Case, name: str, heat_kw: Quantity) -> RunningCost:
    producer, subsidy_eur_per_kwh = case.producers[name], 0.0
    if producer.subsidy_eur_per_kwh:
        paid_years = sum(map(case.discount, _subsidy_years(case, name)))
        subsidy_eur_per_kwh = producer.subsidy_eur_per_kwh * paid_years / case.annuity_years
    return RunningCost(
        maintenance_eur=producer.variable_maintenance_eur_per_kwh * heat_kw,
        subsidy_eur=_at(-subsidy_eur_per_kwh, heat_kw),
        shadow_eur=_at(case.shadow_prices.get(RENEWABLE, 0.0) * lacking_share(case, name), heat_kw),
    )


def _subsidy_years(case: Case, name: str) -> list[int]:
    years = case.producers[name].subsidy_years
    return list(case.running_years)[: years and years - lost_subsidy_years(case, name)]


def lost_subsidy_years(case: Case, name: str) -> int:
    """Those of `subsidy_years` that are over when this stage starts. They count from when it may first be built."""
    producer = case.producers[name]
    first_year = case.stage.start_of(producer.available_year) if case.stage else 0
    return min(max(case.start_year - first_year, 0), producer.subsidy_years or 0)


def producer_cost(
    case: Case, weather: Mapping[str, Quantity], name: str, heat_kw: Quantity, input_kw: Quantity, pump_kw: Quantity
) -> RunningCost:
    technology = case.technology(name)
    parts = [
        purchase_cost(case, weather, technology.carrier, input_kw),
        _heat_cost(case, name, heat_kw),
        pumping_cost(case, weather, pump_kw),
    ]
    if technology.power_efficiency:
        parts.append(_sale(case, weather, technology.power_efficiency * input_kw))
    return RunningCost.summed(parts)


def size_range(case: Case, name: str) -> tuple[float, float]:
    """The least and the largest size, in its technology's unit."""
    producer, key = case.producers[name], case.technology(name).size_key
    if not case.is_available(producer.available_year):
        return 0.0, 0.0
    fixed, largest = getattr(producer, key), getattr(producer, f"max_{key}")
    least = producer.existing_kw if producer.keep else 0.0
    return (least, math.inf if largest is None else largest) if fixed is None else (fixed, fixed)


def available_share(case: Case, weather: Mapping[str, Quantity], name: str) -> Quantity:
    """The share of a producer's size that can run in this weather."""
    producer = case.producers[name]
    can_run = case.is_available(producer.available_year) * case.technology(name).can_run(weather)
    return in_weather(producer.availability, weather) * can_run


def _price_eur(case: Case, name: str, size: Quantity) -> Quantity:
    """A power law is infinitely steep at zero, and a fixed cost jumps there. So the last few watts are pro rata."""
    priced = smooth_abs(size, SMALLEST_PRICED_SIZE)
    return size / priced * case.technology(name).investment_eur(priced)


def parts_of(case: Case, name: str, size: Quantity | Parts) -> Parts:
    """Where a choice hangs on it, the size is a number or an array: the model has variables for the parts."""
    if isinstance(size, Parts):
        return size
    producer = case.producers[name]
    kept, earlier, new = producer.existing_kw, 0.0, 0.0
    for own in (*(sizes[name] for sizes in (case.stage.sizes_before if case.stage else ())), size):
        earlier = earlier + new
        kept = kept if producer.keep else np.minimum(own - earlier, kept)
        new = own - earlier - kept
    is_built = new > SMALLEST_PRICED_SIZE if producer.fixed_investment_eur else 1.0
    return Parts(kept, new, 1.0 * (kept > SMALLEST_PRICED_SIZE), 1.0 * is_built, earlier)


def remaining_years(case: Case, name: str) -> float:
    """Until the unit that exists wears out."""
    producer = case.producers[name]
    return (producer.lifetime_years or math.inf) if producer.remaining_years is None else producer.remaining_years


def may_close(case: Case, name: str) -> bool:
    """Whether the unit that exists may go. What has replaced it in an earlier stage stays, like all that is new."""
    return not case.producers[name].keep and remaining_years(case, name) >= case.start_year


def least_parts(case: Case, name: str) -> tuple[float, float]:
    """The least that can be kept, and the least that can be built, short of nothing."""
    producer = case.producers[name]
    least = max(producer.min_capacity_kw, 2 * SMALLEST_PRICED_SIZE)
    is_replaced = remaining_years(case, name) < case.running_years[-1]
    return min(least if is_replaced and not producer.keep else math.inf, producer.existing_kw), least


def _purchases(case: Case, name: str, parts: Parts) -> Iterator[tuple[float, Quantity]]:
    """(the year of its first purchase, its price) of the new part, and then of any existing one that wears out."""
    producer = case.producers[name]
    yield case.start_year, _price_eur(case, name, parts.new) + _at(producer.fixed_investment_eur, parts.is_built)
    if producer.existing_kw and case.lasts_through(remaining_years(case, name)):
        price_eur = _price_eur(case, name, parts.kept) + _at(producer.fixed_investment_eur, parts.is_kept)
        yield remaining_years(case, name), price_eur


def investment_eur(case: Case, name: str, size: Quantity | Parts) -> Quantity:
    """The present value of building the producer to this size, and of replacing it as it wears out."""
    economics, bought = case.settings.economics, _purchases(case, name, parts_of(case, name, size))
    terms = case.producers[name].lifetime_years, economics.horizon_years, economics.discount_rate
    return sum(purchases(first_year, *terms) * price_eur for first_year, price_eur in bought)


def _grant_eur(case: Case, name: str, parts: Parts) -> Quantity:
    return _at(-case.producers[name].subsidy_share, next(_purchases(case, name, parts))[1])


def _upkeep_eur_per_year(case: Case, name: str, parts: Parts, old_share: float) -> Quantity:
    """The old unit is maintained whole for the share of the time that it stands, even if a smaller one follows."""
    producer = case.producers[name]  # it has only one of the two rates
    size = parts.kept + parts.earlier + parts.new + old_share * (producer.existing_kw * parts.is_kept - parts.kept)
    return (producer.fixed_maintenance_eur_per_kw_year or producer.fixed_maintenance_eur_per_m2_year) * size


def _old_shares(case: Case, name: str) -> dict[int, float]:
    """By year: the share of it in which the unit that exists is not yet worn out."""
    return {year: min(max(remaining_years(case, name) - year + 1, 0.0), 1.0) for year in case.running_years}


def size_cost_eur(case: Case, name: str, size: Quantity | Parts) -> Quantity:
    """The present value of the investment, less its subsidy, and of the fixed maintenance."""
    parts = parts_of(case, name, size)
    old_years = sum(share * case.discount(year) for year, share in _old_shares(case, name).items())
    upkeep_eur = case.annuity_years * _upkeep_eur_per_year(case, name, parts, old_years / case.annuity_years)
    return (
        investment_eur(case, name, parts) + case.discount(case.start_year) * _grant_eur(case, name, parts) + upkeep_eur
    )


def size_payments(case: Case, name: str, size: float) -> Iterator[Payment]:
    """`size_cost_eur`, as it is paid."""
    terms = case.producers[name].lifetime_years, case.settings.economics.horizon_years
    parts = parts_of(case, name, size)
    for first_year, price_eur in _purchases(case, name, parts):
        for year, share in purchase_years(first_year, *terms):
            yield Payment(year, "investment_eur", share * price_eur)
    yield Payment(case.start_year, "subsidy_eur", _grant_eur(case, name, parts))
    for year, share in _old_shares(case, name).items():
        yield Payment(year, "maintenance_eur", _upkeep_eur_per_year(case, name, parts, share))


def subsidy_payments(case: Case, name: str, annual_heat_kwh: float) -> list[Payment]:
    """The subsidy on its heat, as it is paid."""
    eur = -case.producers[name].subsidy_eur_per_kwh * annual_heat_kwh
    return [Payment(year, "subsidy_eur", eur) for year in _subsidy_years(case, name)]


def every_year(case: Case, kind: str, eur: float) -> list[Payment]:
    return [Payment(year, kind, eur) for year in case.running_years]
