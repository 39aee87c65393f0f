"""Warnings: what a valid case says that its author may not have meant."""

from collections.abc import Iterator, Mapping

import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import purchase_cost
from retrofit_pyomo.case.keys.economics import CATALOGUE_CARRIERS, DEFAULT_CARRIERS
from retrofit_pyomo.case.keys.network import FROM_PROFILE
from retrofit_pyomo.case.lengths import length_warnings
from retrofit_pyomo.case.sizes import size_range
from retrofit_pyomo.case.storages import volume_range_m3
from retrofit_pyomo.case.technologies import producer_defaults
from retrofit_pyomo.case.upgrades import planned_pipes, plant_at, routes
from retrofit_pyomo.technologies.cop_fit import CopFit
from retrofit_pyomo.technologies.described import DescribedHeater
from retrofit_pyomo.words import brief, listed, nearest, quoted

DEAREST_USUAL_EUR_PER_KWH = 1.0
LARGEST_USUAL_COP_ERROR = 0.1
SUMMER_C = 15.0  # from here on, few rooms are heated
MOST_HIDDEN_STOPS = 0.03  # of the year's heat


def case_warnings(case: Case, files: Mapping[str, str]) -> list[str]:
    """`files` are the names of the tables' files, by their stems."""
    return [
        *_idle_settings(case),
        *_idle_carriers(case),
        *_variants(case),
        *_imposed_beyond_routes(case),
        *_table_warnings(case),
        *_missing_hot_water(case),
        *length_warnings(case, files),
        *_price_warnings(case),
        *_fuel_warnings(case),
        *_technology_warnings(case),
    ]


def _variants(case: Case) -> Iterator[str]:
    if names := [quoted(variant.name) for variant in case.settings.variants]:
        yield (
            f"The case has variants: {', '.join(names)}. Only retrofit variants solves them all. Other commands take "
            "the case as it is written, or one variant with --set variant=NAME."
        )


def _imposed_beyond_routes(case: Case) -> Iterator[str]:
    for route in routes(case).values() if planned_pipes(case) else ():
        ranges = {"producers": size_range, "storages": volume_range_m3}
        imposed = [name for name, table in plant_at(case, route.cut_off).items() if ranges[table](case, name)[0]]
        if imposed and not route.is_needed:
            yield (
                f"Every design pays for {listed(imposed)}, even if {listed(route.pipes)} is not laid, since that size "
                "is fixed or exists. The design without upgrades does not, so they seem to save less than they do. "
                "To leave it to the solve, give a largest size, or keep = false."
            )


def _price_warnings(case: Case) -> Iterator[str]:
    periods, co2_price = case.periods, case.settings.economics.co2_price_eur_per_kg
    paid = periods[periods["weight"] > 0]
    for name in case.carriers_in_use:
        kwh = purchase_cost(case, paid, name, pd.Series(1.0, paid.index))
        price, cost = kwh.energy_eur, kwh.total_eur(co2_price)
        if len(negative := cost.index[cost < 0]):
            yield (
                f"The price of {brief(name)} is negative in {listed(negative)}, even with its CO2: down to "
                f"{cost.min():.4g} €/kWh. It pays to waste heat then, so the design may run hotter than it needs to."
            )
        if price.min() > DEAREST_USUAL_EUR_PER_KWH:
            yield f"The price of {brief(name)} is {price.min():g} €/kWh or more. If that is in cents, divide it by 100."


def _fuel_warnings(case: Case) -> Iterator[str]:
    """Of the defaults that do not suit the catalogue's technologies."""
    given = case.source.document.data.get("carriers", {})
    kinds = {name: case.technology(name) for name in case.producers}
    burners = [name for name, kind in kinds.items() if kind.carrier == "gas" and producer_defaults(kind)]
    if burners and "co2_kg_per_kwh" not in given.get("gas", ()):
        yield (
            f"The efficiency of {listed(burners)} is of the lower heating value, and the default CO2 of gas is of the "
            "higher. Under [carriers.gas], give co2_kg_per_kwh = 0.202, and 1.11 times the price on your bill."
        )
    for name, carrier in CATALOGUE_CARRIERS.items():
        if name in case.carriers_in_use and "price_eur_per_kwh" not in given.get(name, ()):
            yield (
                f"The price of {name} is a placeholder, {carrier.price_eur_per_kwh} €/kWh. Give price_eur_per_kwh "
                f"under [carriers.{name}]."
            )


def _technology_warnings(case: Case) -> Iterator[str]:
    for name in dict.fromkeys(producer.technology for producer in case.settings.producers):
        if not isinstance(heater := case.technologies[name], DescribedHeater):
            continue
        if isinstance(fit := heater.conversion, CopFit) and fit.errors.max() > LARGEST_USUAL_COP_ERROR:
            source_c, supply_c, cop = fit.points[fit.errors.argmax()]
            yield (
                f"The fit to the cop_table of {brief(name)} misses the COP of {cop:g} from {source_c:g} to "
                f"{supply_c:g} °C by {fit.errors.max():.0%}. Check that figure."
            )
        if heater.min_source_c is not None and heater.weather_columns:
            yield from _stop_warnings(case, name, heater)


def _stop_warnings(case: Case, name: str, heater: DescribedHeater) -> Iterator[str]:
    """A period has the mean source of its hours, and so runs or stops for all of them."""
    if case.year is None or case.is_hourly:
        return
    hourly_kw, period_kw = case.year.demand_kw.sum(axis=1), case.periods["weight"] * case.demand_kw.sum(axis=1)
    in_hours = 1 - hourly_kw @ heater.can_run(case.year.weather) / hourly_kw.sum()
    in_periods = 1 - period_kw @ heater.can_run(case.periods) / period_kw.sum()
    if abs(in_hours - in_periods) > MOST_HIDDEN_STOPS:
        yield (
            f"The source of {brief(name)} is below min_source_c for {in_hours:.0%} of the year's heat, but for "
            f"{in_periods:.0%} in the periods. Raise time.periods, and check the design with retrofit replay."
        )


def _table_warnings(case: Case) -> Iterator[str]:
    if case.year is None:  # a year has its own words for this
        share = case.demand_kw.max() / case.consumers["peak_kw"]
        if len(over := share.index[share > 1.001]):
            yield (
                f"The demand is above peak_kw for {listed(over)}, by up to {share.max() - 1:.1%}. "
                "That needs a hotter supply; raise peak_kw if the substation is larger."
            )
    if not case.periods["irradiance_w_m2"].any() and any(map(case.is_solar, case.producers)):
        yield "There is a solar field but no sun: irradiance_w_m2 is absent or 0 throughout."
    coordinates = case.coordinates
    if coordinates is not None:
        placed, nodes = set(coordinates.index), set(case.nodes)
        if unplaced := [node for node in case.nodes if node not in placed]:
            yield f"These nodes have no coordinates: {listed(unplaced)}."
        if unknown := [node for node in coordinates.index if node not in nodes]:
            yield f"These nodes have coordinates, but no pipe, consumer or producer: {listed(unknown)}."


def _missing_hot_water(case: Case) -> Iterator[str]:
    keys = case.settings.substations
    if case.consumers["hot_water_kw"].any() or keys.hot_water_kw == 0 or keys.hot_water_share == 0:
        return
    if case.year is None:
        served_c = case.periods["outside_c"][case.demand_kw.any(axis=1)]
    else:
        served_c = case.year.weather["outside_c"][case.year.period_of_hour.notna()]
    if served_c.max() >= SUMMER_C:
        shares = case.source.hours.hot_water_shares if case.source.hours else None
        example = f'"{FROM_PROFILE}"' if shares is not None and len(shares) == len(case.consumers) else "0.2"
        yield (
            "There is demand in summer but no hot water, so the network may run too cool for the taps, and a heat "
            f"pump looks better than it is. Set substations.hot_water_share = {example}, or hot_water_kw = 0 if the "
            "network heats no tap water."
        )


def _idle_settings(case: Case) -> Iterator[str]:
    settings, given = case.settings, case.source.document.data
    if settings.peak.storage_hours and not case.storages:
        yield "There is no storage, so peak.storage_hours does nothing."
    if case.year is None:
        keys = [key for key in ("time", "year") if getattr(settings, key).model_dump(exclude_defaults=True)]
        keys += [
            f"peak.{key}" for key in settings.peak.model_dump(include={"demand", "outside_c"}, exclude_defaults=True)
        ]
        if keys:
            yield f"This case has periods and no year, so these settings do nothing: {listed(keys)}."
        return
    hours = settings.economics.operating_hours
    if given.get("economics", {}).get("operating_hours", hours) != hours:
        yield f"economics.operating_hours is not used: the year has {hours:,.0f} hours with demand."
    if settings.peak.demand == "coincident" and settings.peak.simultaneity < 1:
        yield "The coincident peak already allows for simultaneity, and peak.simultaneity lowers it a second time."


def _idle_carriers(case: Case) -> Iterator[str]:
    """Prices under [carriers.natural_gas] would leave a gas boiler on the default ones, and nobody the wiser."""
    own = (case.technologies[name] for name in (*case.settings.technologies, *case.source.technologies))
    named = {*DEFAULT_CARRIERS, *case.carriers_in_use, *(technology.carrier for technology in own)}
    for name in case.settings.carriers:
        if name not in named:
            advice = nearest(name, named) or f" The producers use {listed(case.carriers_in_use)}."
            yield f"No technology uses the carrier {quoted(name)}, so its figures do nothing.{advice}"
    power = case.settings.carriers["electricity"]
    makes_power = any(case.technology(name).power_efficiency for name in case.producers)
    if (power.sale_price_eur_per_kwh or power.sale_co2_kg_per_kwh) and not makes_power:
        yield "No producer's technology has a power_efficiency, so the figures for the sale of electricity do nothing."
