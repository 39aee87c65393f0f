"""Solves of an hourly model, and what finishes them: exact zeros, whole choices, and units that are on or off."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.errors import infeasible
from retrofit_pyomo.model.component import Off
from retrofit_pyomo.model.gather import of_kind
from retrofit_pyomo.model.hourly.hours import is_planned, planned_periods
from retrofit_pyomo.model.hourly.least_load import LeastLoad
from retrofit_pyomo.model.hourly.sites import balances, site_off, sites_of
from retrofit_pyomo.model.stages import all_periods, stages_of
from retrofit_pyomo.nlp.nlp import Bounds, Point
from retrofit_pyomo.nlp.subproblem import Subproblem
from retrofit_pyomo.search.choices import Choices, Held, Whole
from retrofit_pyomo.search.idle import IDLE_SHARE, held_off, idle_off
from retrofit_pyomo.search.local import Ending, LocalSolver
from retrofit_pyomo.search.optimum import Optimum
from retrofit_pyomo.search.upgrades import orderable
from retrofit_pyomo.solvers.trimmed import Trimmed

UNBUILT_SHARE = 1e-4  # of a typical size; the barrier of thousands of hours holds a size this far from zero
ROUND_OFF_SHARE = 1e-5  # of a typical amount; this little can be set to zero with no new solve


class HourlySolver(LocalSolver):
    def __init__(self, plain: LocalSolver) -> None:
        super().__init__(plain.nlp, Trimmed(plain.solver), plain.deadline, plain.counts)
        stages = stages_of(self.model)
        self.least_loads = [(stage, c) for stage in stages for c in of_kind(stage, LeastLoad)]

    def settled(self, optimum: Optimum | None, bounds: Bounds) -> Optimum | None:
        """With what is unbuilt, and each idle site, exactly off. Where time runs out, verification judges that."""
        while optimum:
            point = optimum.point
            bounds, _ = idle_off(self.nlp, bounds, point, UNBUILT_SHARE)
            bounds = held_off(self.nlp, bounds, self._idle_sites(point), point)
            off = point.within(bounds)
            if np.abs(off.x - point.x).max() < ROUND_OFF_SHARE:
                return Optimum.at(self.nlp, off)
            optimum = self._with_peaks_again(point, bounds) or self.solve(point, bounds)
            if optimum is None and self.out_of_time:
                return Optimum.at(self.nlp, off)
        return None

    def _with_peaks_again(self, point: Point, bounds: Bounds) -> Optimum | None:
        """Where only a peak's unit goes off, the hours and the sizes can stay, and the multipliers with them."""
        peaks, off = [t for t in all_periods(self.model) if not is_planned(t)], point.within(bounds)
        own = self.nlp.columns(variable for t in peaks for variable in t.component_data_objects(pyo.Var))
        if np.delete(np.abs(off.x - point.x), own).max() >= ROUND_OFF_SHARE:
            return None
        part = Subproblem.of(self.nlp, own)
        outcome = self.solver.solve(part.nlp, part.point(off), part.bounds(bounds, off), self.time_left_s)
        if outcome.status != "optimal":
            return None
        return Optimum.at(self.nlp, replace(point, x=part.merged(off, outcome.point).x))

    @cached_property
    def rivals(self) -> list[pyo.Block]:
        """Each period's sites that share their network with another."""
        periods = (period for stage in stages_of(self.model) for period in planned_periods(stage))
        groups = (sites_of(period, network) for period in periods for network in period.layout.networks)
        return [site for group in groups if len(group) > 1 for site in group]

    def with_unfed_sites_off(self, bounds: Bounds) -> Bounds:
        """A site has no share of a period in one of whose hours these bounds let nothing feed it."""
        is_free, sites = bounds.x_lower < bounds.x_upper, self.rivals
        is_free[self.nlp.columns(site.heat_kw for site in sites)] = False
        is_fed = self.nlp.rows.touching(is_free)
        unfed = (site for site in sites if not is_fed[self.nlp.row_numbers(balances(site))].all())
        return held_off(self.nlp, bounds, list(map(site_off, unfed)), self.start)

    def _idle_sites(self, point: Point) -> list[Off]:
        return [site_off(site) for site in self.rivals if point.x[self.nlp.columns([site.heat_kw])].sum() < IDLE_SHARE]

    def without_least_loads(self, bounds: Bounds, may_cycle: bool) -> Bounds:
        """Each producer follows any load. One that may cycle needs its storage for that, and is then done."""
        for stage, least_load in self.least_loads:
            unit = least_load.heater(stage).unit(stage)
            counts, rows = self.nlp.columns(unit.units_running.values()), _on_off_rows(unit)
            bounds = bounds.holding(counts, bounds.x_upper[counts]).holding(self.nlp.columns([unit.cycles]), may_cycle)
            bounds = bounds.dropping(self.nlp.row_numbers(rows if may_cycle else [*rows, *unit.cycling.values()]))
        return bounds

    def made_whole(self, relaxed: Optimum) -> Optimum | None:
        """The design's choices, and then each producer's hours. Raises `InfeasibleError` where it finds no way."""
        choices = _FewChoices(self)
        optimum = next((orderable(self, whole) for whole in choices.made_whole([relaxed])), None)
        bounds = choices.as_at(optimum.point) if optimum and choices else self.bounds
        for stage, least_load in self.least_loads:
            if optimum and not self.nlp.value(optimum.point, least_load.heater(stage).unit(stage).cycles):
                optimum, bounds = self._on_or_off(stage, least_load, optimum.point, bounds)
        return optimum

    def _on_or_off(
        self, stage: pyo.Block, least_load: LeastLoad, at: Point, bounds: Bounds
    ) -> tuple[Optimum | None, Bounds]:
        """The best rounding of one producer's hours, with its least load back in force, and the bounds that hold it."""
        self.nlp.load(Point(at.x))
        heater, own = least_load.heater(stage), self.nlp.model_bounds()
        unit, found = heater.unit(stage), []
        hours, columns = np.array(list(unit.units_running)), self.nlp.columns(unit.units_running.values())
        rows = self.nlp.row_numbers(_on_off_rows(unit))
        row_lower, row_upper = bounds.row_lower.copy(), bounds.row_upper.copy()
        row_lower[rows], row_upper[rows] = own.row_lower[rows], own.row_upper[rows]
        for counts in list(least_load.roundings(stage)):
            x = at.x.copy()
            self.nlp.put(x, unit.units_running.values(), counts)
            off = heater.off_in(stage, hours[counts == 0].tolist())
            held = replace(bounds, row_lower=row_lower, row_upper=row_upper).holding(columns, x[columns])
            held = held_off(self.nlp, held, [off] if off else [], at)
            if optimum := self.settled(self.solve(Point(x), held), held):
                found.append((optimum, held))
        if not found and self.ending is Ending.INFEASIBLE:
            raise infeasible(self.model.case.name, stage.case.dated(least_load.obstacle))
        return min(found, key=lambda pair: pair[0].objective) if found else (None, bounds)


def _on_off_rows(unit: pyo.Block) -> list[pyo.Constraint]:
    return [*unit.least_load.values(), *unit.running.values()]


class _FewChoices(Choices):
    """Rounds those that the bounds leave open, and tries no neighbours."""

    def __init__(self, local: LocalSolver) -> None:
        super().__init__(local)
        is_open = local.bounds.x_lower < local.bounds.x_upper
        self.column = {choice: column for choice, column in self.column.items() if is_open[column]}

    def _restarted(self, point: Point, held: Held) -> Point:
        return Point(point.x)

    def _neighbours(self, whole: Whole) -> Iterator[Held]:
        return iter(())
