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
from retrofit_pyomo.case.upgrades import planned_pipes
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.files.network import (
    OFFER_COLUMNS,
    OPTIONAL_PIPE_COLUMNS,
    PIPE_COLUMNS,
    PIPE_LIMITS,
    SUBSTATION_KEYS,
    SWITCHES,
)
from retrofit_pyomo.files.output import whole_folder
from retrofit_pyomo.files.periods import PERIOD_COLUMNS
from retrofit_pyomo.files.tables import Column, write_csv
from retrofit_pyomo.files.tables.headers import in_the_named_unit
from retrofit_pyomo.words import printable

_OF_PIPES = (*OPTIONAL_PIPE_COLUMNS, *PIPE_LIMITS, *SWITCHES, "available_year")
_OF_CONSUMERS = ("peak_kw", *SUBSTATION_KEYS, "connect_year", *OFFER_COLUMNS, "upgradable")


def write_case(case: Case, out: Path | str, comment: str = "", keep_year: bool = False) -> None:
    """Writes the case with its overrides. What was left to a default still is, so it can still be set.

    A year is written as its periods or, with `keep_year`, as one table of weather and one of demand.
    """
    if case.storages and not keep_year:
        raise UsageError("A case in periods can have no storage, since that needs the hours. Add --set storages=none.")
    settings, tables = deepcopy(case.source.document.data), stated_tables(case)
    if case.year is not None:
        settings.pop("year", None)
    if case.year is not None and keep_year:
        weather = _as_stated(case, case.year.weather).drop(columns=list(case.settings.schedules), errors="ignore")
        series = {"weather": weather, "demand": case.year.demand_kw}
        if zone := case.settings.year.time_zone:  # schedules follow its clock
            settings["year"] = {"time_zone": zone}
        times = pd.Index(case.year.weather.index.strftime("%Y-%m-%d %H:%M"), name="time")
        tables |= {name: table.set_axis(times).reset_index(allow_duplicates=True) for name, table in series.items()}
    else:
        if case.year is not None:
            settings.setdefault("economics", {})["operating_hours"] = case.settings.economics.operating_hours
            settings.pop("schedules", None)
            peak = settings.get("peak", {})
            for table, key in ((settings, "time"), (peak, "demand"), (peak, "outside_c"), (peak, "storage_hours")):
                table.pop(key, None)
        tables["consumers"]["peak_kw"] = case.consumers["peak_kw"].to_numpy()
        tables["periods"] = _as_stated(case, case.periods).reset_index()
        tables["demand"] = case.demand_kw.rename_axis("period").reset_index(allow_duplicates=True)
    if case.settings.substations.hot_water_share == FROM_PROFILE:  # the profiles stay behind
        del settings["substations"]["hot_water_share"]
        own = tables["consumers"].drop(columns="hot_water_share", errors="ignore")
        tables["consumers"] = own.assign(hot_water_kw=case.consumers["hot_water_kw"].to_numpy())
    write_case_files(out, settings, tables, comment)


def stated_tables(case: Case) -> dict[str, pd.DataFrame]:
    """The pipes, the consumers and any nodes, in our names and units, and empty where a default applies."""
    stated, pipes = case.source.stated, case.pipes
    pipes.loc[planned_pipes(case), "diameter_m"] = float("nan")
    tables = {
        "pipes": pipes.reset_index()[list(PIPE_COLUMNS)].join(stated("pipes", _OF_PIPES)),
        "consumers": case.consumers["node"].reset_index().join(stated("consumers", _OF_CONSUMERS)),
    }
    if case.coordinates is not None or case.elevation_m is not None:
        tables["nodes"] = pd.concat([case.coordinates, case.elevation_m], axis=1).rename_axis("id").reset_index()
    return tables


def _as_stated(case: Case, weather: pd.DataFrame) -> pd.DataFrame:
    """Of the periods or the hours."""
    weather = weather.copy()
    if weather["ground_c"].equals(weather["outside_c"]):  # so that it still follows when that is edited
        weather = weather.drop(columns="ground_c")
    for name, keys in named_columns(case.settings, case.technologies).items():
        if name not in PERIOD_COLUMNS:  # back into the unit that its name ends in
            column = in_the_named_unit(Column(0, name), str(keys[0][-1]))
            weather[name] = (weather[name] - column.offset) / column.scale
    return weather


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
