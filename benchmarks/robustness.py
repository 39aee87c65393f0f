"""Does every seeded case end verified, or with a true reason? And can random starts beat the default search?

python benchmarks/robustness.py --cases 200 --challenged 20 --workers 2
"""

import argparse
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.core as pyo
from random_cases import FEATURES, random_case

import retrofit_pyomo as rp
from retrofit_pyomo.nlp.nlp import Nlp, Point
from retrofit_pyomo.results.assemble import assemble_answer
from retrofit_pyomo.search.choices import Choices
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.starts import Starts
from retrofit_pyomo.solvers.config import make_solver

RANDOM_STARTS = 30
STARTS_AGAINST_A_REASON = 3
MARGIN = 0.001


def random_start(starts: Starts, rng: np.random.Generator) -> Point:
    """Random sizes, and in each period a random supply temperature, with either a random split or the merit order."""
    (loads,) = starts.loads.values()
    names, peak_kw = list(starts.case.producers), max(load.heat_kw for load in loads.values())
    sizes = dict(zip(names, 1.05 * peak_kw * rng.dirichlet([1.5] + [0.7] * (len(names) - 1)), strict=True))
    point, by_merit = Point(starts.local.start.x.copy()), rng.random() < 0.5
    starts.local.nlp.put(point.x, starts.model.capacity_kw.values(), list(sizes.values()))
    for period, load in loads.items():
        load = replace(load, supply_c=load.supply_c + rng.uniform(0, 12))
        heat_kw = load.merit_heat_kw(sizes, starts.case.settings.economics.co2_price_eur_per_kg)
        if not by_merit:
            heat_kw = dict(zip(names, load.heat_kw * rng.dirichlet(np.ones(len(names))), strict=True))
        point = starts.for_period(point, period, load.operation(heat_kw, sizes))
    return point


def challenge(case: rp.Case, seed: int, count: int, to_beat_eur: float) -> tuple[float, int]:
    """The cheapest verified cost that random starts reach below `to_beat_eur`, and how many of them converged."""
    model = rp.build_model(case)
    model.tie_break_weight = 1e-5
    local = LocalSolver(Nlp.of(model), make_solver("ipopt"))
    starts, rng, converged = Starts(local), np.random.default_rng(seed), 0
    for _ in range(count):
        relaxed, whole = local.settled(local.solve(random_start(starts, rng), local.bounds), local.bounds), []
        with suppress(rp.InfeasibleError):
            whole = Choices(local).made_whole([relaxed] if relaxed else [])
        for optimum in whole[:1]:
            converged += 1
            local.nlp.load(optimum.point)
            if pyo.value(model.total_cost_eur) < to_beat_eur and assemble_answer(model).status == "optimal":
                to_beat_eur = pyo.value(model.total_cost_eur)
    return to_beat_eur, converged


def run(seed: int, challenged: bool, features: list[str]) -> tuple[str, bool, float]:
    """Prints the case's line, and returns how it ended, whether it was beaten, and its time."""
    case, began = random_case(seed, features), time.process_time()
    sites, loops = len({p.node for p in case.producers.values()}), len(case.pipes) - len(case.nodes) + 1
    try:
        result = rp.solve(case)
        ending, cost_eur, note = "verified", result.total_cost_eur, f"{result.search['local_solves']} solves"
    except rp.RetrofitError as error:
        ending, cost_eur, note = error.status, np.inf, " ".join(str(error).split())[:160]
    seconds, beaten = time.process_time() - began, False
    if ending == "infeasible" and np.isfinite(challenge(case, seed, STARTS_AGAINST_A_REASON, np.inf)[0]):
        ending = "false reason"
    if ending == "verified" and challenged:
        best_eur, converged = challenge(case, seed, RANDOM_STARTS, cost_eur)
        beaten = best_eur < cost_eur - MARGIN * abs(cost_eur)
        note += f"; {converged} random starts converged, the best {100 * (1 - best_eur / cost_eur):.3f} % cheaper"
    size = f"{len(case.consumers):3d} consumers, {loops:2d} loops, {sites} sites"
    print(f"{seed:3d}: {size}, {seconds:5.1f} s, {ending}, {cost_eur:,.0f} €, {note}", flush=True)
    return ending, beaten, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--first", type=int, default=3000, help="the first seed")
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument(
        "--challenged", type=int, default=20, help="how many of them, evenly spread, face random starts"
    )
    parser.add_argument("--features", nargs="*", default=[], choices=FEATURES, help="what the towns also draw")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.cases)
    sample = seeds[:: arguments.cases // arguments.challenged][: arguments.challenged] if arguments.challenged else []
    with ProcessPoolExecutor(arguments.workers) as pool:
        runs = pool.map(partial(run, features=arguments.features), seeds, [seed in sample for seed in seeds])
        endings, beaten, seconds = zip(*runs, strict=True)
    print(", ".join(f"{count} {ending}" for ending, count in Counter(endings).most_common()))
    challenged = sum(seed in sample and ending == "verified" for seed, ending in zip(seeds, endings, strict=True))
    print(
        f"{RANDOM_STARTS} random starts beat the default by {100 * MARGIN:g} % in {sum(beaten)} of {challenged} cases"
    )
    print(f"CPU seconds a case: median {np.median(seconds):.1f}, longest {max(seconds):.1f}")


if __name__ == "__main__":
    main()
