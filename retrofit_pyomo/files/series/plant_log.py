"""What a utility has logged at its plants, and perhaps at some substations, as means of each hour."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.keys.year import SeriesFile
from retrofit_pyomo.case.ranges import RANGES, Range
from retrofit_pyomo.errors import CaseError, Problem
from retrofit_pyomo.files.columns import ALIASES
from retrofit_pyomo.files.keywords import candidates
from retrofit_pyomo.files.series.clock import DAY, HOUR
from retrofit_pyomo.files.series.hourly import hourly_means
from retrofit_pyomo.files.series.meters import mean_power
from retrofit_pyomo.files.series.read import town_offset
from retrofit_pyomo.files.series.series_table import SeriesTable
from retrofit_pyomo.files.series.steps import Steps, as_steps, in_order
from retrofit_pyomo.files.tables import Column, refusal
from retrofit_pyomo.files.tables.headers import UnitError, in_the_named_unit, match_column, split_name, stated_unit
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K, carrying_flow_kg_s, heat_kw
from retrofit_pyomo.words import brief, joined, listed, nearest, quoted

PLANT, CONSUMER, WEATHER = "plant", "consumer", "weather"
LEAST_COOLING_K = 2.0
MOST_DISAGREEMENT, WRONG_UNIT = 0.05, 0.3
_STEMS = {
    "heat_kw": "heat power heat_output heat_load heat_meter heat_energy thermal_power energy energy_meter "
    "leistung wärmeleistung wärme wärmemenge wärmezähler",
    "flow_kg_s": "flow mass_flow volume_flow flow_rate flow_meter durchfluss volumenstrom",
    "supply_c": "supply supply_temperature supply_temp t_supply flow_temperature flow_temp vorlauf vorlauftemperatur",
    "return_c": "return return_temperature return_temp t_return rücklauf rücklauftemperatur",
    "dp_bar": "dp lift pump_lift differential_pressure pressure_difference differenzdruck",
    **{name: " ".join(split_name(own)[0] for own in (name, *ALIASES[name])) for name in ("outside_c", "ground_c")},
}
_OF_THE_WEATHER = ("outside_c", "ground_c")
_LIMITS = RANGES | {"heat_kw": RANGES["capacity_kw"], "flow_kg_s": Range(0, 1e5), "dp_bar": Range(0, 100)}
_LIMITS |= dict.fromkeys(("supply_c", "return_c"), Range(1, RANGES["supply_c"].most))  # a dead sensor reads 0


class Meter(NamedTuple):
    kind: str
    place: str
    """A plant's node, or a consumer's id."""
    quantity: str


@dataclass(frozen=True, eq=False)
class PlantLog:
    path: Path
    readings: pd.DataFrame
    """By hour and `Meter`, with NaN for a gap. Heat, flow or return is filled in where the others give it."""

    def of(self, kind: str, quantity: str) -> pd.DataFrame:
        """A column for each place that has this quantity."""
        own = [meter for meter in self.readings if (meter[0], meter[2]) == (kind, quantity)]
        return self.readings[own].set_axis([meter[1] for meter in own], axis=1)


def read_log(path: Path, case: Case, findings: Findings) -> PlantLog:
    keys, stems = case.settings.log, " ".join(_STEMS.values()).split()
    series = SeriesTable(path, SeriesFile(**dict(keys)), "log", case.settings.year, stems, findings)
    columns = _columns(series, case, findings)
    series.table.warn_of_unused([*series.time_columns, *columns.values()], findings, [*_STEMS, "lift_bar"])
    parts = [part for are_energies in (False, True) if (part := _steps(series, columns, are_energies, findings))]
    offset = town_offset(parts, case.settings.year, findings)
    parts = [part.in_standard_time(offset) for part in parts]
    first, end = min(part.starts[0] for part in parts), max(part.ends[-1] for part in parts)
    hours = pd.date_range(first.floor("h"), end.ceil("h") - HOUR, freq="h", unit="s", name="time")
    means = pd.concat([hourly_means(part, hours) for part in parts], axis=1)
    if len(empty := means.columns[means.isna().all()]):
        findings.warn(Problem(path.name, f"there is no reading under {listed(empty)}."))
    table = {meter: means[column.header] for meter, column in columns.items() if column.header not in empty}
    for kind, place in dict.fromkeys(meter[:2] for meter in columns if meter.kind != WEATHER):
        own = {meter.quantity: values for meter, values in table.items() if meter[:2] == (kind, place)}
        if kind == PLANT:
            _require_a_heat_meter(own, place, series.unused(columns.values()), path)
        table |= {Meter(kind, place, q): x for q, x in _completed(own, kind, place, path, findings).items()}
    return PlantLog(path, pd.DataFrame(table))


def _columns(series: SeriesTable, case: Case, findings: Findings) -> dict[Meter, Column]:
    table, places, found = series.table, _places(case), dict[Meter, Column]()
    named = {name: header for name, header in series.file.columns.items() if name != "time"}
    for name, column in series.pointed_at(named).items():
        meter, ours = next(_meanings(Column(0, name), places), (None, None))
        if meter is None or ours is None:
            advice = nearest(name, _STEMS) or f" Use one of {listed(_STEMS)}, with a producer or a consumer before it."
            raise CaseError([Problem("case.toml", f"log.columns.{brief(name)} is nothing that a log holds.{advice}")])
        unit = "mwh" if meter.quantity == "heat_kw" and stated_unit(column.header, "mwh") else ours.unit or "c"
        try:
            found[meter] = in_the_named_unit(replace(ours, index=column.index, header=column.header), f"figure_{unit}")
        except UnitError as error:
            message = str(error).replace(f"figure_{unit}", name)
            raise CaseError([table.problem(None, f"{message} Name another column in log.columns.")]) from None
    given = set(found)
    for column in series.unused(found.values()):
        for meter, converted in list(_meanings(column, places))[:1]:
            if meter not in given and found.setdefault(meter, converted) is not converted:
                both = f"{quoted(found[meter].header)} and {quoted(column.header)} both give {meter.quantity}"
                raise CaseError([table.problem(None, f"{both}. Remove one, or name the right one in log.columns.")])
    if not any(meter.kind == PLANT for meter in found):
        message = f"no column is the plant's; the header has {listed(table.header)}. {_name_it('heat_kw')}"
        raise CaseError([table.problem(None, message)])
    if unplaced := [column.header for meter, column in found.items() if meter[:2] == (PLANT, "")]:
        message = (
            f"the case has producers at several nodes, so it is not clear where {listed(unplaced)} are measured. Put "
            f"a producer's id before each name, as in {case.dispatchable[0]}_heat_kw, or give one its existing_kw."
        )
        raise CaseError([table.problem(None, message)])
    return found | _guessed(series, found, places, findings)


def _guessed(
    series: SeriesTable, found: Mapping[Meter, Column], places: Mapping[str, tuple[str, str]], findings: Findings
) -> dict[Meter, Column]:
    """A temperature of the air or of the only plant, where the words of just one header suggest it."""
    plants = {meter.place for meter in found if meter.kind == PLANT}
    wanted = [Meter(PLANT, place, name) for place in plants for name in ("supply_c", "return_c") if len(plants) == 1]
    consumers = [name for name, (kind, _) in places.items() if kind == CONSUMER]
    free = [c for c in series.unused(found.values()) if not c.header.casefold().startswith(tuple(consumers))]
    guessed = {}
    for meter in (meter for meter in (*wanted, Meter(WEATHER, "", "outside_c")) if meter not in found):
        if len(columns := candidates(free, meter.quantity)) == 1:
            guessed[meter], free = columns[0], [column for column in free if column.index != columns[0].index]
            message = f"{quoted(columns[0].header)} is taken as {meter.quantity}. If it is not, rename it."
            findings.warn(Problem(series.table.file, message))
    return guessed


def _places(case: Case) -> dict[str, tuple[str, str]]:
    """The kind and the place for what a header may begin with. With nothing, it is of the only plant that exists."""
    nodes = {name: producer.node for name, producer in case.producers.items()}
    sites = {p.node for p in case.producers.values() if p.existing_kw} or {nodes[name] for name in case.dispatchable}
    only = (PLANT, sites.pop() if len(sites) == 1 else "")
    places = {"": only, "plant": only} | {node: (PLANT, node) for node in nodes.values()}
    places |= {name: (CONSUMER, name) for name in case.consumers.index}
    places |= {name: (PLANT, node) for name, node in nodes.items()}
    return {name.casefold(): place for name, place in places.items()}


def _meanings(column: Column, places: Mapping[str, tuple[str, str]]) -> Iterator[tuple[Meter, Column]]:
    """A header is a quantity with its unit, which a place may come before."""
    header = column.header
    for end, start in [(0, 0), *(gap.span() for gap in re.finditer(r"[\s_:./-]+", header[:200]))]:
        if place := places.get(header[:end].casefold()):
            for quantity, stems in _STEMS.items():
                unit = split_name(quantity)[1]
                endings = {"kw": ("_kw", "_mwh"), "c": ("_c", "")}.get(unit, (f"_{unit}",))
                for name in (stem + ending for stem in stems.split() for ending in endings):
                    if match := match_column(column.index, header[start:], name):
                        where = (WEATHER, "") if quantity in _OF_THE_WEATHER else place
                        yield Meter(*where, quantity), replace(match, header=header)


def _name_it(quantity: str) -> str:
    return f'Head it {quantity}, in this or another unit, or give --set log.columns.{quantity}="its header".'


def _steps(
    series: SeriesTable, columns: Mapping[Meter, Column], are_energies: bool, findings: Findings
) -> Steps | None:
    """Either the columns of energy, which may be counters, as mean power; or all the others."""
    meters = {column.header: meter for meter, column in columns.items() if (column.unit == "mwh") == are_energies}
    if not meters:
        return None
    own = {header: columns[meter] for header, meter in meters.items()}
    if are_energies:
        in_kwh = {header: replace(column, scale=1e3 * column.scale, unit=None) for header, column in own.items()}
        steps = mean_power(series.readings(in_kwh, own), findings)
    else:
        steps = as_steps(in_order(series.readings(own), findings))
    if (usual := steps.lengths.median()) >= 7 * DAY:
        raise steps.error("its rows are a week or more apart. Give a log by the hour or finer, or at least by the day.")
    if not are_energies and usual != DAY:  # a reading now and then is of its own hour, and no mean up to the next
        steps = replace(steps, lengths=steps.lengths.where(steps.lengths < HOUR, HOUR))
    return _plausible(steps, meters, findings)


def _plausible(steps: Steps, meters: Mapping[str, Meter], findings: Findings) -> Steps:
    values = steps.values
    odd = pd.DataFrame({header: _LIMITS[meters[header].quantity].excludes(values[header]) for header in values})
    for header in values.columns[odd.any() & (odd.sum() == values.count())][:1]:
        raise steps.error(f"no reading of {quoted(header)} can be true. Give its unit in its header, or remove it.")
    return steps.without(odd.to_numpy(), "which cannot be true", findings)


def _require_a_heat_meter(own: Mapping[str, pd.Series], place: str, unused: list[Column], path: Path) -> None:
    missing = [name for name in ("supply_c", "heat_kw", "return_c", "flow_kg_s") if name not in own]
    if len(missing) > 1 or "supply_c" in missing:
        others = f" These headers are not understood: {listed([c.header for c in unused])}." if unused else ""
        raise refusal(
            path,
            f"the plant at the node {quoted(place)} has no {joined(missing, 'or')}. It needs the supply, and two of "
            f"heat, flow and return.{others} {_name_it(missing[0])}",
        )


def _completed(
    own: dict[str, pd.Series], kind: str, place: str, path: Path, findings: Findings
) -> dict[str, pd.Series]:
    """A heat meter's four readings, of which any but the supply follows from the other three."""
    heat, flow, supply_c, return_c = (own.get(name) for name in ("heat_kw", "flow_kg_s", "supply_c", "return_c"))
    if supply_c is None or sum(x is None for x in (heat, flow, return_c)) > 1:
        return own
    if heat is None:
        return own | {"heat_kw": heat_kw(flow, supply_c, return_c).clip(lower=0)}
    if return_c is None:
        return own | {"return_c": supply_c - heat / (CP_KJ_PER_KG_K * own["flow_kg_s"].where(own["flow_kg_s"] > 0))}
    carrying = carrying_flow_kg_s(heat, supply_c, return_c).where(supply_c - return_c > LEAST_COOLING_K)
    if flow is None:
        return own | {"flow_kg_s": carrying}
    ratios = (carrying / flow).where(flow > 0).dropna()
    if len(ratios) and abs((ratio := ratios.median()) - 1) > MOST_DISAGREEMENT:
        message = (
            f"the heat at {brief(place)} is {ratio:.3g} times what its flow and temperatures give. Check their units."
        )
        if kind == PLANT and abs(ratio - 1) > WRONG_UNIT:
            raise refusal(path, message)
        findings.warn(Problem(path.name, message))
    return own
