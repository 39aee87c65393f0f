"""The technologies that `[technologies]` describes, whether their keys fit together, and what the catalogue adds."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise, permutations
from typing import Any, TypeAlias

from retrofit_pyomo.case.document import Key
from retrofit_pyomo.case.keys.economics import CATALOGUE_CARRIERS
from retrofit_pyomo.case.keys.producers import ProducerKeys
from retrofit_pyomo.case.keys.technologies import OwnTechnology
from retrofit_pyomo.case.section import FrozenDict
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.technologies import BUILT_IN
from retrofit_pyomo.technologies.base import ProducerType
from retrofit_pyomo.technologies.conversions import Carnot, Constant, Conversion
from retrofit_pyomo.technologies.cop_fit import CopFit
from retrofit_pyomo.technologies.described import Described, DescribedHeater, described
from retrofit_pyomo.technologies.prices import Quotes
from retrofit_pyomo.words import brief, joined, listed, nearest, quoted

Technologies: TypeAlias = Mapping[str, ProducerType]
Faults: TypeAlias = Iterator[tuple[Key, str]]

_CONVERSION_KEYS = ("efficiency", "carnot_share", "cop_table")
_PLAIN_KEYS = {"carrier", "max_supply_c", "power_efficiency", "source_c", "min_source_c"}
_BLANK = DescribedHeater(price=Quotes(((1.0, 1.0),)), conversion=Constant(1.0))  # a case that leaves these is refused
_MOST_CHP_EFFICIENCY = 1.25  # of the lower heating value, which condensing the flue gas of wet wood exceeds
_MOST_COP_RISE = 1.05


def all_technologies(settings: Settings, from_python: Technologies) -> Technologies:
    own = {name: _technology(keys) for name, keys in settings.technologies.items()}
    return FrozenDict({**BUILT_IN, **own, **from_python})


def with_catalogue_defaults(settings: Settings, technologies: Technologies) -> Settings:
    """Written into the settings, so that a result stores the figures that it was made with."""
    producers, carriers = [], dict(settings.carriers)
    for producer in settings.producers:
        technology = technologies.get(producer.technology)
        defaults = producer_defaults(technology)
        if defaults and technology and technology.carrier in CATALOGUE_CARRIERS:
            carriers.setdefault(technology.carrier, CATALOGUE_CARRIERS[technology.carrier])
        producers.append(producer.model_copy(update={k: x for k, x in defaults.items() if not _gives(producer, k)}))
    return settings.model_copy(update={"producers": tuple(producers), "carriers": FrozenDict(carriers)})


def producer_defaults(technology: ProducerType | None) -> dict[str, float]:
    if not (isinstance(technology, Described) and (entry := technology.entry)):
        return {}
    unit = "kw" if technology.is_dispatchable else "m2"
    return {
        "lifetime_years": float(entry.lifetime_years),
        f"fixed_maintenance_eur_per_{unit}_year": entry.fixed_maintenance_eur_per_year,
        "variable_maintenance_eur_per_kwh": entry.variable_maintenance_eur_per_kwh,
    }


def _gives(producer: ProducerKeys, key: str) -> bool:
    return key in producer.model_fields_set and getattr(producer, key) is not None


def _technology(keys: OwnTechnology) -> Described:
    """Of any keys, so that the rest of a faulty case can still be checked."""
    base = described(BUILT_IN.get(keys.based_on or "", _BLANK))
    changes: dict[str, Any] = {}
    if not any(_quote_faults("", keys, base)) and keys.quotes:
        changes["price"] = Quotes(tuple(_quotes(keys, base)), base.size_unit)
    if base.is_dispatchable:
        changes |= keys.model_dump(include=_PLAIN_KEYS, exclude_none=True)
        changes |= {"conversion": conversion} if (conversion := _conversion(keys)) else {}
    return replace(base, **changes)


def _conversion(keys: OwnTechnology) -> Conversion | None:
    if keys.cop_table:
        return CopFit([(point.source_c, point.supply_c, point.cop) for point in keys.cop_table])
    if keys.carnot_share:
        return Carnot(keys.carnot_share)
    return Constant(keys.efficiency) if keys.efficiency else None


def _quotes(keys: OwnTechnology, technology: Described) -> list[tuple[float, float]]:
    return sorted((getattr(quote, technology.size_key) or 0.0, quote.investment_eur) for quote in keys.quotes or ())


def technology_faults(name: str, keys: OwnTechnology, settings: Settings) -> Faults:
    table, technology = f"technologies.{brief(name)}", _technology(keys)
    if keys.based_on is not None and keys.based_on not in BUILT_IN:
        advice = nearest(keys.based_on, BUILT_IN) or f" Use one of {listed(BUILT_IN, most=20)}."
        yield ("based_on",), f"based_on is {quoted(keys.based_on)}, which is no built-in technology.{advice}"
        return
    if missing := _missing(keys):
        example = name if name in BUILT_IN else "air_heat_pump"
        remedy = f'Add {"it" if len(missing) == 1 else "them"}, or start from a built-in one: based_on = "{example}".'
        yield (), f"{table} lacks {joined(missing)}. {remedy}"
    if keys.quotes is not None:
        yield from ((("quotes",), text) for text in _quote_faults(table, keys, technology))
    if not isinstance(technology, DescribedHeater):
        for key in sorted(keys.model_dump(exclude_none=True).keys() - {"based_on", "quotes"}):
            yield (key,), f"{key} does not suit {table}, a solar field, which takes only quotes. Remove it."
        return
    if keys.carrier is not None and keys.carrier not in settings.carriers:
        yield ("carrier",), unknown_carrier(keys.carrier, settings)
    if len(given := [key for key in _CONVERSION_KEYS if getattr(keys, key) is not None]) > 1:
        yield (), f"{table} has {joined(given)}. Give one of them."
    elif not missing:
        yield from _source_faults(table, keys, technology)
        yield from _power_faults(table, technology)
    if keys.cop_table is not None:
        yield from ((("cop_table",), f"cop_table of {table} {text}") for text in _table_faults(keys))


def unknown_carrier(name: str, settings: Settings) -> str:
    remedy = f"Describe it in [carriers.{brief(name)}], with price_eur_per_kwh and co2_kg_per_kwh."
    return f"there is no carrier {quoted(name)}.{nearest(name, settings.carriers)} {remedy}"


def _missing(keys: OwnTechnology) -> list[str]:
    if keys.based_on is not None:
        return []
    missing = [key for key in ("carrier", "quotes") if getattr(keys, key) is None]
    if all(getattr(keys, key) is None for key in _CONVERSION_KEYS):
        missing.append(f"one of {joined(_CONVERSION_KEYS, 'or')}")
    return missing


def _quote_faults(table: str, keys: OwnTechnology, technology: Described) -> Iterator[str]:
    quotes, key, unit = _quotes(keys, technology), technology.size_key, technology.size_unit
    if not quotes or quotes[0][0] == 0 or any(quote.capacity_kw and quote.area_m2 for quote in keys.quotes or ()):
        example = f"quotes = [{{ {key} = 500, investment_eur = 400000 }}]"
        yield f"{table} needs at least one quote, each for a positive size in {key} alone, as in {example}."
        return
    yield from order_faults(table, quotes, unit)


def order_faults(table: str, quotes: list[tuple[float, float]], unit: str) -> Iterator[str]:
    """Of (size, €), by rising size."""
    for (small, small_eur), (large, large_eur) in pairwise(quotes):
        if large == small:
            yield f"{table} has two quotes for {small:,g} {unit}. Keep one."
        elif large_eur < small_eur:
            remedy = f"investment_eur is the price of the whole unit, not of a {unit}."
            yield f"{table} quotes less for {large:,g} {unit} than for {small:,g} {unit}. {remedy}"


def _source_faults(table: str, keys: OwnTechnology, heater: DescribedHeater) -> Faults:
    source_c, least_c = heater.source_c, heater.min_source_c
    if source_c is None and (heater.conversion.needs_source or least_c is not None):
        yield (), f'{table} needs source_c: a temperature, or a column such as "river_c". For the air, "outside_c".'
    elif keys.source_c is not None and not heater.conversion.needs_source and least_c is None:
        remedy = "Give carnot_share or cop_table in place of efficiency, or remove source_c."
        yield ("source_c",), f"the efficiency of {table} does not depend on source_c. {remedy}"
    elif isinstance(source_c, float) and least_c is not None and source_c < least_c:
        key = "source_c" if keys.min_source_c is None else "min_source_c"
        yield (key,), f"{table} could never run: source_c is {source_c:g}, and min_source_c {least_c:g}. Change one."


def _power_faults(table: str, heater: DescribedHeater) -> Faults:
    if not heater.power_efficiency:
        return
    if heater.conversion.needs_source or heater.carrier == "electricity":
        yield ("power_efficiency",), f"{table} has power_efficiency, so it needs a fuel as carrier, and an efficiency."
    elif (both := heater.power_efficiency + heater.conversion.efficiency(70.0, 40.0, None)) > _MOST_CHP_EFFICIENCY:
        remedy = "Give the heat alone as efficiency."
        yield ("power_efficiency",), f"efficiency and power_efficiency of {table} add up to {both:.3g}. {remedy}"


def _table_faults(keys: OwnTechnology) -> Iterator[str]:
    """The first one only, since swapped columns spoil every point."""
    points = keys.cop_table or ()
    if not points:
        yield "is empty. Give points such as { source_c = 7, supply_c = 55, cop = 3.1 }."
    elif cold := next((point for point in points if point.supply_c <= point.source_c), None):
        yield f"has supply_c of {cold.supply_c:g} with source_c of {cold.source_c:g}. The supply must be the hotter."
    else:
        for a, b in permutations(points, 2):
            if a.source_c == b.source_c and a.supply_c <= b.supply_c and b.cop > _MOST_COP_RISE * a.cop:
                yield (
                    f"has a COP of {a.cop:g} for {a.supply_c:g} °C and of {b.cop:g} for {b.supply_c:g} °C, both from "
                    f"{a.source_c:g} °C. A COP falls as the supply gets hotter. Check these, and the columns' order."
                )
                return
