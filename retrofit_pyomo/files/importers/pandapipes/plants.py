"""Where a pandapipes network is fed, and how hot."""

from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from retrofit_pyomo.files.importers.network import ZERO_C_K, Notes, some
from retrofit_pyomo.files.importers.pandapipes.consumers import operating_points, set_flows_kg_s
from retrofit_pyomo.files.importers.pandapipes.elements import FITTINGS, Elements, Ends, ends, gives_heat
from retrofit_pyomo.files.importers.pandapipes.file import ElementTable, NetFile
from retrofit_pyomo.files.importers.pandapipes.sides import RETURN, SUPPLY, Sides
from retrofit_pyomo.files.tables import refusal
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K

_TEMPERATURE_OF = {"circ_pump_pressure": "t_flow_k", "circ_pump_mass": "t_flow_k", "ext_grid": "t_k"}


class Plant(NamedTuple):
    ends: Ends
    """On the supply side, and on the return side."""
    outlet_c: float
    flow_kg_s: float = np.nan
    """Where the element sets it."""
    stored_kg_s: float = np.nan
    """From the results in the file."""


class HeatSource(NamedTuple):
    label: str
    ends: Ends
    heat_kw: float
    outlet_c: float


class Circuit:
    """The two sides of a network and the plants between them. All that has no length is merged into its nodes."""

    def __init__(self, net: NetFile, elements: Elements, pipes: pd.DataFrame, notes: Notes) -> None:
        self._notes = notes
        self._passages = nx.Graph(ends(elements["pipe"]))
        """Where water passes with no heater on its way."""
        self._bypass_kg_s = 0.0
        self.sides = Sides(ends(elements["pipe"]))
        for a, b in pipes.loc[pipes["length_m"] == 0, ["from", "to"]].to_numpy():
            self.sides.merge(a, b)
        self.plants = [plant for table in self._feeders(elements) for plant in _plants(table, net)]
        self._heaters: list[HeatSource] = []
        """Those within one side. One between the two sides is a plant."""
        self._merge_fittings(elements)
        if not self.plants:
            raise refusal(net.path, "no circulation pump or ext_grid feeds the supply side. Add one at the plant.")

    def supply_c(self, consumers: pd.DataFrame) -> float:
        """The hottest that a plant sends out, with the heaters that follow its pump. NaN where that is unknown."""
        taken_kg_s = operating_points(consumers, np.nan)["flow_kg_s"].sum(skipna=False) + self._bypass_kg_s
        supplies_c, boosters = [], dict.fromkeys(self._heaters)
        for plant in self.plants:
            heaters = self._heaters_after(plant, set(consumers["node"]))
            flows_kg_s = (plant.flow_kg_s, taken_kg_s if len(self.plants) == 1 else np.nan, plant.stored_kg_s)
            flow_kg_s = next((flow for flow in flows_kg_s if flow > 0), np.nan)
            supplies_c.append(self._heated_c(plant, heaters, flow_kg_s) if heaters else plant.outlet_c)
            boosters = {heater: None for heater in boosters if heater not in heaters}
        if on_the_way := [heater.label for heater in boosters if self.sides.side(heater.ends[0]) == SUPPLY]:
            self._notes.warn(
                f"The heat that {some(on_the_way)} adds along the supply side is not in the case, where producers "
                "stand between return and supply. To have one there, add it to [[producers]]."
            )
        return float(pd.Series(supplies_c).max())

    def _feeders(self, elements: Elements) -> list[ElementTable]:
        """Marks the sides of all that has a direction, and gives the pumps and the grids that feed heat in."""
        pumps, grids = [elements["circ_pump_pressure"], elements["circ_pump_mass"]], elements["ext_grid"]
        consumers = elements["heat_consumer"]
        for table in (*pumps, consumers.where(~gives_heat(consumers))):
            apart = [self.sides.mark(hot, SUPPLY) and self.sides.mark(cold, RETURN) for hot, cold in ends(table)]
            table.require(
                pd.Series(apart, table.index, dtype=bool),
                "the two junctions are not one on the supply side and one on the return side: it is drawn backwards, "
                "it is in series with another, or a pipe joins the two sides",
            )
        heating = (grids.texts("type") == "t") & (grids.texts("junction").map(self.sides.side) == SUPPLY)
        feeding = heating.to_numpy() if any(pumps) else self._feeding(grids)
        if not feeding.all():
            self._notes.left_out.append(f"ext_grid {some(grids.index[~feeding])}, taken only to hold the pressure.")
        return [*pumps, grids.where(feeding)]

    def _feeding(self, grids: ElementTable) -> np.ndarray:
        """An open network is fed by external grids. One may also hold the return's pressure, which is the lower."""
        pressure_bar = grids.numbers("p_bar")
        highest = ~(pressure_bar < pressure_bar.max())
        feeding = [
            self.sides.side(junction) == SUPPLY or (highest[row] and self.sides.mark(junction, SUPPLY))
            for row, junction in grids.texts("junction").items()
        ]
        return np.array(feeding, dtype=bool)

    def _merge_fittings(self, elements: Elements) -> None:
        heaters = [heater for name in ("heat_exchanger", "heat_consumer") for heater in _heaters(elements[name])]
        for table in (elements[name] for name in FITTINGS):
            for heater in heaters:  # what follows a heater must be known as supply, or a bypass would be merged
                if self.sides.side(heater.ends[0]) == SUPPLY:
                    self.sides.merge(*heater.ends)
            self._merge(table)
        for heater in heaters:
            if self.sides.merge(*heater.ends):
                self._heaters.append(heater)
            else:
                self.plants.append(Plant(self.sides.supply_first(*heater.ends), heater.outlet_c))
                self._notes.assumed.append(f"{heater.label} feeds heat in, so it is a site for producers.")
        if heaters:
            self._notes.left_out.append(
                f"The heat that {some(heater.label for heater in heaters)} adds: the producers give all heat."
            )

    def _merge(self, fittings: ElementTable) -> None:
        merged = np.array([self.sides.merge(a, b) for a, b in ends(fittings)], dtype=bool)
        self._passages.add_edges_from(ends(fittings.where(merged)))
        self._bypass_kg_s += set_flows_kg_s(fittings.where(~merged)).sum(skipna=False)
        if merged.any():
            (self._notes.warnings if fittings.name == "pump" else self._notes.left_out).append(
                f"{fittings.name} {some(fittings.index[merged])}: the two junctions of each are one node, with no "
                "loss or gain of pressure."
            )
        if not merged.all():
            self._notes.warn(
                f"{fittings.name} {some(fittings.index[~merged])}, between supply and return, is not in the case. A "
                "bypass warms the return, so a heat pump may do worse than the case says."
            )

    def _heaters_after(self, plant: Plant, served: set[str]) -> list[HeatSource]:
        """Those that the plant's water passes before it reaches any consumer."""
        graph = self._passages.copy()
        graph.add_node(plant.ends[0])
        passed: list[HeatSource] = []
        while served.isdisjoint(reached := nx.node_connected_component(graph, plant.ends[0])):
            ahead = [heater for heater in self._heaters if len(reached.intersection(heater.ends)) == 1]
            if not ahead:
                break
            passed += ahead
            graph.add_edges_from(heater.ends for heater in ahead)
        return passed

    def _heated_c(self, plant: Plant, heaters: list[HeatSource], flow_kg_s: float) -> float:
        names = some(heater.label for heater in heaters)
        supply_c = plant.outlet_c + sum(heater.heat_kw for heater in heaters) / (CP_KJ_PER_KG_K * flow_kg_s)
        if np.isnan(supply_c):
            self._notes.warn(
                f"The file does not tell how hot the water is after {names}. Run pipeflow before you save the "
                "network, or check [substations] and the boiler's max_supply_c."
            )
        else:
            self._notes.assumed.append(
                f"{names} warms the plant's {flow_kg_s:.3g} kg/s from {plant.outlet_c:.1f} °C to a supply of "
                f"{supply_c:.1f} °C."
            )
        return supply_c


def _plants(table: ElementTable, net: NetFile) -> list[Plant]:
    outlet_c = (table.numbers(_TEMPERATURE_OF[table.name]) - ZERO_C_K).where(table.texts("type") != "p")
    stored = net.table(f"res_{table.name}")
    stored_kg_s = stored.numbers("mdot_from_kg_per_s").fillna(stored.numbers("mdot_kg_per_s")).abs()
    figures = (outlet_c, table.numbers("mdot_flow_kg_per_s"), stored_kg_s.reindex(table.index))
    return [Plant(*row) for row in zip(ends(table), *figures, strict=True)]


def _heaters(table: ElementTable) -> list[HeatSource]:
    table = table.where(gives_heat(table))
    carried_kw = CP_KJ_PER_KG_K * table.numbers("controlled_mdot_kg_per_s") * table.numbers("deltat_k")
    figures = (-(table.numbers("qext_w") / 1e3).fillna(carried_kw), table.numbers("treturn_k") - ZERO_C_K)
    return [HeatSource(*row) for row in zip(table.name + " " + table.index, ends(table), *figures, strict=True)]
