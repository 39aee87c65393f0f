"""The tables of periods and of their demand."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from retrofit_pyomo.case.document import Document, Key
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.case.schema import label
from retrofit_pyomo.errors import Problem
from retrofit_pyomo.files.columns import ColumnReader
from retrofit_pyomo.files.tables import Column, Table
from retrofit_pyomo.files.tables.headers import UnitError, in_the_named_unit, split_brackets, split_name
from retrofit_pyomo.words import listed, nearest, quoted

PERIOD_COLUMNS = ("id", "weight", "outside_c", "irradiance_w_m2", "ground_c")
WEIGHT_ROUNDING = 1.001e-3  # three times 0.333 is meant as 1


def read_periods(
    table: Table, named: Mapping[str, list[Key]], document: Document, findings: Findings
) -> pd.DataFrame | None:
    reader = ColumnReader(table, findings)
    ids = reader.ids(aliases=("period",))
    weight, outside_c = reader.figures("weight"), reader.figures("outside_c")
    sunny = reader.find("irradiance_w_m2", required=False) is not None
    ground_c = reader.figures("ground_c", required=False)
    figures = {
        "weight": _summing_to_one(weight, table, findings) if ids else weight,
        "outside_c": outside_c,
        "irradiance_w_m2": reader.figures("irradiance_w_m2") if sunny else np.zeros(len(ids)),
        "ground_c": np.where(np.isnan(ground_c), outside_c, ground_c),
    }
    for name, keys in named.items():
        if name not in figures:
            figures[name] = _named_figures(reader, name, keys[0], document)
    reader.warn_of_unused()
    if not ids:
        findings.add(Problem(table.file, "there is no period. Add a row for each, under the header."))
    return pd.DataFrame(figures, pd.Index(ids, name="id", dtype=str)) if reader.complete and ids else None


def read_demand(
    table: Table, periods: pd.Index | None, consumers: pd.Index | None, findings: Findings
) -> pd.DataFrame | None:
    """By period and consumer, in their tables' order. Where one of those could not be read, it checks what it can."""
    reader = ColumnReader(table, findings)
    ids = _period_ids(reader)
    if periods is not None and reader.complete:
        _match_periods(reader, ids, [name for name in periods if name])
    if consumers is None:
        return None
    if set(ids) & set(consumers) and not table.named_columns(consumers, "kw"):
        findings.add(table.problem(None, "the consumers are in rows. Give each a column, and each period a row."))
        return None
    columns = _consumer_columns(reader, [name for name in dict.fromkeys(consumers) if name])
    demand_kw = reader.within(list(columns.values()), RANGES["demand_kw"])
    if periods is None or not reader.complete:
        return None
    frame = pd.DataFrame(demand_kw, pd.Index(ids, dtype=str), pd.Index(list(columns), dtype=str))
    return frame[~frame.index.duplicated()].reindex(index=periods, columns=consumers)


def _summing_to_one(weight: np.ndarray, table: Table, findings: Findings) -> np.ndarray:
    total = float(np.minimum(weight, 1e100).sum())
    if np.isnan(total) or abs(total - 1) < 1e-9:
        return weight
    if abs(total - 1) <= WEIGHT_ROUNDING:
        findings.warn(table.problem(None, f"the weights sum to {total:.10g}, and were scaled to sum to 1."))
        return weight / total
    remedy = "Each is its period's share of the operating hours, and the peak's is 0."
    if abs(total - 100) < 0.2:
        remedy = 'If these are per cent, name the column "weight [%]".'
    elif 1000 < total <= 8784:
        remedy = f"If these are hours, divide each by {total:g}, and set economics.operating_hours to that."
    findings.add(table.problem(None, f"the weights sum to {total:.6g}, and must sum to 1. {remedy}"))
    return weight


def _named_figures(reader: ColumnReader, name: str, key: Key, document: Document) -> np.ndarray:
    """A column that a setting names. Unless its header says otherwise, it is in that setting's unit."""
    table, setting = reader.table, str(key[-1])
    own_unit = split_name(name)[1]
    unit = split_name(setting)[1] or own_unit
    column = table.named_columns([name], unit).get(name)
    if column and len(column.header) == len(name):
        try:
            column = in_the_named_unit(column, setting)
        except UnitError as error:
            reader.findings.add(document.problem(key, f"{label(key)}: {error} Name another column, or rename it."))
            return np.full(len(table), np.nan)
    elif not column and own_unit and own_unit == unit:
        column = reader.find(name, required=False)
    if column is None:
        advice = nearest(name, table.header) or " Add it there, or give a number."
        message = f"{label(key)} needs the column {quoted(name)}, which is not in {table.file}.{advice}"
        reader.findings.add(document.problem(key, message))
        return np.full(len(table), np.nan)
    reader.used.append(column)
    return reader.within([column], RANGES.get(setting))[:, 0]


def _period_ids(reader: ColumnReader) -> list[str]:
    header = reader.table.header
    if header and not header[0] and reader.table.column("period", Findings()) is None:  # as pandas writes an index
        reader.table = reader.table.renamed(0, "period")
    return reader.ids("period", aliases=("id",))


def _match_periods(reader: ColumnReader, ids: list[str], periods: list[str]) -> None:
    given, known = set(ids), set(periods)
    missing = [name for name in periods if name not in given]

    def unknown(row: int) -> str:
        advice = nearest(ids[row], missing or periods) or f" The periods are {listed(periods)}."
        return f"there is no period {quoted(ids[row])}.{advice}"

    reader.refuse([bool(name) and name not in known for name in ids], unknown)
    file = reader.table.file
    absent = (Problem(file, f"there is no row for the period {quoted(name)}. Add one.") for name in missing)
    reader.findings.add_alike(absent, len(missing))


def _consumer_columns(reader: ColumnReader, consumers: list[str]) -> dict[str, Column]:
    table, findings = reader.table, reader.findings
    columns = table.named_columns(consumers, "kw")
    reader.used += columns.values()
    spare = table.unused(reader.used)
    missing = [name for name in consumers if name not in columns]

    def absent(name: str) -> Problem:
        similar = nearest(name, (column.header for column in spare)).replace("Did you mean", "Is it the column")
        remedy = (
            " Name that column as the consumer is named." if similar else " Add one, with 0 where it takes no heat."
        )
        return table.problem(None, f"there is no column for the consumer {quoted(name)}.{similar}{remedy}")

    def unknown(header: str) -> Problem:
        if split_brackets(header)[0].casefold() in map(str.casefold, columns):
            return table.problem(None, f"the column {quoted(header)} is a duplicate. Keep one for each consumer.")
        advice = nearest(header, missing or consumers, cutoff=0.5)
        remedy = "Rename or remove the column, or add the consumer."
        return table.problem(None, f"there is no consumer {quoted(header)}.{advice} {remedy}")

    findings.add_alike(map(absent, missing), len(missing))
    # Notes and totals get a warning. A column named like the consumers is one whose heat would go missing.
    patterns = {_pattern(name) for name in consumers} - {""}
    strays = [column.header for column in spare if _pattern(column.header) in patterns]
    findings.add_alike(map(unknown, strays), len(strays))
    reader.warn_of_unused()
    return columns


def _pattern(name: str) -> str:
    return re.sub(r"\d+", "0", split_brackets(name)[0].casefold())
