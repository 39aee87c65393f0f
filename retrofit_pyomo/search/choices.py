"""Makes the model's yes-or-no choices and counts whole: relax, round, solve again, and try the neighbours.

It is a heuristic. A choice is held only once the answer breaks it, so the others stay free to make up for it.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from retrofit_pyomo.errors import infeasible
from retrofit_pyomo.model.component import Choice, OneOf
from retrofit_pyomo.model.gather import choices
from retrofit_pyomo.nlp.elastic import Elastic
from retrofit_pyomo.nlp.nlp import Bounds, Point
from retrofit_pyomo.search.idle import IDLE_SHARE, carried_on, held_off
from retrofit_pyomo.search.local import ROUND_OFF_SHARE, LocalSolver
from retrofit_pyomo.search.optimum import Optimum, best_first
from retrofit_pyomo.search.shares import Shares, holding
from retrofit_pyomo.search.starts import Starts

FEW = 3  # where no more choices are broken, each is tried both ways
MOST_SOLVES = 120
MOST_BRANCHES, BRANCHED_VARIABLES = 80, 60_000  # further solves among options: so many, or for so many variables
MISS_PRICE = 1e5  # for a scaled unit of a row; the total cost is about 1000

Held = Mapping[Choice, int]


class Whole(NamedTuple):
    optimum: Optimum
    held: Held
    """The choices that had to be rounded. The others came out whole."""


class Choices:
    def __init__(self, local: LocalSolver) -> None:
        self.local, nlp = local, local.nlp
        every = choices(local.model)
        self.column = {c: int(i) for c in every if not isinstance(c, OneOf) for i in nlp.columns([c.variable])}
        shares = (Shares.of(choice, nlp, local.bounds) for choice in every if isinstance(choice, OneOf))
        self.shares: dict[Choice, Shares] = {own.choice: own for own in shares if len(own.columns)}
        self._branches_left = min(MOST_BRANCHES, BRANCHED_VARIABLES // len(nlp.variables))
        self._found: list[Whole] = []
        """The best is the first."""
        self._tried: set[frozenset] = set()
        self._dead_ends: Counter[Choice] = Counter()
        self._is_decided: dict[tuple[Choice, int], bool] = defaultdict(bool)
        """By a value of the design: whether a solve with it has converged, or shown that it is infeasible."""
        self._is_sure = True
        """Whether every dead end was shown to be one. Only then is a case called infeasible."""
        self._solves, self._lowest_unexplored = 0, math.inf

    def __bool__(self) -> bool:
        return bool(self.column or self.shares)

    def made_whole(self, relaxed: Sequence[Optimum]) -> list[Optimum]:
        """From relaxed optima to whole ones, both with the best first. Raises `InfeasibleError` where there is none."""
        if not (self and relaxed):
            return list(relaxed)
        for optimum in relaxed:
            if self._best is None or optimum.is_close_to(self._best):
                self._tried.clear()
                self._round({}, optimum)
        best = None
        while self._found and best is not self._found[0]:
            best = self._found[0]
            starts = {start: self._nearest(start) for start in (best.optimum.point, *(o.point for o in relaxed))}
            for held in self._neighbours(best):
                self._try(held, max(starts, key=lambda start: len(starts[start].items() & held.items())))
                if best is not self._found[0]:
                    break
        if not self._found and self._is_sure and self._dead_ends:
            raise infeasible(self.local.model.case.name, self._dead_ends.most_common(1)[0][0].obstacle)
        return best_first(whole.optimum for whole in self._found)

    def doubts(self) -> dict[str, Any]:
        """Keys of the summary's `search`, where they apply.

        `undecided` are the design's values that were tried, but neither solved nor found infeasible. `open_share` is
        how much of the cost the branches that were left might save at most.
        """
        undecided = [f"{choice.variable} = {value}" for (choice, value), is_so in self._is_decided.items() if not is_so]
        best = self._best.objective if self._best else 0.0
        open_share = max(best - self._lowest_unexplored, 0.0) / abs(best) if best else 0.0
        return {key: own for key, own in {"undecided": undecided, "open_share": open_share}.items() if own}

    def as_at(self, point: Point, is_held: Callable[[Choice], bool] = lambda _: True) -> Bounds:
        """Bounds that hold every choice, or these, as at a whole optimum."""
        values = self._values(point) | {choice: own.value(point) for choice, own in self.shares.items()}
        return self._bounds({choice: value for choice, value in values.items() if is_held(choice)}, point)

    def _try(self, held: Held, start: Point) -> bool:
        """Whether these values lead to a design, or are feasible but too dear."""
        optimum = self._solve(held, start)
        return optimum is not None and (not optimum.beats(self._best) or self._round(held, optimum))

    def _round(self, held: Held, optimum: Optimum) -> bool:
        """All that are broken at once. Where that fails, or they are few, one of them takes each of its values."""
        misses = {choice: own for choice, own in self._misses(optimum.point).items() if choice not in held}
        ranked = {choice: sorted(own, key=own.__getitem__) for choice, own in misses.items()}
        broken = {choice: values[0] for choice, values in ranked.items() if misses[choice][values[0]] > IDLE_SHARE}
        if not broken:
            return self._pick(held, {**held, **{choice: values[0] for choice, values in ranked.items()}}, optimum)
        if len(broken) > FEW and self._try({**held, **broken}, optimum.point):
            return True
        choice = max(broken, key=lambda c: (self._dead_ends[c], c.period is None, misses[c][broken[c]]))
        successes = 0
        for place, value in enumerate(ranked[choice]):
            if not successes or (place < 2 and len(broken) <= FEW):
                successes += self._try({**held, choice: value}, optimum.point)
        self._dead_ends[choice] += not successes
        return successes > 0

    def _pick(self, held: Held, values: Held, optimum: Optimum) -> bool:
        """Once the other choices have these values: branch and bound among the options, as far as time allows."""
        point, free = optimum.point, [own for choice, own in self.shares.items() if choice not in values]
        if not (split := [own for own in free if not own.are_whole(point)]):
            return self._keep(held, {**values, **{own.choice: own.value(point) for own in free}}, point)

        def succeeds(options: Held) -> bool:
            found = self._solve({**values, **options}, point)
            if found is None or not found.beats(self._best):
                return found is not None
            return self._pick(held, {**values, **options}, found)

        successes = int(len(split) > FEW and succeeds({own.choice: own.ranked(own.blend(point))[0] for own in split}))
        if not self._found:
            successes += succeeds({own.choice: own.safe_value(own.blend(point)) for own in split})
        own = min(split, key=lambda own: own.largest_share(point))
        too_weak: list[int] = []
        for place, value in enumerate(own.ranked(blend := own.blend(point))):
            is_weaker = any(own.is_no_worse(other, own.choice.levels[value]) for other in too_weak)
            at_best = Optimum(point, optimum.objective + own.least_rise(point, value))
            if is_weaker or not at_best.beats(self._best):
                continue
            if self._found and (place or len(split) > FEW):
                if self._branches_left <= 0:
                    self._lowest_unexplored = min(self._lowest_unexplored, optimum.objective)
                    break
                self._branches_left -= 1
            if succeeds({own.choice: value}):
                successes += 1
            elif self._found and not own.is_no_worse(value, blend):
                too_weak.append(value)
        self._dead_ends[own.choice] += not (successes or self._found)
        return successes > 0

    def _keep(self, held: Held, values: Held, start: Point) -> bool:
        optimum = self._solve(values, start, is_last=True)
        if optimum := optimum and self.local.settled(optimum, self._bounds(values, optimum.point)):
            place = 0 if optimum.beats(self._best) else 1
            self._found.insert(place, Whole(optimum, held))
        self._is_sure &= optimum is not None
        return optimum is not None

    def _neighbours(self, whole: Whole) -> Iterator[Held]:
        """One step in a choice of the design, or a swap of two, with the periods free. Then one step in a period's."""
        values = self._values(whole.optimum.point)
        design = {choice: value for choice, value in values.items() if choice.period is None}
        down, up = ([{c: v + by} for c, v in design.items() if v + by in self._range(c)] for by in (-1, 1))
        yield from (design | step for step in down + up)
        yield from (design | less | more for less, more in itertools.product(down, up))
        for choice in (choice for choice in whole.held if choice.period is not None):
            others = design | {other: values[other] for other in whole.held if other.period != choice.period}
            yield from (others | {choice: v} for v in self._range(choice) if abs(v - values[choice]) == 1)

    def _solve(self, held: Held, start: Point, is_last: bool = False) -> Optimum | None:
        if (key := frozenset(held.items())) in self._tried and not is_last:
            return None
        if self.local.out_of_time or (self._solves >= MOST_SOLVES and not is_last):
            self._is_sure = False
            return None
        self._tried.add(key)
        self._solves += 1
        start, bounds = self._restarted(start, held), self._bounds(held, start)
        optimum = self.local.solve(start, bounds)
        if optimum is None and not self._found and (feasible := self._feasible(held, start)):
            optimum = self.local.solve(feasible, bounds)
            self._is_sure &= optimum is not None
        for step in (step for step in held.items() if step[0] in self.column and step[0].period is None):
            self._is_decided[step] |= optimum is not None or self.local.knows_why_it_failed
        return optimum

    def _feasible(self, held: Held, start: Point) -> Point | None:
        """Failing to converge proves nothing. So the choices' rows are made elastic, to see if they must be broken."""
        nlp, prices = self.local.nlp, np.zeros(len(self.local.nlp.rows))
        prices[nlp.row_numbers(row for choice in held for row in choice.rows)] = MISS_PRICE
        elastic = Elastic.of(nlp, self._holding(held), prices)
        optimum = self.local.aside(elastic.nlp).solve(elastic.start(start), elastic.bounds)
        self._is_sure &= optimum is not None
        if optimum and elastic.misses(optimum.point).max() < IDLE_SHARE:
            return elastic.rigid_point(optimum.point)
        return None

    def _restarted(self, point: Point, held: Held) -> Point:
        """A solver seldom wakes an idle unit. So where a choice goes to or from 0, all that may run start running."""
        misses = self._misses(point)
        switched = {c.period for c in misses.keys() & held.keys() if (held[c] == 0) != (misses[c].get(0) == IDLE_SHARE)}
        starts, all_running = self._starts
        allowed = Point(np.minimum(all_running.x, self._bounds(held, all_running).x_upper + ROUND_OFF_SHARE))
        for period in (period for period in starts.blocks if switched & {period, None}):
            point = starts.for_period(point, period, starts.operation_at(allowed, period))
        return point

    @cached_property
    def _starts(self) -> tuple[Starts, Point]:
        return (starts := Starts(self.local)), next(starts.hottest())

    def _holding(self, held: Held) -> Bounds:
        own = {self.column[choice]: value for choice, value in held.items() if choice in self.column}
        bounds = self.local.bounds.holding(np.array(list(own), dtype=int), np.array(list(own.values())))
        return holding(
            bounds, [(self.shares[choice], value) for choice, value in held.items() if choice in self.shares]
        )

    def _bounds(self, held: Held, at: Point) -> Bounds:
        offs = [choice.off for choice, value in held.items() if choice.off and not value]
        amounts = self.local.nlp.columns(amount for off in offs for amount in off.zero)
        least = np.maximum(self.local.bounds.x_lower[amounts], 0.0)
        bounds = held_off(self.local.nlp, self._holding(held), offs, at).holding(amounts, least)
        return carried_on(self.local.nlp, bounds, at)

    def _misses(self, point: Point) -> dict[Choice, dict[int, float]]:
        """By how much each value of each choice breaks its rows, with all else as it is. A trace counts as none."""
        nlp, bounds = self.local.nlp, self.local.bounds
        misses: dict[Choice, dict[int, float]] = {choice: {} for choice in self.column}
        for value in {value for choice in self.column for value in self._range(choice)}:
            x = point.x.copy()
            x[list(self.column.values())] = value
            rows = nlp.evaluate(x)[1]
            excess = bounds.excess(rows)
            for choice in (choice for choice in self.column if value in self._range(choice)):
                misses[choice][value] = excess[nlp.row_numbers(choice.rows)].max(initial=IDLE_SHARE)
        return misses

    def _nearest(self, point: Point) -> dict[Choice, int]:
        return {choice: min(own, key=own.__getitem__) for choice, own in self._misses(point).items()}

    def _values(self, point: Point) -> dict[Choice, int]:
        return {choice: round(point.x[column]) for choice, column in self.column.items()}

    def _range(self, choice: Choice) -> range:
        return range(max(math.ceil(choice.variable.lb), choice.off is None), math.floor(choice.variable.ub) + 1)

    @property
    def _best(self) -> Optimum | None:
        return self._found[0].optimum if self._found else None
