"""The plant that one variant builds at the start, run in another variant."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case.keys.variants import VARIANT
from retrofit_pyomo.case.offers import ACCOUNT
from retrofit_pyomo.case.sizes import SMALLEST_PRICED_SIZE
from retrofit_pyomo.case.upgrades import NO_WORK
from retrofit_pyomo.errors import InfeasibleError, RetrofitError, reasons_of
from retrofit_pyomo.model.components.building import settle_choices
from retrofit_pyomo.model.gather import assets
from retrofit_pyomo.model.items import value_range
from retrofit_pyomo.model.measures import hold_work
from retrofit_pyomo.model.stages import stages_of
from retrofit_pyomo.report.text import entries_of, existing_of
from retrofit_pyomo.result import Result
from retrofit_pyomo.results.regret import HOLDS, NEEDS_MORE
from retrofit_pyomo.studies.points import PointSolver
from retrofit_pyomo.words import joined, money

ROOM_SHARE = 1e-5  # a size that just meets the peak would leave an interior-point solver no room


class Plant(NamedTuple):
    """What a result has at the start."""

    entries: dict[str, Mapping[str, Any]]
    """The summary's, by asset."""
    outlays_eur: dict[str, float]
    """By asset: what is paid in year 0."""
    work: pd.DataFrame

    @classmethod
    def of(cls, result: Result) -> "Plant":
        assert result.accounts is not None
        first = result.accounts[result.accounts["year"] == 0].groupby("producer")
        outlays_eur = first["investment_eur"].sum() + first["subsidy_eur"].sum()
        stage = result.by_stage()[0]
        return cls(entries_of(stage), outlays_eur.to_dict(), NO_WORK if stage.upgrades is None else stage.upgrades)


@dataclass(frozen=True)
class Outcome:
    """Of one design in one variant."""

    status: str
    """`holds`, `needs_more`, or the status of the error that left it with no cost."""
    total_cost_eur: float = math.nan
    """With `stranded_eur`."""
    annual_co2_t: float = math.nan
    stranded_eur: float = 0.0
    """Paid for what cannot be used in this variant."""
    note: str = ""


def run_held(solver: PointSolver, job: tuple[Plant, Plant, str]) -> Outcome:
    """A worker's job: the plant to hold, the variant's own, and its name. One that falls short may then grow."""
    try:
        return _outcome(solver, *job, may_grow=False)
    except InfeasibleError as error:
        note = _last_reason(error)
    try:
        outcome = _outcome(solver, *job, may_grow=True)
    except RetrofitError as error:
        return Outcome(error.status, note=note)
    return replace(outcome, status=NEEDS_MORE, note=f"{note} {outcome.note}".strip())


def _last_reason(error: InfeasibleError) -> str:
    """The peak's comes last. Its remedy is left out, since that is for a case that is free to build."""
    reasons = [reason for reason in reasons_of(error) if not reason.startswith("And ")]
    return reasons[-1].partition(". ")[0].rstrip(".") + "." if reasons else ""


def _outcome(solver: PointSolver, held: Plant, own: Plant, variant: str, may_grow: bool) -> Outcome:
    unusable: list[str] = []
    idle_work_eur: list[float] = []

    def edit(model: pyo.ConcreteModel) -> None:
        if solver.edit:
            solver.edit(model)
        unusable.extend(_hold(stages_of(model)[0], held, own, may_grow))
        idle_work_eur.extend(hold_work(stages_of(model)[0], held.work, may_grow)["cost_eur"])

    result = replace(solver, edit=edit).solve({VARIANT: variant, "today": None})
    used_eur = {name: eur for name, eur in Plant.of(result).outlays_eur.items() if _is_same(name, held, own)}
    lost_eur = {name: held.outlays_eur.get(name, 0.0) - used_eur.get(name, 0.0) for name in unusable}
    lost_eur = {held.entries[name].get("name", name): eur for name, eur in lost_eur.items()}
    lost_eur = {name: eur for name, eur in [*lost_eur.items(), (ACCOUNT, sum(idle_work_eur))] if eur >= 1}
    stranded_eur = sum(lost_eur.values())
    note = f"{money(stranded_eur)} for {joined(lost_eur)} is spent in vain." if lost_eur else ""
    return Outcome(HOLDS, result.total_cost_eur + stranded_eur, result.annual_co2_t, stranded_eur, note)


def _hold(stage: pyo.Block, held: Plant, own: Plant, may_grow: bool) -> list[str]:
    """Gives each asset what the held plant adds to it. Returns those for which the stage has too little room."""
    unusable = dict.fromkeys(held.entries)
    for asset in assets(stage):
        size, name = asset.size(stage), asset.name
        key, is_same = size.parent_component().local_name, _is_same(name, held, own)
        added = held.entries[name][key] - existing_of(held.entries[name]) if is_same else 0.0
        wanted, (least, most) = existing_of(own.entries.get(name, {})), value_range(size)
        if abs(added) > SMALLEST_PRICED_SIZE:
            wanted = (wanted + added) * (1 + ROOM_SHARE)
        most = math.inf if most is None else most
        if is_same and wanted <= most * (1 + 2 * ROOM_SHARE):
            del unusable[name]
        size.set_value(min(max(wanted, least or 0.0), most), skip_validation=True)
        size.setlb(size.value) if may_grow and size.value < most else size.fix()
    settle_choices(stage)
    return list(unusable)


def _is_same(name: str, held: Plant, own: Plant) -> bool:
    """Under one id, another variant may have another technology, or another site."""
    one, other = held.entries.get(name), own.entries.get(name)
    return bool(one and other and all(one.get(key) == other.get(key) for key in ("technology", "node")))
