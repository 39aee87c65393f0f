"""Reads a case's series, and lines them up hour by hour."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta
from pathlib import Path

import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.keys.year import SeriesFile, WeatherFile, YearKeys, time_zone
from retrofit_pyomo.case.setup import Setup
from retrofit_pyomo.case.year.hours import STANDARD_COLUMNS, Hours
from retrofit_pyomo.errors import CaseError, Problem
from retrofit_pyomo.files.columns import SeriesColumns
from retrofit_pyomo.files.series.clock import HOUR, standard_offset
from retrofit_pyomo.files.series.demand import Bills, stated_peaks_kw
from retrofit_pyomo.files.series.hourly import on_calendar, one_year
from retrofit_pyomo.files.series.meters import mean_power
from retrofit_pyomo.files.series.plausible import checked_demand, checked_weather
from retrofit_pyomo.files.series.series_table import SeriesTable
from retrofit_pyomo.files.series.standstill import warn_of_still_meters, warn_of_still_weather
from retrofit_pyomo.files.series.steps import Steps
from retrofit_pyomo.files.series.weather_files import read_weather_file, weather_format
from retrofit_pyomo.files.tables import MAX_BYTES, Table, find_table, read_text, reading
from retrofit_pyomo.files.tables.headers import split_brackets
from retrofit_pyomo.files.tables.text import decoded
from retrofit_pyomo.files.tables.workbook import is_workbook
from retrofit_pyomo.technologies import SolarThermal
from retrofit_pyomo.words import listed, quoted

MAX_WEATHER_FILE_BYTES = 100_000_000
HEAD_CHARACTERS = 8192


def read_hours(
    folder: Path, setup: Setup, consumers: Table, ids: list[str], findings: Findings
) -> tuple[Hours, list[SeriesColumns]]:
    """Problems are raised, and warnings go to `findings`."""
    keys, faults = setup.settings.year, Findings()
    files = _Files(folder, keys, findings)
    names = list(dict.fromkeys([*STANDARD_COLUMNS, *setup.columns]))
    with faults.catch():
        weather_files = files.weather(names, () if _needs_sun(setup) else ("irradiance_w_m2",))
    with faults.catch():
        metered = files.metered(stated_peaks_kw(consumers, ids))
        bills = Bills(consumers, ids, metered, findings)
        shapes = files.shapes(bills)
    faults.raise_problems()

    place = weather_files[0].timeline.place
    offset = town_offset([steps for steps in (metered, shapes, *weather_files) if steps], keys, findings)
    metered, shapes = (steps and steps.in_standard_time(offset) for steps in (metered, shapes))
    weather_files = [steps.in_standard_time(offset) for steps in weather_files]
    loads = [steps for steps in (metered, shapes) if steps and len(steps.values.columns)]
    tables = _lined_up([*loads, *weather_files], keys, findings)
    weather = _joined_weather({steps: tables[steps] for steps in weather_files}, names, findings)
    if shapes:
        warn_of_still_meters(shapes.file, tables[shapes], weather["outside_c"], findings)
    metered_kw, own_shapes = (tables[steps] if steps and steps in loads else weather[[]] for steps in (metered, shapes))
    zone = time_zone(keys.time_zone) if keys.time_zone else None
    demand_kw = bills.demand_kw(metered, metered_kw, own_shapes, weather["outside_c"], zone)
    if not demand_kw.to_numpy().any():
        file = metered.file if metered else consumers.file
        raise CaseError([Problem(file, "no consumer takes any heat in the whole year. Give their demand.")])
    return Hours(weather, demand_kw, place, bills.hot_water_shares), files.series_columns


def _needs_sun(setup: Setup) -> bool:
    kinds = [setup.technologies.get(producer.technology) for producer in setup.settings.producers]
    return "irradiance_w_m2" in setup.columns or any(isinstance(kind, SolarThermal) for kind in kinds)


@dataclass(frozen=True)
class _Files:
    folder: Path
    keys: YearKeys
    findings: Findings
    series_columns: list[SeriesColumns] = field(default_factory=list)

    def weather(self, names: Collection[str], dispensable: tuple[str, ...]) -> list[Steps]:
        """The weather file, and after it those with further columns."""
        path = self._named(self.keys.weather, "year.weather") or usual_weather(self.folder)
        if path is None:
            raise CaseError([Problem("weather.csv", "it is missing. Add it, or name a file in year.weather.file.")])
        if not self.keys.weather.file and find_table(self.folder, "weather.dat") not in (None, path):
            self.findings.warn(f"{path.name} is used, and not weather.dat. To change that, set year.weather.file.")
        found = [self._weather_file(path, self.keys.weather, "year.weather", names)]
        for number, file in enumerate(self.keys.series):
            if further := self._named(file, key := f"year.series.{number}"):
                found.append(self._weather_file(further, file, key, names))
        if not any("outside_c" in readings.values for readings in found):
            advice = 'Add it, or point at the file\'s own in case.toml: year.weather.columns.outside_c = "its name".'
            raise CaseError([Problem(path.name, f"there is no column outside_c. {advice}")])
        return [replace(steps, dispensable=dispensable) for steps in found]

    def metered(self, stated_peak_kw: pd.Series) -> Steps | None:
        """The consumers that have a series of their own."""
        ids = list(stated_peak_kw.index)
        if not (table := self._table("demand", self.keys.demand, ids[:50])):
            return None
        steps = mean_power(table.demand(ids, self.keys.demand.unit), self.findings)
        return checked_demand(steps, stated_peak_kw, self.findings)

    def shapes(self, bills: Bills) -> Steps | None:
        """The user's own shapes, as far as consumers follow them."""
        profiles = bills.profiles
        table = self._table("profiles", self.keys.profiles, set(profiles.values()) - {""}) if profiles else None
        own = [split_brackets(column.header)[0] for column in table.unused()] if table else []
        bills.fill_blank_profiles(own)
        shapes = table.shapes(dict.fromkeys(profiles.values())) if table else None
        bills.check_profiles(list(shapes.values) if shapes else [], own)
        if not shapes or shapes.values.columns.empty:
            return None
        steps = replace(mean_power(shapes, self.findings), energies=())  # a shape cannot be a bill
        return checked_demand(steps, None, self.findings)

    def _weather_file(self, path: Path, file: WeatherFile, key: str, names: Collection[str]) -> Steps:
        if kind := format_of(path):
            text = read_text(path, MAX_WEATHER_FILE_BYTES)
            readings = read_weather_file(text, kind, path.name, self.keys, self.findings)
            if unused := [f"{key}.{name}" for name, value in file if value and name != "file"]:
                self.findings.warn(f"{path.name} is read by the rules of its format, not by {listed(unused)}.")
        else:
            names = [name for name in dict.fromkeys([*names, *file.columns, *file.units]) if name != "time"]
            readings, columns = SeriesTable(path, file, key, self.keys, names, self.findings).weather(names, file.units)
            self.series_columns.append(columns)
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


def format_of(path: Path) -> str | None:
    """That of a weather file. A plain table has none."""
    with reading(path, MAX_BYTES):
        return weather_format("" if is_workbook(path) else decoded(path, lambda text: text.read(HEAD_CHARACTERS)))


def usual_weather(folder: Path) -> Path | None:
    found = [path for name in ("weather", "weather.epw", "weather.json") if (path := find_table(folder, name))]
    if len(found) > 1:
        message = f"{found[1].name} holds weather too. Keep one of the two, or name one in year.weather.file."
        raise CaseError([Problem(found[0].name, message)])
    return found[0] if found else find_table(folder, "weather.dat")  # it may be the source of one of the others


def town_offset(files: list[Steps], keys: YearKeys, findings: Findings) -> timedelta:
    """How far the town's standard time is ahead of UTC. Where nothing says so, it is guessed from the longitude."""
    lines = [steps.timeline for steps in files]
    if keys.time_zone:
        return standard_offset(time_zone(keys.time_zone), lines[0].stamps[0].year)
    if stated := [line.local_offset for line in lines if line.local_offset is not None]:
        return stated[0]
    offset = timedelta(hours=round(next((line.place[1] for line in lines if line.place), 0.0) / 15))
    if in_utc := [steps.file for steps in files if steps.timeline.in_utc]:
        findings.warn(
            f"The times in {listed(in_utc)} are turned into the town's, which is taken as UTC{offset / HOUR:+g}. "
            'To be sure of it, set year.time_zone in case.toml, as in "Europe/Brussels".'
        )
    return offset


def _lined_up(files: list[Steps], keys: YearKeys, findings: Findings) -> dict[Steps, pd.DataFrame]:
    """Every file on the hours of the first."""
    lead, *others = files
    new_year = pd.Timestamp(keys.calendar_year, 1, 1) if keys.calendar_year else None
    tables = {lead: one_year(lead, new_year, findings)}
    hours = tables[lead].index
    if new_year and hours[len(hours) // 2].year != new_year.year:
        raise lead.error(f"it does not cover {new_year.year}, which year.calendar_year asks for. Correct that key.")
    for steps in others:
        tables[steps] = on_calendar(one_year(steps, hours[0], findings), hours, steps.file, findings)
    return tables


def _joined_weather(tables: dict[Steps, pd.DataFrame], names: Collection[str], findings: Findings) -> pd.DataFrame:
    """Where two files have a column, the first counts."""
    weather = pd.DataFrame()
    for steps, table in tables.items():
        warn_of_still_weather(steps.file, table, findings)
        if again := [name for name in table if name in weather and name in names]:
            findings.warn(f"{steps.file} gives {listed(again)} too, but that of an earlier file is used.")
        weather = table if weather.empty else weather.join(table.drop(columns=weather.columns, errors="ignore"))
    defaults = {"irradiance_w_m2": 0.0, "ground_c": weather["outside_c"]}
    weather = weather.drop(columns=["id", "weight"], errors="ignore")  # the periods have their own
    return weather.assign(**{name: value for name, value in defaults.items() if name not in weather})
