"""The storages that the settings describe: their defaults, and whether their keys fit together."""

import math
from collections.abc import Iterator
from typing import Any

from retrofit_pyomo.case.keys.storages import StorageKeys
from retrofit_pyomo.case.plant import earning_subsidy, max_supply_c
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.case.technologies import Faults, Technologies, order_faults
from retrofit_pyomo.technologies.catalogue import STORAGE_OPERATION, STORAGES
from retrofit_pyomo.words import brief, listed, nearest, quoted

LEAST_HOT_C = 50.0
_AT_MOST = (
    ("volume_m3", "max_volume_m3"),
    ("existing_m3", "volume_m3"),
    ("existing_m3", "max_volume_m3"),
    ("hot_c", "max_hot_c"),
    ("min_hot_c", "hot_c"),
    ("min_hot_c", "max_hot_c"),
)
_NEEDS_A_YEAR = "Bring a year, in weather.csv and with hourly demand, in place of periods.csv; or {}."


def with_storage_defaults(settings: Settings) -> Settings:
    """Written into the settings, so that a result stores the figures that it was made with."""
    storages = tuple(
        keys.model_copy(update={key: x for key, x in _defaults(keys).items() if getattr(keys, key) is None})
        for keys in settings.storages
    )
    return settings.model_copy(update={"storages": storages})


def _defaults(keys: StorageKeys) -> dict[str, Any]:
    defaults: dict[str, Any] = dict(STORAGE_OPERATION[keys.technology or "tank"])
    if entry := STORAGES.get(keys.technology or ""):
        defaults["lifetime_years"] = float(entry.lifetime_years)
        defaults["fixed_maintenance_eur_per_m3_year"] = entry.fixed_maintenance_eur_per_year
    return defaults


def hot_range_c(keys: StorageKeys) -> tuple[float, float]:
    """As its own keys allow, whatever its chargers reach."""
    most_c = keys.max_hot_c or math.inf
    return (keys.min_hot_c or min(LEAST_HOT_C, most_c), most_c) if keys.hot_c is None else (keys.hot_c, keys.hot_c)


def reaches_c(keys: StorageKeys, settings: Settings, technologies: Technologies) -> dict[str, float]:
    """The producers that may charge it, each with its highest temperature."""
    at_node = (p for p in settings.producers if p.node == keys.node and p.technology in technologies)
    allowed = (p for p in at_node if keys.charged_by is None or p.id in keys.charged_by)
    return {p.id: max_supply_c(p, technologies[p.technology]) or math.inf for p in allowed}


def yearless_faults(settings: Settings) -> Faults:
    """Of a case that has periods and no year."""
    if settings.schedules:
        remedy = _NEEDS_A_YEAR.format("give it as a column of the periods")
        yield ("schedules",), f"a schedule needs the hours of a year, and this case has none. {remedy}"
    if settings.storages:
        remedy = _NEEDS_A_YEAR.format("remove the storage")
        yield ("storages", 0), f"a storage needs the hours in their order, and this case has no year. {remedy}"
    elif settings.time.hourly:
        yield ("time", "hourly"), f"time.hourly is set, and this case has no year. {_NEEDS_A_YEAR.format('remove it')}"


def storage_faults(settings: Settings, technologies: Technologies) -> Faults:
    seen = {producer.id for producer in settings.producers}
    for index, keys in enumerate(settings.storages):
        if keys.id in seen:
            yield ("storages", index, "id"), "this id is a duplicate. Give each producer and storage its own."
        seen.add(keys.id)
        faults = (*_size_faults(keys), *_charger_faults(keys, settings, technologies))
        yield from ((("storages", index, key), text) for key, text in faults)
        yield from ((("storages", index, *key), text) for key, text in earning_subsidy(keys, settings))
    if settings.storages and settings.time.hourly is False:
        yield ("time", "hourly"), "time.hourly is false, and a storage needs the hours. Remove one of the two."


def _size_faults(keys: StorageKeys) -> Iterator[tuple[str, str]]:
    for key, limit in _AT_MOST:
        figure, most = getattr(keys, key), getattr(keys, limit)
        if figure is not None and most is not None and figure > most:
            yield key, f"{key} is {figure:,g}, above {limit} of {most:,g}. Change one of the two."
    points = sorted((quote.volume_m3, quote.investment_eur) for quote in keys.quotes or ())
    example = "quotes = [{ volume_m3 = 100, investment_eur = 40000 }]"
    if keys.quotes is not None and not (points and points[0][0]):
        yield "quotes", f"it needs at least one quote, each for a positive volume, as in {example}."
    yield from (("quotes", fault) for fault in order_faults("it", points, "m³"))
    is_bought = not keys.existing_m3 or max(keys.volume_m3 or 0, keys.max_volume_m3 or 0) > keys.existing_m3
    wears_out = keys.lifetime_years is not None or keys.remaining_years is not None
    if (is_bought or wears_out) and keys.quotes is None and keys.technology is None:
        remedy = f'Give {example}, or technology = "tank" or "pit". One that is there already has existing_m3.'
        yield "quotes", f"it has no price{'' if is_bought else ' for when it wears out'}. {remedy}"
    if keys.remaining_years is not None and not keys.existing_m3:
        yield "remaining_years", "remaining_years is of the storage that exists. Give existing_m3, or remove it."


def _charger_faults(keys: StorageKeys, settings: Settings, technologies: Technologies) -> Iterator[tuple[str, str]]:
    sites = list(dict.fromkeys(producer.node for producer in settings.producers))
    here = [producer.id for producer in settings.producers if producer.node == keys.node]
    if not here:
        yield "node", f"no producer stands at {quoted(keys.node)}. Put the storage at one of {listed(sites)}."
        return
    if keys.charged_by == ():
        yield "charged_by", f"charged_by is empty. Name some of {listed(here)}, or remove it."
    for name in (name for name in keys.charged_by or () if name not in here):
        advice = nearest(name, here) or f" Those at its node are {listed(here)}."
        yield "charged_by", f"charged_by has {quoted(name)}, which is no producer at {brief(keys.node)}.{advice}"
    least_c, reaches = hot_range_c(keys)[0], reaches_c(keys, settings, technologies)
    too_cool = [name for name, reach_c in reaches.items() if reach_c < least_c]
    if too_cool and (keys.charged_by or len(too_cool) == len(reaches)):
        key, name = "min_hot_c" if keys.hot_c is None else "hot_c", max(too_cool, key=reaches.__getitem__)
        remedy = "Lower it, or raise that producer's max_supply_c."
        yield key, f"{key} is {least_c:g}, and {brief(name)} reaches only {reaches[name]:g} °C. {remedy}"
