"""The search in an hourly case. A solve of every hour is dear, so the periods alone say where to start, and few follow.

The first is with no storage. It is the answer if time runs out, and it is what a storage's saving is measured against.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.errors import InfeasibleError
from retrofit_pyomo.model.component import Off, choices, components, stages_of, value_range
from retrofit_pyomo.model.edits import edited_equations
from retrofit_pyomo.model.hourly.heaters import HourlyHeater
from retrofit_pyomo.model.hourly.hours import planned_periods
from retrofit_pyomo.model.hourly.producer import HourlyProducer
from retrofit_pyomo.model.hourly.sites import site_off
from retrofit_pyomo.model.hourly.storage import Storage
from retrofit_pyomo.model.producer import BINDING_K, producers
from retrofit_pyomo.nlp.nlp import Bounds, Point
from retrofit_pyomo.progress import Progress
from retrofit_pyomo.search.choices import Choices, Held, Whole
from retrofit_pyomo.search.idle import IDLE_SHARE, held_off, idle_off, without
from retrofit_pyomo.search.infeasibility import feasible_point
from retrofit_pyomo.search.local import LocalSolver, Optimum
from retrofit_pyomo.search.period_start import start_from_periods
from retrofit_pyomo.solvers.trimmed import Trimmed
from retrofit_pyomo.words import money

SOLAR_STEP_K = 10.0
UNBUILT_SHARE = 1e-4  # of a typical size; the barrier of thousands of hours holds a size this far from zero
ROUND_OFF_SHARE = 1e-5  # of a typical amount; this little can be set to zero with no new solve
LEAST_GAIN_SHARE = 1e-5


class Tank(NamedTuple):
    stage: pyo.Block
    storage: Storage

    @property
    def hot_c(self) -> pyo.Var:
        return self.stage.hot_c[self.storage.name]

    def __hash__(self) -> int:
        return id(self.storage)


Ceilings = Mapping[Tank, float]
"""How hot each storage may be. That decides who can charge it, and in which hours."""


Doubt = Literal["none", "on failure", "first"]
"""When to look into whether any design is feasible, which raises the reason if none is."""


class HourlySearch:
    def __init__(self, local: LocalSolver, progress: Progress) -> None:
        self.local = LocalSolver(local.nlp, Trimmed(local.solver), local.deadline, local.counts)
        self.nlp, self.progress, self.bounds = local.nlp, progress, local.bounds
        self.stages = stages_of(local.model)
        self.tanks = [Tank(stage, c) for stage in self.stages for c in components(stage) if isinstance(c, Storage)]
        self.optima: list[Optimum] = []
        """The best first."""
        self.without_storage: Optimum | None = None
        self.starts = self.failed_starts = 0

    def run(self, search: bool) -> tuple[list[Optimum], dict[str, int]]:
        """The optima, and the counts of starts. Without `search`, it is one solve from the model's own values."""
        if search:
            self._search()
        else:
            ceilings = {tank: min(_ladder_c(tank), key=lambda c: (c < tank.hot_c.value, c)) for tank in self.tanks}
            self._keep(self._design(self.local.start, self.bounds, set(), ceilings, doubt="on failure"))
        return self.optima, {"screened": 0, "starts": self.starts, "failed_starts": self.failed_starts}

    def comparison(self, total_eur: float) -> dict[str, Any]:
        """The summary's `without_storage`. A storage that is imposed was only left empty, so its cost is taken off."""
        model = self.nlp.model
        if self.without_storage is None or {"objective", "total_cost_eur"} & edited_equations(model):
            return {}
        weight, point = model.tie_break_weight.value, self.without_storage.point
        model.tie_break_weight = 0.0
        bare_eur = self.nlp.evaluate(point.x)[0] / self.nlp.objective_scale
        model.tie_break_weight = weight
        bare_eur -= sum(own.size_cost_eur(self.nlp.value(point, own.size(stage))) for stage, own in self.tanks)
        sizes = {
            unit.name: {
                unit.size(self.stages[-1]).parent_component().local_name: self.nlp.value(
                    point, unit.size(self.stages[-1])
                )
            }
            for unit in producers(self.stages[-1])
        }
        return {"without_storage": {"total_cost_eur": bare_eur, "saving_eur": bare_eur - total_eur, "producers": sizes}}

    def _search(self) -> None:
        self.progress("Solving the periods alone, for a start")
        unbuilt = start_from_periods(self.local)
        start, bare = self.nlp.model_point(), self._without_storages()
        if unbuilt is None:  # a solve that has no answer takes long to fail, so that is looked into first
            return self._climb(self._with_storages_half_full(start), set(), doubt="first")
        self._keep_if_feasible(_within(start, bare), self._under(self._first_ceilings(), self.bounds, start))
        if self.tanks:
            with suppress(InfeasibleError):
                self._tell("Solving every hour, with no storage")
                self.without_storage = self._design(start, bare, unbuilt, self._first_ceilings())
            self._keep(self.without_storage)
        doubt: Doubt = "none" if self.without_storage else "on failure"
        self._tell("Solving every hour" + (", with storage" if self.tanks else ""))
        self._climb(self._with_storages_half_full((self.without_storage or Optimum(start, 0.0)).point), unbuilt, doubt)
        return None

    def _first_ceilings(self) -> Ceilings:
        return {tank: _ladder_c(tank)[0] for tank in self.tanks}

    def _climb(self, start: Point, unbuilt: set[str], doubt: Doubt) -> None:
        """A hotter storage holds more, and fewer can charge it. Each is tried hotter for as long as that gains."""
        ceilings, best, reason = self._first_ceilings(), None, None
        try:
            best = self._design(start, self.bounds, unbuilt, ceilings, doubt)
        except InfeasibleError as error:
            reason = error
        self._keep(best)
        for tank in self.tanks:
            for ceiling_c in self._worth_trying(tank, ceilings[tank], best):
                self._tell(f"Solving every hour, with {tank.storage.name} at up to {ceiling_c:.0f} °C")
                hotter = {**ceilings, tank: ceiling_c}
                point = self._with_storages_half_full(best.point if best else start)
                found = None
                with suppress(InfeasibleError):
                    found = self._design(
                        point, self.bounds, set(), hotter, "first" if best is None and reason else "none"
                    )
                if not _beats(found, best):
                    break
                ceilings, best = hotter, found
                self._keep(best)
                if not self._presses_upward(tank, ceiling_c, best):
                    break
        if reason and not self.optima:
            raise reason

    def _worth_trying(self, tank: Tank, ceiling_c: float, best: Optimum | None) -> list[float]:
        higher = [c for c in _ladder_c(tank) if c > ceiling_c]
        if best is None or not self.nlp.value(best.point, tank.storage.size(tank.stage)):
            return higher[-1:] if not _has_fields(tank) else higher[1:2]
        return higher if self._presses_upward(tank, ceiling_c, best) else []

    def _presses_upward(self, tank: Tank, ceiling_c: float, best: Optimum | None) -> bool:
        """Whether it is at its ceiling, or has most of its heat from producers that could make it hotter."""
        assert best is not None
        name, reaches_c = tank.storage.name, tank.stage.case.chargers(tank.storage.name)
        if self.nlp.value(best.point, tank.hot_c) > ceiling_c - BINDING_K:
            return True
        charges = {
            k: best.point.x[self.nlp.columns(tank.stage.hours.producers[k].charge_kw[name, :])].sum() for k in reaches_c
        }
        return sum(charges[k] for k in charges if reaches_c[k] > ceiling_c) > sum(charges.values()) / 2

    def _design(
        self, start: Point, bounds: Bounds, unbuilt: set[str], ceilings: Ceilings, doubt: Doubt = "none"
    ) -> Optimum | None:
        """With all units on offer. If it builds one that the periods left out, it is also tried without."""
        local, self.starts = self.local, self.starts + 1
        local.bounds = self._under(ceilings, bounds, start)
        optimum = None if doubt == "first" else self._solve(Point(start.x))
        if optimum is None and doubt != "none" and not local.out_of_time:
            self.progress("Checking whether any design is feasible")
            optimum = self._solve(feasible) if (feasible := feasible_point(local, [start])) else None
        self.failed_starts += optimum is None and not (local.found_infeasible or local.out_of_time)
        optimum = self._whole(optimum)
        if optimum and (extra := {name for name in unbuilt if local.sizes(optimum.point)[name] > 0}):
            self._tell(f"Solving every hour, without {', '.join(sorted(extra))}")
            local.bounds = without(self.nlp, local.bounds, unbuilt, start)
            with suppress(InfeasibleError):
                other = self._whole(self._solve(Point(optimum.point.x)))
                optimum = other if _beats(other, optimum) else optimum
        return optimum

    def _solve(self, start: Point) -> Optimum | None:
        optimum = self.local.solve(start, self.local.bounds)
        if (
            optimum is None
            and self.local.out_of_time
            and (last := self.local.counts.last_point)
            and not choices(self.nlp.model)
        ):
            self._keep_if_feasible(last, self.local.bounds)  # late steps are feasible, and near
        return self._settled(optimum, self.local.bounds)

    def _whole(self, optimum: Optimum | None) -> Optimum | None:
        whole = _FewChoices(self.local).made_whole([optimum] if optimum else [])
        return whole[0] if whole else None

    def _settled(self, optimum: Optimum | None, bounds: Bounds) -> Optimum | None:
        """With what is unbuilt, and each idle site, exactly off."""
        while optimum:
            point = optimum.point
            bounds = held_off(
                self.nlp, idle_off(self.nlp, bounds, point, UNBUILT_SHARE)[0], self._idle_sites(point), point
            )
            within = _within(point, bounds)
            if np.abs(within.x - point.x).max() < ROUND_OFF_SHARE:
                return Optimum(within, self.nlp.evaluate(within.x)[0])
            optimum = self.local.solve(point, bounds)
        return None

    def _idle_sites(self, point: Point) -> list[Off]:
        sites = (
            (t, node, site) for stage in self.stages for t in planned_periods(stage) for node, site in t.sites.items()
        )
        idle = ((t, node) for t, node, site in sites if point.x[self.nlp.columns([site.heat_kw])].sum() < IDLE_SHARE)
        return [site_off(period, node) for period, node in idle]

    def _keep(self, optimum: Optimum | None) -> None:
        self.optima = sorted([*self.optima, *filter(None, [optimum])], key=lambda own: own.objective)

    def _keep_if_feasible(self, point: Point, bounds: Bounds) -> None:
        """A point that is no optimum, in case time runs out."""
        if self.local.deadline < math.inf and self.nlp.keeps_rows(point.x, bounds):
            self._keep(Optimum(Point(point.x), self.nlp.evaluate(point.x)[0]))

    def _under(self, ceilings: Ceilings, bounds: Bounds, at: Point) -> Bounds:
        """With each storage under its ceiling, and off what is too cool for it or for the return."""
        self.nlp.load(Point(at.x))
        upper, offs = bounds.x_upper.copy(), []
        for tank, ceiling_c in ceilings.items():
            column = self.nlp.columns([tank.hot_c])
            upper[column] = np.minimum(upper[column], ceiling_c * self.nlp.x_scale[column])
        for stage in self.stages:
            hot_c = {tank.storage.name: ceiling_c for tank, ceiling_c in ceilings.items() if tank.stage is stage}
            offs += [c.too_cool(stage, hot_c) for c in components(stage) if isinstance(c, HourlyProducer)]
            offs += [c.needless(stage) for c in components(stage) if isinstance(c, HourlyHeater)]
        return held_off(self.nlp, replace(bounds, x_upper=upper), offs, at)

    def _without_storages(self) -> Bounds:
        """Each is empty, and as small as it may be."""
        bounds, offs = self.bounds, []
        for stage, storage in self.tanks:
            column = self.nlp.columns([storage.size(stage)])
            bounds = bounds.holding(column, bounds.x_lower[column])
            bounds = bounds.dropping(self.nlp.row_numbers(stage.hours.cycling_room.values()))
            offs += [off for period in stage.period.values() if (off := storage.off(period))]
        return held_off(self.nlp, bounds, offs, self.local.start)

    def _with_storages_half_full(self, point: Point) -> Point:
        x = point.x.copy()
        for stage, storage in self.tanks:
            size, levels = (
                self.nlp.columns(own) for own in ([storage.size(stage)], storage.tank(stage).level_kwh.values())
            )
            x[size], x[levels] = np.maximum(x[size], 1.0), 0.5  # both are scaled by a typical storage
        return Point(x)

    def _tell(self, doing: str) -> None:
        best = (
            f"; the best so far costs {money(self.optima[0].objective / self.nlp.objective_scale)}"
            if self.optima
            else ""
        )
        self.progress(doing + best)


class _FewChoices(Choices):
    """Rounds, and tries no neighbours."""

    def _restarted(self, point: Point, held: Held) -> Point:
        return Point(point.x)

    def _neighbours(self, whole: Whole) -> Iterator[Held]:
        return iter(())


def _within(point: Point, bounds: Bounds) -> Point:
    return replace(point, x=np.clip(point.x, bounds.x_lower, bounds.x_upper))


def _beats(new: Optimum | None, old: Optimum | None) -> bool:
    return new is not None and (old is None or new.objective < old.objective - LEAST_GAIN_SHARE * abs(old.objective))


def _has_fields(tank: Tank) -> bool:
    return any(map(tank.stage.case.is_solar, tank.stage.case.chargers(tank.storage.name)))


def _ladder_c(tank: Tank) -> list[float]:
    """The temperatures above which a charger drops out. A solar field does so hour by hour."""
    case, (least_c, most_c) = tank.stage.case, value_range(tank.hot_c)
    assert least_c is not None and most_c is not None
    rungs = [reach_c for name, reach_c in case.chargers(tank.storage.name).items() if name in case.dispatchable]
    rungs += np.arange(least_c, most_c, SOLAR_STEP_K).tolist() if _has_fields(tank) else []
    return sorted({most_c, *(rung for rung in rungs if least_c <= rung < most_c)})
