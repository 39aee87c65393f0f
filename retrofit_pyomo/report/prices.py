"""Every price that an answer rests on, with its source."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.keys.producers import ProducerKeys
from retrofit_pyomo.case.keys.storages import StorageKeys
from retrofit_pyomo.case.keys.upgrades import CATALOGUE
from retrofit_pyomo.report.names import capitalised
from retrofit_pyomo.report.text import entries_of, existing_of, size_of
from retrofit_pyomo.report.wording import given, money, span, split_unit, words
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.technologies.catalogue import PIPE_SOURCE, STORAGES
from retrofit_pyomo.technologies.described import Described, DescribedHeater, described
from retrofit_pyomo.technologies.prices import Price as PriceCurve

UNSOURCED = "given for this study, with no source named"
ASSUMED = "an assumption of this study"
PLACEHOLDER = "a placeholder of the program's, which should be replaced"
PAPER = "curves from Sollich et al., Decarbonization of Existing Heating Networks, and no supplier's offer"
EXAMPLE_SIZE = 1000  # kW, m² or m³, for what is not built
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
_OF_AN_ASSET = {
    "fixed_investment_eur": ("Fixed part of the investment", "€", 1.0),
    "fixed_maintenance_eur_per_kw_year": ("Fixed maintenance", "€/kW a year", 1.0),
    "fixed_maintenance_eur_per_m2_year": ("Fixed maintenance", "€/m² a year", 1.0),
    "fixed_maintenance_eur_per_m3_year": ("Fixed maintenance", "€/m³ a year", 1.0),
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
    written, co2_eur_per_t = case.source.document.data, 1e3 * case.settings.economics.co2_price_eur_per_kg
    yield ("economics", "CO₂"), [Price("Price", given(co2_eur_per_t, "€/t"), ASSUMED)]
    for name in case.carriers_in_use:
        yield ("carrier", words(name)), list(_carrier_prices(case, name))
    for keys, own in zip(case.settings.producers, written["producers"], strict=True):
        terms = _terms(keys, own, _credit(case.technology(keys.id)))
        yield ("asset", keys.id), [*_investment(case, keys, bought[keys.id] or EXAMPLE_SIZE), *terms]
    for store, own in zip(case.settings.storages, written.get("storages", ()), strict=False):  # a simulation has none
        yield ("asset", store.id), list(_storage_prices(store, own, bought[store.id] or EXAMPLE_SIZE))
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
    step, weather = ("hour", case.year.weather) if case.year and case.is_hourly else ("period", case.periods)
    for key, (what, unit, factor) in _OF_A_CARRIER.items():
        if (value := getattr(carrier, key)) is not None:
            varies = isinstance(value, str)
            figure = span(factor * weather[value], unit=unit) if varies else given(factor * value, unit)
            source = carrier.source or UNSOURCED if key in written else PLACEHOLDER
            yield Price(f"{what}, by {step}" if varies else what, figure, source)


def _investment(case: Case, producer: ProducerKeys, size: int) -> Iterator[Price]:
    """The quotes, or else the price curve at this size. Then what its efficiency rests on."""
    technology, keys = case.technology(producer.id), case.settings.technologies.get(producer.technology)
    if producer.technology in case.source.technologies:
        yield _on_the_curve(technology, size, technology.size_unit, "a formula in the study's own script")
        return
    if keys and keys.quotes:
        yield from _quotes(keys.quotes, technology.size_key)
    else:
        yield _on_the_curve(technology, size, technology.size_unit, _credit(technology))
    if isinstance(heater := described(technology), DescribedHeater):
        is_own = keys and (keys.efficiency or keys.carnot_share or keys.cop_table)
        yield Price(capitalised("; ".join(heater.operating_facts())), "", UNSOURCED if is_own else _credit(heater))


def _storage_prices(keys: StorageKeys, written: Mapping[str, Any], size_m3: int) -> Iterator[Price]:
    entry = STORAGES.get(keys.technology or "")
    yield from _quotes(keys.quotes or (), "volume_m3")
    if entry and not keys.quotes:
        yield _on_the_curve(entry, size_m3, "m³", entry.credit)
    yield from _terms(keys, written, entry.credit if entry else PLACEHOLDER)


def _on_the_curve(curve: PriceCurve, size: int, unit: str, source: str) -> Price:
    return Price(f"Investment in {given(size, unit)}", money(curve.investment_eur(float(size))), source)


def _quotes(quotes: Iterable[Any], size_key: str) -> Iterator[Price]:
    for quote in quotes:
        size = given(getattr(quote, size_key), split_unit(size_key)[1])
        yield Price(f"Quote for {size}", given(quote.investment_eur, "€"), quote.source or UNSOURCED)


def _terms(keys: ProducerKeys | StorageKeys, written: Mapping[str, Any], defaults_source: str) -> Iterator[Price]:
    for key, (what, unit, factor) in _OF_AN_ASSET.items():
        if value := getattr(keys, key, None):
            yield Price(what, given(factor * value, unit), UNSOURCED if key in written else defaults_source)


def _credit(technology: object) -> str:
    entry = technology.entry if isinstance(technology, Described) else None
    return entry.credit if entry else PAPER
