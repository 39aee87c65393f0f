"""The user's list of loads, which fills in or replaces what the source has."""

from pathlib import Path

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings, counted, quoted
from retrofit_pyomo.case.importers.network import Notes, Request, reject_rows, some
from retrofit_pyomo.case.tables import read_table
from retrofit_pyomo.case.tables.text import refusal

FIGURES = ["annual_mwh", "peak_kw"]
COLUMNS = [*FIGURES, "profile"]
_ALIASES = {
    "id": ("name", "building", "consumer", "address"),
    "annual_mwh": ("annual_consumption_mwh", "consumption_mwh", "annual_heat_mwh", "heat_mwh"),
    "peak_kw": ("load_kw", "peak_load_kw"),
    "profile": ("building_type", "type"),
}


def read_loads(path: Path | None, notes: Notes) -> pd.DataFrame:
    """By id: `COLUMNS`. Empty where no list is given."""
    if path is None:
        return pd.DataFrame(columns=COLUMNS)
    table = read_table(path, expect=[name for ours, others in _ALIASES.items() for name in (ours, *others)])
    findings = Findings()
    found = {name: table.column(name, findings, name == "id", others) for name, others in _ALIASES.items()}
    if not any(found[name] for name in FIGURES):
        message = (
            f"there is no column annual_mwh or peak_kw. Add one, or its unit; the header has {some(table.header)}."
        )
        findings.add(table.problem(None, message))
    findings.raise_problems()
    texts = {name: table.texts(column) for name in ("id", "profile") if (column := found[name])}
    figures = {name: table.numbers(column, findings, optional=True) for name in FIGURES if (column := found[name])}
    loads = pd.DataFrame({"profile": "", **texts, **figures}).reindex(columns=["id", *COLUMNS])
    blank, negative = loads["id"] == "", (loads[FIGURES] < 0).any(axis=1)
    twice = loads["id"].map(str.casefold).duplicated() & ~blank
    reject_rows(table, blank, "the id is blank. Name the consumer, or remove the row.", findings)
    reject_rows(table, twice, "the id is in the list twice. Add its loads up in one row.", findings)
    reject_rows(table, negative, "the load is negative. Give 0 to leave a building out.", findings)
    findings.raise_problems()
    notes.warnings += findings.warnings
    return loads.set_index("id")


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
    if len(filled):
        consumers.loc[filled.index, FIGURES] = filled[FIGURES]
        consumers.loc[filled.index, "flow_kg_s"] = np.nan  # the source's flow went with the source's load
    strangers = loads.index[~known]
    if len(missing := consumers.index[consumers[FIGURES].isna().all(axis=1)]):
        raise refusal(request.loads or request.source, _asking(missing, strangers))
    if len(strangers):
        notes.warnings.append(f"These ids in the list of loads match no consumer and are left out: {some(strangers)}.")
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
