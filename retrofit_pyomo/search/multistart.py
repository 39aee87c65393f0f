"""The search among local optima: which units to build and how large, and then how to run the best of those designs."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from retrofit_pyomo.model.edits import added_constraints, edited_equations
from retrofit_pyomo.nlp.nlp import Bounds, Point
from retrofit_pyomo.progress import Progress
from retrofit_pyomo.search.idle import without
from retrofit_pyomo.search.local import LocalSolver, Optimum
from retrofit_pyomo.search.restarts import resized_starts, restart_periods
from retrofit_pyomo.search.screening import Candidate
from retrofit_pyomo.search.starts import Starts

CLOSE_SHARE = 0.03
"""Designs within this share of the best are listed."""

SLOPE_SHARE = 0.005  # how much dearer than the best an estimate may be, if a neighbour's is lower
SAME_SIZE_SHARE = 0.05
NEAR_START_SHARE = 0.2
MOST_STARTS_A_MIX = 5  # a mix is a set of built units
MOST_STARTS = 16
MOST_KINKED_PERIODS = 10
MOST_RESTARTED = 3
MOST_RESTART_ROUNDS = 3
WORTH_ANOTHER_ROUND = 1e-4

log = logging.getLogger(__name__)

Sizes = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Design:
    optimum: Optimum
    sizes: Sizes
    bounds: Bounds
    """Those that it was solved within, which may keep units from being built."""
    co2_price: float

    @property
    def objective(self) -> float:
        return self.optimum.objective


class Multistart:
    def __init__(self, local: LocalSolver, progress: Progress = log.debug, by_cost: bool = True) -> None:
        self.local, self.starts, self.progress = local, Starts(local), progress
        self.designs: list[Design] = []
        """Distinct, the best first."""
        self.sizes_tried = 0
        self.failed_starts = 0
        """Those that ended with neither a design nor the finding that none is near."""
        self._calibration = 1.0
        self._chosen: dict[int, Candidate] = {}
        self._first: Design | None = None
        model, peak = local.model, self.starts.case.settings.peak
        edited = edited_equations(model)
        # An estimate of the cost says nothing about another objective or other formulas.
        self._trusts_estimates = by_cost and not edited
        # A reserve or a user's constraint may call for a unit that the merit order has no use for.
        self._holds_unbuilt = not (
            edited or added_constraints(model) or peak.reserve_margin or peak.survive_loss_of_one
        )
        # Many periods smooth the cost's kinks away, and then a start on a slope only slides to the dip below it.
        is_plain = self._holds_unbuilt and model.component("co2_cap") is None
        self._tries_slopes = not is_plain or len(self.starts.blocks) <= MOST_KINKED_PERIODS

    def begin(self) -> None:
        """Solves from the most promising start alone, after which a caller may want to check feasibility."""
        self._chosen = self.starts.most_promising()
        self._first = self._try(self._chosen)

    def adopt(self, start: Point) -> None:
        """Solves from a start that was found some other way."""
        self._solve(start, self.local.bounds, self.starts.case.settings.economics.co2_price_eur_per_kg)

    def finish(self, most_starts: int = MOST_STARTS) -> None:
        for network in self.starts.candidates:
            self._try_sizes(network, most_starts)
        done: list[Sizes] = []
        for _ in range(MOST_RESTARTED):
            waiting = [d for d in self.close_designs() if not any(_near(d.sizes, s, SAME_SIZE_SHARE) for s in done)]
            if not waiting:
                break
            done += [waiting[0].sizes, self._restart(waiting[0]).sizes]
        if self.designs:
            self._resize()

    def close_designs(self) -> list[Design]:
        return [d for d in self.designs if d.objective <= self._within(CLOSE_SHARE)]

    def _within(self, share: float) -> float:
        return self.designs[0].objective + share * abs(self.designs[0].objective)

    def _try_sizes(self, network: int, most_starts: int) -> None:
        """Goes down the ranking, past candidates that an earlier solve has started near or slid through."""
        candidates = self.starts.candidates[network]
        first = self._chosen[network].sizes
        paths = [(first, self._first.sizes if self._first else first)]
        tries = Counter([_mix(first)])
        for candidate in _each_mix_first(candidates):
            if self.local.out_of_time or tries.total() >= most_starts:
                break
            choice = self._chosen | {network: candidate}
            if tries[_mix(candidate.sizes)] >= MOST_STARTS_A_MIX or not self._is_promising(choice, candidate):
                continue
            if any(_on_path(candidate.sizes, *path) for path in paths):
                continue
            design = self._try(choice)
            tries[_mix(candidate.sizes)] += 1
            paths.append((candidate.sizes, design.sizes if design else candidate.sizes))
            if design and design is self.designs[0]:
                self._chosen = choice

    def _is_promising(self, choice: Mapping[int, Candidate], candidate: Candidate) -> bool:
        """Whether it could beat the best, or is a dip in the estimate and could come close."""
        if not (self.designs and self._trusts_estimates):
            return True
        if not (candidate.is_dip or self._tries_slopes or self._is_poorly_estimated):
            return False
        return self._calibration * self._estimate(choice) <= self._within(
            CLOSE_SHARE if candidate.is_dip else SLOPE_SHARE
        )

    @property
    def _is_poorly_estimated(self) -> bool:
        """As where sites, pipes or temperatures restrict the best design far more than the merit order knows."""
        return self._estimate(self._chosen) * (1 + CLOSE_SHARE) < self.designs[0].objective

    def _estimate(self, choice: Mapping[int, Candidate]) -> float:
        return self.local.nlp.objective_scale * sum(candidate.estimate_eur for candidate in choice.values())

    def _try(self, choice: Mapping[int, Candidate]) -> Design | None:
        self.sizes_tried += 1
        self.progress(f"Solving from start {self.sizes_tried}")
        unbuilt = [name for candidate in choice.values() for name, size in candidate.sizes.items() if not size]
        bounds = without(self.local.nlp, self.local.bounds, unbuilt if self._holds_unbuilt else [], self.local.start)
        design = self._solve(self.starts.for_design(choice), bounds, max(c.co2_price for c in choice.values()))
        self.failed_starts += design is None and not (self.local.found_infeasible or self.local.out_of_time)
        if design and self._estimate(choice) > 0:  # the estimate should err low; where it did not, all are lowered
            self._calibration = min(self._calibration, design.objective / self._estimate(choice))
        return design

    def _solve(self, start: Point, bounds: Bounds, co2_price: float) -> Design | None:
        optimum = self.local.solve(start, bounds)
        return self._settle(optimum, bounds, co2_price) if optimum else None

    def _settle(self, optimum: Optimum, bounds: Bounds, co2_price: float) -> Design | None:
        settled = self.local.settled(optimum, bounds)
        return self._keep(Design(settled, self.local.sizes(settled.point), bounds, co2_price)) if settled else None

    def _keep(self, design: Design) -> Design:
        ranked = sorted([*self.designs, design], key=lambda d: d.objective)
        self.designs = []
        for other in ranked:
            if not any(_near(other.sizes, kept.sizes, SAME_SIZE_SHARE) for kept in self.designs):
                self.designs.append(other)
        return design

    def _restart(self, design: Design) -> Design:
        for _ in range(MOST_RESTART_ROUNDS):
            self.progress("Trying other ways to run each period")
            optimum = restart_periods(self.starts, design.optimum, design.bounds, design.co2_price)
            better = None if optimum is design.optimum else self._solve(optimum.point, design.bounds, design.co2_price)
            if better is None or better.objective >= design.objective:
                break
            gain, design = design.objective - better.objective, better
            if gain < WORTH_ANOTHER_ROUND * abs(design.objective):
                break
        return design

    def _resize(self) -> None:
        for _ in range(MOST_RESTART_ROUNDS):
            best = self.designs[0]
            for start in resized_starts(self.starts, best.optimum, best.bounds, best.co2_price):
                if optimum := self.local.once(start, best.bounds):
                    self._settle(optimum, best.bounds, best.co2_price)
            if self._within(WORTH_ANOTHER_ROUND) >= best.objective:
                break
            self._restart(self.designs[0])


def _mix(sizes: Sizes) -> frozenset[str]:
    return frozenset(name for name, size in sizes.items() if size > 0)


def _each_mix_first(candidates: list[Candidate]) -> list[Candidate]:
    """Every mix's best candidate comes before any mix's second, so that none is crowded out."""
    seen: Counter[frozenset[str]] = Counter()
    places = []
    for candidate in candidates:
        places.append(seen[_mix(candidate.sizes)] > 0)
        seen[_mix(candidate.sizes)] += 1
    return [candidate for _, candidate in sorted(zip(places, candidates, strict=True), key=lambda pair: pair[0])]


def _near(a: Sizes, b: Sizes, share: float) -> bool:
    return all(abs(size - b[name]) <= share * max(size, b[name]) for name, size in a.items())


def _on_path(sizes: Sizes, start: Sizes, end: Sizes) -> bool:
    if _mix(sizes) != _mix(start):
        return _near(sizes, end, NEAR_START_SHARE)
    lowest, highest = ({name: pick(start[name], end[name]) for name in sizes} for pick in (min, max))
    return all(
        (1 - NEAR_START_SHARE) * lowest[k] <= size <= highest[k] / (1 - NEAR_START_SHARE) for k, size in sizes.items()
    )
