"""What a stage's upgrades amount to, from the values that it holds."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.offers import PIPE, SURFACES
from retrofit_pyomo.case.upgrades import NO_WORK, WORK_COLUMNS, after_work, as_built
from retrofit_pyomo.model.stages import stage_before
from retrofit_pyomo.physics.maths import Quantity

TRACE = 1e-5  # of a factor; an interior point leaves about this much of what it does not want


def surface_factors(stage: pyo.Block) -> list[pyo.Var]:
    """The radiators' and the exchangers', or in a later stage, their rises. At its lower bound, each adds nothing."""
    block = stage.component("upgrades")
    return [] if block is None else [surface_variable(block, *key) for key in block.surfaces]


def surface_variable(block: pyo.Block, kind: str, consumer: str) -> pyo.Var:
    return getattr(block, f"{kind}_rise", block.component(f"{kind}_factor"))[consumer]


def rise(block: pyo.Block, kind: str, consumer: str) -> Quantity:
    """Of a factor, in the stage of this block."""
    if (rises := block.component(f"{kind}_rise")) is not None:
        return rises[consumer]
    return block.component(f"{kind}_factor")[consumer] - block.surfaces[kind, consumer].before


def measures(stage: pyo.Block) -> list[pyo.Var]:
    """Every decision on an upgrade. At its lower bound, each buys nothing."""
    block = stage.component("upgrades")
    return [] if block is None else [*surface_factors(stage), *block.bore_share.values(), *block.is_laid.values()]


def work_list(stage: pyo.Block) -> pd.DataFrame | None:
    """What this stage changes, the dearest of each kind first. A planned pipe has no `before`. None with no offers."""
    if stage.component("upgrades") is None:
        return None
    rows = sorted(_work(stage), key=lambda row: ([PIPE, *SURFACES].index(row[0]), -row[-1]))
    return pd.DataFrame(rows, columns=WORK_COLUMNS) if rows else NO_WORK.copy()


def hold_work(stage: pyo.Block, work: pd.DataFrame, may_grow: bool = False) -> pd.DataFrame:
    """Builds this work list in and, unless it `may_grow`, nothing else. Returns its rows that are not on offer."""
    settings = {row.Index: list(_settings(stage, row)) for row in work.itertuples()}
    chosen = {id(variable): value for own in settings.values() for variable, value in own}
    for variable in measures(stage):
        value = chosen.get(id(variable), variable.lb)
        variable.setlb(value) if may_grow else variable.fix(value)
    return work.loc[[place for place, own in settings.items() if not own]]


def _settings(stage: pyo.Block, job: Any) -> Iterator[tuple[pyo.Var, float]]:
    if (block := stage.component("upgrades")) is None:
        return
    if (job.kind, job.id) in block.surfaces:
        factor = block.component(f"{job.kind}_factor")[job.id]
        if factor.lb < job.after < factor.ub + TRACE:
            yield factor, min(job.after + TRACE, factor.ub)  # just enough would leave a solver no room
    for n, bore in enumerate(block.bores.get(job.id, ()), 1):
        if job.kind == PIPE and bore.diameter_m == job.after:
            yield block.bore_share[job.id, n], 1.0
            yield from [(block.laid[job.id], 1.0)] if job.id in block.laid else ()


def built_case(stage: pyo.Block) -> Case:
    return as_built(as_found(stage.case, stage), work_list(stage))


def as_found(case: Case, stage: pyo.Block) -> Case:
    """This stage's case, with the work of the stages before it done."""
    before = stage_before(stage)
    return case if before is None else after_work(as_found(case, before), work_list(before))


def built_pipes(stage: pyo.Block) -> pd.DataFrame:
    """The case's table with the chosen bores, and without the planned pipes that are not laid."""
    return built_case(stage).pipes


def _work(stage: pyo.Block) -> Iterator[tuple[str, str, float, float, float]]:
    block, offers, bore_m = stage.upgrades, stage.case.offers, stage.case.pipes["diameter_m"]
    for (kind, c), offer in block.surfaces.items():
        if (added := pyo.value(rise(block, kind, c))) > TRACE:
            after = pyo.value(block.component(f"{kind}_factor")[c])
            yield kind, c, round(after - added, 12), after, offer.eur_per_factor * added
    for (p, n), share in block.bore_share.items():
        if share.value > 0.5:
            bore = block.bores[p][n - 1]
            yield PIPE, p, np.nan if p in offers.planned else bore_m[p], bore.diameter_m, bore.cost_eur
