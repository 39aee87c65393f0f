"""What ties a stage to the one before: each size is the earlier one, and what is added."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.model.component import Asset
from retrofit_pyomo.model.gather import asset_named, assets
from retrofit_pyomo.model.stages import stage_before, stages_of
from retrofit_pyomo.physics.maths import Quantity

TRACE_SHARE = 2e-5


class Step(NamedTuple):
    """An asset in one stage."""

    stage: pyo.Block
    asset: Asset
    size: pyo.Var
    size_before: pyo.Var | None
    """None in the first stage."""

    @property
    def name(self) -> str:
        return self.stage.case.dated(self.asset.name)

    @property
    def added(self) -> pyo.Var | None:
        """None in the first stage, and where the case fixes both sizes alike."""
        is_free = self.size_before is not None and self.asset.name in self.stage.added
        return self.stage.added[self.asset.name] if is_free else None

    @property
    def row(self) -> pyo.Constraint:
        return self.stage.growth[self.asset.name]


def steps_in(stage: pyo.Block) -> Iterator[Step]:
    before = stage_before(stage)
    earlier = {} if before is None else {asset.name: asset.size(before) for asset in assets(before)}
    return (Step(stage, asset, asset.size(stage), earlier.get(asset.name)) for asset in assets(stage))


def steps(model: pyo.ConcreteModel) -> list[Step]:
    """Stage by stage."""
    return [step for stage in stages_of(model) for step in steps_in(stage)]


def declare_growth(stage: pyo.Block) -> None:
    """An addition is a variable of its own, since a solver keeps to a bound, and a price means nothing below zero."""
    if (before := stage_before(stage)) is None:
        return
    named = {step.asset.name: step for step in steps_in(stage) if not _is_settled(step)}
    stage.added = pyo.Var(list(named), bounds=(0, None), initialize=0.0)

    @stage.Constraint(list(named), doc="A size is that of the stage before, and what is added, less what is closed.")
    def growth(own: pyo.Block, name: str) -> Quantity:
        size, grown = named[name].size, asset_named(before, name).size(before) + own.added[name]
        return size <= grown if named[name].asset.may_shrink() else size == grown

    for name, step in named.items():
        stage.scaling_factor.update((item, 1 / step.asset.typical_size()) for item in (stage.added[name], step.row))


def start_growth(stage: pyo.Block) -> None:
    """Raises each size to that of the stage before, and gives each addition the value that follows."""
    for step in steps_in(stage):
        if step.added is not None and step.size_before is not None:
            if not step.size.fixed:
                step.size.set_value(float(np.clip(max(step.size.value, step.size_before.value), *step.size.bounds)))
            step.added.set_value(max(step.size.value - step.size_before.value, 0.0))


def close_gaps(model: pyo.ConcreteModel) -> None:
    """Makes each size exactly what its row says. A trace between two sizes would be priced as a tiny, dear unit."""
    for step in steps(model):
        if step.added is not None and step.size_before is not None and not step.size.fixed:
            grown = step.size_before.value + step.added.value
            if abs(step.size.value - grown) < TRACE_SHARE * step.asset.typical_size():
                step.size.set_value(grown, skip_validation=True)


def _is_settled(step: Step) -> bool:
    before = step.size_before
    return before is None or (before.fixed and step.size.fixed and before.value == step.size.value)
