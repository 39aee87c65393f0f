"""Whether the years of the stages, and of what comes later, fit together."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import pandas as pd

from retrofit_pyomo.case.document import Document, Key
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.keys.producers import ProducerKeys
from retrofit_pyomo.case.keys.storages import StorageKeys
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.case.setup import Setup
from retrofit_pyomo.files.columns import ColumnReader
from retrofit_pyomo.files.tables import Table
from retrofit_pyomo.words import joined, listed


def check_stages(
    setup: Setup,
    document: Document,
    findings: Findings,
    tables: Mapping[str, Table],
    consumers: pd.DataFrame | None,
    pipes: pd.DataFrame | None,
) -> None:
    if not (setup.sound("stages") and setup.sound("economics", "horizon_years")):
        return
    settings, years = setup.settings, [stage.year for stage in setup.settings.stages]
    if years:
        findings.problems += [document.problem(key, message) for key, message in _faults(settings, years)]
    assets: list[ProducerKeys | StorageKeys] = [*settings.producers, *settings.storages]
    available_year = pd.Series({own.id: own.available_year or 0 for own in assets}, dtype=float)
    findings.warn(*_warnings("available_year", available_year, years))
    if consumers is not None:
        _check_years(ColumnReader(tables["consumers"], findings), "connect_year", consumers["connect_year"], years)
    if pipes is not None and pipes["available_year"].any():
        _check_years(
            reader := ColumnReader(tables["pipes"], findings), "available_year", pipes["available_year"], years
        )
        is_planned = ColumnReader(tables["pipes"], Findings()).switches("planned")  # `read_pipes` has told its faults
        reader.refuse(
            (pipes["available_year"] > 0) & ~is_planned,
            "it has an available_year, but is not planned. Give it planned = true and no bore, or remove the year.",
        )


def _check_years(reader: ColumnReader, key: str, given: pd.Series, years: list[int]) -> None:
    """Of a table's column, which is 0 where no year is given."""
    reader.refuse(given % 1 != 0, lambda row: f"{key} is {given.iloc[row]:g}. Give a whole year.")
    reader.refuse(given > max(years, default=given.max()), lambda row: _too_late(key, given.iloc[row], years))
    reader.findings.warn(*_warnings(key, given, years))


def _faults(settings: Settings, years: list[int]) -> Iterator[tuple[Key, str]]:
    horizon_years = settings.economics.horizon_years
    for index, (before, year) in enumerate(pairwise(years), start=1):
        if year <= before:
            remedy = "Give each stage a year of its own, the earliest first."
            yield ("stages", index, "year"), f"year is {year}, and the stage above has {before}. {remedy}"
        elif year >= years[0] + horizon_years:
            fault = f"year is {year}, but the horizon of {horizon_years} years from {years[0]} has ended by then."
            yield ("stages", index, "year"), f"{fault} Remove this stage, or raise economics.horizon_years."
    for table, existing in (("producers", "existing_kw"), ("storages", "existing_m3")):
        for index, keys in enumerate(getattr(settings, table)):
            key, year = (table, index, "available_year"), keys.available_year or 0
            if year > max(years):
                yield key, _too_late("available_year", year, years)
            elif year > min(years) and getattr(keys, existing):
                yield (
                    key,
                    f"available_year is {year}, but {existing} is there now. Give the extension an id of its own.",
                )


def _too_late(key: str, year: float, years: list[int]) -> str:
    return f"{key} is {year:g}, after the last stage, {max(years)}. Add a stage in that year, or give an earlier one."


def _warnings(key: str, given: pd.Series, years: list[int]) -> Iterator[str]:
    if not years and len(later := given[given > 0]):
        yield f"The case has no [[stages]], so the {key} of {listed(later.index)} does nothing."
    elif years and len(between := given[(given > years[0]) & ~given.isin(years)]):
        yield (
            f"The {key} of {listed(between.index)} lies between the stages, {joined(map(str, years))}. "
            "It counts from the next stage on."
        )
