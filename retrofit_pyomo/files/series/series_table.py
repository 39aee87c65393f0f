"""A table of time series, under its own column names and in its own units."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.keys.year import SeriesFile, YearKeys
from retrofit_pyomo.errors import CaseError, Problem
from retrofit_pyomo.files.columns import ALIASES, SeriesColumns
from retrofit_pyomo.files.series.readings import IS_A_MARK, LARGEST_FIGURE, Readings, as_written, marked
from retrofit_pyomo.files.series.time_column import TIME_HEADERS, read_times, with_months_as_rows
from retrofit_pyomo.files.tables import Column, read_table
from retrofit_pyomo.files.tables.headers import UNITS, spelling, split_brackets, split_name, stated_unit, words
from retrofit_pyomo.words import listed, nearest, printable, quoted

MOST_SPARE_COLUMNS = 30
_DEMAND_UNITS = ("kw", "mwh")
_WEATHER_UNITS = ("c", "w_m2", "eur_per_kwh", "kg_per_kwh")


class SeriesTable:
    def __init__(
        self, path: Path, file: SeriesFile, key: str, year: YearKeys, names: Iterable[str], findings: Findings
    ) -> None:
        """`key` is the table of `case.toml` that `file` came from, and `names` help to find the header."""
        self.table = read_table(path, [*TIME_HEADERS, *names, *file.columns.values()])
        self.file, self.key, self.findings = file, key, findings
        try:
            self.timeline, self.time_columns = read_times(self.table, file, key, year, findings)
        except CaseError:
            if not (turned := with_months_as_rows(read_table(path))):
                raise
            self.table = turned
            self.timeline, self.time_columns = read_times(turned, file, key, year, findings)

    def unused(self, used: Iterable[Column] = ()) -> list[Column]:
        return self.table.unused([*self.time_columns, *used])

    def weather(self, names: Collection[str], units: dict[str, str]) -> tuple[Readings, SeriesColumns]:
        """Those of `names` that the table has, and its other complete series, which an override may come to name."""
        found = {name: column for name in names if (column := self._weather_column(name, name in units))}
        for column in self.unused(found.values())[:MOST_SPARE_COLUMNS]:
            label = split_brackets(column.header)[0]
            if label not in names and self.table.header.count(column.header) == 1 and self._is_complete(column):
                found.setdefault(label, _in_stated_unit(column))
        for name, unit in units.items():
            if name not in found:
                raise self._key_error(f"units.{name}", f"{self.table.file} has no such column.{nearest(name, found)}")
            found[name] = self._converted(found[name], unit, _families(name), f"units.{name}")
        return self.readings(found), SeriesColumns(self.table, self.time_columns, found)

    def shapes(self, names: Collection[str]) -> Readings:
        found = self._labelled(names) | self.pointed_at(names)
        self._warn_of_unused(found.values())
        return self.readings(found, [name for name, column in found.items() if stated_unit(column.header, "mwh")])

    def demand(self, ids: Collection[str], unit: str | None) -> Readings:
        """The consumers that have a column, in kW or in kWh."""
        if stray := [name for name in self.file.columns if name != "time" and name not in ids]:
            raise self._key_error(f"columns.{stray[0]}", f"there is no such consumer.{nearest(stray[0], ids)}")
        found = self.pointed_at(ids)
        for family in _DEMAND_UNITS:
            found |= _unclaimed(self.table.named_columns([c for c in ids if c not in found], family), found)
        found |= _unclaimed(self._labelled([consumer for consumer in ids if consumer not in found]), found)
        self._warn_of_unused(found.values())
        stated = {name: self._demand_unit(name, found[name], unit) for name in ids if name in found}
        units = {name: unit or "kW" for name, unit in stated.items()}
        energies = [name for name, unit in units.items() if spelling(unit) not in UNITS["kw"]]
        scales = {unit: self._scale_to_kw_or_kwh(unit) for unit in set(units.values())}
        scaled = {name: replace(found[name], scale=scales[unit]) for name, unit in units.items()}
        readings = self.readings(scaled | {name: replace(scaled[name], unit=None) for name in energies}, energies)
        return replace(readings, unitless=tuple(name for name, unit in stated.items() if not unit))

    def _warn_of_unused(self, used: Iterable[Column]) -> None:
        self.table.warn_of_unused([*self.time_columns, *used], self.findings)

    def _is_complete(self, column: Column) -> bool:
        figures = self.table.numbers(column, Findings(), optional=True)
        return bool((abs(figures) < LARGEST_FIGURE).all()) and not marked(figures).any()

    def _demand_unit(self, consumer: str, column: Column, given: str | None) -> str | None:
        """What the header states, else what `case.toml` does. The end of a consumer's id is never a unit."""
        if words(column.header) == words(consumer):
            return given
        unit = stated_unit(column.header, *_DEMAND_UNITS) or given
        if not unit:
            self._warn_of_unit(consumer, column, "unit")
        return unit

    def _scale_to_kw_or_kwh(self, unit: str) -> float:
        scale = self._converted(Column(0, ""), unit, _DEMAND_UNITS, "unit").scale
        return scale if spelling(unit) in UNITS["kw"] else 1e3 * scale

    def _weather_column(self, name: str, unit_is_given: bool) -> Column | None:
        has_unit = split_name(name)[1] in _WEATHER_UNITS
        if pointed := self.pointed_at([name]).get(name):
            if has_unit and not (unit_is_given or stated_unit(pointed.header, *_families(name))):
                self._warn_of_unit(name, pointed, f"units.{name}")
            return _in_stated_unit(pointed, _families(name))
        column = self._labelled([name]).get(name)
        if has_unit and (converted := self.table.column(name, self.findings, False, ALIASES.get(name, ()))):
            return converted
        if column and has_unit and not unit_is_given:
            self._warn_of_unit(name, column, f"units.{name}")
        return column and _in_stated_unit(column)

    def _labelled(self, names: Iterable[str]) -> dict[str, Column]:
        """The columns that are headed by these names, whatever their letter case, spacing and unit in brackets."""
        columns = self.unused()
        exact = {column.header: column for column in reversed(columns)}
        loose: dict[tuple[str, ...], list[Column]] = {}
        for column in columns:
            for label in {words(column.header), words(split_brackets(column.header)[0])}:
                loose.setdefault(label, []).append(column)
        matches = {name: [exact[name]] if name in exact else loose.get(words(name), []) for name in names}
        return {name: match[0] for name, match in matches.items() if len(match) == 1}

    def pointed_at(self, names: Iterable[str]) -> dict[str, Column]:
        """The columns that `case.toml` gives for any of these names, not yet converted."""
        headers = {name: self.file.columns[name] for name in names if name in self.file.columns}
        found = self._labelled(headers.values()) if headers else {}
        for name, header in headers.items():
            if header not in found:
                advice = nearest(header, self.table.header) or f" It has {listed(self.table.header)}."
                raise self._key_error(f"columns.{name}", f"{self.table.file} has no column {quoted(header)}.{advice}")
        return {name: found[header] for name, header in headers.items()}

    def _warn_of_unit(self, name: str, column: Column, key: str) -> None:
        """A header that `case.toml` points at may have anything in its brackets, so that is only a warning."""
        message = f"the unit of {quoted(column.header)} is not known. Correct it, or set {self.key}.{key} in case.toml."
        if name not in self.file.columns:
            raise CaseError([self.table.problem(None, message)])
        if split_brackets(column.header)[1]:
            self.findings.warn(self.table.problem(None, f"{message} Its figures are used with no conversion."))

    def _converted(self, column: Column, unit: str, families: Collection[str], key: str) -> Column:
        if converted := _in_unit(column, unit, families):
            return converted
        known = ", ".join(spelt for family in families for spelt in UNITS[family])
        raise self._key_error(key, f"{quoted(unit)} is no unit for this. Use one of: {known}.")

    def readings(self, columns: dict[str, Column], energies: Iterable[str] = ()) -> Readings:
        faults, headers = Findings(), Counter(self.table.header)
        for header in [column.header for column in columns.values() if headers[column.header] > 1][:1]:
            faults.add(self.table.problem(None, f"two columns are headed {quoted(header)}. Keep one of them."))
        values = self.table.matrix(list(columns.values()), faults, optional=True)
        faults.raise_problems()
        marks = np.zeros(values.shape, bool)
        for position, (name, column) in enumerate(columns.items()):
            written = as_written(values[:, position], column)
            if (rows := marked(written, is_weather_c=name in ("outside_c", "ground_c"))).any():
                marks[:, position], values[rows, position] = rows, written[rows]  # to be named as the file has them
        frame = pd.DataFrame(values, list(self.table.lines), list(columns), copy=False)
        return Readings(self.table.file, self.timeline, frame, tuple(energies)).without(marks, IS_A_MARK, self.findings)

    def _key_error(self, key: str, message: str) -> CaseError:
        return CaseError([Problem("case.toml", f"{self.key}.{printable(key)}: {message}")])


def _unclaimed(columns: dict[str, Column], claimed: dict[str, Column]) -> dict[str, Column]:
    """A loose match must not give one consumer another's column."""
    taken = {column.index for column in claimed.values()}
    return {name: column for name, column in columns.items() if column.index not in taken}


def _families(name: str) -> Collection[str]:
    """The units that a column of this name may be wanted in."""
    own = split_name(name)[1]
    return (own,) if own in _WEATHER_UNITS else _WEATHER_UNITS


def _in_unit(column: Column, unit: str, families: Collection[str]) -> Column | None:
    return next((column.in_unit(unit, f"figure_{ours}") for ours in families if spelling(unit) in UNITS[ours]), None)


def _in_stated_unit(column: Column, families: Collection[str] = _WEATHER_UNITS) -> Column:
    return _in_unit(column, stated_unit(column.header, *families) or "", families) or column
