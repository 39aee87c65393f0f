"""A few solves of every hour, from the start that the periods alone give.

The first is with no storage. It is the answer if time runs out, and it is what a storage's saving is measured against.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.case.upgrades import plant_at, routes
from retrofit_pyomo.errors import InfeasibleError
from retrofit_pyomo.model.edits import edit_names, edited_equations
from retrofit_pyomo.model.gather import choices, components, of_kind
from retrofit_pyomo.model.growth import steps
from retrofit_pyomo.model.hourly.producer import HourlyProducer
from retrofit_pyomo.model.hourly.storage import Storage
from retrofit_pyomo.model.producer import producers
from retrofit_pyomo.model.stages import stages_of
from retrofit_pyomo.nlp.nlp import Bounds, Point
from retrofit_pyomo.progress import Progress
from retrofit_pyomo.search.base import Search
from retrofit_pyomo.search.hourly.closures import with_closures_held
from retrofit_pyomo.search.hourly.solver import HourlySolver
from retrofit_pyomo.search.hourly.start import start_from_periods
from retrofit_pyomo.search.hourly.tanks import Tank
from retrofit_pyomo.search.idle import IDLE_SHARE, carried_on, held_off, without
from retrofit_pyomo.search.infeasibility import feasible_point
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.optimum import Optimum, best_first
from retrofit_pyomo.search.upgrades import with_work_held
from retrofit_pyomo.words import listed, money


@dataclass(frozen=True, eq=False)
class Attempt:
    bounds: Bounds
    ceilings_c: Mapping[Tank, float]
    """How hot each storage may be. That decides who can charge it, and in which hours."""
    may_cycle: bool = True


class HourlySearch(Search):
    def __init__(self, local: LocalSolver, progress: Progress) -> None:
        self.local, self.nlp, self.progress = HourlySolver(local), local.nlp, progress
        self._unbound = local
        """It keeps the model's own bounds, while each attempt sets those of `self.local`."""
        self.stages = stages_of(local.model)
        self.tanks = [Tank(stage, c) for stage in self.stages for c in of_kind(stage, Storage)]
        self.coolest = Attempt(local.bounds, {tank: tank.ladder_c[0] for tank in self.tanks})
        self.optima: list[Optimum] = []
        """The best first."""
        self.without_storage: Optimum | None = None
        self._last_resorts: list[Point] = []
        self._reason: InfeasibleError | None = None
        self._starts = self._failed_starts = 0
        self._is_in_doubt = False
        """A solve that has no answer takes long to fail. So where that is likely, it is looked into first."""

    def run(self, many_starts: bool, plain: Point | None) -> tuple[list[Optimum], dict[str, Any]]:
        if many_starts:
            self._search()
        else:
            self._design_near(self.local.start, self.coolest.bounds)
        if plain and Optimum.at(self.nlp, plain).beats(next(iter(self.optima), None)):
            self._design_near(plain, with_work_held(self._unbound, plain))
        for point in self._last_resorts if self.local.out_of_time else ():
            self.optima = best_first([*self.optima, Optimum.at(self.nlp, point)])
        if self._reason and not self.optima:
            raise self._reason
        return self.optima, {"screened": 0, "starts": self._starts, "failed_starts": self._failed_starts}

    def comparison(self, total_eur: float) -> dict[str, Any]:
        """The summary's `without_storage`. A storage that is imposed was only left empty, so its cost is taken off."""
        model, last = self.nlp.model, self.stages[-1]
        if self.without_storage is None or {"objective", "total_cost_eur"} & edited_equations(model):
            return {}
        weight, point = model.tie_break_weight.value, self.without_storage.point
        model.tie_break_weight = 0.0
        bare_eur = self.nlp.evaluate(point.x)[0] / self.nlp.objective_scale
        model.tie_break_weight = weight
        bare_eur -= sum(tank.cost_eur(self.nlp, point) for tank in self.tanks)
        keys = {unit: last.case.technology(unit.name).size_key for unit in producers(last)}
        sizes = {unit.name: {key: self.nlp.value(point, unit.size(last))} for unit, key in keys.items()}
        return {"without_storage": {"total_cost_eur": bare_eur, "saving_eur": bare_eur - total_eur, "producers": sizes}}

    def _search(self) -> None:
        self.progress("Solving the periods alone, for a start")
        unbuilt, start = self._from_periods(with_storages=False)
        self._is_in_doubt = unbuilt is None
        if unbuilt is not None:
            self._without_storage(start, unbuilt)
        self._tell("Solving every hour" + (", with storage" if self.tanks else ""))
        if self.tanks and self.local.rivals and not self.local.out_of_time:
            unbuilt, start = self._from_periods(with_storages=True)
        elif self.without_storage:
            start = self.without_storage.point
        start = self._with_storages_half_full(start)
        attempt, best = self.coolest, self._design(start, self.coolest, unbuilt or ())
        for tank in (tank for tank in self.tanks if tank.may_be_built):
            attempt, best = self._hotter(tank, attempt, best, start)
        if self._is_built_to_cycle(best):
            self._tell("Solving every hour, with each unit on or off")
            self._design(start, replace(attempt, may_cycle=False))

    def _without_storage(self, start: Point, unbuilt: Collection[str]) -> None:
        """If the hours can do with the old units that the periods keep, those choices hold from here on."""
        self.local.bounds = self.coolest.bounds
        settled = replace(self.coolest, bounds=with_closures_held(self.local, start))
        bare = replace(settled, bounds=self._with_storages_empty(settled.bounds, start), may_cycle=False)
        bounds = self._bounds(bare, start)
        self._keep_in_case(start.within(bounds), bounds)
        if self.tanks:
            self._tell("Solving every hour, with no storage")
            self.without_storage = self._design(start, bare, unbuilt, asks_why=False)
            self.coolest = settled if self.without_storage else self.coolest

    def _from_periods(self, with_storages: bool) -> tuple[set[str] | None, Point]:
        unbuilt, start = start_from_periods(self.local, with_storages), self.nlp.model_point()
        if unbuilt is not None and _periods_choose_the_work(self.nlp.model):
            self.coolest = replace(self.coolest, bounds=with_work_held(self._unbound, start))
        return unbuilt, start

    def _design_near(self, start: Point, bounds: Bounds) -> None:
        hot_c = {tank: self.nlp.value(start, tank.hot_c) for tank in self.tanks}
        next_rung_c = {tank: min(tank.ladder_c, key=lambda c: (c < hot_c[tank], c)) for tank in self.tanks}
        self._design(start, Attempt(bounds, next_rung_c))

    def _hotter(
        self, tank: Tank, attempt: Attempt, best: Optimum | None, start: Point
    ) -> tuple[Attempt, Optimum | None]:
        """A hotter storage holds more, and fewer can charge it. It is tried hotter for as long as that gains."""
        for ceiling_c in tank.ladder_c[1:]:
            if best and not tank.may_gain_hotter(self.nlp, best.point, attempt.ceilings_c[tank]):
                break
            self._tell(f"Solving every hour, with {tank.storage.name} at up to {ceiling_c:.0f} °C")
            hotter = replace(attempt, ceilings_c={**attempt.ceilings_c, tank: ceiling_c})
            found = self._design(self._with_storages_half_full(best.point if best else start), hotter)
            if not (found and found.beats(best)):
                break
            attempt, best = hotter, found
        return attempt, best

    def _is_built_to_cycle(self, best: Optimum | None) -> bool:
        """Whether a storage is only as large as it is to let a unit cycle, or cannot be large enough."""
        units = [own.heater(stage).unit(stage) for stage, own in self.local.least_loads]
        rows = self.nlp.row_numbers(row for unit in units for row in unit.cycling.values())
        if not len(rows) or best is None:
            return bool(len(rows))
        return self.coolest.bounds.excess(self.nlp.evaluate(best.point.x)[1])[rows].max() > -IDLE_SHARE

    def _design(
        self, start: Point, attempt: Attempt, unbuilt: Collection[str] = (), asks_why: bool = True
    ) -> Optimum | None:
        """With all units on offer. If it builds one that the periods left `unbuilt`, it is also tried without."""
        if (local := self.local).out_of_time:
            return None
        local.bounds = self._bounds(attempt, start)
        optimum = self._finished(start, asks_why)
        if optimum and (more := sorted(name for name in unbuilt if local.sizes(optimum.point)[name] > 0)):
            self._tell(f"Solving every hour, without {listed(more)}")
            local.bounds = without(self.nlp, local.bounds, unbuilt, start)
            optimum = _better(optimum, self._finished(optimum.point, asks_why=False))
        return optimum

    def _finished(self, start: Point, asks_why: bool) -> Optimum | None:
        """One start, up to a whole design. With `asks_why` and no design so far, a failure is looked into."""
        local, asks_why = self.local, asks_why and not self.optima
        self._starts += 1
        local.bounds = local.with_unfed_sites_off(local.bounds)
        try:
            optimum = None if asks_why and self._is_in_doubt else local.solve(Point(start.x), local.bounds)
            if optimum is None and asks_why and not local.out_of_time:
                self.progress("Checking whether any design is feasible")
                feasible, self._is_in_doubt = feasible_point(local, [start]), False
                optimum = local.solve(feasible, local.bounds) if feasible else None
            if optimum is None and local.out_of_time and local.counts.last_point and not choices(local.model):
                self._keep_in_case(local.counts.last_point, local.bounds)  # the late steps are feasible, and near
            self._failed_starts += optimum is None and not local.knows_why_it_failed
            optimum = (settled := local.settled(optimum, local.bounds)) and local.made_whole(settled)
        except InfeasibleError as reason:
            self._reason, self._is_in_doubt = self._reason or reason, True
            return None
        self.optima = best_first([*self.optima, optimum])
        if optimum and self.tanks and not any(self.nlp.value(optimum.point, tank.size) for tank in self.tanks):
            self.without_storage = _better(self.without_storage, optimum)
        return optimum

    def _keep_in_case(self, point: Point, bounds: Bounds) -> None:
        """A point that is no optimum, in case time runs out."""
        if self.local.deadline < math.inf and self.nlp.keeps_rows(point.x, bounds):
            self._last_resorts.append(Point(point.x))

    def _bounds(self, attempt: Attempt, at: Point) -> Bounds:
        """With each storage under its ceiling, and off what is too cool for that, or for the returns at this point."""
        self.nlp.load(Point(at.x))
        bounds = self.local.without_least_loads(attempt.bounds, attempt.may_cycle)
        upper = bounds.x_upper.copy()
        # Hours that may be neither above zero nor below leave an interior point no room, and it never converges.
        sizeless = (step for step in steps(self.nlp.model) if not self.nlp.value(Point(upper), step.size))
        offs = [off for step in sizeless for off in step.asset.offs(step.stage)]
        for tank, ceiling_c in attempt.ceilings_c.items():
            column = self.nlp.columns([tank.hot_c])
            upper[column] = np.minimum(upper[column], ceiling_c * self.nlp.x_scale[column])
        for stage in self.stages:
            hot_c = {tank.storage.name: c for tank, c in attempt.ceilings_c.items() if tank.stage is stage}
            offs += [c.ruled_out(stage, hot_c) for c in components(stage) if isinstance(c, HourlyProducer)]
        return held_off(self.nlp, replace(bounds, x_upper=upper), offs, at)

    def _with_storages_empty(self, bounds: Bounds, at: Point) -> Bounds:
        """And as small as they may be."""
        sizes = self.nlp.columns(tank.size for tank in self.tanks)
        bounds = carried_on(self.nlp, bounds.holding(sizes, bounds.x_lower[sizes]), at)
        return held_off(self.nlp, bounds, [off for tank in self.tanks for off in tank.offs], at)

    def _with_storages_half_full(self, point: Point) -> Point:
        """Each stage adds to them, so that the solver feels when that would pay."""
        x, nlp = point.x.copy(), self.nlp
        for tank in self.tanks:
            size, levels = nlp.columns([tank.size]), nlp.columns(tank.storage.tank(tank.stage).level_kwh.values())
            share = (self.stages.index(tank.stage) + 1) / len(self.stages)
            x[size], x[levels] = np.maximum(x[size], share), share / 2  # both are scaled by a typical storage
            if (step := tank.step).added is not None:
                added_m3 = nlp.value(Point(x), tank.size) - nlp.value(Point(x), step.size_before)
                nlp.put(x, [step.added], max(added_m3, 0.0))
        return Point(x)

    def _tell(self, doing: str) -> None:
        for best in self.optima[:1]:
            doing += f"; the best so far costs {money(best.objective / self.nlp.objective_scale)}"
        self.progress(doing)


def _periods_choose_the_work(model: pyo.ConcreteModel) -> bool:
    """They know the network in full, but no edit, and no storage that could make a site worth its main."""
    cases = [stage.case for stage in stages_of(model) if stage.case.offers]
    far = (plant_at(case, route.cut_off) for case in cases for route in routes(case).values())
    return bool(cases) and not edit_names(model) and not any("storages" in plant.values() for plant in far)


def _better(old: Optimum | None, new: Optimum | None) -> Optimum | None:
    return new if new and new.beats(old) else old
