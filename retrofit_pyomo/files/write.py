"""Writes a case folder that `load_case` reads back unchanged."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.document import FILE
from retrofit_pyomo.case.plant import named_columns
from retrofit_pyomo.case.settings import FORMAT
from retrofit_pyomo.files.network import OPTIONAL_PIPE_COLUMNS, PIPE_COLUMNS, SUBSTATION_KEYS
from retrofit_pyomo.files.output import whole_folder
from retrofit_pyomo.files.periods import PERIOD_COLUMNS
from retrofit_pyomo.files.tables import Column, write_csv
from retrofit_pyomo.files.tables.headers import in_the_named_unit
from retrofit_pyomo.words import printable


def write_case(case: Case, out: Path | str, comment: str = "") -> None:
    """Writes the case with its periods and overrides. What was left to a default still is, so it can still be set."""
    settings = deepcopy(case.source.document.data)
    if case.year is not None:
        settings.setdefault("economics", {})["operating_hours"] = case.settings.economics.operating_hours
        for table, key in ((settings, "year"), (settings, "time"), (settings.get("peak", {}), "demand")):
            table.pop(key, None)
    stated, periods = case.source.stated, case.periods
    if periods["ground_c"].equals(periods["outside_c"]):  # so that it still follows when that is edited
        periods = periods.drop(columns="ground_c")
    for name, keys in named_columns(case.settings, case.technologies).items():
        if name not in PERIOD_COLUMNS:  # back into the unit that its name ends in
            column = in_the_named_unit(Column(0, name), str(keys[0][-1]))
            periods[name] = (periods[name] - column.offset) / column.scale
    tables = {
        "pipes": case.pipes.reset_index()[list(PIPE_COLUMNS)].join(stated("pipes", OPTIONAL_PIPE_COLUMNS)),
        "consumers": case.consumers[["node", "peak_kw"]].reset_index().join(stated("consumers", SUBSTATION_KEYS)),
        "periods": periods.reset_index(),
        "demand": case.demand_kw.rename_axis("period").reset_index(allow_duplicates=True),
    }
    if case.coordinates is not None:
        tables["nodes"] = case.coordinates.reset_index()
    write_case_files(out, settings, tables, comment)


def write_case_files(
    out: Path | str,
    settings: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    comment: str = "",
    notes: Mapping[str, str] | None = None,
    files: Mapping[str, str | bytes] | None = None,
) -> None:
    """Writes a new folder. `tables` go by their files' stems, and only their columns are written.

    `comment` heads `case.toml`, and each of `notes` stands above its dotted key, such as `producers.boiler.node`.
    """
    lines = [*_comment(comment), *_toml_lines({"format": FORMAT, **settings}, [], "", notes or {})]
    with whole_folder(out, is_case=True) as folder:
        (folder / FILE).write_text("\n".join(lines) + "\n", encoding="utf-8")
        for name, table in tables.items():
            write_csv(table, folder / f"{name}.csv")
        for name, content in (files or {}).items():
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


def _comment(text: str) -> list[str]:
    lines = (part for line in text.splitlines() for part in textwrap.wrap(line, 116, replace_whitespace=False) or [""])
    return [f"# {printable(line)}".rstrip() for line in lines]


def _toml_lines(table: Mapping[str, Any], path: list[str], dotted: str, notes: Mapping[str, str]) -> Iterator[str]:
    """tomli-w writes no comments, so it gets one key at a time."""
    nested = {key: value for key, value in table.items() if _entries(value)}
    for key, value in table.items():
        if key not in nested and value is not None:
            yield from _comment(notes.get(dotted + key, ""))
            yield tomli_w.dumps({key: value.item() if hasattr(value, "item") else value}).rstrip()
    for key, value in nested.items():
        header = ".".join([*path, _toml_key(key)])
        for entry in _entries(value):
            name = dotted + key + ("" if entry is value else f".{entry.get('id', '')}")
            if entry is not value or name in notes or not all(map(_entries, entry.values())):
                yield from ["", *_comment(notes.get(name, "")), f"[{header}]" if entry is value else f"[[{header}]]"]
            yield from _toml_lines(entry, [header], f"{name}.", notes)


def _entries(value: Any) -> list[Mapping[str, Any]]:
    """The tables that a value is or lists."""
    values = value if isinstance(value, list | tuple) else [value]
    return list(values) if all(isinstance(entry, Mapping) for entry in values) else []


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else tomli_w.dumps({key: 0}).removesuffix(" = 0\n")
