"""From `[upgrades]` and the tables' own columns to what is on offer."""

from collections.abc import Mapping

import networkx as nx
import numpy as np
import pandas as pd

from retrofit_pyomo.case.document import Document
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.graph import flow_directions, pipe_graph
from retrofit_pyomo.case.offers import ACCOUNT, SURFACES, Offers
from retrofit_pyomo.case.records import numeric_records
from retrofit_pyomo.files.checks import Topology
from retrofit_pyomo.files.columns import ColumnReader
from retrofit_pyomo.files.network import OFFER_COLUMNS, buried_loss_w_per_m_k
from retrofit_pyomo.files.tables import Table
from retrofit_pyomo.physics.pipes import friction_pa_per_m, velocity_m_s
from retrofit_pyomo.physics.substations import design_flow_kg_s, exchanger_at
from retrofit_pyomo.physics.water import PA_PER_BAR
from retrofit_pyomo.words import listed

WIDER = 1.02  # less is the same size with another wall
LIKELY_PA_PER_M = 150.0
# A bore is ample where this many design flows rub so little that the longest way takes only a share of the lift.
AMPLE_FLOWS, AMPLE_PA_PER_M, AMPLE_LIFT_SHARE = 1.5, 50.0, 0.2
_BORE_COLUMNS = ["id", "diameter_m", "heat_loss_w_per_m_k", "cost_eur"]
_NO_BORES = pd.DataFrame(columns=_BORE_COLUMNS).astype(dict.fromkeys(_BORE_COLUMNS[1:], float))
_SURFACE_COLUMNS = ["id", "kind", "eur_per_factor", "before", "most", "start"]
_NO_SURFACES = pd.DataFrame(columns=_SURFACE_COLUMNS).astype(dict.fromkeys(_SURFACE_COLUMNS[2:], float))


def read_offers(
    topology: Topology, demand_kw: pd.DataFrame, tables: Mapping[str, Table], document: Document, findings: Findings
) -> tuple[Offers | None, pd.DataFrame]:
    """The offers, if there are any, and the pipes with a likely bore for each planned one."""
    pipes, keys, reader = topology.pipes, topology.setup.settings.upgrades, ColumnReader(tables["pipes"], findings)
    is_planned = ColumnReader(tables["pipes"], Findings()).switches("planned")  # `read_pipes` has told its faults
    is_free = reader.switches("upgradable", default=True)
    surfaces = _surfaces(topology, demand_kw, ColumnReader(tables["consumers"], findings))
    if not keys.pipe_prices and topology.setup.sound("upgrades"):
        reader.refuse(
            is_planned,
            'it is planned, and has no price. Under [upgrades], give pipe_prices = "catalogue", or a list of your own.',
        )
    bores = _NO_BORES.copy()
    if keys.pipe_prices and len(pipes) and not findings.problems:
        bores, pipes = _bores(topology, is_planned, is_free, reader)
        if len(both := pipes.index[is_planned & ~is_free]):
            findings.warn(f"upgradable = false does nothing for a planned pipe, so {listed(both)} may still be laid.")
    if surfaces.empty and bores.empty:
        if keys.model_dump(exclude_defaults=True) and not findings.problems:
            findings.warn("[upgrades] offers nothing: no price is given, or nothing that has one can be made larger.")
        return None, pipes
    for index, producer in enumerate(topology.setup.settings.producers):
        if producer.id == ACCOUNT:
            message = f'the accounts list the upgrades as "{ACCOUNT}". Give this producer another id.'
            findings.add(document.problem(("producers", index, "id"), message))
    return Offers(surfaces, bores, tuple(pipes.index[is_planned])), pipes


def _surfaces(topology: Topology, demand_kw: pd.DataFrame, reader: ColumnReader) -> pd.DataFrame:
    consumers, keys, highest_kw = topology.consumers, topology.setup.settings.upgrades, demand_kw.max().to_numpy()
    own = {name: pd.Series(reader.figures(name, required=False), consumers.index) for name in OFFER_COLUMNS}
    own = {name: x if getattr(keys, name) is None else x.fillna(getattr(keys, name)) for name, x in own.items()}
    is_free = reader.switches("upgradable", default=True) & (highest_kw > 0)
    if all(own[f"{kind}_eur_per_kw"].isna().all() for kind in SURFACES):
        return _NO_SURFACES.copy()
    with np.errstate(all="ignore"):  # shut consumers and faulty rows give NaN
        hot_c, _, mean_gap_k = exchanger_at(highest_kw, numeric_records(consumers))
    is_too_cold = hot_c + mean_gap_k >= topology.hottest_c
    parts = []
    for kind in SURFACES:
        before, most = consumers[f"{kind}_factor"], own[f"max_{kind}_factor"]
        eur_per_factor = own[f"{kind}_eur_per_kw"] * consumers["peak_kw"]
        figures = {"before": before, "most": most, "start": before.mask(is_too_cold, most)}
        table = pd.DataFrame({"kind": kind, "eur_per_factor": eur_per_factor, **figures})
        parts.append(table[is_free & eur_per_factor.notna() & (most > before)])
    return pd.concat(parts).reset_index()


def _bores(
    topology: Topology, is_planned: np.ndarray, is_free: np.ndarray, reader: ColumnReader
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The figures here have a row for each pipe, and a column for each bore of the price list."""
    settings, pipes = topology.setup.settings, topology.pipes
    bore_m, eur_per_m = np.transpose([(price.diameter_m, price.eur_per_m) for price in settings.upgrades.pipe_prices])
    own = {key: column.to_numpy()[:, None] for key, column in pipes.items()}
    flow_kg_s = _design_flows_kg_s(topology).to_numpy()[:, None]

    def carries(flows: float, pa_per_m: float) -> np.ndarray:
        most_pa_per_m = np.minimum(pa_per_m, own["max_friction_pa_per_m"])
        is_smooth = friction_pa_per_m(flows * flow_kg_s, bore_m, own["roughness_mm"]) <= most_pa_per_m
        return is_smooth & (velocity_m_s(flows * flow_kg_s, bore_m) <= own["max_velocity_m_s"])

    lift_pa_per_m = AMPLE_LIFT_SHARE * PA_PER_BAR * settings.network.max_lift_bar / (2 * _longest_way_m(topology))
    is_wider = is_planned[:, None] | (is_free[:, None] & (flow_kg_s > 0) & (bore_m > WIDER * own["diameter_m"]))
    is_ample = is_wider & carries(AMPLE_FLOWS, min(AMPLE_PA_PER_M, lift_pa_per_m))
    # Beyond the first ample bore, only a lower price could pay.
    ample_eur_per_m = np.minimum.accumulate(np.where(is_ample, eur_per_m, np.inf), axis=1)
    could_pay = is_wider & (eur_per_m < np.insert(ample_eur_per_m[:, :-1], 0, np.inf, axis=1))

    wall_mm, insulation_mm = (reader.figures(name, required=False)[:, None] for name in ("wall_mm", "insulation_mm"))
    loss = buried_loss_w_per_m_k(bore_m + 2e-3 * np.nan_to_num(wall_mm), insulation_mm, settings.network)
    loss = np.where(is_planned[:, None] & ~np.isnan(own["heat_loss_w_per_m_k"]), own["heat_loss_w_per_m_k"], loss)
    could_pay &= ~np.isnan(loss)
    reader.refuse(
        is_planned & ~could_pay.any(axis=1), "no bore of pipe_prices fits under the ground. Raise network.depth_m."
    )
    rows, columns = np.nonzero(could_pay)
    figures = pipes.index[rows], bore_m[columns], loss[could_pay], (own["length_m"] * eur_per_m)[could_pay]
    bores = pd.DataFrame(dict(zip(_BORE_COLUMNS, figures, strict=True)))
    is_likely = carries(1.0, LIKELY_PA_PER_M)[could_pay] | ~bores["id"].duplicated(keep="last")
    likely = bores[is_likely & is_planned[rows]].drop_duplicates("id").set_index("id")
    pipes = pipes.copy()
    pipes.update(likely[["diameter_m", "heat_loss_w_per_m_k"]])
    return bores, pipes


def _design_flows_kg_s(topology: Topology) -> pd.Series:
    """Of the consumers that each pipe may serve: those beyond it, or on a loop and between sites, all."""
    pipes, consumers = topology.pipes, topology.consumers
    drawn_kg_s = design_flow_kg_s(consumers).groupby(consumers["node"]).sum()
    directions = flow_directions(pipes, topology.sites, drawn_kg_s.index)
    graph = nx.Graph(pipe_graph(pipes, [*topology.sites, *drawn_kg_s.index]))
    beyond_kg_s = dict.fromkeys(graph, 0.0) | drawn_kg_s.to_dict()
    for root in {topology.network_of[site]: site for site in topology.sites}.values():
        for near, far in reversed(list(nx.bfs_edges(graph, root))):
            beyond_kg_s[near] += beyond_kg_s[far]
    whole_kg_s = drawn_kg_s.groupby(topology.network_of).sum()
    flows_kg_s = {
        p: beyond_kg_s[ends[directions[p] > 0]] if directions[p] else whole_kg_s[topology.network_of[ends[0]]]
        for p, *ends in pipes.loc[list(directions), ["from", "to"]].itertuples()
    }
    return pd.Series(flows_kg_s, pipes.index, dtype=float).fillna(0.0)


def _longest_way_m(topology: Topology) -> float:
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(topology.pipes[["from", "to", "length_m"]].itertuples(index=False))
    ways_m = (nx.single_source_dijkstra_path_length(graph, site) for site in set(topology.sites) & set(graph))
    return max((max(way_m.values()) for way_m in ways_m), default=1.0)
