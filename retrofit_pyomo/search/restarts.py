"""Better ways to run a design, sought period by period.

With the sizes given, each period is a small problem of its own. It has a local optimum for each place where the
streams of two sites can meet, for each pipe on a loop that can stand still, and for each unit that is idle, since an
idle unit's temperature has no gradient.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from retrofit_pyomo.model.estimate import Duty, Operation
from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.nlp.nlp import Bounds, Point
from retrofit_pyomo.search.local import Optimum
from retrofit_pyomo.search.merit_order import Load
from retrofit_pyomo.search.starts import Starts

FEW_PIPES = 120
SITE_SHARES = (1.0, 0.75, 0.5, 0.25, 0.0)  # of the heat that a site could give
HOPS = (0.04, -0.04, 0.12, -0.12)  # of the network's flow, to move the meeting point past a consumer or a few
OTHER_SUPPLIES_K = (-1.0, 4.0, 15.0)
FULL_SHARE = 0.999
SAME_SPLIT = 0.02
MOST_HOP_ROUNDS = 4
WORTH_WAKING_SHARE = 0.01
LEAST_GAIN = 2e-6


def restart_periods(starts: Starts, optimum: Optimum, bounds: Bounds, co2_price: float) -> Optimum:
    """The same optimum where no period gains."""
    sizes = starts.local.sizes(optimum.point)
    for loads in starts.loads.values():
        for period, load in loads.items():
            optimum = _PeriodRestarts(starts, bounds, period, load, sizes, co2_price, optimum).best()
    return optimum


def resized_starts(starts: Starts, optimum: Optimum, bounds: Bounds, co2_price: float) -> Iterator[Point]:
    """Starts for the whole model that move a meeting point and a size together.

    Where a unit is full in several periods, none of them can shrink it alone. The one with the least load set its size.
    """
    local, sizes = starts.local, starts.local.sizes(optimum.point)
    for loads in starts.loads.values():
        waiting = set(starts.model.capacity_kw)
        for period, load in sorted(loads.items(), key=lambda item: item[1].heat_kw):
            heat_kw = starts.heat_at_kw(optimum.point, period)
            full = [k for k in load.units if k in waiting and heat_kw[k] >= FULL_SHARE * sizes[k] > 0]
            waiting -= set(full)
            if not (full and _has_stagnation_optima(load.layout)):
                continue
            restarts = _PeriodRestarts(starts, bounds, period, load, sizes, co2_price, optimum)
            for operation in filter(restarts.is_new, restarts.hops()):
                start = starts.for_period(optimum.point, period, restarts.now() | operation)
                heat_kw = starts.heat_at_kw(start, period)
                local.nlp.put(start.x, [starts.model.capacity_kw[k] for k in full], [heat_kw[k] for k in full])
                yield replace(optimum.point, x=start.x)


def _has_stagnation_optima(layout: Layout) -> bool:
    """Whether flows can turn and pipes are few, so that one stagnant pipe makes a local optimum that matters."""
    return layout.has_free_directions and len(layout.pipes) <= FEW_PIPES and layout.weather["weight"] > 0


class _PeriodRestarts:
    def __init__(
        self,
        starts: Starts,
        bounds: Bounds,
        period: str,
        load: Load,
        sizes: Mapping[str, float],
        co2_price: float,
        optimum: Optimum,
    ) -> None:
        self.starts, self.bounds, self.period, self.load, self.optimum = starts, bounds, period, load, optimum
        self.sizes, self.co2_price = sizes, co2_price
        self.sites: dict[str, list[str]] = {}
        for name in load.units:
            if sizes[name] > 0:
                self.sites.setdefault(load.layout.site_of[name], []).append(name)
        self.seen = [self._split(self.now())]

    def best(self) -> Optimum:
        if self._has_idle_unit_worth_running():
            self._try(self.load.merit_operation(self.sizes, self.co2_price))
        if _has_stagnation_optima(self.load.layout):
            for extra_k in OTHER_SUPPLIES_K:
                load = replace(self.load, supply_c=self.load.supply_c + extra_k)
                self._try(load.merit_operation(self.sizes, self.co2_price))
        if len(self.sites) < 2:
            return self.optimum
        for operation in filter(self.is_new, self._site_shares()):
            self._try(operation)
        for _ in range(MOST_HOP_ROUNDS):
            before = self.optimum
            for operation in filter(self.is_new, self.hops()):
                self._try(operation)
            if self.optimum is before:
                break
        return self.optimum

    def now(self) -> Operation:
        return self.starts.operation_at(self.optimum.point, self.period)

    def _has_idle_unit_worth_running(self) -> bool:
        """Whether a unit is idle that the merit order would run."""
        merit_kw, now = self.load.merit_heat_kw(self.sizes, self.co2_price), self.now()
        return any(now[name].flow == 0 and kw > WORTH_WAKING_SHARE * self.load.heat_kw for name, kw in merit_kw.items())

    def _site_shares(self) -> Iterator[Operation]:
        """Each site gives a share of what it could, and the others the rest, each in merit order."""
        load = self.load
        for site, names in self.sites.items():
            own_kw = sum(self.sizes[name] for name in names) / load.layout.simultaneity
            here = {k: size * (k in names) for k, size in self.sizes.items()}
            elsewhere = {
                k: size * (load.layout.site_of.get(k) != site or k not in load.units) for k, size in self.sizes.items()
            }
            for share in SITE_SHARES:
                given_kw = share * min(own_kw, load.heat_kw)
                own = replace(load, heat_kw=given_kw).merit_heat_kw(here, self.co2_price)
                rest = replace(load, heat_kw=load.heat_kw - given_kw).merit_heat_kw(elsewhere, self.co2_price)
                heat_kw = {name: own[name] + rest[name] for name in own}
                if sum(heat_kw.values()) > 0.9 * load.heat_kw:
                    yield load.operation(heat_kw, self.sizes)

    def hops(self) -> Iterator[Operation]:
        now = self.now()
        split = self._split(now)
        for names, share in zip(self.sites.values(), split, strict=True):
            for hop in HOPS:
                if not (0 < share < 1 and 0 <= share + hop <= 1):
                    continue
                factors = {
                    k: (share + hop) / share if k in names else (1 - share - hop) / (1 - share)
                    for k in self.load.producers
                }
                yield {name: Duty(now[name].flow * factor, now[name].supply_c) for name, factor in factors.items()}

    def _split(self, operation: Operation) -> np.ndarray:
        flows = np.array([sum(operation[name].flow for name in names) for names in self.sites.values()])
        return flows / max(flows.sum(), 1e-300)

    def is_new(self, operation: Operation) -> bool:
        """Whether its split between the sites is unlike those seen so far, which it then joins."""
        split = self._split(operation)
        if any(np.abs(split - seen).max() <= SAME_SPLIT for seen in self.seen):
            return False
        self.seen.append(split)
        return True

    def _try(self, operation: Operation) -> None:
        local = self.starts.local
        if local.out_of_time:
            return
        start = self.starts.for_period(self.optimum.point, self.period, self.now() | operation)
        found = local.once(start, self.bounds, self.period)
        if found and found.objective < self.optimum.objective - LEAST_GAIN * abs(self.optimum.objective):
            self.optimum = Optimum(local.with_period(self.optimum.point, found.point, self.period), found.objective)
            self.seen.append(self._split(self.now()))
