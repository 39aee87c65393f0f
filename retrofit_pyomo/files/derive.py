"""From what the user gave, held in memory, to a checked case. Nothing here touches the disk."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case, Source
from retrofit_pyomo.case.document import Document, Overrides
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.offers import with_factors
from retrofit_pyomo.case.overrides import apply_overrides
from retrofit_pyomo.case.plant import named_columns
from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.case.schema import label
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.case.setup import UNREADABLE, Setup, read_setup
from retrofit_pyomo.case.stages import dated, in_stage, stage_cases
from retrofit_pyomo.case.storage_keys import yearless_faults
from retrofit_pyomo.case.warnings import case_warnings
from retrofit_pyomo.case.year.aggregate import IDLE_PEAK_KW, Aggregation, aggregate
from retrofit_pyomo.case.year.hours import Hours
from retrofit_pyomo.errors import CaseError, Problem
from retrofit_pyomo.files.checks import Topology, check_demand, check_peak_unit, check_topology, check_weights
from retrofit_pyomo.files.columns import ColumnReader, SeriesColumns
from retrofit_pyomo.files.elevations import all_elevations_m
from retrofit_pyomo.files.hot_water import check_hot_water, with_hot_water
from retrofit_pyomo.files.network import SWITCHES, read_consumers, read_nodes, read_pipes
from retrofit_pyomo.files.network_checks import check_heating_curve, check_pressure_holders, check_pressures
from retrofit_pyomo.files.offers import read_offers
from retrofit_pyomo.files.periods import read_demand, read_periods
from retrofit_pyomo.files.schedules import with_schedules
from retrofit_pyomo.files.stages import check_stages
from retrofit_pyomo.files.tables import Table
from retrofit_pyomo.words import nearest, quoted

_YEAR_IS_READ = "the keys of [year] say how to read files. Give them to load_case or --set; a sweep cannot vary them."


@dataclass(frozen=True, eq=False, repr=False)
class ReadFiles(Source):
    tables: Mapping[str, Table]
    """By their files' stems. One that could not be read is absent."""
    brings_a_year: bool = False
    series_columns: Sequence[SeriesColumns] = ()
    warnings: tuple[str, ...] = ()
    """Those that arose in reading the files."""
    aggregation: Aggregation | None = None
    """The last one made of the hours."""

    def with_overrides(self, case: Case, overrides: Overrides) -> Case:
        findings = Findings()
        source = replace(self, document=apply_overrides(self.document, overrides, findings))
        setup = read_setup(source.document, source.technologies, findings)
        if source.brings_a_year and setup.sound("year") and setup.settings.year != case.settings.year:
            raise CaseError([*findings.problems, Problem("--set", _YEAR_IS_READ)])
        settings = _with_hours(setup.settings, source)
        before, after = _beyond_prices(case.settings), _beyond_prices(settings)
        if before == after and not (findings.problems or case.stages):
            stale = self.warned(case, []).warnings
            kept = [warning for warning in case.warnings if warning not in stale]
            return source.warned(replace(case, settings=settings, source=source), kept)
        changed = {key for key in before if before[key] != after[key]}
        if _plant_kinds(case.settings) == _plant_kinds(settings):
            changed.discard("producers")
        if settings.peak.outside_c is None:  # else the rooms and the hot water shape the peak
            changed.discard("substations")
        if settings.is_hourly == case.settings.is_hourly:
            changed.discard("storages")
        if changed - {"name", "network", "upgrades", "variants"}:  # all else may shape the periods
            source = replace(source, aggregation=None)
        derived = derive(source, setup, findings)
        return in_stage(derived, case.stage) if case.stage else derived

    def stated(self, table: str, names: Iterable[str]) -> pd.DataFrame:
        reader = ColumnReader(self.tables[table], Findings())
        return pd.DataFrame(
            {
                name: reader.switches(name, SWITCHES[name]) if name in SWITCHES else reader.figures(name, False)
                for name in names
                if reader.find(name)
            }
        )

    def without_tables(self) -> Source:
        return replace(self, hours=None, tables={}, series_columns=(), aggregation=None)

    def warned(self, case: Case, earlier: list[str]) -> Case:
        own = case_warnings(case, {name: table.file for name, table in self.tables.items()})
        return replace(case, warnings=tuple(dict.fromkeys([*earlier, *own])))


def derive(source: ReadFiles, setup: Setup, findings: Findings) -> Case:
    """Raises the problems that `findings` already holds together with its own."""
    settings, document, tables = setup.settings, source.document, source.tables
    pipes = consumers = coordinates = given_m = offers = None
    if "pipes" in tables:
        pipes = read_pipes(tables["pipes"], settings.network, findings)
    if "consumers" in tables:
        defaults = (setup if setup.sound("substations") else UNREADABLE).settings.substations
        consumers = read_consumers(tables["consumers"], defaults, document, findings, source.brings_a_year)
    check_stages(setup, document, findings, tables, consumers, pipes)
    if "nodes" in tables:
        coordinates, given_m = read_nodes(tables["nodes"], findings)

    periods, demand_kw = _periods_and_demand(source, setup, consumers, findings)
    if consumers is not None and (mean_kw := _mean_kw(source.hours, periods, demand_kw)) is not None:
        shares, reader = source.hours and source.hours.hot_water_shares, ColumnReader(tables["consumers"], findings)
        consumers = with_hot_water(consumers, mean_kw, shares, defaults, reader, document)
    if not source.brings_a_year and "periods" in tables:
        findings.problems += [document.problem(key, text) for key, text in yearless_faults(settings)]
    if source.brings_a_year:
        source = replace(source, aggregation=_aggregated(source, setup, consumers, findings))
    if source.aggregation:
        periods, demand_kw = source.aggregation.periods, source.aggregation.demand_kw
    if consumers is not None and demand_kw is not None:
        consumers["peak_kw"] = _peaks_kw(source, consumers, demand_kw)
        check_hot_water(consumers, demand_kw.max().to_numpy(), reader)
        findings.problems += check_weights(settings, periods, demand_kw, document)
    if pipes is not None and consumers is not None:
        topology = Topology(setup, pipes, consumers, tables["pipes"])
        check_topology(topology, tables["consumers"], document, findings)
        findings.problems += check_pressures(topology, document)
        if demand_kw is not None:
            offers, pipes = read_offers(topology, demand_kw, tables, document, findings)
            at_best = (
                replace(topology, consumers=with_factors(consumers, offers.surfaces, "most")) if offers else topology
            )
            check_demand(at_best, demand_kw, tables["consumers"], findings)
            findings.problems += check_heating_curve(topology, periods, demand_kw, document)
            taken_kw = source.hours.demand_kw if source.hours else demand_kw  # a year's peak has the stated peaks
            check_peak_unit(consumers["peak_kw"], taken_kw.max(), tables["consumers"], findings)
    findings.raise_problems()

    year = source.aggregation.year if source.aggregation else None
    settings = _with_hours(settings, source)
    case = Case(settings, setup.technologies, pipes, consumers, periods, demand_kw, coordinates, year, source=source)
    case = replace(case, offers=offers)
    if given_m is not None:
        case = replace(case, elevation_m=all_elevations_m(given_m, case.pipes, pd.Index(case.nodes), findings))
    findings.problems += check_pressure_holders(case)
    findings.raise_problems()
    case = source.warned(case, [*source.warnings, *findings.warnings])
    return _with_stages(case, source) if settings.stages else case


def _with_stages(case: Case, source: ReadFiles) -> Case:
    """The case as a whole has their warnings."""
    stages = stage_cases(case)
    own = [[text for text in source.warned(stage, []).warnings if text not in case.warnings] for stage in stages]
    warnings = (*case.warnings, *dated(case, own))
    return replace(case, stages=tuple(replace(stage, warnings=()) for stage in stages), warnings=warnings)


def _plant_kinds(settings: Settings) -> set[tuple[str, str | None]]:
    """What the periods take from the producers: their technologies, and their columns of availability."""
    return {(p.technology, p.availability if isinstance(p.availability, str) else None) for p in settings.producers}


def _beyond_prices(settings: Settings) -> dict[str, Any]:
    """All the settings that a table or a check depends on."""
    columns = {name: carrier.columns for name, carrier in settings.carriers.items() if carrier.columns}
    return dict(settings) | {"economics": None, "carriers": columns}


def _with_hours(settings: Settings, source: ReadFiles) -> Settings:
    if source.aggregation is None:
        return settings
    economics = settings.economics.model_copy(update={"operating_hours": source.aggregation.operating_hours})
    return settings.model_copy(update={"economics": economics})


def _aggregated(
    source: ReadFiles, setup: Setup, consumers: pd.DataFrame | None, findings: Findings
) -> Aggregation | None:
    aggregation = source.aggregation
    hours = source.hours and with_schedules(source.hours, setup, source.document, findings)
    if not aggregation and hours and consumers is not None and _has_columns(hours, setup, source.document, findings):
        with findings.catch():
            aggregation = aggregate(hours, setup.settings, consumers, tuple(setup.columns))
    findings.warn(*(aggregation.warnings if aggregation else ()))
    for columns in source.series_columns:
        columns.warn_of_unused(setup.columns, findings)
    return aggregation


def _has_columns(hours: Hours, setup: Setup, document: Document, findings: Findings) -> bool:
    """Whether the year has each column that a setting names, with figures that suit that setting."""
    weather, count, named = hours.weather, len(findings.problems), named_columns(setup.settings, setup.technologies)
    for column, keys in setup.columns.items():
        for key in keys:
            limits = RANGES.get(str(key[-1]))
            if column not in weather:
                advice = nearest(column, weather.columns) or " Add it to the weather, [[year.series]] or [schedules]."
                message = f"{label(key)} needs the column {quoted(column)}, which the year lacks.{advice}"
                findings.add(document.problem(key, message))
            elif limits and len(odd := weather[column][limits.excludes(weather[column])]):
                figure = odd.iloc[odd.abs().argmax()]
                message = f"{label(key)} is the column {quoted(column)}, which reaches {figure:g}"
                findings.add(document.problem(key, f"{message}, {limits.complaint(figure)}."))
    return len(findings.problems) == count and named.keys() == setup.columns.keys()


def _periods_and_demand(
    source: ReadFiles, setup: Setup, consumers: pd.DataFrame | None, findings: Findings
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    periods = demand_kw = None
    if "periods" in source.tables:
        periods = read_periods(source.tables["periods"], setup.columns, source.document, findings)
    if "demand" in source.tables:
        period_ids, consumer_ids = (None if table is None else table.index for table in (periods, consumers))
        demand_kw = read_demand(source.tables["demand"], period_ids, consumer_ids, findings)
    return periods, demand_kw


def _mean_kw(hours: Hours | None, periods: pd.DataFrame | None, demand_kw: pd.DataFrame | None) -> pd.Series | None:
    """Each consumer's, over the operating hours."""
    if hours:
        return hours.mean_kw
    return None if periods is None or demand_kw is None else periods["weight"].to_numpy() @ demand_kw


def _peaks_kw(source: ReadFiles, consumers: pd.DataFrame, demand_kw: pd.DataFrame) -> np.ndarray:
    if source.aggregation:
        return source.aggregation.peak_kw.to_numpy()
    vacant = (consumers["peak_kw"].to_numpy() == 0) & (demand_kw.to_numpy() == 0).all(axis=0)
    return consumers["peak_kw"].mask(vacant, IDLE_PEAK_KW).to_numpy()
