"""A table of time series, under its own column names and in its own units."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings, listed, nearest, printable, quoted
from retrofit_pyomo.case.tables import Column, read_table
from retrofit_pyomo.case.tables.headers import UNITS, spelling, split_brackets, split_name, words
from retrofit_pyomo.case.year.clock import HOUR, usual_step
from retrofit_pyomo.case.year.keys import SeriesFile, YearKeys
from retrofit_pyomo.case.year.readings import Readings
from retrofit_pyomo.case.year.time_column import TIME_HEADERS, read_times
from retrofit_pyomo.errors import CaseError, Problem

MOST_SPARE_COLUMNS = 30
_WEATHER_UNITS = ("c", "w_m2", "eur_per_kwh", "kg_per_kwh")


class SeriesTable:
    def __init__(
        self, path: Path, file: SeriesFile, key: str, year: YearKeys, names: Iterable[str], findings: Findings
    ) -> None:
        """`key` is the table of `case.toml` that `file` came from, and `names` help to find the header."""
        self.table = read_table(path, [*TIME_HEADERS, *names, *file.columns.values()])
        self.file, self.key, self.findings = file, key, findings
        self.timeline, self._time_columns = read_times(self.table, file, key, year, findings)

    def unused(self, used: Iterable[Column] = ()) -> list[Column]:
        taken = {column.index for column in (*self._time_columns, *used)}
        return [Column(i, header) for i, header in enumerate(self.table.header) if header and i not in taken]

    def weather(self, names: Collection[str], units: dict[str, str]) -> Readings:
        """Those of `names` that the table has, and its other complete series, which an override may come to name."""
        found = {name: column for name in names if (column := self._weather_column(name))}
        for column in self.unused(found.values())[:MOST_SPARE_COLUMNS]:
            label = split_brackets(column.header)[0]
            if label not in names and np.isfinite(self.table.numbers(column, Findings(), optional=True)).all():
                found.setdefault(label, _in_stated_unit(column))
        for name, unit in units.items():
            if name not in found:
                raise self._key_error(f"units.{name}", f"{self.table.file} has no such column.{nearest(name, found)}")
            found[name] = self._converted(found[name], unit, _families(name), f"units.{name}")
        return self._readings(found)

    def shapes(self, names: Iterable[str]) -> Readings:
        names = list(names)
        self._own_columns(name for name in names if name in self.file.columns)
        labels = {split_brackets(column.header)[0].casefold(): column for column in self.unused()}
        exact = self.table.named_columns(self.file.columns.get(name, name) for name in names)
        found = {name: exact.get(self.file.columns.get(name, name), labels.get(name.casefold())) for name in names}
        return self._readings({name: column for name, column in found.items() if column})

    def demand_kw(self, ids: Collection[str], unit: str | None) -> Readings:
        """The consumers that have a column, be it of power or of the energy in each step."""
        if stray := [name for name in self.file.columns if name != "time" and name not in ids]:
            raise self._key_error(f"columns.{stray[0]}", f"there is no such consumer.{nearest(stray[0], ids)}")
        plain = [consumer for consumer in ids if consumer not in self.file.columns]
        found = self.table.named_columns(plain, "kw")
        found |= self.table.named_columns([consumer for consumer in plain if consumer not in found], "mwh")
        found |= self._own_columns(consumer for consumer in ids if consumer in self.file.columns)
        if (unused := self.unused(found.values())) and not set(self.file.columns) - {"time"}:
            headers = listed([column.header for column in unused])
            self.findings.warn(f"{self.table.file}: these columns are no consumer's, and are not used: {headers}.")
        units = {name: self._demand_unit(name, column) or unit or "kW" for name, column in found.items()}
        scales = {unit: self._scale_to_kw(unit) for unit in set(units.values())}
        return self._readings({name: replace(found[name], scale=scales[units[name]]) for name in ids if name in found})

    def _demand_unit(self, consumer: str, column: Column) -> str | None:
        """What the header states. The end of a consumer's id is never a unit."""
        if column.header.casefold() == consumer.casefold():
            return None
        return _stated_unit(column.header, ("kw", "mwh"))

    def _scale_to_kw(self, unit: str) -> float:
        scale = self._converted(Column(0, ""), unit, ("kw", "mwh"), "unit").scale
        if spelling(unit) in UNITS["kw"]:
            return scale
        starts = self.timeline.starts
        step = usual_step(starts)
        if np.mean(starts.sort_values().diff() == step) < 0.9:
            message = "it gives energy, but its steps are uneven, so the power is unknown. Give even steps, or kW."
            raise CaseError([Problem(self.table.file, message)])
        return 1e3 * scale / (step / HOUR)

    def _weather_column(self, name: str) -> Column | None:
        if name in self.file.columns:
            return _in_stated_unit(self._own_columns([name])[name], _families(name))
        if split_name(name)[1]:
            return self.table.column(name, self.findings, required=False)
        for column in self.unused():
            if name.casefold() in (column.header.casefold(), split_brackets(column.header)[0].casefold()):
                return _in_stated_unit(column)
        return None

    def _own_columns(self, names: Iterable[str]) -> dict[str, Column]:
        """The columns that `case.toml` points at, not yet converted."""
        headers = {name: self.file.columns[name] for name in names}
        labels = {split_brackets(column.header)[0].casefold(): column for column in self.unused()}
        exact = self.table.named_columns(set(headers.values()))
        found = {}
        for name, header in headers.items():
            if not (column := exact.get(header, labels.get(header.casefold()))):
                advice = nearest(header, self.table.header) or f" It has {listed(self.table.header)}."
                raise self._key_error(f"columns.{name}", f"{self.table.file} has no column {quoted(header)}.{advice}")
            found[name] = column
        return found

    def _converted(self, column: Column, unit: str, families: Collection[str], key: str) -> Column:
        if converted := _in_unit(column, unit, families):
            return converted
        known = ", ".join(spelt for family in families for spelt in UNITS[family])
        raise self._key_error(key, f"{quoted(unit)} is no unit for this. Use one of: {known}.")

    def _readings(self, columns: dict[str, Column]) -> Readings:
        faults = Findings()
        values = self.table.matrix(list(columns.values()), faults, optional=True)
        faults.raise_problems()
        frame = pd.DataFrame(values, list(self.table.lines), list(columns), copy=False)
        return Readings(self.table.file, self.timeline, frame)

    def _key_error(self, key: str, message: str) -> CaseError:
        return CaseError([Problem("case.toml", f"{self.key}.{printable(key)}: {message}")])


def _families(name: str) -> Collection[str]:
    """The units that a column of this name may be wanted in."""
    own = split_name(name)[1]
    return (own,) if own in _WEATHER_UNITS else _WEATHER_UNITS


def _stated_unit(header: str, families: Collection[str]) -> str | None:
    """The unit in a header's brackets, or at its end."""
    parts, bracketed = words(header), split_brackets(header)[1]
    endings = [bracketed] if bracketed else [" ".join(parts[-n:]) for n in (3, 2, 1) if n < len(parts)]
    return next((unit for unit in endings if any(spelling(unit) in UNITS[family] for family in families)), None)


def _in_unit(column: Column, unit: str, families: Collection[str]) -> Column | None:
    return next((column.in_unit(unit, f"figure_{ours}") for ours in families if spelling(unit) in UNITS[ours]), None)


def _in_stated_unit(column: Column, families: Collection[str] = _WEATHER_UNITS) -> Column:
    return _in_unit(column, _stated_unit(column.header, families) or "", families) or column
