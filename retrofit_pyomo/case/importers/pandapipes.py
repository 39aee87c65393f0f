"""A pandapipes network, whose supply and return sides are drawn apart, as trenches."""

from math import pi

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import counted
from retrofit_pyomo.case.importers.json_file import as_text
from retrofit_pyomo.case.importers.loads import read_loads, with_loads
from retrofit_pyomo.case.importers.network import Network, Notes, Request, placed, some, usable_as_ids
from retrofit_pyomo.case.importers.pandapipes_file import NetFile, Table
from retrofit_pyomo.case.importers.pandapipes_sides import RETURN, SUPPLY, Sides
from retrofit_pyomo.case.importers.sizes import usual_insulation_mm
from retrofit_pyomo.case.importers.trenches import as_trenches, partners
from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.case.tables.text import refusal
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K

ZERO_C_K = 273.15
_BRANCH = ("from_junction", "to_junction")
_PLANT = ("flow_junction", "return_junction")
_JUNCTIONS_OF = {
    "pipe": _BRANCH,
    "valve": ("junction", "element"),
    "pump": _BRANCH,
    "press_control": _BRANCH,
    "flow_control": _BRANCH,
    "heat_consumer": _BRANCH,
    "heat_exchanger": _BRANCH,
    "circ_pump_pressure": _PLANT,
    "circ_pump_mass": _PLANT,
    "ext_grid": ("junction", "junction"),
    "sink": ("junction", "junction"),
}
_FITTINGS = ("valve", "pump", "press_control", "flow_control")  # the likeliest to be a bypass comes last
Elements = dict[str, Table]


def read(request: Request, notes: Notes) -> Network:
    net = NetFile(request.source)
    fluid = net.entries("fluid")
    if fluid.get("is_gas"):
        raise refusal(net.path, f"the fluid is {some([as_text(fluid.get('name'))])}, a gas. Give a network of water.")
    elements = _in_service(net, notes)
    pipes = _pipes(elements["pipe"], notes)
    sides, plants, supply_c = _sides(elements, pipes, notes)
    consumers = _consumers(elements, sides, supply_c, notes)
    if consumers.empty:
        raise refusal(net.path, "no heat_consumer, heat_exchanger or sink is in service, so nobody takes heat.")
    facing = [(sides.node(a), sides.node(b)) for a, b in [*plants, *consumers[["node", "back"]].to_numpy()]]
    trenches = _trenches(pipes, sides, facing, notes)
    consumers = consumers.drop(columns="back").assign(node=consumers["node"].map(sides.node))
    geodata = net.table("junction_geodata")
    points = pd.DataFrame({axis: geodata.numbers(axis) for axis in "xy"}).dropna()
    _note_the_rest(net, elements, notes)
    return Network(
        pipes=trenches,
        consumers=with_loads(consumers, read_loads(request.loads, notes), request, notes),
        sites=tuple(dict.fromkeys(sides.node(flow) for flow, _ in plants)),
        coordinates=placed(points.groupby(sides.node).first(), trenches),
        supply_c=supply_c,
        lift_bar=max(elements["circ_pump_pressure"].numbers("plift_bar").dropna(), default=None),
    )


def _ends(table: Table) -> list[tuple[str, str]]:
    first, second = _JUNCTIONS_OF[table.name]
    return list(zip(table.texts(first), table.texts(second), strict=True))


def _in_service(net: NetFile, notes: Notes) -> Elements:
    junctions = net.table("junction")
    running = junctions.switched_on("in_service")
    tables = {name: net.table(name) for name in _JUNCTIONS_OF}
    valves = tables["valve"]
    on_a_pipe = valves.texts("et") == "pi"  # such a valve names a pipe, not a second junction
    shut_pipes = valves.texts("element")[on_a_pipe & ~valves.switched_on("opened")]
    tables["valve"] = valves.where(~on_a_pipe)
    for name, table in tables.items():
        on = table.switched_on("opened" if name == "valve" else "in_service")
        for column in _JUNCTIONS_OF[name]:
            table.require(table.texts(column).isin(junctions.index), f"{column} is no junction of the network")
            on &= running[table.texts(column)].to_numpy()
        if name == "pipe":
            on &= ~table.index.isin(shut_pipes)
        if not on.all():
            notes.left_out.append(f"Shut or out of service: {name} {some(table.index[~on])}.")
        tables[name] = table.where(on)
    return tables


def _pipes(table: Table, notes: Notes) -> pd.DataFrame:
    diameter_m = _diameter_m(table, notes)
    length_m = 1e3 * table.numbers("length_km")
    table.require(length_m >= 0, "length_km is missing or negative")
    table.require(diameter_m > 0, "the diameter is missing or not positive")
    # pandapipes applies u to the outer surface where it knows that, and else to the inner.
    surface_m2_per_m = pi * (table.numbers("outer_diameter_mm") / 1e3).fillna(diameter_m)
    heat_loss = table.numbers("u_w_per_m2k") * surface_m2_per_m
    most = RANGES["heat_loss_w_per_m_k"].most
    table.require(
        ~(heat_loss > most),
        f"u_w_per_m2k × π × the diameter is over {most:g} W/(m K), more than a bare pipe loses in soil",
    )
    notes.assumed.append("A pipe's heat_loss_w_per_m_k is u_w_per_m2k × π × its diameter, as in pandapipes.")
    if heat_loss.sum() == 0:
        notes.warnings.append(
            "No pipe loses heat in the source (u_w_per_m2k is 0, pandapipes' default), so each is given the usual "
            "insulation for its size."
        )
        heat_loss[:] = np.nan
    return pd.DataFrame(
        {
            "from": table.texts("from_junction"),
            "to": table.texts("to_junction"),
            "length_m": length_m,
            "diameter_m": diameter_m,
            "roughness_mm": table.numbers("k_mm"),
            "heat_loss_w_per_m_k": heat_loss,
        }
    )


def _diameter_m(table: Table, notes: Notes) -> pd.Series:
    old_m = table.numbers("diameter_m")
    if "inner_diameter_mm" not in table.cells:
        return old_m
    diameter_m = table.numbers("inner_diameter_mm") / 1e3
    if (differ := (old_m - diameter_m).abs() > 1e-3 * diameter_m).any():
        first = differ.idxmax()
        notes.warnings.append(
            f"inner_diameter_mm and diameter_m disagree in {counted(differ.sum(), 'pipe')}: pipe {first} has "
            f"{1e3 * diameter_m[first]:g} mm and {old_m[first]:g} m. The case takes inner_diameter_mm, which "
            "pandapipes computes with. If diameter_m was meant, set inner_diameter_mm from it and import again."
        )
    return diameter_m


def _sides(elements: Elements, pipes: pd.DataFrame, notes: Notes) -> tuple[Sides, list[tuple[str, str]], float | None]:
    """The sides, each plant's flow and return junction, and the highest supply temperature."""
    sides = Sides(_ends(elements["pipe"]))
    for a, b in pipes.loc[pipes["length_m"] == 0, ["from", "to"]].to_numpy():
        sides.merge(a, b)
    pumps = [elements["circ_pump_pressure"], elements["circ_pump_mass"]]
    for table in (*pumps, elements["heat_consumer"]):
        apart = [sides.mark(hot, SUPPLY) and sides.mark(cold, RETURN) for hot, cold in _ends(table)]
        table.require(
            pd.Series(apart, table.index, dtype=bool),
            "the two junctions are not one on the supply side and one on the return side: it is drawn backwards, it "
            "is in series with another, or a pipe joins the two sides",
        )
    plants = [ends for table in pumps for ends in _ends(table)]
    supply_k = pd.concat([table.numbers("t_flow_k") for table in pumps]).max()
    if not plants:
        plants, supply_k = _feeding_grids(elements["ext_grid"], sides)
    plants += _merge_fittings(elements, sides, notes)
    return sides, plants, float(supply_k - ZERO_C_K) if supply_k > 0 else None


def _feeding_grids(grids: Table, sides: Sides) -> tuple[list[tuple[str, str]], float]:
    """An open network is fed by external grids. One may also hold the return's pressure, which is the lower."""
    feeding = []
    pressure_bar = grids.numbers("p_bar")
    for row, junction in grids.texts("junction").items():
        highest = not pressure_bar[row] < pressure_bar.max()
        if sides.side(junction) == SUPPLY or (highest and sides.mark(junction, SUPPLY)):
            feeding.append(row)
    if not feeding:
        raise refusal(grids.path, "no circulation pump or ext_grid feeds the supply side. Add one where the plant is.")
    grids = grids.where(grids.index.isin(feeding))
    return _ends(grids), grids.numbers("t_k").max()


def _merge_fittings(elements: Elements, sides: Sides, notes: Notes) -> list[tuple[str, str]]:
    """Merges the junctions of all that has no length. A heater between the two sides is a plant: gives those."""
    exchangers = elements["heat_exchanger"]
    heaters = exchangers.where(exchangers.numbers("qext_w") < 0)
    for table in (elements[name] for name in _FITTINGS):
        merged = np.array([sides.merge(a, b) for a, b in _ends(table)], dtype=bool)
        if merged.any():
            notes.left_out.append(
                f"{table.name} {some(table.index[merged])}: the two junctions of each are one node, with no loss or "
                "gain of pressure."
            )
        if not merged.all():
            notes.left_out.append(f"{table.name} {some(table.index[~merged])}, between supply and return.")
    if len(heaters):
        notes.left_out.append(f"The heat that heat_exchanger {some(heaters.index)} adds: the producers give all heat.")
    return [_supply_first(a, b, sides) for a, b in _ends(heaters) if not sides.merge(a, b)]


def _supply_first(a: str, b: str, sides: Sides) -> tuple[str, str]:
    return (b, a) if sides.side(b) == SUPPLY and sides.side(a) != SUPPLY else (a, b)


def _consumers(elements: Elements, sides: Sides, supply_c: float | None, notes: Notes) -> pd.DataFrame:
    exchangers = elements["heat_exchanger"]
    tables = [elements["heat_consumer"], exchangers.where(~(exchangers.numbers("qext_w") < 0))]
    if not any(tables):
        tables = [elements["sink"]]
    elif sinks := elements["sink"]:
        notes.left_out.append(f"sink {some(sinks.index)}: water that leaves the network.")
    rows = []
    for table in tables:
        heat_kw, flow_kg_s = _operating_point(table, supply_c, notes)
        for row, name, ends in zip(table.index, table.texts("name"), _ends(table), strict=True):
            hot, cold = _supply_first(*ends, sides)
            sides.mark(cold, RETURN)
            rows.append((name, f"{table.name}_{row}", hot, cold, heat_kw[row], flow_kg_s[row]))
    consumers = pd.DataFrame(rows, columns=["name", "row", "node", "back", "peak_kw", "flow_kg_s"])
    ids = consumers["name" if usable_as_ids(consumers["name"]) else "row"]
    return consumers.set_axis(ids.rename("id")).drop(columns=["name", "row"])


def _operating_point(table: Table, supply_c: float | None, notes: Notes) -> tuple[pd.Series, pd.Series]:
    """Heat and flow, from whichever two of heat, flow, drop and return temperature an element fixes."""
    heat_kw, flow_kg_s = table.numbers("qext_w") / 1e3, table.numbers("controlled_mdot_kg_per_s")
    drop_k = table.numbers("deltat_k")
    drop_to_return_k = (np.nan if supply_c is None else supply_c + ZERO_C_K) - table.numbers("treturn_k")
    if (by_return := heat_kw.isna() & drop_k.isna() & drop_to_return_k.notna()).any():
        notes.assumed.append(
            f"{table.name} {some(table.index[by_return])} fix a flow and a return temperature. Their heat is taken at "
            "the plant's supply temperature, which overstates it by the cooling on the way."
        )
    kj_per_kg = CP_KJ_PER_KG_K * drop_k.fillna(drop_to_return_k)
    heat_kw = heat_kw.fillna(flow_kg_s * kj_per_kg)
    table.require(~(heat_kw < 0), "the heat taken is negative")
    return heat_kw, flow_kg_s.fillna(heat_kw / kj_per_kg.where(kj_per_kg > 0))


def _trenches(pipes: pd.DataFrame, sides: Sides, facing: list[tuple[str, str]], notes: Notes) -> pd.DataFrame:
    pipes = pipes.assign(**{end: pipes[end].map(sides.node) for end in ("from", "to")})
    if (void := pipes["from"] == pipes["to"]).any():
        notes.left_out.append(
            f"{counted(void.sum(), 'pipe')} of no length, or with both ends at one node: {some(pipes.index[void])}."
        )
    pipes = pipes[~void]
    returning = pipes["from"].map(sides.side) == RETURN
    supply, returns = pipes[~returning], pipes[returning]
    partner = partners(supply, returns, facing)
    notes.assumed.append(
        f"{counted(len(partner), 'pair')} of a supply and a return pipe are trenches with each pair's total length, "
        "heat loss and friction. Trenches and nodes keep the indices of the supply side."
    )
    if lone := [pipe for pipe in supply.index if pipe not in partner]:
        notes.assumed.append(f"No return pipe matches pipe {some(lone)}, so each has one like itself.")
    if not (spare := returns.drop(index=list(partner.values()))).empty:
        notes.left_out.append(
            f"{spare['length_m'].sum():,.0f} m of return pipe that match no supply pipe: {some(spare.index)}."
        )
    beside = pipes.loc[[partner.get(pipe, pipe) for pipe in supply.index]].set_axis(supply.index)
    trenches = as_trenches(supply, beside)
    unknown = trenches["heat_loss_w_per_m_k"].isna()
    return trenches.assign(insulation_mm=trenches["diameter_m"][unknown].map(usual_insulation_mm))


def _note_the_rest(net: NetFile, elements: Elements, notes: Notes) -> None:
    if (local := elements["pipe"].numbers("loss_coefficient") > 0).any():
        notes.left_out.append(f"The loss_coefficient of pipe {some(local.index[local])}.")
    known = {*_JUNCTIONS_OF, "junction", "junction_geodata"}
    others = [name for name in net.table_names() if name not in known and not name.startswith("res_")]
    if filled := [name for name in others if net.entries(name).get("data")]:
        notes.left_out.append(f"The tables {some(filled)}.")
    notes.left_out.append(
        "Heights, which cancel between supply and return; pressures and pump settings, which are optimised; the "
        "pipes' surrounding temperature text_k; the fluid's properties; and stored results."
    )
