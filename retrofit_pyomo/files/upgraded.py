"""Ordinary cases from one that offers upgrades: with a work list built in, or with none."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.graph import reached_from
from retrofit_pyomo.case.offers import PIPE, SURFACES
from retrofit_pyomo.case.upgrades import NO_WORK, as_built, planned_pipes, plant_at, unreached_consumers
from retrofit_pyomo.files.network import OFFER_COLUMNS
from retrofit_pyomo.files.revised import with_columns


def upgraded_case(case: Case, work: pd.DataFrame) -> Case:
    """With no offers. A planned pipe that is not laid is gone, and so is a producer that only it would reach."""
    built, replaced = as_built(case, work), work[(work["kind"] == PIPE) & work["before"].notna()]
    pipes = pd.DataFrame(np.nan, built.pipes.index, ["planned", "upgradable", "available_year"])
    pipes["diameter_m"] = built.pipes["diameter_m"]
    stated = case.source.stated("pipes", ["heat_loss_w_per_m_k"]).reindex(range(len(case.pipes)))
    pipes = pipes.join(stated.set_axis(case.pipes.index).drop(replaced["id"]))  # a new pipe's follows from its bore
    consumers = _no_offers(case)
    for kind in set(SURFACES).intersection(work["kind"]):
        consumers[f"{kind}_factor"] = built.consumers[f"{kind}_factor"]
    unlaid = case.pipes.index.difference(built.pipes.index)
    served = reached_from(built.pipes, case.consumers["node"])
    cut_off = reached_from(case.pipes, case.consumers["node"]) - served
    without = {"pipes": unlaid, "nodes": cut_off - {*built.pipes["from"], *built.pipes["to"]}}
    overrides = {"upgrades": None, **_without_plant_at(case, cut_off)}
    return with_columns(case, {"pipes": pipes, "consumers": consumers}, overrides, without=without)


def case_without_upgrades(case: Case) -> Case | None:
    """The network as it stands. Where that misses a consumer, the planned pipes stay, and None if they are all."""
    assert case.offers is not None
    if not unreached_consumers(case, planned := planned_pipes(case)):
        return upgraded_case(case, NO_WORK)
    if case.offers.surfaces.empty and case.offers.bores["id"].isin(planned).all():
        return None
    pipes = pd.DataFrame({"upgradable": case.pipes.index.isin(planned)}, case.pipes.index)
    no_prices = {f"upgrades.{kind}_eur_per_kw": None for kind in SURFACES}
    return with_columns(case, {"pipes": pipes, "consumers": _no_offers(case)}, no_prices)


def _no_offers(case: Case) -> pd.DataFrame:
    return pd.DataFrame(np.nan, case.consumers.index, [*OFFER_COLUMNS, "upgradable"])


def _without_plant_at(case: Case, nodes: Collection[str]) -> dict[str, Any]:
    """The overrides that remove it, and the variants, which may name it."""
    gone = [f"{table}.{name}" for name, table in plant_at(case, nodes).items()]
    hourly = {"time.hourly": True} if case.is_hourly else {}  # even if its only storage goes
    return dict.fromkeys(gone) | {"variants": None, **hourly} if gone else {}
