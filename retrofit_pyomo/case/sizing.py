"""What a producer's size may be, what it must cover, and what it costs over the horizon."""

import math

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.physics.finance import purchases
from retrofit_pyomo.physics.maths import Quantity, smooth_abs

SMALLEST_PRICED_SIZE = 0.01  # kW or m²


def size_range(case: Case, name: str) -> tuple[float, float]:
    """The least and the largest capacity in kW, or for a solar field the area in m²."""
    producer = case.producers[name]
    if case.is_solar(name):
        fixed, least, largest = producer.area_m2, 0.0, producer.max_area_m2
    else:
        fixed, least, largest = producer.capacity_kw, producer.existing_kw, producer.max_capacity_kw
    return (least, math.inf if largest is None else largest) if fixed is None else (fixed, fixed)


def simultaneity(case: Case, period: str) -> float:
    """The share of a period's heat that the capacity must cover: less than all only in a design peak."""
    return case.settings.peak.simultaneity if case.periods.at[period, "weight"] == 0 else 1.0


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


def fixed_maintenance_eur_per_year(case: Case, name: str, size: Quantity) -> Quantity:
    producer = case.producers[name]
    if case.is_solar(name):
        return producer.fixed_maintenance_eur_per_m2_year * size
    return producer.fixed_maintenance_eur_per_kw_year * size


def lifetime_size_cost_eur(case: Case, name: str, size: Quantity) -> Quantity:
    return investment_eur(case, name, size) + case.annuity_years * fixed_maintenance_eur_per_year(case, name, size)
