"""What only the tables and the settings together can show: who reaches whom, and whether it is hot enough."""

import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import chain

import numpy as np
import pandas as pd

from retrofit_pyomo.case.document import Document
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.graph import network_numbers, reached_from
from retrofit_pyomo.case.plant import max_supply_c
from retrofit_pyomo.case.records import numeric_records
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.case.setup import Setup
from retrofit_pyomo.errors import Problem
from retrofit_pyomo.files.columns import ColumnReader
from retrofit_pyomo.files.network import PIPE_COLUMNS
from retrofit_pyomo.files.tables import Table
from retrofit_pyomo.files.tables.headers import words
from retrofit_pyomo.physics.substations import exchanger_at
from retrofit_pyomo.words import brief, listed, nearest, quoted

WRONG_UNIT_RATIO = 200  # between demand and peak: a slip of 1000, less the spread of real loads


@dataclass(frozen=True, eq=False)
class Topology:
    setup: Setup
    pipes: pd.DataFrame
    consumers: pd.DataFrame
    pipe_table: Table

    @cached_property
    def sites(self) -> list[str]:
        return [producer.node for producer in self.setup.settings.producers]

    @cached_property
    def pipe_nodes(self) -> dict[str, None]:
        return dict.fromkeys(filter(None, chain(self.pipes["from"], self.pipes["to"])))

    @cached_property
    def network_of(self) -> dict[str, int]:
        return network_numbers(self.pipes, [*self.sites, *self.consumers["node"]])

    @cached_property
    def twins(self) -> str:
        """A sentence on nodes that may be one, whose slip would open a loop or cut a producer off; or nothing."""
        plain = {node: unicodedata.normalize("NFKC", node).casefold().rstrip(".,;") for node in self.pipe_nodes}
        last = {spelling: node for node, spelling in plain.items()}
        pairs = [f"{node} and {last[spelling]}" for node, spelling in plain.items() if last[spelling] != node]
        return f"These nodes are spelt almost alike, and are taken as different: {listed(pairs)}." if pairs else ""

    @cached_property
    def hottest_c(self) -> np.ndarray:
        """For each consumer, the hottest supply of a producer that reaches it and runs on demand. Else NaN."""
        hottest: dict[int, float] = {}
        for producer in self.setup.settings.producers if self.setup.knows_temperatures else ():
            technology, network = self.setup.technologies[producer.technology], self.network_of[producer.node]
            if technology.is_dispatchable:
                hottest[network] = max(hottest.get(network, 0.0), max_supply_c(producer, technology) or 0.0)
        return np.array([hottest.get(self.network_of[node], np.nan) for node in self.consumers["node"]])


def check_topology(topology: Topology, table: Table, document: Document, findings: Findings) -> None:
    reader, nodes = ColumnReader(table, findings), topology.consumers["node"].tolist()
    sites, setup = topology.sites, topology.setup
    known = topology.pipe_nodes | dict.fromkeys(sites)
    unknown = np.array([bool(node) and node not in known for node in nodes])
    if topology.pipe_nodes:
        reader.refuse(unknown, lambda row: _unknown_node(nodes[row], known))
    elif setup.knows_sites and unknown.any():
        astray = listed(topology.consumers.index[unknown], most=3)
        message = (
            f"there are no pipes, so no producer reaches {astray}. Add them, with the columns {listed(PIPE_COLUMNS)}"
        )
        findings.add(Problem("pipes.csv", f"{message}; or put every consumer on a producer's node."))
        return
    if not setup.knows_sites:
        return
    occupied = topology.pipe_nodes | dict.fromkeys(nodes)
    lost = [index for index, site in enumerate(sites) if site not in occupied]
    problems = (document.problem(("producers", i, "node"), _unknown_node(sites[i], occupied)) for i in lost)
    findings.add_alike(problems, len(lost))
    if len(lost) == len(sites):
        return  # every consumer is out of reach for that reason alone
    reached = topology.consumers["node"].isin(reached_from(topology.pipes, sites)).to_numpy()
    explain = cache(partial(_explain_island, topology))
    reader.refuse(
        ~reached & ~unknown & np.array(list(map(bool, nodes))),
        lambda row: f"no producer reaches its node {quoted(nodes[row])}: {explain(topology.network_of[nodes[row]])}",
    )
    reader.refuse(
        reached & np.isnan(topology.hottest_c) & (setup.knows_temperatures and not lost),
        "only a solar field reaches it, which cannot follow the demand. Add another producer there.",
    )
    findings.warn(*_topology_warnings(topology))


def check_demand(topology: Topology, demand_kw: pd.DataFrame, table: Table, findings: Findings) -> None:
    """Compares each consumer's highest demand with its peak, and its radiators with the producers that reach it."""
    reader, consumers = ColumnReader(table, findings), topology.consumers
    loads_kw = np.nan_to_num(demand_kw.to_numpy())
    highest_kw, worst = loads_kw.max(axis=0), demand_kw.index[loads_kw.argmax(axis=0)]
    peak_kw = consumers["peak_kw"].to_numpy()

    def load(row: int) -> str:
        return f"it takes {highest_kw[row]:,.6g} kW in {quoted(worst[row])} against a peak_kw of {peak_kw[row]:,.6g}"

    absurd = highest_kw > WRONG_UNIT_RATIO * peak_kw
    reader.refuse(absurd, lambda row: f"{load(row)}. Give both in kW, or name their units, as in peak_mw or c1 [W].")
    with np.errstate(all="ignore"):  # shut consumers and faulty rows give NaN, which fails no test
        hot_c = exchanger_at(highest_kw, numeric_records(consumers)).hot_c
    hot_c = np.where((highest_kw > 0) & ~absurd, hot_c, np.nan)

    def too_hot(row: int) -> str:
        overload = f" That is because {load(row)}: raise peak_kw." if highest_kw[row] > peak_kw[row] else ""
        floor = " and min_radiator_return_c" if consumers["min_radiator_return_c"].iloc[row] else ""
        return (
            f"its radiators need {hot_c[row]:.1f} °C in {quoted(worst[row])}, but no producer that reaches it "
            f"supplies more than {topology.hottest_c[row]:g} °C."
            + (overload or f" Raise a producer's max_supply_c, or lower radiator_supply_c{floor}.")
            + (topology.twins and f" {topology.twins}")
        )

    reader.refuse(hot_c >= topology.hottest_c, too_hot)
    wanted_c, has_taps = consumers["min_supply_c"].to_numpy(), (consumers["hot_water_kw"] > 0).tolist()
    reader.refuse(
        (highest_kw > 0) & (wanted_c > topology.hottest_c),
        lambda row: (
            f"min_supply_c is {wanted_c[row]:g}{' for its hot water' * has_taps[row]}, but no producer that reaches it "
            f"supplies more than {topology.hottest_c[row]:g} °C. Raise a producer's max_supply_c, or lower this."
        ),
    )


def check_peak_unit(peak_kw: pd.Series, highest_kw: pd.Series, table: Table, findings: Findings) -> None:
    if 0 < WRONG_UNIT_RATIO * highest_kw.sum() < peak_kw.sum():
        message = (
            f"peak_kw sums to {peak_kw.sum():,.6g}, but the highest demands to only {highest_kw.sum():,.6g}. "
            "If the peaks are in W, name the column peak_w; if the demands are in MW, add [MW] to each column's name."
        )
        report = findings.add if np.median(peak_kw) > 5000 else findings.warn
        report(table.problem(None, message))


def check_weights(
    settings: Settings, periods: pd.DataFrame, demand_kw: pd.DataFrame, document: Document
) -> Iterator[Problem]:
    weight = periods["weight"].to_numpy()
    if np.isnan(weight).any():
        return
    if weight.any() and (demand_kw.to_numpy()[weight > 0] == 0).all():
        yield Problem("demand.csv", "no heat is taken in any period that has a weight. Give the consumers' demand.")
    if settings.peak.simultaneity < 1 and weight.all():
        message = "simultaneity applies to the peak, a period of weight 0, and there is none. Add one, or remove this."
        yield document.problem(("peak", "simultaneity"), message)


def _unknown_node(node: str, known: dict[str, None]) -> str:
    advice = nearest(node, known, cutoff=0.5) or " Use a node from the pipes' columns from and to, or add a pipe to it."
    return f"the node {quoted(node)} is unknown: no pipe starts or ends there.{advice}"


def _explain_island(topology: Topology, island: int) -> str:
    nodes = sorted(node for node, network in topology.network_of.items() if network == island)
    elsewhere = {words(node): node for node, network in topology.network_of.items() if network != island}
    remedy = "Add the missing pipe, correct a node's name, or add a producer there."
    if twin := next((node for node in nodes if words(node) in elsewhere), None):
        remedy = f"If {quoted(twin)} and {quoted(elsewhere[words(twin)])} are one node, spell them alike."
    elif ends := _loose_ends(topology, island):
        remedy = f"{remedy} Pipes that lead nowhere: {'; '.join(ends)}."
    return f"the pipes there join only {listed(nodes, most=6)}. {remedy}"


def _loose_ends(topology: Topology, island: int, most: int = 3) -> list[str]:
    """A misspelt node shows as the end of a pipe where nothing else is. Those on the island come first."""
    ends = [(row, node) for side in ("from", "to") for row, node in enumerate(topology.pipes[side])]
    uses = Counter([*(node for _, node in ends), *topology.sites, *topology.consumers["node"]])
    loose = sorted((topology.network_of[node] != island, row, node) for row, node in ends if uses[node] == 1)
    return [str(topology.pipe_table.problem(row, quoted(node))) for _, row, node in loose[:most]]


def _topology_warnings(topology: Topology) -> Iterator[str]:
    served = reached_from(topology.pipes, topology.consumers["node"])
    for producer in topology.setup.settings.producers:
        if producer.node not in served:
            yield f"The producer {brief(producer.id)} reaches no consumer. Is a pipe missing?"
    if stray := [pipe for pipe, node in topology.pipes["from"].items() if node not in served]:
        yield f"These pipes are joined to no consumer, and carry nothing: {listed(stray)}."
    if topology.twins:
        yield topology.twins
