"""The user's list of loads, which fills in or replaces what the source has."""

from dataclasses import replace

import numpy as np
import pandas as pd

from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.files.columns import ColumnReader
from retrofit_pyomo.files.importers.fields import CONSUMER, LOADS, aliases, named_fields, note_unused_columns
from retrofit_pyomo.files.importers.network import Notes, Request, some
from retrofit_pyomo.files.importers.status import STATUS_NAMES, in_service
from retrofit_pyomo.files.network import SUBSTATION_KEYS
from retrofit_pyomo.files.tables import Column, Table, read_table, refusal
from retrofit_pyomo.words import counted, quoted

FIGURES = list(LOADS)
COLUMNS = [*FIGURES, "profile"]
_ALIASES = {
    "id": ("name", "building", "consumer", "address"),
    "annual_mwh": ("consumption_mwh", "heat_mwh"),
    "peak_kw": ("load_kw",),
    "profile": ("type",),
}


def loads_header(request: Request) -> tuple[str, ...]:
    return _table(request).header if request.loads else ()


def read_loads(request: Request, notes: Notes) -> pd.DataFrame:
    """By id: `COLUMNS`, and any key of [substations]. Empty where no list is given."""
    if request.loads is None:
        return pd.DataFrame(columns=COLUMNS)
    table = _table(request)
    reader, named = ColumnReader(table, notes), named_fields(request.fields)
    found = {name: column for name in CONSUMER if (column := _column(reader, name, named.get(name)))}
    if found.keys().isdisjoint([*FIGURES, *SUBSTATION_KEYS]):
        message = (
            "there is no column annual_mwh or peak_kw. Add one or its unit, or name yours, as --field "
            f"annual_kwh=NAME; the header has {some(table.header)}."
        )
        notes.add(table.problem(None, message))
    notes.raise_problems()
    texts = {name: table.texts(found[name]) for name in ("id", "profile") if name in found}
    figures = {name: np.full(len(table), np.nan) for name in FIGURES}
    for name in (name for name in found if name in (*FIGURES, *SUBSTATION_KEYS)):
        figures[name] = reader.within([found[name]], None if name in FIGURES else RANGES[name], optional=True)[:, 0]
    loads = pd.DataFrame(figures).assign(profile="").assign(**texts)
    blank, negative = loads["id"] == "", (loads[FIGURES] < 0).any(axis=1)
    twice = loads["id"].map(str.casefold).duplicated() & ~blank
    reader.refuse(blank, "the id is blank. Name the consumer, or remove the row.")
    reader.refuse(twice, "the id is in the list twice. Add its loads up in one row.")
    reader.refuse(negative, "the load is negative. Give 0 to leave a building out.")
    notes.raise_problems()
    marks = {name: table.texts(found[name]) for name in STATUS_NAMES if name in found}
    loads.loc[~in_service(marks, "listed consumers", texts["id"], notes), FIGURES] = 0
    reader.absent = [name for name in reader.absent if name not in STATUS_NAMES]
    note_unused_columns(reader, notes)
    return loads.set_index("id").rename_axis(found["id"].header)


def _table(request: Request) -> Table:
    assert request.loads
    usual = [name for ours, others in _ALIASES.items() for name in (ours, *others, *aliases(ours))]
    return read_table(request.loads, expect=[*usual, *request.fields.values()])


def _column(reader: ColumnReader, name: str, own: Column | None) -> Column | None:
    """The one that `--field` names. That may be a layer's property instead, and then the usual names hold."""
    headers = [header.casefold() for header in reader.table.header]
    if own and own.header.casefold() in headers:
        reader.used.append(replace(own, index=headers.index(own.header.casefold())))
        return reader.used[-1]
    return reader.find(name, required=name == "id", aliases=(*aliases(name), *_ALIASES.get(name, ())))


def with_loads(consumers: pd.DataFrame, loads: pd.DataFrame, request: Request, notes: Notes) -> pd.DataFrame:
    """The consumers that take heat, each with a peak or an annual load. Asks for those that have neither."""
    consumers = consumers.assign(**{name: np.nan for name in FIGURES if name not in consumers})
    consumers = consumers.assign(profile=consumers.get("profile", ""))
    own_id = {name.casefold(): name for name in consumers.index}
    loads = loads.rename(index=lambda name: own_id.get(name.casefold(), name))
    known = loads.index.isin(consumers.index)
    typed, filled = loads[known & (loads["profile"] != "")], loads[known].dropna(subset=FIGURES, how="all")
    if len(typed):
        consumers.loc[typed.index, "profile"] = typed["profile"]
    for key in loads.columns.intersection(SUBSTATION_KEYS):
        consumers[key] = loads.loc[known, key].reindex(consumers.index).fillna(consumers.get(key, np.nan))
    if len(replaced := filled.index.intersection(consumers.dropna(subset=FIGURES, how="all").index)):
        notes.left_out.append(f"The source's own loads of {some(replaced)}, which the list replaces.")
    if len(filled):
        consumers.loc[filled.index, FIGURES] = filled[FIGURES]
        consumers.loc[filled.index, "flow_kg_s"] = np.nan  # the source's flow went with the source's load
    strangers = loads.index[~known]
    if len(missing := consumers.index[consumers[FIGURES].isna().all(axis=1)]):
        raise refusal(request.loads or request.source, _asking(missing, strangers))
    if len(strangers):
        notes.warn(f"These ids in the list of loads match no consumer and are left out: {some(strangers)}.")
    if (torn := (consumers[FIGURES] == 0).any(axis=1) & (consumers[FIGURES] > 0).any(axis=1)).any():
        notes.warn(
            f"Of the peak and the annual load of {some(consumers.index[torn])}, one is 0 and is taken as unknown. To "
            "leave a consumer out, give 0 for both."
        )
    consumers[FIGURES] = consumers[FIGURES].where(consumers[FIGURES] > 0)
    if (idle := consumers[FIGURES].isna().all(axis=1)).all():
        raise refusal(request.loads or request.source, "every load is 0. Give the loads with --loads FILE.")
    if idle.any():
        notes.left_out.append(f"{counted(idle.sum(), 'consumer')} with a load of 0: {some(consumers.index[idle])}.")
    return consumers[~idle]


def _asking(missing: pd.Index, strangers: pd.Index) -> str:
    unmatched = f" The list's {some(strangers)} match no consumer." if len(strangers) else ""
    rows = "".join(f"\n    {quoted(name) if ',' in name else name},,," for name in missing[:8])
    return (
        f"there is no load for {counted(len(missing), 'consumer')}: {some(missing)}.{unmatched} Give --loads FILE, a "
        "CSV or .xlsx table with a row for each. Fill in annual_mwh or peak_kw, or both; 0 leaves a consumer out. "
        f"profile, a building type such as house or office, is optional.\n    id,{','.join(COLUMNS)}{rows}"
    )
