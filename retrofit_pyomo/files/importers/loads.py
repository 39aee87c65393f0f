"""The user's list of loads, which fills in or replaces what the source has."""

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.files.columns import ColumnReader
from retrofit_pyomo.files.importers.fields import LOADS, named_fields, note_unused_columns
from retrofit_pyomo.files.importers.guesses import Texts, id_key, month_of
from retrofit_pyomo.files.importers.load_columns import MOST_COLUMNS, USUAL_HEADERS, find_columns
from retrofit_pyomo.files.importers.network import Notes, Request, some
from retrofit_pyomo.files.importers.status import STATUS_NAMES, in_service
from retrofit_pyomo.files.network import SUBSTATION_KEYS
from retrofit_pyomo.files.tables import Column, Table, read_table, refusal
from retrofit_pyomo.words import counted, quoted

FIGURES = list(LOADS)
COLUMNS = [*FIGURES, "profile"]


def loads_header(request: Request) -> tuple[str, ...]:
    return _table(request).header if request.loads else ()


def read_loads(request: Request, buildings: Texts, notes: Notes) -> pd.DataFrame:
    """By id: `COLUMNS`, and any key of [substations]. Empty where no list is given."""
    if request.loads is None:
        return pd.DataFrame(columns=COLUMNS)
    table = _table(request)
    if not len(table) and not table.column("id", Findings(), required=False):
        raise refusal(request.loads, "there are no rows of loads. Give a header, and a row for each building.")
    reader = ColumnReader(table, notes)
    found = find_columns(reader, named_fields(request.fields), buildings, notes)
    notes.raise_problems()
    texts = {name: table.texts(found[name][0]) for name in ("id", "profile") if name in found}
    figures = {name: np.full(len(table), np.nan) for name in FIGURES}
    for name in (name for name in found if name in (*FIGURES, *SUBSTATION_KEYS)):
        parts = pd.DataFrame(reader.within(found[name], None if name in FIGURES else RANGES[name], optional=True))
        figures[name] = parts.sum(axis=1, min_count=1).to_numpy()
        if (partial := parts.isna().any(axis=1) & parts.notna().any(axis=1)).any():
            notes.warn(
                f"In {table.file}, blank cells count as 0 in the sum of {some(pd.Series(texts['id'])[partial])}."
            )
    loads = pd.DataFrame(figures).assign(profile="").assign(**texts)
    marks = {name: table.texts(found[name][0]) for name in STATUS_NAMES if name in found}
    blank, negative = loads["id"] == "", (loads[FIGURES] < 0).any(axis=1)
    remarks = blank & loads[list(figures)].isna().all(axis=1)
    months = _month_of_rows(reader, loads["id"][~remarks])
    twice = loads["id"].map(str.casefold).duplicated() & ~blank & (months is None)
    reader.refuse(blank & ~remarks, "the id is blank. Name the consumer, or remove the row.")
    reader.refuse(twice, "the id is in the list twice. Add its loads up in one row.")
    reader.refuse(negative, "the load is negative. Give 0 to leave a building out.")
    notes.raise_problems()
    if remarks.any():
        notes.left_out.append(f"Line {some(np.array(table.lines)[remarks])} of {table.file}, with no id and no load.")
    loads.loc[~in_service(marks, "listed consumers", texts["id"], notes), FIGURES] = 0
    loads = loads[~remarks].set_index("id")
    if months is not None:
        reader.used.append(months)
        loads = _summed_over_months(loads, table.file, notes)
    reader.absent = [name for name in reader.absent if name not in STATUS_NAMES]
    note_unused_columns(reader, notes)
    return loads.rename_axis(found["id"][0].header)


def _table(request: Request) -> Table:
    assert request.loads
    named = [part for header in request.fields.values() for part in header.split("+")]
    return read_table(request.loads, expect=[*USUAL_HEADERS, *named])


def _month_of_rows(reader: ColumnReader, ids: pd.Series) -> Column | None:
    """The column of months, in a list that has a row for each consumer and month of one year."""
    for column in reader.table.unused(reader.used)[:MOST_COLUMNS] if ids.duplicated().any() else ():
        texts = pd.Series(reader.table.texts(column))[ids.index]
        is_a_year = texts.nunique() == 12 and set(map(month_of, texts.unique())) == set(range(1, 13))
        if is_a_year and not pd.concat([ids.str.casefold(), texts], axis=1).duplicated().any():
            return column
    return None


def _summed_over_months(loads: pd.DataFrame, file: str, notes: Notes) -> pd.DataFrame:
    rows = loads.groupby(level=0, sort=False)
    notes.assumed.append(f"{file} has a row for each month. Their heat is added up, and their highest peak is taken.")
    if len(short := rows.size().index[rows["annual_mwh"].count().between(1, 11)]):
        notes.warn(f"In {file}, the months that are missing count as 0 for {some(short)}.")
    return rows.max().assign(annual_mwh=rows["annual_mwh"].sum(min_count=1))


def with_loads(consumers: pd.DataFrame, loads: pd.DataFrame, request: Request, notes: Notes) -> pd.DataFrame:
    """The consumers that take heat, each with a peak or an annual load. Asks for those that have neither."""
    consumers = consumers.assign(**{name: np.nan for name in FIGURES if name not in consumers})
    consumers = consumers.assign(profile=consumers.get("profile", ""))
    own_id = {name.casefold(): name for name in consumers.index}
    listed = set(map(str.casefold, loads.index))
    loose_id = {id_key(name): name for name in consumers.index if name.casefold() not in listed}
    loads = loads.rename(index=lambda name: own_id.get(name.casefold()) or loose_id.pop(id_key(name), name))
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
