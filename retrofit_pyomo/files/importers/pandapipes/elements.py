"""The kinds of element that a pandapipes network may have, and those of each that are in service."""

import pandas as pd

from retrofit_pyomo.files.importers.network import Notes, some
from retrofit_pyomo.files.importers.pandapipes.file import ElementTable, NetFile

_BRANCH = ("from_junction", "to_junction")
_PLANT = ("flow_junction", "return_junction")
JUNCTIONS_OF = {
    "pipe": _BRANCH,
    "valve": ("junction", "element"),
    "pump": _BRANCH,
    "compressor": _BRANCH,
    "press_control": _BRANCH,
    "flow_control": _BRANCH,
    "heat_consumer": _BRANCH,
    "heat_exchanger": _BRANCH,
    "circ_pump_pressure": _PLANT,
    "circ_pump_mass": _PLANT,
    "ext_grid": ("junction", "junction"),
    "sink": ("junction", "junction"),
}
FITTINGS = ("valve", "pump", "compressor", "press_control", "flow_control")  # the likeliest to be a bypass comes last
Elements = dict[str, ElementTable]
Ends = tuple[str, str]


def ends(table: ElementTable) -> list[Ends]:
    first, second = JUNCTIONS_OF[table.name]
    return list(zip(table.texts(first), table.texts(second), strict=True))


def elements_in_service(net: NetFile, notes: Notes) -> Elements:
    junctions = net.table("junction")
    running = junctions.switched_on("in_service")
    tables = {name: net.table(name) for name in JUNCTIONS_OF}
    valves = tables["valve"]
    on_a_pipe = valves.texts("et") == "pi"  # such a valve names a pipe, not a second junction
    shut_pipes = valves.texts("element")[on_a_pipe & ~valves.switched_on("opened")]
    tables["valve"] = valves.where(~on_a_pipe)
    for name, table in tables.items():
        on = table.switched_on("opened" if name == "valve" else "in_service")
        for column in JUNCTIONS_OF[name]:
            table.require(table.texts(column).isin(junctions.index), f"{column} is no junction of the network")
            on &= running[table.texts(column)].to_numpy()
        if name == "pipe":
            on &= ~table.index.isin(shut_pipes)
        if not on.all():
            notes.left_out.append(f"Shut or out of service: {name} {some(table.index[~on])}.")
        tables[name] = table.where(on)
    return tables


def gives_heat(table: ElementTable) -> pd.Series:
    """Which of these consumers or exchangers warm the water."""
    return (table.numbers("qext_w") < 0) | (table.numbers("deltat_k") < 0)
