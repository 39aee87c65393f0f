"""The producers that the settings describe, and whether their keys fit together."""

import math
from contextlib import suppress

from retrofit_pyomo.case.document import Key
from retrofit_pyomo.case.keys.economics import MAY_NAME_A_COLUMN
from retrofit_pyomo.case.keys.producers import ProducerKeys
from retrofit_pyomo.case.keys.storages import StorageKeys
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.case.spelling import parse_number
from retrofit_pyomo.case.technologies import Faults, Technologies, technology_faults, unknown_carrier
from retrofit_pyomo.physics.finance import purchases
from retrofit_pyomo.technologies import Technology
from retrofit_pyomo.technologies.base import ProducerType
from retrofit_pyomo.words import brief, nearest, quoted

# Each key of a sized unit, and its twin for a solar field.
_SOLAR_TWINS = {
    "capacity_kw": "area_m2",
    "max_capacity_kw": "max_area_m2",
    "fixed_maintenance_eur_per_kw_year": "fixed_maintenance_eur_per_m2_year",
}
_NOT_FOR_SOLAR = _SOLAR_TWINS | dict.fromkeys(
    ["existing_kw", "remaining_years", "keep", "min_capacity_kw", "min_load_share", "units"]
)
_ONLY_FOR_SOLAR = {**{solar: other for other, solar in _SOLAR_TWINS.items()}, "curtailment": None}
_OF_A_SALE = ("sale_price_eur_per_kwh", "sale_co2_kg_per_kwh")
_AT_MOST = (
    ("capacity_kw", "max_capacity_kw"),
    ("area_m2", "max_area_m2"),
    ("existing_kw", "capacity_kw"),
    ("existing_kw", "max_capacity_kw"),
)


def named_columns(settings: Settings, technologies: Technologies) -> dict[str, list[Key]]:
    """The columns of the periods that the settings need, each with the keys that name it."""
    figures: dict[Key, object] = {("today", "supply_c"): settings.today.supply_c if settings.today else None}
    for name, carrier in settings.carriers.items():
        figures |= {("carriers", name, key): column for key, column in carrier.columns.items()}
    for index, producer in enumerate(settings.producers):
        figures["producers", index, "availability"] = producer.availability
    for index, stage in enumerate(settings.stages):
        for dotted, figure in stage.set.items():
            if dotted.rpartition(".")[2] in (*MAY_NAME_A_COLUMN, "availability") and _names_a_column(figure):
                figures["stages", index, "set", *dotted.split(".")] = figure
    uses = [(figure, key) for key, figure in figures.items() if isinstance(figure, str)]
    for index, producer in enumerate(settings.producers):
        name = producer.technology
        key: Key = (
            ("technologies", name, "source_c") if name in settings.technologies else ("producers", index, "technology")
        )
        uses += [(column, key) for column in getattr(technologies.get(name), "weather_columns", ())]
    return {column: list(dict.fromkeys(key for other, key in uses if other == column)) for column, _ in uses}


def _names_a_column(figure: object) -> bool:
    with suppress(ValueError):
        if isinstance(figure, str) and figure.casefold() != "none":
            parse_number(figure, None if "," in figure else ".")
        return False
    return True


def max_supply_c(producer: ProducerKeys, technology: ProducerType) -> float | None:
    return technology.max_supply_c if producer.max_supply_c is None else producer.max_supply_c


def plant_faults(settings: Settings, technologies: Technologies) -> Faults:
    for name, keys in settings.technologies.items():
        yield from ((("technologies", name, *key), text) for key, text in technology_faults(name, keys, settings))
    for name, carrier in settings.carriers.items():
        for key in _OF_A_SALE if name != "electricity" else ():
            if getattr(carrier, key) is not None:
                yield ("carriers", name, key), f"only electricity can be sold. Move {key} to [carriers.electricity]."
    if not settings.producers:
        yield ("producers",), "there is no producer. Add a [[producers]] table with id, technology and node."
    seen = set()
    for index, producer in enumerate(settings.producers):
        if producer.id in seen:
            yield ("producers", index, "id"), "this id is a duplicate. Give each producer its own."
        seen.add(producer.id)
        faults = _producer_faults(producer, settings, technologies)
        yield from ((("producers", index, *key), text) for key, text in faults)
    for index, variant in enumerate(settings.variants):
        if variant.name in (other.name for other in settings.variants[:index]):
            yield ("variants", index, "name"), f"{quoted(variant.name)} is a duplicate. Give each variant its own name."
    if settings.today and not any(producer.existing_kw for producer in settings.producers):
        yield ("today",), "[today] says how the existing plant is run, but no producer has existing_kw. Give it."
    on_demand = [p for p in settings.producers if technologies.get(p.technology, Technology).is_dispatchable]
    if settings.peak.survive_loss_of_one and len(on_demand) == 1:
        yield ("peak", "survive_loss_of_one"), "survive_loss_of_one needs a second producer that is not solar. Add one."


def _producer_faults(producer: ProducerKeys, settings: Settings, technologies: Technologies) -> Faults:
    name = producer.technology
    if name not in technologies:
        advice = nearest(name, technologies) or " See retrofit catalogue, or describe it in [technologies]."
        yield ("technology",), f"there is no technology {quoted(name)}.{advice}"
        return
    technology = technologies[name]
    if technology.carrier not in settings.carriers and name not in settings.technologies:
        yield ("technology",), unknown_carrier(technology.carrier, settings)
    if technology.power_efficiency and settings.carriers["electricity"].sale_price_eur_per_kwh is None:
        yield ("technology",), f"{brief(name)} makes power. Give sale_price_eur_per_kwh under [carriers.electricity]."
    for key, twin in (_ONLY_FOR_SOLAR if technology.is_dispatchable else _NOT_FOR_SOLAR).items():
        if getattr(producer, key) != ProducerKeys.model_fields[key].default:
            yield (key,), f"{key} does not suit {brief(name)}. " + (f"Use {twin}." if twin else "Remove it.")
    for key, limit in _AT_MOST:
        figure, most = getattr(producer, key), getattr(producer, limit)
        may_shrink = limit == "capacity_kw" and not producer.keep
        if figure is not None and most is not None and figure > most and not may_shrink:
            whole = " The size is that of the whole unit, with what exists." if key == "existing_kw" else ""
            yield (key,), f"{key} is {figure:,g}, above {limit} of {most:,g}.{whole} Change or remove one of the two."
    hottest_c = max_supply_c(producer, technology)
    if hottest_c is not None and producer.min_supply_c > hottest_c:
        key = "min_supply_c" if producer.max_supply_c is None else "max_supply_c"
        yield (key,), f"min_supply_c of {producer.min_supply_c:g} is above max_supply_c of {hottest_c:g}. Change one."
    if producer.remaining_years is not None and not producer.existing_kw and technology.is_dispatchable:
        yield ("remaining_years",), "remaining_years is of the unit that exists. Give existing_kw, or remove it."
    if technology.is_dispatchable:
        yield from _choice_faults(producer)
    yield from _subsidy_faults(producer, settings)


def _choice_faults(producer: ProducerKeys) -> Faults:
    if not (producer.keep or producer.existing_kw):
        yield ("keep",), "keep is of the unit that exists. Give existing_kw, or remove it."
    if producer.units > 1 and not producer.min_load_share:
        yield ("units",), "units matters only for the least load of each. Give min_load_share, or remove it."
    for key in ("capacity_kw", "max_capacity_kw"):
        if 0 < (new_kw := (getattr(producer, key) or 0.0) - producer.existing_kw) < producer.min_capacity_kw:
            room = f"{key} lets only {new_kw:,g} kW be built. Change or remove one of the two."
            yield ("min_capacity_kw",), f"min_capacity_kw is {producer.min_capacity_kw:,g}, but {room}"


def _subsidy_faults(producer: ProducerKeys, settings: Settings) -> Faults:
    if producer.subsidy_years is not None and not producer.subsidy_eur_per_kwh:
        yield ("subsidy_years",), "subsidy_years is how long subsidy_eur_per_kwh is paid. Give that, or remove it."
    yield from earning_subsidy(producer, settings)


def earning_subsidy(keys: ProducerKeys | StorageKeys, settings: Settings, start_year: int = 0) -> Faults:
    economics = settings.economics
    paid_share = purchases(0, keys.lifetime_years, economics.horizon_years - start_year, economics.discount_rate)
    if keys.subsidy_share > paid_share:
        most = math.floor(100 * paid_share) / 100
        message = (
            f"subsidy_share is {keys.subsidy_share:g}, but the life that is left at the horizon is credited too, "
            f"so building would earn money. Give at most {most:g}, or a longer horizon_years."
        )
        yield ("subsidy_share",), message
