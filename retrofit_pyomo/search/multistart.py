"""The search among local optima: which units to build and how large, and then how to run the best design."""

import logging
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import is_constant

from retrofit_pyomo.model.edits import added_constraints, edited_equations
from retrofit_pyomo.model.gather import components
from retrofit_pyomo.nlp.nlp import Bounds, Point
from retrofit_pyomo.progress import Progress
from retrofit_pyomo.search.choices import Choices
from retrofit_pyomo.search.idle import without
from retrofit_pyomo.search.local import LocalSolver, spans_periods
from retrofit_pyomo.search.optimum import CLOSE_SHARE, Optimum
from retrofit_pyomo.search.restarts import move_meeting_points, restart_periods
from retrofit_pyomo.search.screening import Candidate, Sizes, mix
from retrofit_pyomo.search.starts import Starts
from retrofit_pyomo.words import money

SAME_SIZE_SHARE = 0.05
NEAR_START_SHARE = 0.2
MOST_STARTS = 12  # and a third of them with the same units
MOST_REPEATS = 3  # starts in a row that end at a plan which is known already
RIVAL_PLANS_VARIABLES = 50_000  # in all; where the estimates know enough, further plans gain a few 0.01 % at most

log = logging.getLogger(__name__)

Pick = Mapping[int, Candidate]
"""A candidate for each network."""


class Design(NamedTuple):
    optimum: Optimum
    sizes: Sizes
    bounds: Bounds
    """Those that it was solved within, which may keep units from being built."""
    co2_prices: Sequence[float]


class Multistart:
    def __init__(self, local: LocalSolver, progress: Progress = log.debug, by_cost: bool = True) -> None:
        self.local, self.starts, self.progress = local, Starts(local), progress
        self.designs: list[Design] = []
        """Distinct, the best first. Their yes-or-no choices are relaxed until `finish`."""
        self.tried: list[tuple[Sizes, Sizes]] = []
        """The sizes at which each start began and ended."""
        self.failed_starts = 0
        """Those that ended with neither a design nor the finding that none is near."""
        self._doubts: dict[str, Any] = {}
        """What the yes-or-no choices leave open."""
        self._best_pick: Pick = self.starts.most_promising()
        model, stages = local.model, self.starts.stages
        # The estimates know no other objective or formula, no rule that calls for an idle unit, and no pipe.
        self._trusts_estimates = by_cost and not edited_equations(model)
        self._has_rules = any([spans_periods(model), added_constraints(model), *map(_has_reserve_or_charge, stages)])
        self._has_sites = any(t.layout.has_sites for t in local.periods.values())

    @property
    def figures(self) -> dict[str, Any]:
        """For the summary's `search`."""
        screened = sum(map(len, self.starts.candidates.values()))
        return {"screened": screened, "starts": len(self.tried), "failed_starts": self.failed_starts} | self._doubts

    def begin(self) -> None:
        """Solves from the most promising start alone, after which a caller may want to check feasibility."""
        self._try(self._best_pick)

    def adopt(self, start: Point, bounds: Bounds | None = None) -> None:
        """Solves from a start that was found some other way."""
        self._solve(start, bounds or self.local.bounds, [own.co2_price_eur_per_kg.value for own in self.starts.stages])

    def finish(self, most_starts: int = MOST_STARTS) -> None:
        estimates_suffice = self._trusts_estimates and not (self._has_rules or self._has_sites)
        if len(self.starts.stages) > 1 and self.designs and estimates_suffice:
            most_starts = min(most_starts, 1 + RIVAL_PLANS_VARIABLES // len(self.local.nlp.variables))
        for network in self.starts.candidates:
            self._try_sizes(network, most_starts)
        for best in self.designs[:1]:
            self._tell("Trying other ways to run each period")
            if better := restart_periods(self.starts, best.optimum, best.bounds, best.co2_prices):
                self._solve(better, best.bounds, best.co2_prices)
        for best in self.designs[:1]:
            if better := move_meeting_points(self.local, best.optimum, best.bounds):
                self._solve(better, best.bounds, best.co2_prices)
        if self.designs and (choices := Choices(self.local)):
            self.progress("Making the yes-or-no choices")
            relaxed, self.designs = self.designs, []
            for optimum in choices.made_whole([design.optimum for design in relaxed]):
                self._add(optimum, choices.as_at(optimum.point), relaxed[0].co2_prices)
            self._doubts = choices.doubts()

    def _try_sizes(self, network: int, most_starts: int) -> None:
        """Goes down the ranking, past candidates that an earlier solve has started near or slid through."""
        tries = Counter([mix(self._best_pick[network].sizes)])
        # Any split of a load between sites ranks alike, so there a start must differ by a good part of the whole.
        least_step = self._has_sites * NEAR_START_SHARE / 2 * self.starts.case.peak_load_kw
        most_repeats = MOST_REPEATS if len(self.starts.stages) > 1 and not self._has_sites else math.inf
        repeats = 0
        for candidate in self.starts.candidates[network]:
            pick, units = {**self._best_pick, network: candidate}, mix(candidate.sizes)
            if self.local.out_of_time or tries.total() >= most_starts or repeats >= most_repeats:
                break
            if tries[units] >= MOST_STARTS / 3 or not self._is_promising(pick, candidate.is_dip):
                continue
            if not any(_on_path(_sizes(pick), *path, least_step) for path in self.tried):
                tries[units] += 1
                known = len(self.designs)
                if (design := self._try(pick)) and design is self.designs[0]:
                    self._best_pick = pick
                repeats = repeats + 1 if design and len(self.designs) == known else 0

    def _is_promising(self, pick: Pick, is_dip: bool) -> bool:
        """A dip in the estimates that could come close. Where they know too little, also any that could be better."""
        if not (self.designs and self._trusts_estimates):
            return True
        best = max(self.designs[0].optimum.objective, self._estimate(self._best_pick))
        if is_dip:
            return self._estimate(pick) <= best + CLOSE_SHARE * abs(best)
        return (self._has_rules or self._has_sites) and self._estimate(pick) <= best + CLOSE_SHARE / 6 * abs(best)

    def _estimate(self, pick: Pick) -> float:
        return self.local.nlp.objective_scale * sum(candidate.estimate_eur for candidate in pick.values())

    def _try(self, pick: Pick) -> Design | None:
        self._tell(f"Solving from start {len(self.tried) + 1}")
        sizes, bounds = _sizes(pick), self.local.bounds
        if self._trusts_estimates and not self._has_rules:
            bounds = without(self.local.nlp, bounds, sizes.keys() - mix(sizes), self.local.start)
        co2_prices = np.max([candidate.co2_prices for candidate in pick.values()], axis=0)
        design = self._solve(self.starts.for_design(pick), bounds, co2_prices)
        self.tried.append((sizes, design.sizes if design else sizes))
        self.failed_starts += design is None and not self.local.knows_why_it_failed
        return design

    def _solve(self, start: Point, bounds: Bounds, co2_prices: Sequence[float]) -> Design | None:
        if (optimum := self.local.settled(self.local.solve(start, bounds), bounds)) is None:
            return None
        return self._add(optimum, bounds, co2_prices)

    def _add(self, optimum: Optimum, bounds: Bounds, co2_prices: Sequence[float]) -> Design:
        design = Design(optimum, self.local.sizes(optimum.point), bounds, co2_prices)
        ranked, self.designs = sorted([*self.designs, design], key=lambda d: d.optimum.objective), []
        for other in ranked:
            if not any(_near(other.sizes, kept.sizes, SAME_SIZE_SHARE) for kept in self.designs):
                self.designs.append(other)
        return design

    def _tell(self, doing: str) -> None:
        if self.designs and self._trusts_estimates:
            best_eur = self.designs[0].optimum.objective / self.local.nlp.objective_scale
            doing += f"; the best so far costs {money(best_eur)}"
        self.progress(doing)


def _has_reserve_or_charge(stage: pyo.Block) -> bool:
    peak, charges = stage.case.settings.peak, (component.yearly_cost_eur(stage) for component in components(stage))
    return bool(peak.reserve_margin) or peak.survive_loss_of_one or not all(map(is_constant, charges))


def _sizes(pick: Pick) -> Sizes:
    return {name: size for candidate in pick.values() for name, size in candidate.sizes.items()}


def _near(a: Sizes, b: Sizes, share: float, least_step: float = 0.0) -> bool:
    return all(abs(size - b[name]) <= max(share * max(size, b[name]), least_step) for name, size in a.items())


def _on_path(sizes: Sizes, start: Sizes, end: Sizes, least_step: float) -> bool:
    """With other units than the start's, only the end counts."""
    start = start if mix(sizes) == mix(start) else end
    nearest = {name: sorted([start[name], size, end[name]])[1] for name, size in sizes.items()}
    return mix(sizes) == mix(nearest) and _near(sizes, nearest, NEAR_START_SHARE, least_step)
