"""Reads a case's series, and lines them up hour by hour."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from retrofit_pyomo.case.findings import Findings, listed, quoted
from retrofit_pyomo.case.ranges import Range
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.case.tables import Table, find_table, read_text
from retrofit_pyomo.case.tables.headers import split_brackets
from retrofit_pyomo.case.tables.read import MAX_BYTES
from retrofit_pyomo.case.tables.text import decoded, reading
from retrofit_pyomo.case.tables.workbook import is_workbook
from retrofit_pyomo.case.year.clock import HOUR, town_offset
from retrofit_pyomo.case.year.demand import Bills
from retrofit_pyomo.case.year.hourly import on_calendar, one_year
from retrofit_pyomo.case.year.hours import STANDARD_COLUMNS, Hours
from retrofit_pyomo.case.year.keys import SeriesFile, WeatherFile, YearKeys, time_zone
from retrofit_pyomo.case.year.plausible import LARGEST_FIGURE, checked_demand, checked_weather
from retrofit_pyomo.case.year.readings import Readings
from retrofit_pyomo.case.year.series_table import SeriesTable
from retrofit_pyomo.case.year.weather_files import read_weather_file, weather_format
from retrofit_pyomo.errors import CaseError, Problem

MAX_WEATHER_FILE_BYTES = 100_000_000


def brings_a_year(folder: Path, settings: Settings) -> bool:
    return bool(settings.year.weather.file or _usual_weather(folder))


def read_hours(
    folder: Path, settings: Settings, consumers: Table, ids: list[str], findings: Findings, columns: Iterable[str] = ()
) -> Hours:
    """`columns` are those that the settings name. Problems are raised, and warnings go to `findings`."""
    keys, faults = settings.year, Findings()
    files = _Files(folder, keys, findings)
    names = list(dict.fromkeys([*STANDARD_COLUMNS, *columns]))
    with faults.catch():
        weather_files = files.weather(names)
    with faults.catch():
        metered = files.metered(ids)
        bills = Bills(consumers, ids, metered, findings)
        shapes = files.shapes(bills)
    faults.raise_problems()

    loads = [readings for readings in (metered, shapes) if readings and len(readings.values.columns)]
    tables = _lined_up([*loads, *weather_files], keys, findings)
    weather = _joined_weather({readings: tables[readings] for readings in weather_files}, names, findings)
    metered_kw, own_shapes = (tables[r] if r in loads and r else weather[[]] for r in (metered, shapes))
    zone = time_zone(keys.time_zone) if keys.time_zone else None
    demand_kw = bills.demand_kw(metered_kw, own_shapes, weather["outside_c"], zone)
    if not demand_kw.to_numpy().any():
        file = metered.file if metered else consumers.file
        raise CaseError([Problem(file, "no consumer takes any heat in the whole year. Give their demand.")])
    return Hours(weather, demand_kw)


@dataclass(frozen=True)
class _Files:
    folder: Path
    keys: YearKeys
    findings: Findings

    def weather(self, names: Collection[str]) -> list[Readings]:
        """The weather file, and after it those with further columns."""
        path = self._named(self.keys.weather, "year.weather") or _usual_weather(self.folder)
        if path is None:
            raise CaseError([Problem("weather.csv", "it is missing. Add it, or name a file in year.weather.file.")])
        found = [self._weather_file(path, self.keys.weather, "year.weather", names)]
        for number, file in enumerate(self.keys.series):
            if further := self._named(file, key := f"year.series.{number}"):
                found.append(self._weather_file(further, file, key, names))
        if not any("outside_c" in readings.values for readings in found):
            advice = 'Add it, or point at the file\'s own in case.toml: year.weather.columns.outside_c = "its name".'
            raise CaseError([Problem(path.name, f"there is no column outside_c. {advice}")])
        return found

    def metered(self, ids: list[str]) -> Readings | None:
        table = self._table("demand", self.keys.demand, ids[:50])
        return checked_demand(table.demand_kw(ids, self.keys.demand.unit), self.findings) if table else None

    def shapes(self, bills: Bills) -> Readings | None:
        """The user's own shapes, as far as consumers follow them."""
        profiles = bills.profiles
        table = self._table("profiles", self.keys.profiles, set(profiles.values()) - {""}) if profiles else None
        own = [split_brackets(column.header)[0] for column in table.unused()] if table else []
        bills.fill_blank_profiles(own)
        shapes = table.shapes(dict.fromkeys(profiles.values())) if table else None
        bills.check_profiles(list(shapes.values) if shapes else [], own)
        return shapes and checked_demand(shapes, self.findings, Range(0, LARGEST_FIGURE))

    def _weather_file(self, path: Path, file: WeatherFile, key: str, names: Collection[str]) -> Readings:
        if _is_plain_table(path):
            names = [name for name in dict.fromkeys([*names, *file.columns, *file.units]) if name != "time"]
            readings = SeriesTable(path, file, key, self.keys, names, self.findings).weather(names, file.units)
        else:
            readings = read_weather_file(read_text(path, MAX_WEATHER_FILE_BYTES), path.name, self.keys, self.findings)
            if unused := [name for name, value in file if value and name != "file"]:
                self.findings.warn(f"{path.name} is read by the rules of its format, not by {key}.{unused[0]}.")
        return checked_weather(readings, key, self.findings)

    def _table(self, name: str, file: SeriesFile, expect: Iterable[str]) -> SeriesTable | None:
        path = self._named(file, f"year.{name}") or find_table(self.folder, name)
        return SeriesTable(path, file, f"year.{name}", self.keys, expect, self.findings) if path else None

    def _named(self, file: SeriesFile, key: str) -> Path | None:
        if file.file is None:
            return None
        path = self.folder / file.file.replace("\\", "/")
        with suppress(OSError, ValueError):  # a folder that is not there, or a name that no file can have
            if found := find_table(path.parent, path.name):
                return found
        message = f"{key}.file: there is no file {quoted(file.file)}. Give its path from the case's folder."
        raise CaseError([Problem("case.toml", message)])


def _usual_weather(folder: Path) -> Path | None:
    found = [path for name in ("weather", "weather.epw", "weather.json") if (path := find_table(folder, name))]
    if len(found) > 1:
        message = f"{found[1].name} holds weather too. Keep one of the two, or name one in year.weather.file."
        raise CaseError([Problem(found[0].name, message)])
    return found[0] if found else None


def _is_plain_table(path: Path) -> bool:
    with reading(path, MAX_BYTES):
        return is_workbook(path) or not weather_format(decoded(path, lambda stream: stream.read(4096)))


def _lined_up(files: list[Readings], keys: YearKeys, findings: Findings) -> dict[Readings, pd.DataFrame]:
    """Every file on the hours of the first."""
    offset, guessed = town_offset(keys, [readings.timeline for readings in files])
    if guessed and (in_utc := [readings.file for readings in files if readings.timeline.in_utc]):
        findings.warn(
            f"The times in {listed(in_utc)} are turned into the town's, which is taken as UTC{offset / HOUR:+g}. "
            'To be sure of it, set year.time_zone in case.toml, as in "Europe/Brussels".'
        )
    lead, *others = files
    new_year = pd.Timestamp(keys.calendar_year, 1, 1) if keys.calendar_year else None
    tables = {lead: one_year(lead, offset, new_year, findings)}
    hours = tables[lead].index
    if new_year and hours[len(hours) // 2].year != new_year.year:
        raise lead.error(f"it does not cover {new_year.year}, which year.calendar_year asks for. Correct that key.")
    for readings in others:
        tables[readings] = on_calendar(one_year(readings, offset, hours[0], findings), hours, readings.file, findings)
    return tables


def _joined_weather(tables: dict[Readings, pd.DataFrame], names: Collection[str], findings: Findings) -> pd.DataFrame:
    """Where two files have a column, the first counts."""
    weather = pd.DataFrame()
    for readings, table in tables.items():
        if again := [name for name in table if name in weather and name in names]:
            findings.warn(f"{readings.file} gives {listed(again)} too, but that of an earlier file is used.")
        weather = table if weather.empty else weather.join(table.drop(columns=weather.columns, errors="ignore"))
    defaults = {"irradiance_w_m2": 0.0, "ground_c": weather["outside_c"]}
    weather = weather.drop(columns=["id", "weight"], errors="ignore")  # the periods have their own
    return weather.assign(**{name: value for name, value in defaults.items() if name not in weather})
