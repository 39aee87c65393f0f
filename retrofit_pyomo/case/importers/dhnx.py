"""A network in DHNx's folder of tables, where a pipe already stands for supply and return."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings, nearest, quoted
from retrofit_pyomo.case.importers.loads import read_loads, with_loads
from retrofit_pyomo.case.importers.network import Network, Notes, Request, placed, reject_rows, some
from retrofit_pyomo.case.importers.sizes import usual_insulation_mm
from retrofit_pyomo.case.tables import Column, Table, find_table, read_table
from retrofit_pyomo.case.tables.headers import match_column
from retrofit_pyomo.case.tables.text import refusal

CP_KJ_PER_KG_K = 4.19  # DHNx's own, so that the loads are the ones that it simulates
MOST_LOSS_W_PER_M_K = 5.0
_NODE_TABLES = ("producers", "consumers", "forks")
_SEQUENCES = {
    "heat_kw": ("consumers-heat_flow",),
    "flow_kg_s": ("consumers-mass_flow",),
    "drop_k": ("consumers-delta_temp_drop", "consumers-temperature_drop"),
    "supply_c": ("producers-temp_inlet",),
    "outside_c": ("environment-temp_env",),
}


def read(request: Request, notes: Notes) -> Network:
    folder = request.source
    if not folder.is_dir():
        raise refusal(folder, "a DHNx network is a folder with pipes.csv, consumers.csv and producers.csv. Give that.")
    findings = Findings()
    tables = {kind: _table(folder, kind) for kind in _NODE_TABLES if kind != "forks" or find_table(folder, kind)}
    nodes = pd.concat([_nodes(kind, table, findings, notes) for kind, table in tables.items()])
    pipes = _pipes(_table(folder, "pipes", "edges"), nodes.index, findings, notes)
    series = _sequences(folder, findings, notes)
    findings.raise_problems()
    notes.warnings += findings.warnings
    consumers, producers = (nodes[nodes["active"] & (nodes["kind"] == kind)] for kind in ("consumers", "producers"))
    demand_kw, flow_kg_s = _demand_kw(consumers, series, notes)
    loads = pd.DataFrame({"node": consumers.index, "peak_kw": demand_kw.max(), "flow_kg_s": flow_kg_s.max()})
    notes.left_out.append("Heights, which cancel between supply and return, and local pressure losses (zeta).")
    in_steps = len(demand_kw) > 1 and not request.loads
    if len(demand_kw) > 1 and request.loads:
        notes.left_out.append("The sequences, since --loads is given. A consumer that it omits keeps its highest load.")
    return Network(
        pipes=pipes,
        consumers=with_loads(loads, read_loads(request.loads, notes), request, notes),
        sites=tuple(producers.index),
        coordinates=placed(nodes, pipes),
        supply_c=float(series["supply_c"].max(axis=None)) if "supply_c" in series else None,
        demand_kw=demand_kw if in_steps else None,
        outside_c=series["outside_c"].iloc[:, 0] if in_steps and "outside_c" in series else None,
    )


def _table(folder: Path, *names: str) -> Table:
    path = next(filter(None, (find_table(folder, name) for name in names)), None)
    if path is None:
        raise refusal(folder, f"there is no {names[0]}.csv in it. Give the folder that DHNx's to_csv_folder wrote.")
    table = read_table(path, expect=("id", "lat", "lon", "from_node", "to_node", "length"))
    if not len(table) and names[0] != "forks":
        raise refusal(path, "the table has no rows. Give at least one.")
    return table


def _plain(name: str) -> str:
    """DHNx's ids are whole numbers, which pandas and spreadsheets may have saved as 3.0."""
    whole = re.fullmatch(r"[0-9]{1,9}(\.[0-9]*|(\.[0-9]+)?[eE]\+0[0-9])", name) and float(name).is_integer()
    return str(int(float(name))) if whole else name


def _ids(table: Table, findings: Findings) -> pd.Index:
    column = table.column("id", findings)
    findings.raise_problems()
    ids = pd.Index([_plain(text) for text in table.texts(column)] if column else [], dtype=object)
    reject_rows(table, ids.duplicated() | (ids == ""), "the id is blank or taken. Give each its own.", findings)
    findings.raise_problems()
    return ids


def _figures(table: Table, findings: Findings, names: str, unit: str = "", required: bool = False) -> np.ndarray:
    """A column in DHNx's unit, unless its header names another. `names` are its spellings."""
    for name in names.split():
        with_unit = (match_column(i, header, f"{name}_{unit}") for i, header in enumerate(table.header) if unit)
        if column := next(filter(None, with_unit), None) or table.column(name, findings, required=False):
            return table.numbers(column, findings, optional=not required)
    if required:
        findings.add(table.problem(None, f"there is no column {names}. Add it, in {unit}: the pipes must exist."))
    return np.full(len(table), np.nan)


def _nodes(kind: str, table: Table, findings: Findings, notes: Notes) -> pd.DataFrame:
    ids = _ids(table, findings)
    spellings = {"x": "lon", "y": "lat"}
    if kind == "consumers":
        spellings |= {"heat_kw": "P_heat_max", "flow_kg_s": "mass_flow", "drop_k": "delta_temp_drop temperature_drop"}
    figures = {ours: _figures(table, findings, theirs) for ours, theirs in spellings.items()}
    active = _figures(table, findings, "active") != 0
    if not active.all():
        notes.left_out.append(f"Not active: {kind} {some(ids[~active])}.")
    return pd.DataFrame({"kind": kind, "id": ids, "active": active, **figures}, [f"{kind}-{name}" for name in ids])


def _pipes(table: Table, nodes: pd.Index, findings: Findings, notes: Notes) -> pd.DataFrame:
    pipes = pd.DataFrame(index=_ids(table, findings))
    for end in ("from", "to"):
        if column := table.column(f"{end}_node", findings):
            pipes[end] = names = table.texts(column)
            rows = np.flatnonzero(~pipes[end].isin(nodes)).tolist()
            findings.add_alike((table.problem(row, _no_node(names[row], nodes)) for row in rows), len(rows))
    pipes["length_m"] = _figures(table, findings, "length", "m", required=True)
    pipes["diameter_m"] = _figures(table, findings, "diameter", "mm", required=True) / 1e3
    pipes["roughness_mm"] = _figures(table, findings, "roughness", "mm")
    loss = _figures(table, findings, "heat_transfer_coefficient heat_transfer_coeff", "w_per_m_k")
    faults = {
        "the length is not positive. Give it in metres.": pipes["length_m"] <= 0,
        "the diameter is below 5 mm. DHNx gives it in millimetres.": pipes["diameter_m"] < 0.005,
        "the heat transfer coefficient is more than any buried pipe's in W/(m K). If it is per m², multiply it by π "
        "and the diameter in metres.": loss > MOST_LOSS_W_PER_M_K,
    }
    for message, faulty in faults.items():
        reject_rows(table, faulty, message, findings)
    if not np.isnan(loss).all():
        notes.warnings.append(
            "The heat transfer coefficient is read as W/(m K) for each pipe of a trench, as DHNx documents it. DHNx's "
            "simulator multiplies it by π × diameter, as if it were W/(m² K), so its heat losses differ from the "
            "case's. If yours is per m², multiply heat_loss_w_per_m_k in pipes.csv likewise."
        )
    if np.isnan(loss).any():
        notes.assumed.append(f"Pipes {some(pipes.index[np.isnan(loss)])} have the usual insulation for their size.")
    return pipes.assign(
        heat_loss_w_per_m_k=loss, insulation_mm=pipes["diameter_m"][np.isnan(loss)].map(usual_insulation_mm)
    )


def _no_node(name: str, nodes: pd.Index) -> str:
    return f"{quoted(name)} is no node. Name one as forks-3, by its table and its id.{nearest(name, nodes[:5000], 0.9)}"


def _sequences(folder: Path, findings: Findings, notes: Notes) -> dict[str, pd.DataFrame]:
    """By our name: a row for each snapshot and a column for each id."""
    folder = folder / "sequences"
    if not folder.is_dir():
        return {}
    paths = {
        ours: path for ours, names in _SEQUENCES.items() for name in names[::-1] if (path := find_table(folder, name))
    }
    if unused := sorted(path.name for path in folder.iterdir() if path not in paths.values()):
        notes.left_out.append(f"In sequences: {some(unused)}.")
    series = {ours: _sequence(path, findings) for ours, path in paths.items()}
    for ours, frame in series.items():
        first = next(iter(series))
        if len(frame) != len(series[first]) or not frame.index.isin(series[first].index).all():
            raise refusal(paths[ours], f"its snapshots are not those of {paths[first].name}. Give both the same.")
        series[ours] = frame.reindex(series[first].index)
    return series


def _sequence(path: Path, findings: Findings) -> pd.DataFrame:
    table = read_table(path, expect=("snapshot", "timestep"))
    columns = [Column(index, header) for index, header in enumerate(table.header)]
    if len(columns) < 2 or not len(table):
        raise refusal(path, "a sequence has a row for each snapshot, and after its name a column for each id.")
    stamp = table.column("snapshot", findings, required=False, aliases=("timestep", "time")) or columns[0]
    columns = [column for column in columns if column.index != stamp.index and column.header]
    snapshots, ids = [_plain(text) for text in table.texts(stamp)], [_plain(column.header) for column in columns]
    frame = pd.DataFrame(table.matrix(columns, findings), snapshots, ids)
    if frame.index.has_duplicates or frame.columns.has_duplicates or frame.empty:
        raise refusal(path, "a snapshot or an id is there twice, or there is no id. Give each once.")
    if path.stem.lower().startswith("consumers"):
        reject_rows(table, (frame < 0).any(axis=1), "a figure is negative. Give 0 or more.", findings)
    return frame


def _demand_kw(
    consumers: pd.DataFrame, series: dict[str, pd.DataFrame], notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Heat and flow by snapshot and consumer. A figure in consumers.csv holds wherever there is no sequence."""
    varying = [series[name] for name in ("heat_kw", "flow_kg_s", "drop_k") if name in series]
    snapshots = varying[0].index if varying else pd.Index(["0"])

    def over_time(name: str) -> pd.DataFrame:
        frame = series.get(name, pd.DataFrame(dtype=float)).reindex(index=snapshots, columns=consumers["id"])
        return frame.set_axis(consumers.index, axis=1).fillna(consumers[name]).astype(float)

    if strangers := {name for frame in varying for name in frame} - set(consumers["id"]):
        notes.left_out.append(f"The sequences' columns {some(sorted(strangers))}, which are no active consumer's.")
    flow_kg_s = over_time("flow_kg_s")
    carried_kw = CP_KJ_PER_KG_K * flow_kg_s * over_time("drop_k")
    if carried_kw.notna().any(axis=None):
        notes.assumed.append(f"A load is mass flow × {CP_KJ_PER_KG_K} kJ/(kg K) × temperature drop, as in DHNx.")
    if carried_kw.isna().any(axis=None) and over_time("heat_kw").notna().any(axis=None):
        notes.assumed.append("heat_flow and P_heat_max are in kW. DHNx itself gives them no unit.")
    return carried_kw.fillna(over_time("heat_kw")), flow_kg_s
