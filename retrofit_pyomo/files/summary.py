"""What was understood of a case, in a few lines for its author to compare with what they meant."""

import math
import textwrap
from collections.abc import Iterator
from typing import Any

import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.graph import network_numbers
from retrofit_pyomo.case.keys.producers import ProducerKeys
from retrofit_pyomo.case.settings import ENOUGH_PERIODS
from retrofit_pyomo.case.storages import reachable_hot_c, volume_range_m3
from retrofit_pyomo.case.technologies import producer_defaults
from retrofit_pyomo.case.upgrades import planned_pipes, routes
from retrofit_pyomo.case.variants import variant_cases
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.files.network import SUBSTATION_KEYS
from retrofit_pyomo.physics.pipes import DEFAULT_CASING_RATIO
from retrofit_pyomo.physics.water import BAR_PER_M
from retrofit_pyomo.technologies.described import Described
from retrofit_pyomo.words import brief, counted, joined, listed, printable

_WIDTH = 100
_MOST_LISTED = 13
_IN_WORDS = {  # the keys that a producer's or a storage's own line has
    *("id", "technology", "node", "min_supply_c", "max_supply_c", "available_year", "quotes"),
    *("hot_c", "min_hot_c", "max_hot_c", "loss_share_per_day", "charged_by", "existing_kw", "existing_m3"),
    *(bound + size for bound in ("", "max_") for size in ("capacity_kw", "area_m2", "volume_m3")),
}


def describe(case: Case) -> str:
    parts = {
        "Network": _network(case),
        "Consumers": _consumers(case),
        "Producers": [_producer(case, producer) for producer in case.settings.producers],
        "Storages": [_storage(case, name) for name in case.storages],
        "Technologies": _technologies(case),
        "Upgrades": list(_upgrades(case)),
        "Periods": _periods(case),
        "Stages": list(_stages(case)),
        "Variants": list(_variants(case)),
        "Changed": [f"{key} = {_value(value)}" for key, value in case.overrides.items()],
        "Given": _given(case),
        "Defaults": _defaults(case),
    }
    lines = [f"The case {brief(case.name)} is valid."]
    for title, entries in parts.items():
        wrapped = [
            part for entry in entries for part in textwrap.wrap(printable(entry), _WIDTH, subsequent_indent="  ")
        ]
        lines += ["", title, *(f"  {line}" for line in wrapped)] if wrapped else []
    return "\n".join(lines)


def _value(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else "none" if value is None else str(value)


def _stages(case: Case) -> Iterator[str]:
    for keys, own in zip(case.settings.stages, case.stages, strict=True):
        served = counted(int(own.demand_kw.any().sum()), "consumer")
        changes = "".join(f"; {key} = {_value(value)}" for key, value in keys.set.items())
        yield (
            f"{keys.year}, for {counted(len(own.running_years), 'year')}: {served}, {own.annual_heat_kwh / 1e3:,.1f} "
            f"MWh a year, up to {own.peak_load_kw:,.1f} kW{changes}"
        )


def _variants(case: Case) -> Iterator[str]:
    """Each is derived, so that its faults show now."""
    cases = variant_cases(case) if case.settings.variants else {}
    for variant in case.settings.variants:
        yield f"{variant.name}: {', '.join(f'{key} = {_value(value)}' for key, value in variant.set.items())}"
        yield from (f"{variant.name}: {text}" for text in cases[variant.name].warnings if text not in case.warnings)


def _network(case: Case) -> Iterator[str]:
    pipes = case.pipes
    networks = len(set(network_numbers(pipes, case.nodes).values()))
    loops = len(pipes) - len(case.nodes) + networks
    sites = dict.fromkeys(producer.node for producer in case.settings.producers)
    counts = [counted(len(pipes), "pipe"), counted(len(case.nodes), "node"), counted(loops, "loop")]
    yield ", ".join(counts) + (f", in {networks} separate networks" if networks > 1 else "")
    if len(pipes := pipes.drop(planned_pipes(case))):
        bores_mm = 1e3 * pipes["diameter_m"]
        yield f"{pipes['length_m'].sum():,.0f} m of trench, with bores of {bores_mm.min():g} to {bores_mm.max():g} mm"
    yield f"{counted(len(sites), 'plant site')}: {listed(sites)}"
    if (height_m := case.elevation_m) is not None:
        low_m, high_m = height_m.min(), height_m.max()
        yield f"elevations from {low_m:,.1f} to {high_m:,.1f} m, a difference of {BAR_PER_M * (high_m - low_m):.1f} bar"
    elif case.terrain:
        yield "level ground, as nodes.csv gives no elevation_m"


def _consumers(case: Case) -> Iterator[str]:
    peak_kw = case.consumers["peak_kw"]
    yield f"{counted(len(peak_kw), 'consumer')}, whose peaks sum to {peak_kw.sum():,.1f} kW"
    hours = case.settings.economics.operating_hours
    yield f"{case.annual_heat_kwh / 1e3:,.1f} MWh of heat a year, in {hours:,.0f} operating hours"
    if len(taps := case.consumers[case.consumers["hot_water_kw"] > 0]):
        yield (
            f"{len(taps):,} with hot water, {taps['hot_water_kw'].sum():,.1f} kW in all, which needs a supply of "
            f"{taps['min_supply_c'].max():g} °C"
        )
    for key, own in _own_figures(case).items():
        span = joined(dict.fromkeys(f"{figure:.4g}" for figure in (own.min(), own.max())), "to")
        yield f"{own.count():,} with their own {key}: {span}"


def _own_figures(case: Case) -> pd.DataFrame:
    """What the table of consumers gives in place of [substations]. NaN where it gives nothing."""
    return case.source.stated("consumers", SUBSTATION_KEYS).dropna(axis=1, how="all")


def _producer(case: Case, producer: ProducerKeys) -> str:
    technology, hottest_c = case.technology(producer.id), case.max_supply_c(producer.id)
    fixed, most = getattr(producer, technology.size_key), getattr(producer, f"max_{technology.size_key}")
    facts = [f"{producer.technology} at {producer.node}"]
    facts += [] if hottest_c is None else [f"{producer.min_supply_c:g} to {hottest_c:g} °C"]
    if fixed is not None:
        facts.append(f"fixed at {fixed:,g} {technology.size_unit}")
    else:
        facts.append("any size" if most is None else f"up to {most:,g} {technology.size_unit}")
    facts += [f"{producer.existing_kw:,g} kW exist"] if producer.existing_kw else []
    facts += [f"from {producer.available_year}"] if producer.available_year and case.stages else []
    return f"{producer.id}: {', '.join(facts)}"


def _storage(case: Case, name: str) -> str:
    keys, (least_m3, most_m3), (least_c, most_c) = (
        case.storages[name],
        volume_range_m3(case, name),
        reachable_hot_c(case, name),
    )
    size = "any size" if most_m3 == math.inf else f"{'fixed at' if least_m3 == most_m3 else 'up to'} {most_m3:,g} m³"
    facts = [
        f"{keys.technology or 'tank'} at {keys.node}",
        f"{least_c:g} to {most_c:g} °C" if least_c < most_c else f"{most_c:g} °C",
        size,
    ]
    facts += [f"{keys.existing_m3:,g} m³ exist"] if keys.existing_m3 else []
    facts += [f"loses {keys.loss_share_per_day:.2%} a day", f"charged by {joined(case.chargers(name))}"]
    return f"{name}: {', '.join(facts)}"


def _technologies(case: Case) -> Iterator[str]:
    for name in dict.fromkeys(producer.technology for producer in case.settings.producers):
        if isinstance(technology := case.technologies[name], Described):
            yield f"{name}: {'; '.join(technology.facts())}"


def _upgrades(case: Case) -> Iterator[str]:
    if case.offers is None:
        return
    for kind, own in case.offers.surfaces.groupby("kind", sort=False):
        most = own["most"].max()
        yield f"larger {kind}s for {counted(len(own), 'consumer')}, up to {most:g} times the design surface"
    if wider := set(case.offers.bores["id"]).difference(case.offers.planned):
        yield f"a wider bore for {counted(len(wider), 'pipe')}"
    for route in routes(case).values():
        use = "the only way to a consumer" if route.is_needed else "laid if it pays"
        yield f"planned: {listed(route.pipes)}, {case.pipes.loc[route.pipes, 'length_m'].sum():,.0f} m, {use}"


def _periods(case: Case) -> Iterator[str]:
    periods, total_kw = case.periods, case.demand_kw.sum(axis=1)
    if case.year is not None:
        yield f"{counted(len(periods), 'period')}, made from a year of {len(case.year.weather):,} hours"
        yield f"They miss its load duration curve by {case.year.duration_curve_error:.1%} of the mean load."
        if case.is_hourly:
            yield "The network runs in these periods, and the plant through every hour."
        elif case.settings.time.periods < ENOUGH_PERIODS:
            yield f"Few periods flatten the load. Before you rely on a design, set time.periods to {ENOUGH_PERIODS}."
    for name, period in periods.head(_MOST_LISTED).iterrows():
        yield f"{name}: weight {period['weight']:.3g}, {period['outside_c']:.1f} °C outside, {total_kw[name]:,.1f} kW"
    if len(periods) > _MOST_LISTED:
        yield f"and {len(periods) - _MOST_LISTED:,} more"


def _sections(case: Case, *names: str) -> dict[str, tuple[Any, dict[str, Any]]]:
    """These tables and the carriers', each as it was understood and as it was written."""
    settings, given = case.settings, case.source.document.data
    sections = {name: (getattr(settings, name), given.get(name, {})) for name in names}
    for name in case.carriers_in_use:
        sections[f"carriers.{name}"] = (settings.carriers[name], given.get("carriers", {}).get(name, {}))
    return sections


def _given(case: Case) -> Iterator[str]:
    """The keys that no part above puts into words."""
    sections = _sections(case, "economics", "network", "substations", "peak", "today")
    for table in ("producers", "storages"):
        for own, written in zip(getattr(case.settings, table), case.source.document.data.get(table, ()), strict=True):
            sections[f"{table}.{own.id}"] = own, {key: written[key] for key in written.keys() - _IN_WORDS}
    for name, rows in case.settings.schedules.items():
        sections |= {
            f"schedules.{name}, row {n}": (row, row.model_dump(exclude_unset=True)) for n, row in enumerate(rows, 1)
        }
    for name, (section, written) in sections.items():
        figures = section.model_dump(mode="json", include=set(written)) if written else {}
        if figures:
            yield f"{name}: {', '.join(f'{key}={_value(value)}' for key, value in figures.items())}"


def _defaults(case: Case) -> Iterator[str]:
    settings, given = case.settings, case.source.document.data
    sections = _sections(case, "economics", "network", "substations", *(["time"] if case.year else []))
    replaced = {"economics": ["operating_hours"] if case.year else [], "substations": _own_figures(case).dropna(axis=1)}
    for name, (section, written) in sections.items():
        derived = replaced.get(name, ())
        keys = [
            f"{key}={_value(value)}" for key, value in section if key not in {*written, *derived} and value is not None
        ]
        if keys:
            yield f"{name}: {', '.join(keys)}"
    for producer, written in zip(settings.producers, given["producers"], strict=True):
        taken = [key for key in producer_defaults(case.technology(producer.id)) if key not in written]
        if taken:
            yield f"producers.{producer.id}: {', '.join(f'{key}={getattr(producer, key):g}' for key in taken)}"
    yield from _pipe_defaults(case)
    if case.periods["ground_c"].equals(case.periods["outside_c"]):
        yield "ground: as warm as the air outside"


def _pipe_defaults(case: Case) -> Iterator[str]:
    names = ["heat_loss_w_per_m_k", "insulation_mm", "wall_mm"]
    stated = case.source.stated("pipes", names).reindex(index=range(len(case.pipes)), columns=names)
    no_loss, no_insulation, no_wall = stated.isna().to_numpy().T
    if count := (no_loss & no_insulation).sum():
        yield (
            f"{counted(count, 'pipe')}: insulated to {DEFAULT_CASING_RATIO:g} times the diameter, "
            "as no insulation or heat loss is given"
        )
    if count := (no_loss & ~no_insulation & no_wall).sum():
        yield (
            f"{counted(count, 'pipe')}: the insulation is taken to lie on the bore, as no wall_mm is given. "
            "That understates the heat loss, of a small pipe most."
        )


def describe_fit(case: Case) -> str:
    if case.year is None:
        raise UsageError("This case has periods already. To aggregate a year, put weather.csv in place of periods.csv.")
    return (
        f"{case.settings.economics.operating_hours:,.0f} hours with demand and {case.annual_heat_kwh / 1e3:,.1f} MWh "
        f"are held in {counted(len(case.periods) - 1, 'period')}, beside the worst case.\n"
        f"The load duration curve is met to within {case.year.duration_curve_error:.1%} of the mean load, on average."
    )


def period_table(case: Case) -> str:
    periods = case.periods
    hours = (periods["weight"] * case.settings.economics.operating_hours).round().astype(int)
    load = pd.DataFrame({"hours": hours, "demand_kw": case.demand_kw.sum(axis=1)})
    table = pd.concat([load, periods.drop(columns=["weight", "ground_c"]).rename(columns=brief)], axis=1)
    decimals = {name: f"{{:.{1 if name.endswith(('_kw', '_c', '_m2')) else 4}f}}".format for name in table.columns[1:]}
    return table.rename_axis(None).to_string(formatters=decimals)
