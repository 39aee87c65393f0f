"""Which plans, with a plant for each stage, are worth a solve.

Economies of scale set building once and large against building twice and small, and each way is a local optimum. So
the sizes that suit any one stage span a grid of plants, and dynamic programming finds the cheapest way through it. It
does so again with each addition forbidden, and with each held to a few ranges, which gives that plan's rivals.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.sizes import may_close, size_cost_eur
from retrofit_pyomo.search.merit_order import ByProducer, Load
from retrofit_pyomo.search.screening import (
    MISFIT_SHARE,
    Candidate,
    Ranges,
    co2_prices,
    hopeful,
    ranking,
    running_estimates,
    screen,
)

MOST_PLANTS = 6000
ADDITION_SHARES = (0.0, 0.15, 0.35, 0.6, math.inf)  # of the largest size; the edges of an addition's ranges
UNFIT_EUR = 1e14  # it is finite, so that a case with no fit plan still has a start
DOUBT_SHARE = 0.05  # of what two plans are estimated to differ by in a stage
GRID_SHARE = 0.002  # of the total; a plant's price is exact, so only the grid's coarseness puts it in doubt
LEAST_GAIN_SHARE = 5e-4  # a solve of all stages is dear, and many plans cost almost the same

Levels = Mapping[str, np.ndarray]
"""Each producer's sizes, from the least. A plant on the grid has one of each."""
Plan = tuple[tuple[int, ...], ...]
"""For each stage, its plant's place on the grid."""


class Task(NamedTuple):
    """What one stage asks of one network's producers."""

    case: Case
    loads: Sequence[Load]
    ranges: Ranges


def screen_plans(tasks: Sequence[Task]) -> list[Candidate]:
    """One network's candidates, the best first."""
    if len(tasks) == 1:
        case, loads, ranges = tasks[0]
        return [own._replace(sizes=_dated(case, own.sizes)) for own in screen(case, loads, ranges)]
    levels = _levels(tasks)
    running_eur, prices = zip(*(_running(task, levels) for task in tasks), strict=True)
    plans = np.array(list(dict.fromkeys(_plans(tasks, levels, running_eur))))
    places = [tuple(own) for own in plans.transpose(1, 2, 0)]  # by stage, then by producer, then by plan
    plants = [{name: levels[name][i] for name, i in zip(levels, place, strict=True)} for place in places]
    run_eur = np.array([eur[place] for eur, place in zip(running_eur, places, strict=True)])
    own_eur = np.zeros_like(run_eur)
    added: dict[str, np.ndarray] = {}
    for stage, (task, plant) in enumerate(zip(tasks, plants, strict=True)):
        own_eur[stage] = sum(size_cost_eur(task.case.after(plants[:stage]), name, plant[name]) for name in plant)
        added |= _dated(task.case, {k: size - (plants[stage - 1][k] if stage else 0.0) for k, size in plant.items()})
    estimate_eur = (run_eur + own_eur).sum(axis=0)
    may_win = _may_win(run_eur, own_eur)
    estimate_eur[estimate_eur > estimate_eur.min() + UNFIT_EUR / 2] = np.inf
    own_prices = np.transpose([price[place] for price, place in zip(prices, places, strict=True)])
    return ranking(added, estimate_eur, own_prices, may_win)


def _may_win(run_eur: np.ndarray, own_eur: np.ndarray) -> np.ndarray:
    """From each stage's costs in each plan. What two plans have in common can't upset their order."""
    total_eur = (run_eur + own_eur).sum(axis=0)
    best = total_eur.argmin()
    run_doubt_eur, own_doubt_eur = (DOUBT_SHARE * abs(eur - eur[:, [best]]).sum(axis=0) for eur in (run_eur, own_eur))
    least_eur = total_eur - run_doubt_eur - np.minimum(own_doubt_eur, GRID_SHARE * abs(total_eur[best]))
    return least_eur < total_eur[best] - LEAST_GAIN_SHARE * abs(total_eur[best])


def _dated(case: Case, sizes: Mapping) -> dict:
    return {case.dated(name): size for name, size in sizes.items()}


def _levels(tasks: Sequence[Task]) -> Levels:
    """The least sizes, and those of the plants that would be best if each stage lasted for ever."""
    levels = {name: {task.ranges[name][0] for task in tasks} for name in tasks[0].ranges}
    rankings = [
        screen(replace(case, stage=None), loads, {k: ranges[k] for load in loads for k in load.producers})
        for case, every, ranges in tasks
        for loads in _by_network(every)
    ]
    for place, row in enumerate(itertools.zip_longest(*rankings)):
        for plant in (candidate.sizes for candidate in row if candidate):
            more = {name: own | ({plant[name]} if name in plant else set()) for name, own in levels.items()}
            levels = more if place == 0 or math.prod(map(len, more.values())) <= MOST_PLANTS else levels
    return {name: np.array(sorted(own)) for name, own in levels.items()}


def _by_network(loads: Sequence[Load]) -> list[list[Load]]:
    """A later stage may join what this one has apart."""
    numbers = [load.layout.network_of[load.site] for load in loads]
    return [[load for load, own in zip(loads, numbers, strict=True) if own == n] for n in dict.fromkeys(numbers)]


def _running(task: Task, levels: Levels) -> tuple[np.ndarray, np.ndarray]:
    """Over the grid: what each plant costs to run, and the CO2 price at which it keeps to a cap."""
    grid = np.meshgrid(*levels.values(), indexing="ij")
    plants: ByProducer = {name: sizes.ravel() for name, sizes in zip(levels, grid, strict=True)}
    by_price_eur, misfits = running_estimates(task.case, hopeful(task.loads), plants)
    is_allowed = np.all([np.clip(size, *task.ranges[name]) == size for name, size in plants.items()], axis=0)
    misfit = misfits.max(axis=0)
    is_fit = is_allowed & (misfit <= misfit[is_allowed].min() + MISFIT_SHARE)
    eur, prices = by_price_eur.max(axis=0) + UNFIT_EUR * ~is_fit, co2_prices(task.case)[by_price_eur.argmax(axis=0)]
    return eur.reshape(grid[0].shape), prices.reshape(grid[0].shape)


def _plans(tasks: Sequence[Task], levels: Levels, running_eur: Sequence[np.ndarray]) -> Iterator[Plan]:
    steps_eur = [[_step_eur(task.case, name, own) for name, own in levels.items()] for task in tasks]
    yield _cheapest(steps_eur, running_eur)
    for stage, (axis, own) in itertools.product(range(len(tasks)), enumerate(levels.values())):
        added, free_eur = own - (own[:, None] if stage else own[0]), steps_eur[stage][axis]
        edges = np.array(ADDITION_SHARES) * (own[-1] - own[0] or 1.0)
        for is_within in (
            added < 0,
            added == 0,
            *((low < added) & (added <= high) for low, high in itertools.pairwise(edges)),
        ):
            steps_eur[stage][axis] = np.where(is_within, free_eur, np.inf)
            if np.isfinite(steps_eur[stage][axis]).any():
                yield _cheapest(steps_eur, running_eur)
        steps_eur[stage][axis] = free_eur


def _step_eur(case: Case, name: str, levels: np.ndarray) -> np.ndarray:
    """What it costs in this stage to go from each level, a row, to each other."""
    before, size = (own.ravel() for own in np.meshgrid(levels, levels, indexing="ij"))
    if not case.start_year:
        return size_cost_eur(case, name, size).reshape(len(levels), -1)
    least = before - (case.producers[name].existing_kw if may_close(case, name) else 0.0)
    eur = size_cost_eur(case.after([{name: before}]), name, size)
    return np.where(size >= least, eur, np.inf).reshape(len(levels), -1)


def _cheapest(steps_eur: Sequence[Sequence[np.ndarray]], running_eur: Sequence[np.ndarray]) -> Plan:
    """Each producer is priced by itself, so a step is taken along one axis of the grid after the other."""
    reached_eur = [np.zeros_like(running_eur[0])]
    for own_steps_eur, eur in zip(steps_eur, running_eur, strict=True):
        least_eur = reached_eur[-1]
        for step_eur in own_steps_eur:  # the first axis becomes the last, so they end in their old order
            least_eur = (np.moveaxis(least_eur, 0, -1)[..., None] + step_eur).min(axis=-2)
        reached_eur.append(least_eur + eur)
    plan, onward_eur = [], np.zeros(1)
    for eur, own_steps_eur in zip(reached_eur[:0:-1], steps_eur[::-1], strict=True):
        plan.append(place := tuple(map(int, np.unravel_index((eur + onward_eur).argmin(), eur.shape))))
        onward_eur = reduce(np.add.outer, (step_eur[:, i] for step_eur, i in zip(own_steps_eur, place, strict=True)))
    return tuple(reversed(plan))
