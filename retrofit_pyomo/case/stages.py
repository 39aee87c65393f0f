"""From a case with `[[stages]]` to a case for each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.document import Document
from retrofit_pyomo.case.keys.stages import may_change
from retrofit_pyomo.case.plant import earning_subsidy
from retrofit_pyomo.case.sizes import may_close, size_range
from retrofit_pyomo.case.stage import Stage
from retrofit_pyomo.case.storages import volume_range_m3
from retrofit_pyomo.case.upgrades import unreached_consumers
from retrofit_pyomo.errors import CaseError, Problem, UsageError
from retrofit_pyomo.words import brief, joined, listed


def stage_cases(case: Case) -> tuple[Case, ...]:
    """It raises the faults of the first stage that has any, at that stage's line."""
    document, years = case.source.document, tuple(keys.year for keys in case.settings.stages)
    unstaged = Document({key: own for key, own in document.data.items() if key != "stages"}, {}, document.overrides)
    settings = case.settings.model_copy(update={"stages": ()})
    plain = replace(case, settings=settings, source=replace(case.source, document=unstaged))
    cases: list[Case] = []
    changes: dict[str, Any] = {}
    factor = 1.0
    for index, keys in enumerate(case.settings.stages):
        changes, factor = changes | keys.set, keys.demand_factor or factor
        faults = [
            f"{brief(key)} can't change. A stage may set prices, emission factors, sizes and limits."
            for key in keys.set
            if not may_change(key)
        ]
        try:
            cases.append(in_stage(plain.with_overrides(changes) if changes else plain, Stage(keys.year, years, factor)))
            faults = faults or list(_faults(case, cases))
        except CaseError as error:
            faults = list(map(_as_of_a_stage, error.problems))
        if faults:
            place = ("stages", index, "set")
            raise CaseError(document.problem(place, f"in the stage {keys.year}, {fault}") for fault in faults)
    return tuple(cases)


def place_of(stage: int | None, years: Sequence[int], job: str) -> int | None:
    """Among these stages, of the one that a user has asked for by its year. None where there are none."""
    if stage is None and not years:
        return None
    if not years:
        raise UsageError(f"There are no stages, so there is none of {stage}. Leave --stage out.")
    if stage is None or stage not in years:
        choices = joined(map(str, years), "or")
        raise UsageError(f"{job} is of one stage. Give its year, {choices}, as in --stage {years[-1]}.")
    return years.index(stage)


def alone(stage: Case) -> Case:
    """As if this stage lasted the whole horizon."""
    assert stage.stage is not None
    return replace(stage, stage=replace(stage.stage, years=(stage.stage.year,)))


def in_stage(case: Case, stage: Stage) -> Case:
    """With the pipes that can be there by then, and the demand of those who are connected."""
    consumers, year, pipes = case.consumers, case.year, case.pipes
    case = replace(case, stage=stage, pipes=pipes[pipes["available_year"] <= stage.year])
    is_connected, hot_water_kw = (consumers["connect_year"] <= stage.year).to_numpy(), consumers["hot_water_kw"]
    if is_connected.all() and stage.demand_factor == 1:
        return case

    def changed(demand_kw: pd.DataFrame) -> pd.DataFrame:
        tap_kw = np.minimum(demand_kw.to_numpy(), hot_water_kw.to_numpy())
        return (tap_kw + stage.demand_factor * (demand_kw - tap_kw)) * is_connected

    demand_kw = changed(case.demand_kw)
    if year is not None:
        year = replace(year, demand_kw=changed(year.demand_kw))
        means_kw = year.demand_kw.groupby(year.period_of_hour).mean()
        demand_kw.loc[means_kw.index] = means_kw.to_numpy()
    return replace(case, demand_kw=demand_kw, year=year)


def lengths(case: Case) -> np.ndarray:
    """Of the stages, in years. A case with none is its own."""
    return np.array([len(own.running_years) for own in case.stages or [case]])


def discounted_heat_kwh(case: Case) -> float:
    return sum(own.annuity_years * own.annual_heat_kwh for own in case.stages or [case])


def dated(case: Case, by_stage: Sequence[Sequence[str]]) -> Iterator[str]:
    """Each message once, and with its stages unless it holds for all."""
    for text in dict.fromkeys(text for own in by_stage for text in own):
        if all(text in own for own in by_stage):
            yield text
        else:
            years = [str(keys.year) for keys, own in zip(case.settings.stages, by_stage, strict=True) if text in own]
            yield f"Stage{'s' * (len(years) > 1)} {joined(years)}: {text}"


def _as_of_a_stage(problem: Problem) -> str:
    """Only a table's own line still helps to find the fault."""
    if problem.line:
        return str(problem)
    is_named = problem.row_id is None or problem.row_id in problem.message
    return problem.message if is_named else f"{problem.row_id}: {problem.message}"


def _surfaces(case: Case) -> list | None:
    return case.offers.surfaces[["kind", "id"]].to_numpy().tolist() if case.offers else None


def _faults(whole: Case, cases: list[Case]) -> Iterator[str]:
    """Of the last of these stages."""
    case = cases[-1]
    if not case.annual_heat_kwh:
        yield "nobody takes heat. Start the stages later, or give some consumer an earlier connect_year."
    if unreached := unreached_consumers(case, []):
        yield f"no pipe reaches {listed(unreached)} yet. Check the connect_year, and the pipes' available_year."
    if _surfaces(case) != _surfaces(whole):
        yield "other upgrades are on offer than in the case. Give each price under [upgrades]; a stage may change it."
    for name in (*case.producers, *case.storages):
        table, ends = ("producers", size_range) if name in case.producers else ("storages", volume_range_m3)
        least, largest = max(ends(own, name)[0] for own in cases), ends(case, name)[1]
        closable_kw = case.producers[name].existing_kw if name in case.producers and may_close(case, name) else 0.0
        if largest < least - closable_kw:
            yield (
                f"{brief(name)} may have a size of {largest:,g}, but has {least:,g} before. What is built stays: only "
                "existing_kw with keep = false can be closed, until it is replaced."
            )
        keys = case.producers.get(name) or case.storages[name]
        for _, fault in earning_subsidy(keys, case.settings, case.start_year) if largest else ():
            yield f"{brief(name)}: {fault} A stage can set {table}.{brief(name)}.subsidy_share."
