"""The storages, as the search sees them."""

from dataclasses import dataclass

import pyomo.core as pyo

from retrofit_pyomo.case.storages import storage_cost_eur
from retrofit_pyomo.model.component import Off
from retrofit_pyomo.model.growth import Step, steps_in
from retrofit_pyomo.model.hourly.storage import Storage
from retrofit_pyomo.model.items import value_range
from retrofit_pyomo.model.producer import BINDING_K
from retrofit_pyomo.nlp.nlp import Nlp, Point


@dataclass(frozen=True, eq=False)
class Tank:
    """A storage in one stage."""

    stage: pyo.Block
    storage: Storage

    @property
    def size(self) -> pyo.Var:
        return self.storage.size(self.stage)

    @property
    def step(self) -> Step:
        return next(step for step in steps_in(self.stage) if step.asset is self.storage)

    @property
    def offs(self) -> list[Off]:
        return self.storage.offs(self.stage)

    @property
    def hot_c(self) -> pyo.Var:
        return self.stage.hot_c[self.storage.name]

    @property
    def ladder_c(self) -> list[float]:
        return self.storage.ladder_c(self.stage)

    @property
    def may_be_built(self) -> bool:
        return value_range(self.size)[1] != 0

    def cost_eur(self, nlp: Nlp, at: Point) -> float:
        name, before = self.storage.name, self.step.size_before
        case = self.stage.case.after([] if before is None else [{name: nlp.value(at, before)}])
        return storage_cost_eur(case, name, nlp.value(at, self.size))

    def may_gain_hotter(self, nlp: Nlp, at: Point, ceiling_c: float) -> bool:
        """Whether it is not built, is at its ceiling, or has most of its heat from those that could make it hotter."""
        if not nlp.value(at, self.size) or nlp.value(at, self.hot_c) > ceiling_c - BINDING_K:
            return True
        units, reaches_c = self.stage.hours.producers, self.stage.case.chargers(self.storage.name)
        charged = {k: at.x[nlp.columns(units[k].charge_kw[self.storage.name, :])].sum() for k in reaches_c}
        return sum(own for k, own in charged.items() if reaches_c[k] > ceiling_c) > sum(charged.values()) / 2
