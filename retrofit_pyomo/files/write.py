"""Writes a case folder that `load_case` reads back unchanged."""

import textwrap
from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.document import FILE
from retrofit_pyomo.case.keys.network import FROM_PROFILE
from retrofit_pyomo.case.plant import named_columns
from retrofit_pyomo.case.settings import FORMAT
from retrofit_pyomo.files.network import OPTIONAL_PIPE_COLUMNS, PIPE_COLUMNS, PIPE_LIMITS, SUBSTATION_KEYS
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
        peak = settings.get("peak", {})
        for table, key in ((settings, "year"), (settings, "time"), (peak, "demand"), (peak, "outside_c")):
            table.pop(key, None)
    stated, periods = case.source.stated, case.periods
    if periods["ground_c"].equals(periods["outside_c"]):  # so that it still follows when that is edited
        periods = periods.drop(columns="ground_c")
    for name, keys in named_columns(case.settings, case.technologies).items():
        if name not in PERIOD_COLUMNS:  # back into the unit that its name ends in
            column = in_the_named_unit(Column(0, name), str(keys[0][-1]))
            periods[name] = (periods[name] - column.offset) / column.scale
    tables = {
        "pipes": case.pipes.reset_index()[list(PIPE_COLUMNS)].join(
            stated("pipes", OPTIONAL_PIPE_COLUMNS + PIPE_LIMITS)
        ),
        "consumers": case.consumers[["node", "peak_kw"]].reset_index().join(stated("consumers", SUBSTATION_KEYS)),
        "periods": periods.reset_index(),
        "demand": case.demand_kw.rename_axis("period").reset_index(allow_duplicates=True),
    }
    if case.settings.substations.hot_water_share == FROM_PROFILE:  # the profiles stay behind
        del settings["substations"]["hot_water_share"]
        own = tables["consumers"].drop(columns="hot_water_share", errors="ignore")
        tables["consumers"] = own.assign(hot_water_kw=case.consumers["hot_water_kw"].to_numpy())
    if case.coordinates is not None or case.elevation_m is not None:
        tables["nodes"] = pd.concat([case.coordinates, case.elevation_m], axis=1).rename_axis("id").reset_index()
    write_case_files(out, settings, tables, comment)


def write_case_files(
    out: Path | str, settings: Mapping[str, Any], tables: Mapping[str, pd.DataFrame], comment: str = ""
) -> None:
    """Writes a new folder. `tables` go by their files' stems, and only their columns are written."""
    heading = (
        part for line in comment.splitlines() for part in textwrap.wrap(line, 116, replace_whitespace=False) or [""]
    )
    lines = [*(f"# {printable(line)}".rstrip() for line in heading), *_toml_lines({"format": FORMAT, **settings})]
    with whole_folder(out, is_case=True) as folder:
        (folder / FILE).write_text("\n".join(lines) + "\n", encoding="utf-8")
        for name, table in tables.items():
            write_csv(table, folder / f"{name}.csv")


def _toml_lines(table: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """tomli-w would squeeze the producers into one list, which is hard to edit. So it gets one key at a time."""
    for key, value in table.items():
        if not _entries(value) and value is not None:
            yield tomli_w.dumps({key: value.item() if hasattr(value, "item") else value}).rstrip()
    for key, value in table.items():
        for entry in _entries(value):
            header = prefix + tomli_w.dumps({key: 0}).removesuffix(" = 0\n")  # in quotes, if it needs them
            if entry is not value or not all(map(_entries, entry.values())):
                yield from ["", f"[{header}]" if entry is value else f"[[{header}]]"]
            yield from _toml_lines(entry, f"{header}.")


def _entries(value: Any) -> list[Mapping[str, Any]]:
    """The tables that a value is or lists."""
    values = value if isinstance(value, list | tuple) else [value]
    return list(values) if all(isinstance(entry, Mapping) for entry in values) else []
