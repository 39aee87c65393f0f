"""A stage's components, and what they give together."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

import pyomo.core as pyo

from retrofit_pyomo.model.component import Asset, Choice, Component, Stream
from retrofit_pyomo.model.stages import all_periods, stage_of, stages_of

Kind = TypeVar("Kind", bound=Component)


def components(block: pyo.Block) -> list[Component]:
    """Those of the block's stage."""
    return stage_of(block).own_components


def of_kind(block: pyo.Block, kind: type[Kind]) -> list[Kind]:
    return [component for component in components(block) if isinstance(component, kind)]


def assets(block: pyo.Block) -> list[Asset]:
    return [component for component in components(block) if isinstance(component, Asset)]


def asset_named(block: pyo.Block, name: str) -> Any:
    return next(asset for asset in assets(block) if asset.name == name)


def plant_streams(period: pyo.Block) -> list[Stream]:
    return [stream for c in components(period) if c.is_plant for stream in c.supply_streams(period)]


def choices(model: pyo.ConcreteModel) -> list[Choice]:
    """Those that are still open, in any stage. Their periods' names and their obstacles are dated."""
    every = (
        replace(own, obstacle=stage.case.dated(own.obstacle), period=own.period and stage.case.dated(own.period))
        for stage in stages_of(model)
        for component in components(stage)
        for own in component.choices(stage)
    )
    return [choice for choice in every if not choice.variable.fixed and any(row.active for row in choice.rows)]


def with_physical_range(model: pyo.ConcreteModel) -> list[tuple[pyo.Var, tuple[float | None, float | None]]]:
    groups = (group for t in all_periods(model) for c in components(t) for group in c.physical_ranges(t))
    return [(variable, (least, most)) for variables, least, most in groups for variable in variables]


def by_place(contributions: Iterable[Iterable[tuple]]) -> dict[str, list]:
    """The components' flows, streams or gains, by their node or pipe."""
    grouped = defaultdict(list)
    for own in contributions:
        for item in own:
            grouped[item[0]].append(item)
    return grouped
