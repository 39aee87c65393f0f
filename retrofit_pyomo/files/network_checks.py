"""Whether the pressures and the heating curve of `[network]` fit each other, the nodes and the consumers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.document import Document
from retrofit_pyomo.case.graph import reached_from
from retrofit_pyomo.case.upgrades import planned_pipes, routes
from retrofit_pyomo.errors import Problem
from retrofit_pyomo.files.checks import Topology
from retrofit_pyomo.words import brief, nearest, quoted

_MIDDLE = ("network", "middle_pressure_bar")


def check_pressures(topology: Topology, document: Document) -> Iterator[Problem]:
    if not (topology.setup.sound("network") and topology.setup.knows_sites):
        return
    keys, network_of = topology.setup.settings.network, topology.network_of
    least_bar, most_bar, middle_bar = keys.min_pressure_bar, keys.max_pressure_bar, keys.middle_pressure_bar
    by_node = middle_bar if isinstance(middle_bar, dict) else {}
    held_at: dict[int, str] = {}
    for node in by_node:
        if node not in network_of:
            advice = nearest(node, network_of) or " Name the node where the pressure is held."
            yield document.problem(_MIDDLE, f"middle_pressure_bar names the unknown node {quoted(node)}.{advice}")
        elif (other := held_at.setdefault(network_of[node], node)) != node:
            message = (
                f"middle_pressure_bar names {quoted(other)} and {quoted(node)}, which are in one network. Keep one."
            )
            yield document.problem(_MIDDLE, message)
    if most_bar is None:
        return
    if least_bar >= most_bar:
        message = (
            f"max_pressure_bar ({most_bar:g}) must be above min_pressure_bar ({least_bar:g}). Change one of the two."
        )
        yield document.problem(("network", "max_pressure_bar"), message)
        return
    for bar in [middle_bar] if isinstance(middle_bar, float) else by_node.values():
        if not least_bar < bar < most_bar:
            yield document.problem(
                _MIDDLE,
                f"middle_pressure_bar ({bar:g}) must lie between min_pressure_bar ({least_bar:g}) and max_pressure_bar "
                f"({most_bar:g}). Give the mean of the supply and the return gauge at the plant.",
            )


def check_pressure_holders(case: Case) -> Iterator[Problem]:
    """Where the pressure is held must not depend on which planned pipes are laid."""
    if not (planned_pipes(case) and case.terrain):
        return
    optional = [p for route in routes(case).values() if not route.is_needed for p in route.pipes]
    for node in sorted(case.terrain.fixed_bar.keys() - reached_from(case.pipes.drop(optional), case.consumers["node"])):
        message = (
            f"middle_pressure_bar is held at {brief(node)}, which only planned pipes reach. Name a node of the network "
            "that exists, as in { plant = 6 }."
        )
        yield case.source.document.problem(_MIDDLE, message)


def check_heating_curve(
    topology: Topology, periods: pd.DataFrame, demand_kw: pd.DataFrame, document: Document
) -> Iterator[Problem]:
    """The first period in which it is hotter than a network's producers, or cooler than a consumer may get."""
    keys, consumers = topology.setup.settings.network, topology.consumers
    if not isinstance(keys.heating_curve, tuple):
        return
    for (period, outside_c), is_open in zip(periods["outside_c"].items(), demand_kw.to_numpy() > 0, strict=True):
        curve_c, least_c = keys.imposed_supply_c(outside_c), consumers["min_supply_c"].to_numpy()
        if len(rows := np.flatnonzero(is_open & (topology.hottest_c < curve_c))):
            fault = (
                f"no producer that reaches {brief(consumers.index[rows[0]])} supplies more than "
                f"{topology.hottest_c[rows[0]]:g} °C. Lower the curve, or raise a producer's max_supply_c"
            )
        elif len(rows := np.flatnonzero(is_open & (least_c > curve_c))):
            fault = (
                f"{brief(consumers.index[rows[0]])} has a min_supply_c of {least_c[rows[0]]:g}. Raise the curve a few "
                "degrees above that, or lower min_supply_c"
            )
        else:
            continue
        message = f"heating_curve gives {curve_c:.1f} °C in {quoted(period)}, but {fault}."
        yield document.problem(("network", "heating_curve"), message)
        return
