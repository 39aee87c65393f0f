"""Every price that an answer rests on, with its source."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.keys.producers import ProducerKeys
from retrofit_pyomo.report.names import capitalised
from retrofit_pyomo.report.text import size_of
from retrofit_pyomo.report.wording import given, money, span, words
from retrofit_pyomo.technologies.described import Described, DescribedHeater, described

UNSOURCED = "given for this study, with no source named"
PAPER = "curves from Sollich et al., Decarbonization of Existing Heating Networks, and no supplier's offer"
EXAMPLE_SIZE = 1000  # kW or m², for a producer that is not built
_OF_A_CARRIER = {
    "price_eur_per_kwh": ("Price", "€/kWh", 1.0),
    "fee_eur_per_kwh": ("Fees", "€/kWh", 1.0),
    "capacity_charge_eur_per_kw_year": ("Capacity charge", "€/kW a year", 1.0),
    "max_mwh_per_year": ("Most to be had", "MWh a year", 1.0),
    "renewable_share": ("Renewable share", "%", 100.0),
    "co2_kg_per_kwh": ("CO₂", "g/kWh", 1e3),
    "co2_price_eur_per_kg": ("CO₂ price", "€/t", 1e3),
    "sale_price_eur_per_kwh": ("Price when sold", "€/kWh", 1.0),
    "sale_co2_kg_per_kwh": ("CO₂ credit when sold", "g/kWh", 1e3),
}
_OF_A_PRODUCER = {
    "fixed_investment_eur": ("Fixed part of the investment", "€", 1.0),
    "fixed_maintenance_eur_per_kw_year": ("Fixed maintenance", "€/kW a year", 1.0),
    "fixed_maintenance_eur_per_m2_year": ("Fixed maintenance", "€/m² a year", 1.0),
    "variable_maintenance_eur_per_kwh": ("Maintenance by heat", "€/kWh", 1.0),
    "lifetime_years": ("Lifetime", "years", 1.0),
    "subsidy_share": ("Grant on the investment", "%", 100.0),
    "subsidy_eur_per_kwh": ("Subsidy on heat", "€/kWh", 1.0),
    "subsidy_years": ("Subsidy paid for", "years", 1.0),
}


class Price(NamedTuple):
    what: str
    figure: str
    source: str


def prices(case: Case, producers: Mapping[str, Mapping[str, Any]]) -> list[tuple[str, list[Price]]]:
    """Of each carrier, and of each of a summary's producers."""
    groups = [(words(name), list(_carrier_prices(case, name))) for name in case.carriers_in_use]
    for producer, written in zip(case.settings.producers, case.source.document.data["producers"], strict=True):
        size = size_of(producers[producer.id])[0]
        bought = round(size - producer.existing_kw) if size > producer.existing_kw + 1 else round(size)
        groups.append((producer.id, [*_investment(case, producer, bought), *_terms(case, producer, written)]))
    return groups


def _carrier_prices(case: Case, name: str) -> Iterator[Price]:
    carrier, written = case.settings.carriers[name], case.source.document.data.get("carriers", {}).get(name, {})
    for key, (what, unit, factor) in _OF_A_CARRIER.items():
        if (value := getattr(carrier, key)) is not None:
            varies = isinstance(value, str)
            figure = span(factor * case.periods[value], unit=unit) if varies else given(factor * value, unit)
            source = UNSOURCED if key in written else "a placeholder of the program's, which should be replaced"
            yield Price(f"{what}, by period" if varies else what, figure, source)


def _investment(case: Case, producer: ProducerKeys, size: int) -> Iterator[Price]:
    """The quotes, or else the price curve at this size. Then what its efficiency rests on."""
    technology, keys = case.technology(producer.id), case.settings.technologies.get(producer.technology)
    unit, size = technology.size_unit, size or EXAMPLE_SIZE
    on_the_curve = f"Investment in {given(size, unit)}", money(technology.investment_eur(float(size)))
    if producer.technology in case.source.technologies:
        yield Price(*on_the_curve, "a formula in the study's own script")
        return
    for quote in (keys and keys.quotes) or ():
        what = f"Quote for {given(getattr(quote, technology.size_key), unit)}"
        yield Price(what, given(quote.investment_eur, "€"), quote.source or UNSOURCED)
    if not (keys and keys.quotes):
        yield Price(*on_the_curve, _credit(technology))
    if isinstance(heater := described(technology), DescribedHeater):
        is_own = keys and (keys.efficiency or keys.carnot_share or keys.cop_table)
        yield Price(capitalised("; ".join(heater.operating_facts())), "", UNSOURCED if is_own else _credit(heater))


def _terms(case: Case, producer: ProducerKeys, written: dict) -> Iterator[Price]:
    technology = case.technology(producer.id)
    for key, (what, unit, factor) in _OF_A_PRODUCER.items():
        if value := getattr(producer, key):
            yield Price(what, given(factor * value, unit), UNSOURCED if key in written else _credit(technology))


def _credit(technology: object) -> str:
    entry = technology.entry if isinstance(technology, Described) else None
    return entry.credit if entry else PAPER
