"""A network in DHNx's folder of tables, where a pipe already stands for supply and return."""

import numpy as np
import pandas as pd

from retrofit_pyomo.files.importers.dhnx.folder import Components, Folder
from retrofit_pyomo.files.importers.fields import BUILD, note_unused
from retrofit_pyomo.files.importers.loads import FIGURES, read_loads, with_loads
from retrofit_pyomo.files.importers.network import NO_LOCAL_LOSSES, ZERO_C_K, Network, Notes, Request, placed, some
from retrofit_pyomo.files.importers.sizes import insulated
from retrofit_pyomo.files.network import SUBSTATION_KEYS
from retrofit_pyomo.words import nearest, quoted

CP_KJ_PER_KG_K = 4.19  # DHNx's own, so that the loads are the ones that it simulates
MOST_LOSS_W_PER_M_K = 5.0
LEAST_KELVIN = 200.0  # no network is as hot in °C, and no winter as cold in K
_COLUMNS = {
    "producers": {"supply_c": "temp_inlet"},
    "consumers": {"heat_kw": "P_heat_max", "flow_kg_s": "mass_flow", "drop_k": "delta_temp_drop temperature_drop"},
    "forks": {},
}
_SEQUENCES = {
    "heat_kw": ("consumers-heat_flow",),
    "flow_kg_s": ("consumers-mass_flow",),
    "drop_k": ("consumers-delta_temp_drop", "consumers-temperature_drop"),
    "supply_c": ("producers-temp_inlet",),
    "outside_c": ("environment-temp_env",),
}


def read(request: Request, notes: Notes) -> Network:
    folder = Folder(request.source, notes)
    tables = {kind: folder.components(kind) for kind in _COLUMNS if kind != "forks" or folder.has(kind)}
    nodes = {kind: _nodes(table) for kind, table in tables.items()}
    pipes = _pipes(folder.components("pipes", "edges"), list(tables.values()), notes)
    series = folder.sequences(_SEQUENCES)
    consumers = nodes["consumers"].assign(**tables["consumers"].in_our_names(SUBSTATION_KEYS))
    notes.raise_problems()
    demand_kw, design = _demand_kw(consumers, series, notes)
    own = consumers.filter(SUBSTATION_KEYS).assign(node=consumers.index).join(design)
    loads = read_loads(request, {"id": list(own.index)}, notes)
    in_steps = len(demand_kw) > 1 and loads[FIGURES].isna().all(axis=None)
    if len(demand_kw) > 1 and not in_steps:
        notes.left_out.append("The sequences, since --loads is given. A consumer that it omits keeps its highest load.")
    in_sequences = [name for key in _COLUMNS["consumers"] for name in series.get(key, ())]
    if in_steps and (steady := ~consumers["id"].isin(in_sequences) & (own["peak_kw"] > 0)).any():
        notes.warn(
            f"{some(consumers.index[steady])} have no sequence, so they take their full load all year. Add a column "
            "for each to the sequences."
        )
    _warn_of_local_losses(list(tables.values()), notes)
    outside_c = _outside_c(folder, series, demand_kw.index, notes) if in_steps else None
    if "outside_c" in series and not in_steps:
        notes.left_out.append("The sequence temp_env, since the case does not have the source's time steps.")
    notes.raise_problems()
    folder.note_the_rest(request.loads)
    supply_c = _celsius(_over_time("supply_c", nodes["producers"], series, notes), "temp_inlet", notes).max(axis=None)
    return Network(
        pipes=pipes,
        consumers=with_loads(own, loads, request, notes),
        sites=tuple(nodes["producers"].index),
        coordinates=placed(pd.concat(table[["x", "y"]] for table in nodes.values()), pipes),
        supply_c=None if pd.isna(supply_c) else float(supply_c),
        demand_kw=demand_kw if in_steps else None,
        outside_c=outside_c,
    )


def _nodes(table: Components) -> pd.DataFrame:
    spellings = {"x": "lon", "y": "lat", **_COLUMNS[table.kind]}
    figures = {ours: table.figures(theirs, "kw" if ours == "heat_kw" else "") for ours, theirs in spellings.items()}
    return pd.DataFrame({"id": table.ids, **figures}, table.kind + "-" + table.ids)


def _warn_of_local_losses(nodes: list[Components], notes: Notes) -> None:
    zetas = ("zeta_inlet", "zeta_return")
    if lossy := [f"{zeta} of {table.kind}" for table in nodes for zeta in zetas if (table.figures(zeta) > 0).any()]:
        notes.warn(f"The case has no {some(lossy)}. {NO_LOCAL_LOSSES}")


def _ends(table: Components, nodes: list[Components], notes: Notes) -> pd.DataFrame:
    """Of the pipes that can carry water: DHNx removes a node that is not active, and nothing passes through it."""
    known = pd.Index([f"{kind.kind}-{name}" for kind in nodes for name in kind.all_ids])
    live = [f"{kind.kind}-{name}" for kind in nodes for name in kind.ids]
    ends = pd.DataFrame({end: table.reader.names(f"{end}_node") for end in ("from", "to")}, table.ids, dtype=object)
    astray = ends["from"].where(~ends["from"].isin(known), ends["to"])
    table.reader.refuse(~astray.isin(known) & (astray != ""), lambda row: _no_node(astray.iloc[row], known))
    notes.raise_problems()
    if not (open_ := ends.isin(live).all(axis=1).to_numpy()).all():
        notes.left_out.append(f"Pipes {some(table.ids[~open_])}, which end at a node that is left out.")
        table.keep(open_)
    return ends[open_]


def _pipes(table: Components, nodes: list[Components], notes: Notes) -> pd.DataFrame:
    pipes = _ends(table, nodes, notes).assign(
        length_m=table.figures("length", "m", required=True),
        diameter_m=table.figures("diameter", "mm", required=True) / 1e3,
        roughness_mm=table.figures("roughness", "mm"),
    )
    loss = table.figures("heat_transfer_coefficient heat_transfer_coeff", "w_per_m_k")
    if np.isnan(loss).any():  # a stated loss overrules the build
        pipes = pipes.assign(**table.in_our_names(BUILD))
    table.reader.refuse(pipes["length_m"] <= 0, "the length is not positive. Give it in metres.")
    table.reader.refuse(pipes["diameter_m"] < 0.005, "the diameter is below 5 mm. DHNx gives it in millimetres.")
    table.reader.refuse(
        loss > MOST_LOSS_W_PER_M_K,
        "the heat transfer coefficient is more than any buried pipe's in W/(m K). If it is per m², multiply it by π "
        "and the diameter in metres.",
    )
    if not np.isnan(loss).all():
        notes.warn(
            "The heat transfer coefficient is read as W/(m K) for each pipe of a trench, as DHNx documents it. DHNx's "
            "simulator multiplies it by π × diameter, as if it were W/(m² K), so its heat losses differ from the "
            "case's. If yours is per m², multiply heat_loss_w_per_m_k in pipes.csv likewise."
        )
    if (unknown := np.isnan(loss) & pipes.reindex(columns=["insulation_mm", "casing_mm"]).isna().all(axis=1)).any():
        notes.assumed.append(f"Pipes {some(pipes.index[unknown])} have the usual insulation for their size.")
    return insulated(pipes.assign(heat_loss_w_per_m_k=loss))


def _no_node(name: str, nodes: pd.Index) -> str:
    return f"{quoted(name)} is no node. Name one as forks-3, by its table and its id.{nearest(name, nodes[:5000], 0.9)}"


def _celsius(temperatures: pd.DataFrame, name: str, notes: Notes) -> pd.DataFrame:
    """DHNx takes a temperature in °C or in K, and does not say which."""
    if (in_kelvin := temperatures > LEAST_KELVIN).any(axis=None):
        notes.assumed.append(f"{name} is in kelvin, since it is above {LEAST_KELVIN:g}.")
    return temperatures.mask(in_kelvin, temperatures - ZERO_C_K).round(10)


def _outside_c(folder: Folder, series: dict[str, pd.DataFrame], snapshots: pd.Index, notes: Notes) -> pd.Series | None:
    if "outside_c" in series:
        given = series["outside_c"]
        note_unused("the sequence temp_env", list(given.columns[1:]), notes)
    elif folder.has("environment"):
        constant = pd.Series(folder.components("environment").figures("temp_env")).mean()
        given = pd.DataFrame({"temp_env": constant}, snapshots)
    else:
        return None
    outside_c = _celsius(given.iloc[:, :1], "temp_env", notes).iloc[:, 0]
    return outside_c if outside_c.notna().all() else None


def _over_time(name: str, nodes: pd.DataFrame, series: dict[str, pd.DataFrame], notes: Notes) -> pd.DataFrame:
    """By snapshot and node. A figure in the nodes' table holds wherever there is no sequence."""
    frame = series.get(name, pd.DataFrame(index=["0"], dtype=float))
    if len(strangers := frame.columns.difference(nodes["id"])):
        notes.left_out.append(f"The columns {some(strangers)} of {_SEQUENCES[name][0]}, which are no active node's.")
    return frame.reindex(columns=nodes["id"]).set_axis(nodes.index, axis=1).fillna(nodes[name]).astype(float)


def _demand_kw(
    consumers: pd.DataFrame, series: dict[str, pd.DataFrame], notes: Notes
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Heat by snapshot, and each one's highest heat and flow. Flow and drop hold unless only heat has a sequence."""
    names = list(_COLUMNS["consumers"])
    snapshots = next((series[name].index for name in names if name in series), pd.Index(["0"]))
    varying = {name: series.get(name, pd.DataFrame(index=snapshots, dtype=float)) for name in names}
    heat_kw, flow_kg_s, drop_k = (_over_time(name, consumers, varying, notes) for name in names)
    carried_kw = CP_KJ_PER_KG_K * flow_kg_s * drop_k
    has_sequence = {name: consumers["id"].isin(frame.columns) for name, frame in varying.items()}
    by_heat = carried_kw.isna().all() | (has_sequence["heat_kw"] & ~has_sequence["flow_kg_s"] & ~has_sequence["drop_k"])
    if not by_heat.all():
        notes.assumed.append(f"A load is mass flow × {CP_KJ_PER_KG_K} kJ/(kg K) × temperature drop, as in DHNx.")
    if (by_heat & heat_kw.notna().any()).any():
        notes.assumed.append("heat_flow and P_heat_max are in kW. DHNx itself gives them no unit.")
    if (overruled := ~by_heat & heat_kw.notna().any()).any():
        notes.left_out.append(f"The heat_flow or P_heat_max of {some(consumers.index[overruled])}: flow and drop hold.")
    if (unpaired := by_heat & drop_k.notna().any()).any():
        notes.left_out.append(f"The temperature drop of {some(consumers.index[unpaired])}, whose heat is stated.")
    carried_kw.loc[:, by_heat] = heat_kw.loc[:, by_heat]
    peak_kw = np.fmax(carried_kw.max(), consumers["heat_kw"].where(by_heat))
    return carried_kw, pd.DataFrame({"peak_kw": peak_kw, "flow_kg_s": flow_kg_s.max()})
