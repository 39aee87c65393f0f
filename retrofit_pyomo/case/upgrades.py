"""A network before and after its upgrades: the routes that are planned, and the case with a work list built in."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import networkx as nx
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.graph import reached_from
from retrofit_pyomo.case.offers import PIPE, Offers, with_factors

WORK_COLUMNS = ["kind", "id", "before", "after", "cost_eur"]
NO_WORK = pd.DataFrame(columns=WORK_COLUMNS).astype(dict.fromkeys(WORK_COLUMNS[2:], float))


class Route(NamedTuple):
    """Planned pipes in a row, with nothing on the way. All of them are laid, or none."""

    pipes: list[str]
    is_needed: bool
    """Whether it is the only way to some consumer."""
    cut_off: set[str]
    """The nodes that are joined to no consumer without it."""


def routes(case: Case) -> dict[str, Route]:
    """By the id of their first pipe."""
    pipes, planned = case.pipes, planned_pipes(case)
    ends = pd.concat([pipes["from"], pipes["to"]])
    passed = ends[~ends.isin([*case.consumers["node"], *(producer.node for producer in case.producers.values())])]
    in_a_row = nx.empty_graph(planned)
    in_a_row.add_edges_from(
        pair for pair in map(list, passed.groupby(passed).groups.values()) if len(pair) == 2 and {*pair} <= {*planned}
    )
    served, found = reached_from(pipes, case.consumers["node"]), {}
    for members in nx.connected_components(in_a_row):
        own = [p for p in planned if p in members]
        cut_off = served - reached_from(pipes.drop(own), case.consumers["node"])
        found[own[0]] = Route(own, bool(unreached_consumers(case, own)), cut_off)
    return found


def plant_at(case: Case, nodes: Collection[str]) -> dict[str, str]:
    """The producers and storages there, each with its table of `case.toml`."""
    producers = {name: "producers" for name, keys in case.producers.items() if keys.node in nodes}
    return producers | {name: "storages" for name, keys in case.storages.items() if keys.node in nodes}


def planned_pipes(case: Case) -> list[str]:
    pipes = case.pipes.index
    return [p for p in case.offers.planned if p in pipes] if case.offers else []


def unreached_consumers(case: Case, absent: Collection[str]) -> list[str]:
    """Those with a demand that no producer on demand reaches without these pipes."""
    reached = reached_from(case.pipes.drop(absent), [case.producers[name].node for name in case.dispatchable])
    return list(case.consumers.index[~case.consumers["node"].isin(reached) & case.demand_kw.any()])


def as_built(case: Case, work: pd.DataFrame | None) -> Case:
    """With the work list's factors and bores in its tables, and without the planned pipes that it leaves out."""
    if case.offers is None or work is None:
        return case
    laid = work.loc[work["kind"] == PIPE, ["id", "after"]].rename(columns={"after": "diameter_m"})
    laid = laid.merge(case.offers.bores, how="left").set_index("id")
    pipes = case.pipes.drop([p for p in planned_pipes(case) if p not in laid.index])
    pipes.update(laid[["diameter_m", "heat_loss_w_per_m_k"]])
    return replace(case, pipes=pipes, consumers=with_factors(case.consumers, work, "after"))


def after_work(case: Case, work: pd.DataFrame | None) -> Case:
    """As a later stage finds it: the work is built in, and the rest is still on offer."""
    if case.offers is None or work is None:
        return case
    built, pipes, laid = as_built(case, work), case.pipes, set(work["id"][work["kind"] == PIPE])
    pipes.update(built.pipes)
    surfaces, bores = case.offers.surfaces, case.offers.bores
    consumers = built.consumers
    before = [consumers.at[c, f"{kind}_factor"] for kind, c in zip(surfaces["kind"], surfaces["id"], strict=True)]
    planned = tuple(p for p in case.offers.planned if p not in laid)
    return replace(
        built, pipes=pipes, offers=Offers(surfaces.assign(before=before), bores[~bores["id"].isin(laid)], planned)
    )
