"""Who takes heat in a pandapipes network, how much, and at what flow."""

from collections import defaultdict

import numpy as np
import pandas as pd
from networkx.utils import UnionFind

from retrofit_pyomo.files.importers.network import ZERO_C_K, Notes, some, usable_as_ids
from retrofit_pyomo.files.importers.pandapipes.elements import Elements, ends, gives_heat
from retrofit_pyomo.files.importers.pandapipes.file import ElementTable
from retrofit_pyomo.files.importers.pandapipes.sides import RETURN, Sides
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K

_Element = tuple[str, str]
"""A table's name, and a row of it."""


def read_consumers(elements: Elements, sides: Sides, notes: Notes) -> pd.DataFrame:
    """By id: the junctions `node` and `back`, and whichever of peak_kw, flow_kg_s, drop_k and return_c are fixed."""
    tables = [elements[name].where(~gives_heat(elements[name])) for name in ("heat_consumer", "heat_exchanger")]
    if not any(tables):
        tables = [elements["sink"]]
    elif sinks := elements["sink"]:
        notes.warn(f"sink {some(sinks.index)} is not in the case. If it is a load, draw a heat_consumer.")
    consumers = pd.concat([_stated(table, elements, sides, notes) for table in tables if table] or [pd.DataFrame()])
    if consumers.empty:
        return consumers
    ids = consumers["name"] if usable_as_ids(consumers["name"]) else consumers["row"]
    return consumers.set_axis(ids.rename("id")).drop(columns=["name", "row"])


def operating_points(consumers: pd.DataFrame, supply_c: float) -> pd.DataFrame:
    """Heat and flow, from whichever two of heat, flow, drop and return temperature an element fixes."""
    kj_per_kg = CP_KJ_PER_KG_K * consumers["drop_k"].fillna(supply_c - consumers["return_c"])
    heat_kw = consumers["peak_kw"].fillna(consumers["flow_kg_s"] * kj_per_kg)
    flow_kg_s = consumers["flow_kg_s"].fillna(heat_kw / kj_per_kg.where(kj_per_kg > 0))
    return consumers[["node"]].assign(peak_kw=heat_kw, flow_kg_s=flow_kg_s)


def set_flows_kg_s(controls: ElementTable) -> pd.Series:
    """NaN where a flow control is switched off, and so is an open valve."""
    return controls.numbers("controlled_mdot_kg_per_s").abs().where(controls.switched_on("control_active"))


def _stated(table: ElementTable, elements: Elements, sides: Sides, notes: Notes) -> pd.DataFrame:
    stated = pd.DataFrame([sides.supply_first(*pair) for pair in ends(table)], table.index, ["node", "back"]).assign(
        name=table.texts("name"),
        row=table.name + "_" + table.index,
        peak_kw=table.numbers("qext_w") / 1e3,
        flow_kg_s=table.numbers("controlled_mdot_kg_per_s"),
        drop_k=table.numbers("deltat_k"),
        return_c=table.numbers("treturn_k") - ZERO_C_K,
    )
    for junction in stated["back"]:
        sides.mark(junction, RETURN)
    if table.name == "heat_exchanger":
        stated["flow_kg_s"] = _flows_in_series_kg_s(elements, table)
        if (controlled := stated["flow_kg_s"].notna()).any():
            notes.assumed.append(f"heat_exchanger {some(table.index[controlled])}: the flow is that set in its branch.")
    if (by_return := stated[["peak_kw", "drop_k"]].isna().all(axis=1) & stated["return_c"].notna()).any():
        notes.assumed.append(
            f"{table.name} {some(table.index[by_return])} fix a flow and a return temperature. Their heat is taken at "
            "the plant's supply temperature, which overstates it by the cooling on the way."
        )
    return stated


def _flows_in_series_kg_s(elements: Elements, exchangers: ElementTable) -> list[float]:
    """An exchanger sets no flow. A flow control or a pump does, if no branch leaves between the two."""
    at: defaultdict[str, list[_Element]] = defaultdict(list)
    for name, table in elements.items():
        for row, pair in zip(table.index, ends(table), strict=True):
            for junction in set(pair):
                at[junction].append((name, row))
    branches = UnionFind()
    for meeting in at.values():
        if len(meeting) == 2:
            branches.union(*meeting)
    set_kg_s = {
        "flow_control": set_flows_kg_s(elements["flow_control"]),
        "circ_pump_mass": elements["circ_pump_mass"].numbers("mdot_flow_kg_per_s"),
    }
    flow_of = {branches[name, row]: flow for name, flows in set_kg_s.items() for row, flow in flows.dropna().items()}
    return [flow_of.get(branches[exchangers.name, row], np.nan) for row in exchangers.index]
