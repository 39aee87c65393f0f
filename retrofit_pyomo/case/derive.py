"""From what the user gave, held in memory, to a checked case. Nothing here touches the disk."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.checks import Layout, check_demand, check_layout, check_weights
from retrofit_pyomo.case.document import Document, Key, Overrides
from retrofit_pyomo.case.doubts import doubts
from retrofit_pyomo.case.findings import Findings, nearest, quoted
from retrofit_pyomo.case.network import read_consumers, read_coordinates, read_pipes
from retrofit_pyomo.case.overrides import apply_overrides
from retrofit_pyomo.case.periods import read_demand, read_periods
from retrofit_pyomo.case.plant import Technologies, all_technologies, named_columns, plant_faults
from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.case.schema import label, parse_settings
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.case.tables import Table
from retrofit_pyomo.case.year.aggregate import IDLE_PEAK_KW, Aggregation, aggregate
from retrofit_pyomo.case.year.hours import Hours
from retrofit_pyomo.errors import CaseError, Problem

_STAND_IN = Settings(name="unreadable", producers=())


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    document: Document
    tables: Mapping[str, Table]
    """By their files' stems. One that could not be read is absent."""
    technologies: Technologies = field(default_factory=dict)
    """Those given from Python."""
    brings_a_year: bool = False
    hours: Hours | None = None
    aggregation: Aggregation | None = None
    """The last one made of the hours."""
    warnings: tuple[str, ...] = ()
    """Those that arose in reading the files."""


@dataclass(frozen=True)
class Setup:
    """The settings as far as they could be read."""

    settings: Settings
    technologies: Technologies
    faulty: set[Key]

    def sound(self, *table: str | int) -> bool:
        """Whether no fault lies in this table, nor in one around it."""
        return not any(key[: len(table)] == table[: len(key)] for key in self.faulty)

    @property
    def columns(self) -> dict[str, list[Key]]:
        named = named_columns(self.settings, self.technologies)
        return {column: keys for column, keys in named.items() if self.sound(*keys[0])}

    @property
    def all_producers(self) -> bool:
        """Whether it is known of every producer where it is and how hot it can run."""
        keys = ("node", "technology", "max_supply_c")
        return bool(self.settings.producers) and all(
            self.sound("technologies", producer.technology, "max_supply_c")
            and all(self.sound("producers", index, key) for key in keys)
            for index, producer in enumerate(self.settings.producers)
        )


def read_setup(document: Document, from_python: Technologies, findings: Findings) -> Setup:
    settings, faulty = parse_settings(document, findings)
    if settings is None:
        return unreadable_setup()
    setup = Setup(settings, all_technologies(settings, from_python), faulty)
    # A stand-in for a faulty key would give faults of its own.
    faults = [(key, text) for key, text in plant_faults(settings, setup.technologies) if setup.sound(*key[:2])]
    findings.add_alike((document.problem(key, text) for key, text in faults), len(faults), most=100)
    unknown = {
        ("producers", i, "technology")
        for i, p in enumerate(settings.producers)
        if p.technology not in setup.technologies
    }
    return replace(setup, faulty=faulty | unknown | {key for key, _ in faults})


def unreadable_setup() -> Setup:
    """Defaults, by which the tables can still be checked."""
    return Setup(_STAND_IN, {}, {()})


def derive(source: Source, setup: Setup, findings: Findings) -> Case:
    """Raises the problems that `findings` already holds together with its own."""
    settings, document, tables = setup.settings, source.document, source.tables
    pipes = consumers = coordinates = None
    if "pipes" in tables:
        pipes = read_pipes(tables["pipes"], settings.network, findings)
    if "consumers" in tables:
        defaults = settings.substations if setup.sound("substations") else _STAND_IN.substations
        consumers = read_consumers(tables["consumers"], defaults, document, findings, not source.brings_a_year)
    if "nodes" in tables:
        coordinates = read_coordinates(tables["nodes"], findings)

    if source.brings_a_year:
        source = replace(source, aggregation=_aggregated(source, setup, consumers, findings))
    periods, demand_kw = _periods_and_demand(source, setup, consumers, findings)
    if consumers is not None and demand_kw is not None:
        consumers["peak_kw"] = _peaks_kw(source, consumers, demand_kw)
        findings.problems += check_weights(settings, periods, demand_kw, document)
    if pipes is not None and consumers is not None:
        layout = Layout(settings, setup.technologies, pipes, consumers, setup.all_producers)
        check_layout(layout, tables["consumers"], document, findings)
        if demand_kw is not None:
            check_demand(layout, demand_kw, tables["consumers"], findings)
    findings.raise_problems()

    year = source.aggregation.year if source.aggregation else None
    settings = _with_hours(settings, source)
    case = Case(settings, setup.technologies, pipes, consumers, periods, demand_kw, coordinates, year, source=source)
    return _with_doubts(case, [*source.warnings, *findings.warnings])


def overridden(case: Case, overrides: Overrides) -> Case:
    findings = Findings()
    source = replace(case.source, document=apply_overrides(case.source.document, overrides, findings))
    setup = read_setup(source.document, source.technologies, findings)
    if source.brings_a_year and setup.sound("year") and setup.settings.year != case.settings.year:
        message = "the keys of [year] say how to read files. Give them to load_case or --set; a sweep cannot vary them."
        raise CaseError([*findings.problems, Problem("--set", message)])
    settings = _with_hours(setup.settings, source)
    before, after = _beyond_prices(case.settings), _beyond_prices(settings)
    if before == after and not findings.problems:
        stale = doubts(case)
        return _with_doubts(
            replace(case, settings=settings, source=source), [w for w in case.warnings if w not in stale]
        )
    changed = {key for key in before if before[key] != after[key]}
    if _plant_kinds(case.settings) == _plant_kinds(settings):
        changed.discard("producers")
    if changed - {"name", "network", "substations"}:  # all else may shape the periods
        source = replace(source, aggregation=None)
    return derive(source, setup, findings)


def _with_doubts(case: Case, warnings: list[str]) -> Case:
    return replace(case, warnings=tuple(dict.fromkeys([*warnings, *doubts(case)])))


def _plant_kinds(settings: Settings) -> set[str]:
    return {producer.technology for producer in settings.producers}


def _beyond_prices(settings: Settings) -> dict[str, Any]:
    """All the settings that a table or a check depends on."""
    columns = {
        (name, key): figure for name, c in settings.carriers.items() for key, figure in c if isinstance(figure, str)
    }
    return dict(settings) | {"economics": None, "carriers": columns}


def _with_hours(settings: Settings, source: Source) -> Settings:
    if source.aggregation is None:
        return settings
    economics = settings.economics.model_copy(update={"operating_hours": source.aggregation.operating_hours})
    return settings.model_copy(update={"economics": economics})


def _aggregated(source: Source, setup: Setup, consumers: pd.DataFrame | None, findings: Findings) -> Aggregation | None:
    aggregation = source.aggregation
    if (
        aggregation is None
        and source.hours is not None
        and consumers is not None
        and _hours_are_usable(source, setup, findings)
    ):
        with findings.catch():
            peak_kw = consumers["peak_kw"].where(consumers["peak_kw"] > 0)
            aggregation = aggregate(source.hours, setup.settings, peak_kw, tuple(setup.columns))
    for warning in aggregation.warnings if aggregation else ():
        findings.warn(warning)
    return aggregation


def _hours_are_usable(source: Source, setup: Setup, findings: Findings) -> bool:
    """Whether the year has each column that a setting names, with figures that suit that setting."""
    assert source.hours is not None
    weather, count = source.hours.weather, len(findings.problems)
    for column, keys in setup.columns.items():
        for key in keys:
            limits = RANGES.get(str(key[-1]))
            if column not in weather:
                advice = nearest(column, weather.columns) or " Add it to the weather, or under [[year.series]]."
                message = f"{label(key)} needs the column {quoted(column)}, which the year lacks.{advice}"
                findings.add(source.document.problem(key, message))
            elif limits and limits.excludes(figure := _extreme(weather[column])):
                message = f"{label(key)} is the column {quoted(column)}, which reaches {figure:g}"
                findings.add(source.document.problem(key, f"{message}, {limits.complaint(figure)}."))
    return len(findings.problems) == count and setup.sound("carriers") and setup.sound("today")


def _extreme(series: pd.Series) -> float:
    return float(series.iloc[series.abs().argmax()])


def _periods_and_demand(
    source: Source, setup: Setup, consumers: pd.DataFrame | None, findings: Findings
) -> tuple[pd.DataFrame | None, pd.DataFrame | None]:
    if source.aggregation:
        return source.aggregation.periods, source.aggregation.demand_kw
    periods = demand_kw = None
    if "periods" in source.tables:
        periods = read_periods(source.tables["periods"], setup.columns, source.document, findings)
    if "demand" in source.tables:
        period_ids, consumer_ids = (None if table is None else table.index for table in (periods, consumers))
        demand_kw = read_demand(source.tables["demand"], period_ids, consumer_ids, findings)
    return periods, demand_kw


def _peaks_kw(source: Source, consumers: pd.DataFrame, demand_kw: pd.DataFrame) -> Any:
    if source.aggregation:
        return source.aggregation.peak_kw.to_numpy()
    vacant = (consumers["peak_kw"].to_numpy() == 0) & (demand_kw.to_numpy() == 0).all(axis=0)
    return consumers["peak_kw"].mask(vacant, IDLE_PEAK_KW).to_numpy()
