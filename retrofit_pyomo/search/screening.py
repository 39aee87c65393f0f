"""Which designs are worth a solve, and in which order.

Economies of scale put a local optimum at zero and near each period's load, and a heat pump's cost curve puts others
between the loads. So the candidates are all those sizes, for every producer, ranked by the merit order's estimate.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.sizes import size_cost_eur
from retrofit_pyomo.search.merit_order import ByProducer, Load

OPTIMISM_K = 4.0  # the best supply is cooler than a safe start, and the estimate should err low
MOST_LOADS = 8
MOST_DESIGNS = 5000
CAP_PRICES_EUR_PER_KG = (0.0, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15, 0.22, 0.33, 0.5, 1.0, 3.0)
SOLAR_SHARES = (0.1, 0.4, 0.9)  # of the load in the period where the field would first cover it all
MISFIT_SHARE = 0.02  # the loads are estimates, so a design that misses one by less may still do
NEIGHBOUR_FACTOR = 4.0  # between sizes that are further apart, the cost may rise and fall again

Sizes = Mapping[str, float]
Ranges = Mapping[str, tuple[float, float]]


class Candidate(NamedTuple):
    sizes: Sizes
    """By dated names. Those of a later stage are what it adds, or less than 0, what it closes."""
    estimate_eur: float
    co2_prices: Sequence[float]
    """What its merit order reckons with in each stage: the case's own price, and more under a cap."""
    is_dip: bool
    """Whether none of its neighbours, which build the same units at the next sizes, is estimated to be cheaper."""


def mix(sizes: Sizes) -> frozenset[str]:
    """The units that are built."""
    return frozenset(name for name, size in sizes.items() if size > 0)


def screen(case: Case, loads: Sequence[Load], ranges: Ranges) -> list[Candidate]:
    """One network's candidates within `ranges`, the best first. Every mix's best comes before any mix's second."""
    loads, prices = hopeful(loads), co2_prices(case)
    sizes = _sized_to_fit(loads, ranges, prices[-1])
    owning_eur = sum(size_cost_eur(case, name, size) for name, size in sizes.items())
    running_eur, misfit = running_estimates(case, loads, sizes)
    by_price_eur = np.where(
        misfit <= misfit.min(axis=1, keepdims=True) + MISFIT_SHARE, owning_eur + running_eur, np.inf
    )
    # Under a cap, cost + price × (CO2 − cap) errs low at every price, and least so at the cap's own price.
    estimate_eur, own_price = by_price_eur[by_price_eur.min(axis=1).argmax()], prices[by_price_eur.argmax(axis=0)]
    return ranking(sizes, estimate_eur, own_price[:, None])


def hopeful(loads: Sequence[Load]) -> list[Load]:
    return [replace(load, supply_c=load.supply_c - OPTIMISM_K) for load in loads]


def co2_prices(case: Case) -> np.ndarray:
    """The case's own, and higher ones to stand in for a cap."""
    economics = case.settings.economics
    extra_prices = [0.0] if economics.co2_cap_kg_per_kwh is None else CAP_PRICES_EUR_PER_KG
    return economics.co2_price_eur_per_kg + np.array(extra_prices)


def ranking(
    sizes: ByProducer, estimate_eur: np.ndarray, own_prices: np.ndarray, may_win: np.ndarray | None = None
) -> list[Candidate]:
    """Of the designs with a finite estimate. One that `may_win` rules out is no dip."""
    ranked = np.argsort(estimate_eur, kind="stable")[: np.isfinite(estimate_eur).sum()]
    table = np.array(list(sizes.values())).T[ranked]
    firsts = np.unique(table > 0, axis=0, return_index=True)[1]
    return [
        Candidate(
            dict(zip(sizes, table[i].tolist(), strict=True)),
            estimate_eur[ranked[i]],
            own_prices[ranked[i]],
            (may_win is None or may_win[ranked[i]]) and _is_dip(table, i),
        )
        for i in np.union1d(firsts, np.arange(min(len(ranked), MOST_DESIGNS // 20)))
    ]


def running_estimates(case: Case, loads: Sequence[Load], sizes: ByProducer) -> tuple[np.ndarray, np.ndarray]:
    """For each of the `co2_prices` and each design: what running it costs, and the share of a load that it misses."""
    economics, prices = case.settings.economics, co2_prices(case)
    total_eur, misfit = np.zeros((2, len(prices), len(next(iter(sizes.values())))))
    for (row, price), load in itertools.product(enumerate(prices), loads):
        free_eur_per_kwh = (price - economics.co2_price_eur_per_kg) * (economics.co2_cap_kg_per_kwh or 0.0)
        dispatch = load.dispatch(sizes, price)
        hours = case.annuity_years * economics.operating_hours * load.layout.weather["weight"]
        total_eur[row] += hours * (dispatch.cost_eur_per_h - free_eur_per_kwh * load.demand_kw)
        misfit[row] = np.maximum(misfit[row], dispatch.misfit_kw / load.heat_kw)
    return total_eur, misfit


def _is_dip(ranked_sizes: np.ndarray, place: int) -> bool:
    own = ranked_sizes[place]
    alike = np.flatnonzero(((ranked_sizes > 0) == (own > 0)).all(axis=1))
    distance = np.abs(np.log(ranked_sizes[alike][:, own > 0] / own[own > 0])).sum(axis=1)
    nearest = np.argsort(distance, kind="stable")[: 1 + 2 * max(int(np.count_nonzero(own)) - 1, 1)]
    return bool(alike[nearest[distance[nearest] <= np.log(NEIGHBOUR_FACTOR)]].min() == place)


def _sized_to_fit(loads: Sequence[Load], ranges: Ranges, co2_price: float) -> ByProducer:
    """Every mix of levels, with each unit then cut back to the most that it is asked for."""
    units = sorted(loads, key=lambda load: load.heat_kw)[len(loads) // 2].merit_order(co2_price, -np.inf)
    levels = {name: _load_levels_kw(loads) for name in units}
    levels |= {name: _area_levels_m2(loads, name) for name in ranges if name not in units}
    picks = _mixes([values if ranges[name][0] < ranges[name][1] else [0.0] for name, values in levels.items()])
    sizes, below_kw = dict(zip(levels, picks.T, strict=True)), 0.0
    for name in units:  # each serves from the level below it up to its own
        share = max(load.layout.available_share[name] for load in loads) or 1.0
        own_kw = sizes[name] - below_kw * (sizes[name] < levels[name][-1])
        sizes[name] = np.clip(own_kw / share, *ranges[name])
        below_kw = below_kw + share * sizes[name]
    sizes = {name: np.clip(size, *ranges[name]) for name, size in sizes.items()}
    used = [(load, load.dispatch(sizes, co2_price).heat_kw) for load in loads]
    for name in units:
        needed_kw = [heat_kw[name] / (load.kw_per_size(name) or math.inf) for load, heat_kw in used]
        sizes[name] = np.clip(np.max(needed_kw, axis=0), *ranges[name])
    return dict(zip(ranges, np.unique(np.array([sizes[name] for name in ranges]).round(6), axis=1), strict=True))


def _load_levels_kw(loads: Sequence[Load]) -> list[float]:
    """The last is as good as endless."""
    heat_kw = np.unique([load.heat_kw for load in loads])
    marks = np.append(0.0, heat_kw[np.unique(np.linspace(0, len(heat_kw) - 1, MOST_LOADS).round().astype(int))])
    return [*sorted([*marks[:-1], *(marks[:-1] + marks[1:]) / 2]), 1e6 * marks[-1]]


def _area_levels_m2(loads: Sequence[Load], field: str) -> list[float]:
    sunny = [load for load in loads if field in load.producers]
    covering_m2 = sorted(load.heat_kw / load.layout.collectors[field].yield_kw_m2 for load in sunny)
    larger_m2 = covering_m2[:3] if loads[0].case.producers[field].curtailment else []
    return [0.0, *(share * least_m2 for least_m2 in covering_m2[:1] for share in SOLAR_SHARES), *larger_m2]


def _mixes(levels: list[list[float]]) -> np.ndarray:
    """Every way to pick one level from each list; if those are too many, a fixed sample that builds few units."""
    if math.prod(map(len, levels)) <= MOST_DESIGNS:
        return np.array(list(itertools.product(*levels)))
    rng, largest = np.random.default_rng(0), np.array([values[-1] for values in levels])
    picks = np.array([rng.choice(values, MOST_DESIGNS) for values in levels]).T
    picks[rng.random(picks.shape) > 2 / len(levels)] = 0.0
    peakers = rng.integers(len(levels), size=MOST_DESIGNS)
    picks[np.arange(MOST_DESIGNS), peakers] = largest[peakers]
    return np.vstack([picks, largest])
