"""Every price that an answer rests on, with its source."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.keys.producers import ProducerKeys
from retrofit_pyomo.case.keys.upgrades import CATALOGUE
from retrofit_pyomo.report.names import capitalised
from retrofit_pyomo.report.text import entries_of, existing_of, size_of
from retrofit_pyomo.report.wording import given, money, span, words
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.technologies.catalogue import PIPE_SOURCE
from retrofit_pyomo.technologies.described import Described, DescribedHeater, described

UNSOURCED = "given for this study, with no source named"
ASSUMED = "an assumption of this study"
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


def co2_prices(case: Case) -> set[float | None]:
    """All that are paid, in any stage and on any carrier."""
    every = [own.settings for own in case.stages or [case]]
    of_carriers = {carrier.co2_price_eur_per_kg for settings in every for carrier in settings.carriers.values()}
    return {settings.economics.co2_price_eur_per_kg for settings in every} | of_carriers - {None}


def prices(result: Answer) -> list[tuple[str, list[Price]]]:
    """By carrier or asset: the first stage's, and then what each later one changes."""
    groups: dict[tuple[str, str], list[Price]] = {}
    earlier: dict[tuple[str, str], list[Price]] = {}
    sizes: dict[str, float] = {}
    bought: dict[str, int] = {}
    for stage in result.by_stage():
        assert stage.case is not None
        for name, own in entries_of(stage).items():
            before, sizes[name] = sizes.get(name, existing_of(own)), size_of(own)[0]
            bought[name] = round(max(sizes[name] - before, 0)) or bought.get(name) or round(sizes[name])
        own_prices = dict(_of_a_stage(stage.case, bought))
        for owner, rows in own_prices.items():
            since = f", from {stage.year}" if earlier else ""
            changed = (row._replace(what=row.what + since) for row in rows if row not in earlier.get(owner, ()))
            groups.setdefault(owner, []).extend(changed)
        earlier = own_prices
    return [(name, rows) for (_, name), rows in groups.items() if rows]


def _of_a_stage(case: Case, bought: Mapping[str, int]) -> Iterator[tuple[tuple[str, str], list[Price]]]:
    """By kind and name, since a producer may be called like a carrier."""
    yield (
        ("economics", "CO₂"),
        [Price("Price", given(1e3 * case.settings.economics.co2_price_eur_per_kg, "€/t"), ASSUMED)],
    )
    for name in case.carriers_in_use:
        yield ("carrier", words(name)), list(_carrier_prices(case, name))
    for keys, written in zip(case.settings.producers, case.source.document.data["producers"], strict=True):
        yield ("asset", keys.id), [*_investment(case, keys, bought[keys.id]), *_terms(case, keys, written)]
    yield ("upgrades", "Upgrades"), list(_upgrade_prices(case))


def _upgrade_prices(case: Case) -> Iterator[Price]:
    if case.offers is None:
        return
    for kind, own in case.offers.surfaces.groupby("kind", sort=False):
        eur_per_kw = own["eur_per_factor"] / own["id"].map(case.consumers["peak_kw"])
        yield Price(f"Twice the {kind} surface", span(eur_per_kw, unit="€/kW of peak load"), UNSOURCED)
    is_listed = case.source.document.data.get("upgrades", {}).get("pipe_prices") == CATALOGUE
    for price in case.settings.upgrades.pipe_prices:
        if price.diameter_m in case.offers.bores["diameter_m"].to_numpy():
            what = f"Trench with two pipes of {given(1e3 * price.diameter_m, 'mm')}"
            yield Price(what, given(price.eur_per_m, "€/m"), PIPE_SOURCE if is_listed else UNSOURCED)


def _carrier_prices(case: Case, name: str) -> Iterator[Price]:
    carrier, written = case.settings.carriers[name], case.source.document.data.get("carriers", {}).get(name, {})
    for key, (what, unit, factor) in _OF_A_CARRIER.items():
        if (value := getattr(carrier, key)) is not None:
            varies = isinstance(value, str)
            figure = span(factor * case.periods[value], unit=unit) if varies else given(factor * value, unit)
            source = (
                carrier.source or UNSOURCED
                if key in written
                else "a placeholder of the program's, which should be replaced"
            )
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
