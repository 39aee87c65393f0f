"""A pandapipes network, whose supply and return sides are drawn apart, as trenches."""

import pandas as pd

from retrofit_pyomo.files.importers.fields import note_unused
from retrofit_pyomo.files.importers.json_file import as_text
from retrofit_pyomo.files.importers.loads import read_loads, with_loads
from retrofit_pyomo.files.importers.network import NO_LOCAL_LOSSES, ZERO_C_K, Network, Notes, Request, placed, some
from retrofit_pyomo.files.importers.pandapipes.consumers import operating_points, read_consumers
from retrofit_pyomo.files.importers.pandapipes.elements import JUNCTIONS_OF, elements_in_service
from retrofit_pyomo.files.importers.pandapipes.file import NetFile
from retrofit_pyomo.files.importers.pandapipes.pipes import paired, read_pipes
from retrofit_pyomo.files.importers.pandapipes.plants import Circuit
from retrofit_pyomo.files.tables import refusal

_UNDERSTOOD = (*JUNCTIONS_OF, "junction", "junction_geodata")
_LACKING = {
    "loss_coefficient": ([0], NO_LOCAL_LOSSES),
    "qext_w": ([0], "If it is a load, draw a heat_consumer."),
    "text_k": ([0, 293, 293.15], "Its ground is as warm as the air, unless you give ground_c beside outside_c."),
}
"""Columns that can change the answer: their defaults in pandapipes, old and new, and what to do about other values."""


def read(request: Request, notes: Notes) -> Network:
    net = NetFile(request.source)
    _check_fluid(net, notes)
    elements = elements_in_service(net, notes)
    pipes = read_pipes(elements["pipe"], notes)
    circuit = Circuit(net, elements, pipes, notes)
    sides = circuit.sides
    stated = read_consumers(elements, sides, notes)
    if stated.empty:
        raise refusal(net.path, "no heat_consumer, heat_exchanger or sink is in service, so nobody takes heat.")
    supply_c = circuit.supply_c(stated)
    consumers = operating_points(stated, supply_c).assign(node=stated["node"].map(sides.node))
    if (negative := consumers["peak_kw"] < 0).any():
        raise refusal(net.path, f"the heat that {some(consumers.index[negative])} takes is negative. Mend it there.")
    facing = [*(plant.ends for plant in circuit.plants), *stated[["node", "back"]].to_numpy()]
    trenches = paired(pipes, sides, [(sides.node(a), sides.node(b)) for a, b in facing], notes)
    geodata = net.table("junction_geodata")
    points = pd.DataFrame({axis: geodata.numbers(axis) for axis in "xy"}).dropna()
    lift_bar = max(elements["circ_pump_pressure"].numbers("plift_bar").dropna(), default=None)
    elevation_m = net.table("junction").numbers("height_m").dropna().groupby(sides.node).first()
    _warn_of_lacking(net, notes)
    _account_for_the_rest(net, notes)
    return Network(
        pipes=trenches,
        consumers=with_loads(consumers, read_loads(request, {"name": list(consumers.index)}, notes), request, notes),
        sites=tuple(dict.fromkeys(sides.node(plant.ends[0]) for plant in circuit.plants)),
        coordinates=placed(points.groupby(sides.node).first(), trenches),
        supply_c=supply_c if supply_c > -ZERO_C_K else None,
        lift_bar=lift_bar,
        elevation_m=elevation_m,
    )


def _check_fluid(net: NetFile, notes: Notes) -> None:
    fluid = net.entries("fluid")
    name = as_text(fluid.get("name"))
    if fluid.get("is_gas"):
        raise refusal(net.path, f"the fluid is {some([name])}, a gas. Give a network of water.")
    if name.lower() not in ("", "water"):
        notes.warn(f"The fluid is {some([name])}, but the case has the heat capacity and friction of water.")


def _warn_of_lacking(net: NetFile, notes: Notes) -> None:
    for table in map(net.table, JUNCTIONS_OF):
        for column in (column for column in table.unread_columns() if column in _LACKING):
            defaults, remedy = _LACKING[column]
            if (own := ~table.numbers(column).fillna(0).isin(defaults) & table.switched_on("in_service")).any():
                rows = some(table.index[own])
                notes.warn(f"The {column} of {table.name} {rows} is not in the case. {remedy}")


def _account_for_the_rest(net: NetFile, notes: Notes) -> None:
    """An element on a junction takes part in the flow, so one of a kind that we do not know gets a warning.

    So does a controller, which may set other loads or temperatures than the tables have.
    """
    for name in _UNDERSTOOD:
        note_unused(f"the table {name}", net.table(name).unread_columns(), notes)
    others = [name for name in net.table_names() if name not in _UNDERSTOOD and not name.startswith("res_")]
    filled = [name for name in others if net.entries(name).get("data")]
    acting = [name for name in filled if "junction" in str(net.entries(name).get("columns"))]
    acting += ["controller"] if "controller" in filled else []
    for table in map(net.table, acting):
        if (running := table.switched_on("in_service")).any():
            notes.warn(
                f"{some([table.name])} {some(table.index[running])} is not in the case, which has no such element. If "
                "it gives, takes or sets heat, check the case's producers and loads."
            )
        if not running.all():
            notes.left_out.append(f"Shut or out of service: {some([table.name])} {some(table.index[~running])}.")
    note_unused("the network's tables", [name for name in filled if name not in acting], notes)
    notes.left_out.append(
        "Pressures are optimised, and the ground has the air's temperature. "
        "Solver options and the fluid's properties are not used."
    )
