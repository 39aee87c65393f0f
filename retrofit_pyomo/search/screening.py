"""Which designs are worth a solve, and in which order.

Economies of scale put a local optimum at zero and near each period's load, and a heat pump's cost curve puts others
between the loads. So the candidates are all those sizes, for every producer, ranked by the merit order's estimate.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import size_cost_eur
from retrofit_pyomo.search.merit_order import ByProducer, Load

OPTIMISM_K = 4.0  # the best supply is cooler than a safe start, and the estimate should err low
MOST_LOADS = 8
MOST_CANDIDATES = 400
MOST_DESIGNS = 5000
CAP_PRICES_EUR_PER_KG = (0.0, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15, 0.22, 0.33, 0.5, 1.0, 3.0)
LOCAL_SHARE = 0.15  # of the lowest load
SOLAR_SHARES = (0.1, 0.4, 0.9)  # of the load in the period where the field would first cover it all
MISFIT_SHARE = 0.02  # the loads are estimates, so a design that misses one by less may still do

Ranges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Candidate:
    sizes: dict[str, float]
    estimate_eur: float
    co2_price: float
    """What its merit order reckons with: the case's own price, and more under a cap."""
    is_dip: bool
    """Whether none of its neighbours, which build the same units at the next sizes, is estimated to be cheaper."""


def screen(case: Case, loads: Sequence[Load], ranges: Ranges) -> list[Candidate]:
    """One network's candidates, the most promising first. `ranges` bounds the size of each of its producers."""
    loads = [replace(load, supply_c=load.supply_c - OPTIMISM_K) for load in loads]
    sizes = _with_reserve(case, loads, ranges, _sized_to_fit(case, loads, ranges))
    table = np.array(list(sizes.values())).T
    estimate_eur, co2_price = _estimates(case, loads, sizes)
    ranked = np.argsort(estimate_eur, kind="stable")[: np.isfinite(estimate_eur).sum()]
    first_of_each_mix = np.unique(table[ranked] > 0, axis=0, return_index=True)[1]
    places = np.union1d(first_of_each_mix, np.arange(min(len(ranked), MOST_CANDIDATES)))
    return [
        Candidate(
            dict(zip(sizes, table[i].tolist(), strict=True)),
            estimate_eur[i],
            co2_price[i],
            _is_dip(table[ranked], place),
        )
        for place, i in zip(places, ranked[places], strict=True)
    ]


def _estimates(case: Case, loads: Sequence[Load], sizes: ByProducer) -> tuple[np.ndarray, np.ndarray]:
    """Each design's total cost, infinite where it is of no use, and the CO2 price at which to run it."""
    economics, cap = case.settings.economics, case.settings.economics.co2_cap_kg_per_kwh
    hours = economics.operating_hours * case.periods["weight"][[load.layout.period for load in loads]].to_numpy()
    size_eur = sum(size_cost_eur(case, name, size) for name, size in sizes.items())
    allowed_kg = (cap or 0.0) * float(hours @ [load.demand_kw for load in loads])
    extra_prices = np.array([0.0] if cap is None else CAP_PRICES_EUR_PER_KG)
    by_price_eur = []
    for extra in extra_prices:
        dispatches = [load.dispatch(sizes, economics.co2_price_eur_per_kg + extra) for load in loads]
        running_eur = hours @ np.array([dispatch.cost_eur_per_h for dispatch in dispatches]) - extra * allowed_kg
        by_price_eur.append(size_eur + case.annuity_years * running_eur)
    misfit = np.max([d.misfit_kw / load.heat_kw for d, load in zip(dispatches, loads, strict=True)], axis=0)
    useful = misfit <= misfit.min() + MISFIT_SHARE
    estimates_eur = np.where(useful, by_price_eur, np.inf)
    # Under a cap, cost + price × (CO2 − cap) errs low at every price. A mix's optimum lies on the cap, between a design
    # above it and one below, which may lack some of its units. So it is judged at the price where those two tie.
    built, estimate_eur = np.array(list(sizes.values())).T > 0, estimates_eur[0].copy()
    for mix in np.unique(built, axis=0) if cap is not None else ():
        alike, lowest_eur = (built == mix).all(axis=1), estimates_eur[:, (built <= mix).all(axis=1)].min(axis=1)
        estimate_eur[alike] = estimates_eur[lowest_eur.argmax(), alike]
        if useful[alike].any() and estimates_eur[:, alike].min(axis=1).argmax() == len(extra_prices) - 1:
            estimate_eur[alike] -= estimate_eur[alike].min() - lowest_eur.max()  # all lie above the cap, so overshoot
    own_price = economics.co2_price_eur_per_kg + extra_prices[np.argmax(by_price_eur, axis=0)]
    return estimate_eur, own_price


def _is_dip(ranked_sizes: np.ndarray, place: int) -> bool:
    """True unless, of the designs with the same units, one of the nearest is ranked higher."""
    own = ranked_sizes[place]
    alike = np.flatnonzero(((ranked_sizes > 0) == (own > 0)).all(axis=1))
    distance = np.abs(np.log(ranked_sizes[alike][:, own > 0] / own[own > 0])).sum(axis=1)
    neighbours = alike[np.argsort(distance, kind="stable")[: 1 + 2 * max(int(np.count_nonzero(own)) - 1, 1)]]
    return bool(neighbours.min() == place)


def _sized_to_fit(case: Case, loads: Sequence[Load], ranges: Ranges) -> ByProducer:
    """Every mix of levels, with each unit then cut back to the most that it is asked for."""
    price = case.settings.economics.co2_price_eur_per_kg
    price += 0.0 if case.settings.economics.co2_cap_kg_per_kwh is None else CAP_PRICES_EUR_PER_KG[-1]
    typical = sorted(loads, key=lambda load: load.heat_kw)[len(loads) // 2]
    units = typical.merit_order(price, -np.inf)
    levels = {name: _load_levels_kw(loads) for name in units}
    levels |= {name: _area_levels_m2(loads, name) for name in ranges if name not in units}
    picks = _mixes([values if ranges[name][0] < ranges[name][1] else [0.0] for name, values in levels.items()])

    sizes, below_kw = {}, np.zeros(len(picks))
    for name, level in zip(levels, picks.T, strict=True):
        sizes[name] = np.clip(level - below_kw if name in units else level, *ranges[name])
        if name in units:
            below_kw = below_kw + np.minimum(sizes[name], 1e12)
    used_kw = [
        {k: load.layout.simultaneity * kw for k, kw in load.dispatch(sizes, price).heat_kw.items()} for load in loads
    ]
    sizes |= {name: np.clip(np.max([kw[name] for kw in used_kw], axis=0), *ranges[name]) for name in units}
    return _distinct({name: sizes[name] for name in ranges})


def _load_levels_kw(loads: Sequence[Load]) -> list[float]:
    heat_kw = np.unique([load.heat_kw for load in loads])
    marks = np.append(0.0, heat_kw[np.unique(np.linspace(0, len(heat_kw) - 1, MOST_LOADS).round().astype(int))])
    # At a site of its own, a very small unit can pay by serving just the far end that it stands at.
    local_kw = [LOCAL_SHARE * marks[1]] if len({loads[0].layout.site_of[name] for name in loads[0].units}) > 1 else []
    return [*sorted([*marks[:-1], *local_kw, *(marks[:-1] + marks[1:]) / 2]), math.inf]


def _area_levels_m2(loads: Sequence[Load], field: str) -> list[float]:
    sunny = [load for load in loads if field in load.producers]
    covering_m2 = sorted(load.heat_kw / load.layout.collectors[field].yield_kw_m2 for load in sunny)
    if not sunny:
        return [0.0]
    larger_m2 = covering_m2[:3] if sunny[0].case.producers[field].curtailment else []
    return [0.0, *(share * covering_m2[0] for share in SOLAR_SHARES), *larger_m2]


def _mixes(levels: list[list[float]]) -> np.ndarray:
    """Every way to pick one level from each list; if those are too many, a fixed sample that builds few units."""
    if math.prod(map(len, levels)) <= MOST_DESIGNS:
        return np.array(list(itertools.product(*levels)))
    rng = np.random.default_rng(0)
    picks = np.array([rng.choice(values, MOST_DESIGNS) for values in levels]).T
    picks[rng.random(picks.shape) > 2 / len(levels)] = 0.0
    largest = np.array([values[-1] for values in levels])
    peakers = rng.integers(len(levels), size=MOST_DESIGNS)
    picks[np.arange(MOST_DESIGNS), peakers] = largest[peakers]
    return np.vstack([picks, largest])


def _with_reserve(case: Case, loads: Sequence[Load], ranges: Ranges, sizes: ByProducer) -> ByProducer:
    """Each design once for each unit that could grow to hold the reserve."""
    peak, units = case.settings.peak, loads[0].units
    if not (peak.reserve_margin or peak.survive_loss_of_one):
        return sizes
    load_kw = max(load.layout.simultaneity * load.heat_kw for load in loads)
    variants, enough = [], []
    for spare in units:
        others_kw = np.array([sizes[name] * (name != spare) for name in units])
        needed_kw = np.maximum(
            (1 + peak.reserve_margin) * load_kw, load_kw + peak.survive_loss_of_one * others_kw.max(0)
        )
        grown_kw = np.maximum(sizes[spare], needed_kw - others_kw.sum(0))
        variants.append({**sizes, spare: np.minimum(grown_kw, ranges[spare][1])})
        survives = others_kw.sum(0) >= peak.survive_loss_of_one * (1 - MISFIT_SHARE) * load_kw
        enough.append(survives & (grown_kw <= ranges[spare][1] + MISFIT_SHARE * load_kw))
    keep = np.concatenate(enough) | ~np.any(enough)
    return _distinct({name: np.concatenate([variant[name] for variant in variants])[keep] for name in sizes})


def _distinct(sizes: ByProducer) -> ByProducer:
    return dict(zip(sizes, np.unique(np.array(list(sizes.values())).round(6), axis=1), strict=True))
