"""What a storage's size and temperature may be, and what it costs, for floats or Pyomo expressions."""

import math
from collections.abc import Iterator
from dataclasses import replace

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import Payment, every_year
from retrofit_pyomo.case.keys.producers import ProducerKeys
from retrofit_pyomo.case.sizes import smooth_price_eur
from retrofit_pyomo.case.storage_keys import hot_range_c
from retrofit_pyomo.physics.finance import purchase_years
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.technologies.catalogue import STORAGES
from retrofit_pyomo.technologies.prices import Price, Quotes


def in_periods(case: Case) -> Case:
    """The case on its periods alone, with no storage."""
    settings = case.settings
    changes = {
        "storages": (),
        "time": settings.time.model_copy(update={"hourly": None}),
        "peak": settings.peak.model_copy(update={"storage_hours": None}),
        "producers": tuple(_free_to_cycle(keys) if case.may_cycle(keys.id) else keys for keys in settings.producers),
    }
    return replace(case, settings=settings.model_copy(update=changes), stages=tuple(map(in_periods, case.stages)))


def _free_to_cycle(keys: ProducerKeys) -> ProducerKeys:
    return keys.model_copy(update={"min_load_share": 0.0, "units": 1})


def reachable_hot_c(case: Case, name: str) -> tuple[float, float]:
    least_c, most_c = hot_range_c(case.storages[name])
    return least_c, min(most_c, max(case.chargers(name).values()))


def price(case: Case, name: str) -> Price | None:
    """None for one that exists, and is neither extended nor replaced."""
    keys = case.storages[name]
    if keys.quotes:
        return Quotes(tuple(sorted((quote.volume_m3, quote.investment_eur) for quote in keys.quotes)), "m³")
    return STORAGES.get(keys.technology or "")


def volume_range_m3(case: Case, name: str) -> tuple[float, float]:
    keys = case.storages[name]
    if not case.is_available(keys.available_year):
        return 0.0, 0.0
    if keys.volume_m3 is not None:
        return keys.volume_m3, keys.volume_m3
    largest_m3 = math.inf if keys.max_volume_m3 is None else keys.max_volume_m3
    return keys.existing_m3, largest_m3 if price(case, name) else keys.existing_m3


def _price_eur(case: Case, name: str, volume_m3: Quantity) -> Quantity:
    return smooth_price_eur(curve, volume_m3) if (curve := price(case, name)) else 0.0


def storage_payments(case: Case, name: str, volume_m3: Quantity, new_m3: Quantity | None = None) -> Iterator[Payment]:
    """What owning it costs: the new part, the replacement of what exists, the subsidy and the fixed maintenance."""
    keys, horizon_years = case.storages[name], case.settings.economics.horizon_years
    new_eur = _price_eur(case, name, volume_m3 - case.size_before(name, keys.existing_m3) if new_m3 is None else new_m3)
    worn_year = (keys.lifetime_years or math.inf) if keys.remaining_years is None else keys.remaining_years
    purchases: list[tuple[float, Quantity]] = [(case.start_year, new_eur)]
    if case.lasts_through(worn_year):
        purchases.append((worn_year, _price_eur(case, name, keys.existing_m3)))
    for first_year, eur in purchases:
        for year, share in purchase_years(first_year, keys.lifetime_years, horizon_years):
            yield Payment(year, "investment_eur", share * eur)
    yield Payment(case.start_year, "subsidy_eur", -keys.subsidy_share * new_eur)
    yield from every_year(case, "maintenance_eur", (keys.fixed_maintenance_eur_per_m3_year or 0.0) * volume_m3)


def storage_cost_eur(case: Case, name: str, volume_m3: Quantity, new_m3: Quantity | None = None) -> Quantity:
    """The present value of its payments."""
    payments = storage_payments(case, name, volume_m3, new_m3)
    return sum(case.discount(paid.year) * paid.eur for paid in payments)
