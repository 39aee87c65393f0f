"""Better optima near the best design: other ways to run each period, and other places for two sites' water to meet.

There is a local optimum for each unit that is idle, since its temperature then has no gradient. There is another for
each pipe that can stand still, on a loop or between two sites, since it then loses no heat.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from retrofit_pyomo.case.graph import EITHER_WAY
from retrofit_pyomo.model.estimate import Operation
from retrofit_pyomo.model.gather import asset_named
from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.nlp.nlp import Bounds, Point
from retrofit_pyomo.physics.water import heat_kw
from retrofit_pyomo.search.idle import held_off
from retrofit_pyomo.search.local import WIDE, WIDEST, LocalSolver
from retrofit_pyomo.search.merit_order import Load
from retrofit_pyomo.search.optimum import Optimum
from retrofit_pyomo.search.screening import Sizes
from retrofit_pyomo.search.starts import Starts

FEW_PIPES = 120  # among more, one that stands still no longer matters
OTHER_SUPPLIES_K = (-1.0, 15.0)
WORTH_RUNNING_SHARE = 0.02  # of the load

Trial = tuple[Operation, list[str]]
"""A way to run a period, and the producers that are held off in it."""


def restart_periods(starts: Starts, optimum: Optimum, bounds: Bounds, co2_prices: Sequence[float]) -> Point | None:
    """The point with the best of each period, or None where none gains."""
    local, best = starts.local, optimum
    for period, load in (pair for loads in starts.loads.values() for pair in loads.items()):
        now, sizes = starts.operation_at(best.point, period), starts.plant_at(optimum.point, period)
        co2_price, block = co2_prices[starts.place[period]], starts.blocks[period]
        trials: list[Trial] = [(operation, []) for operation in _other_operations(load, now, sizes, co2_price)]
        for operation, stopped in [*trials, *_without_one_site(load, now, sizes, co2_price)]:
            if local.out_of_time:
                break
            start = starts.for_period(best.point, period, now | operation)
            offs = [off for name in stopped if (off := asset_named(stage_of(block), name).off(block))]
            found = local.once(start, held_off(local.nlp, bounds, offs, start), period)
            if found and found.beats(best):
                best = Optimum(local.with_period(best.point, found.point, period), found.objective)
    return None if best is optimum else best.point


def move_meeting_points(local: LocalSolver, optimum: Optimum, bounds: Bounds) -> Point | None:
    """Where the water of two sites meets, the cost has a notch at each pipe. The sizes move with that place.

    So all periods are solved together: once blind to the notches, and then with each period in its nearest one.
    """
    periods = [t for t in local.periods.values() if _has_notches(t.layout) and t.layout.has_sites]
    found = local.smoothed(optimum.point, bounds, WIDEST) if periods else None
    best = found if found and found.beats(optimum) else optimum
    for period in (t for t in periods if len(t.layout.pipes) < len(t.layout.nodes)):  # on a loop, no split stops a pipe
        flows = [period.pipes.flow_kg_s[p] for p, pipe in period.layout.pipe.items() if pipe.direction == EITHER_WAY]
        least_kg_s, slowest = min((abs(local.nlp.value(best.point, flow)), i) for i, flow in enumerate(flows))
        if least_kg_s > WIDE * period.pipes.smoothing_kg_s.value:
            found = local.once(best.point, bounds.holding(local.nlp.columns([flows[slowest]]), 0.0))
            best = found if found and found.beats(best) else best
    return None if best is optimum else best.point


def _has_notches(layout: Layout) -> bool:
    return layout.has_free_directions and len(layout.pipes) <= FEW_PIPES and layout.weather["weight"] > 0


def _without_one_site(load: Load, now: Operation, sizes: Sizes, co2_price: float) -> Iterator[Trial]:
    """Where the other sites can take over. A site's main loses nearly as much at a trickle, so no slope leads there."""
    site_of = load.layout.site_of
    running = dict.fromkeys(site_of[name] for name in load.producers if now[name].flow)
    for site in running if len(running) > 1 and _has_notches(load.layout) else ():
        stopped = [name for name in load.units if site_of[name] == site]
        left = {**sizes, **dict.fromkeys(stopped, 0.0)}
        if stopped and sum(load.merit_heat_kw(left, co2_price).values()) >= load.demand_kw:
            yield load.merit_operation(left, co2_price), stopped


def _other_operations(load: Load, now: Operation, sizes: Sizes, co2_price: float) -> Iterator[Operation]:
    merit_kw = load.merit_heat_kw(sizes, co2_price)
    if _has_notches(load.layout):
        yield from (
            replace(load, supply_c=load.supply_c + k).merit_operation(sizes, co2_price) for k in OTHER_SUPPLIES_K
        )
    elif any(now[name].flow == 0 and kw > WORTH_RUNNING_SHARE * load.heat_kw for name, kw in merit_kw.items()):
        yield load.operation(merit_kw, sizes)
        # A yearly limit may rule the merit order out. This is the split as it is, with a trickle in each idle unit.
        yield load.operation({k: heat_kw(*now[k], load.return_c) for k in merit_kw}, sizes)
