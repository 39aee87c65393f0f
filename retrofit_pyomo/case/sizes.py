"""What a producer's size may be, and what it costs to own, for floats, arrays or Pyomo expressions."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import Payment, at_rate, in_weather
from retrofit_pyomo.physics.finance import purchase_years, purchases
from retrofit_pyomo.physics.maths import Quantity, smooth_abs
from retrofit_pyomo.technologies.prices import Price

SMALLEST_PRICED_SIZE = 0.01  # kW, m² or m³


class Parts(NamedTuple):
    """A size, as it is priced."""

    kept: Quantity
    """What exists, and what replaces that when it wears out."""
    new: Quantity
    is_kept: Quantity
    is_built: Quantity
    earlier: Quantity = 0.0
    """What earlier stages have added, and paid for."""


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


def smooth_price_eur(price: Price, size: Quantity) -> Quantity:
    """A power law is infinitely steep at zero, and a fixed cost jumps there. So the last few watts are pro rata."""
    priced = smooth_abs(size, SMALLEST_PRICED_SIZE)
    return size / priced * price.investment_eur(priced)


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
    producer, price = case.producers[name], case.technology(name)
    yield case.start_year, smooth_price_eur(price, parts.new) + at_rate(producer.fixed_investment_eur, parts.is_built)
    if producer.existing_kw and case.lasts_through(remaining_years(case, name)):
        price_eur = smooth_price_eur(price, parts.kept) + at_rate(producer.fixed_investment_eur, parts.is_kept)
        yield remaining_years(case, name), price_eur


def investment_eur(case: Case, name: str, size: Quantity | Parts) -> Quantity:
    """The present value of building the producer to this size, and of replacing it as it wears out."""
    economics, bought = case.settings.economics, _purchases(case, name, parts_of(case, name, size))
    terms = case.producers[name].lifetime_years, economics.horizon_years, economics.discount_rate
    return sum(purchases(first_year, *terms) * price_eur for first_year, price_eur in bought)


def _grant_eur(case: Case, name: str, parts: Parts) -> Quantity:
    return at_rate(-case.producers[name].subsidy_share, next(_purchases(case, name, parts))[1])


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
    grant_eur = case.discount(case.start_year) * _grant_eur(case, name, parts)
    return investment_eur(case, name, parts) + grant_eur + upkeep_eur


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
