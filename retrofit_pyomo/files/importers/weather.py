"""The user's weather, which may be no more than a column of the plant's log."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.keys.year import WeatherFile, YearKeys
from retrofit_pyomo.case.year.hours import STANDARD_COLUMNS
from retrofit_pyomo.errors import CaseError
from retrofit_pyomo.files.columns import ColumnReader
from retrofit_pyomo.files.importers.fields import OUTSIDE, field_flag, named_in
from retrofit_pyomo.files.importers.network import Notes, some
from retrofit_pyomo.files.keywords import candidates
from retrofit_pyomo.files.series.hourly import one_year
from retrofit_pyomo.files.series.plausible import checked_weather
from retrofit_pyomo.files.series.read import format_of
from retrofit_pyomo.files.series.series_table import SeriesTable
from retrofit_pyomo.files.tables import MAX_BYTES, Column, reading, refusal, write_csv
from retrofit_pyomo.words import joined, quoted

_KEY = "year.weather"
_USUAL_MEAN_C = (-5.0, 20.0)  # of a year, where there are heat networks
_LEAST_SWING_K = 20.0


@dataclass(frozen=True, eq=False)
class Weather:
    path: Path
    extract: pd.DataFrame | None = None
    """The times and the weather of a table that is about something else. Any other file is copied."""

    @property
    def name_in_case(self) -> str:
        return f"weather{self.path.suffix.lower()}" if self.extract is None else "weather.csv"

    def write(self, folder: Path) -> None:
        if self.extract is not None:
            write_csv(self.extract, folder / self.name_in_case)
        else:
            with reading(self.path, MAX_BYTES):
                shutil.copyfile(self.path, folder / self.name_in_case)


def read_weather(path: Path, named: Column | None, notes: Notes) -> Weather:
    """Tries a table out, so that a fault is told of the user's own file. The case repeats any warning."""
    if format_of(path):
        if named:
            raise refusal(path, f"it is read by the rules of its format. Leave out --field {OUTSIDE}.")
        return Weather(path)
    series = SeriesTable(path, WeatherFile(), _KEY, YearKeys(), STANDARD_COLUMNS, Findings())
    table, reader = series.table, ColumnReader(series.table, Findings())
    columns = {name: column for name in STANDARD_COLUMNS if (column := reader.find(name, required=False))}
    is_a_log = bool(candidates(series.unused(), "supply_c") and candidates(series.unused(), "return_c"))
    is_plain = OUTSIDE in columns and not (named or is_a_log)
    if named or OUTSIDE not in columns:
        columns[OUTSIDE] = _outside(series, named)
    one_year(checked_weather(series.readings({OUTSIDE: columns[OUTSIDE]}), _KEY, Findings()), None, Findings())
    if is_plain:
        return Weather(path)
    notes.assumed.append(f"The outside temperature is {quoted(columns[OUTSIDE].header)} of {path.name}.")
    if others := [column.header for column in series.unused(columns.values())]:
        notes.left_out.append(f"In {path.name}, these are no weather: {some(others)}.")
    times = {column.header: table.texts(column) for column in series.time_columns}
    figures = {name: table.numbers(column, Findings(), optional=True) for name, column in columns.items()}
    return Weather(path, pd.DataFrame(times | figures))


def _outside(series: SeriesTable, named: Column | None) -> Column:
    table, columns = series.table, series.unused()
    if named and (own := named_in(table.header, named.header)):
        return replace(named, index=own[0].index)
    found = [] if named else candidates(columns, OUTSIDE)
    if not named and len(found) != 1:
        found = [column for column in found or columns[:50] if _follows_the_seasons(series, column)] or found
    if len(found) == 1:
        return found[0]
    flags = joined((field_flag(OUTSIDE, column.header) for column in found[:6]), "or")
    fault = f"there is no column {quoted(named.header)}" if named else "it is not clear which column is outside_c"
    remedy = f"Add {flags or field_flag(OUTSIDE, 'NAME')}, or give an EPW, PVGIS or DWD file as --weather."
    raise CaseError([table.problem(None, f"{fault}; the header has {some(table.header)}. {remedy}")])


def _follows_the_seasons(series: SeriesTable, column: Column) -> bool:
    """Whether its figures are those of the air in °C: no other reading of a plant falls to frost and is mild else."""
    figures = pd.Series(series.table.numbers(column, Findings(), optional=True))
    low, middle, high = figures.quantile([0.01, 0.5, 0.99])
    has_frost = (figures < 0).any() and low > -50
    return has_frost and _USUAL_MEAN_C[0] < middle < _USUAL_MEAN_C[1] and low + _LEAST_SWING_K < high < 45
