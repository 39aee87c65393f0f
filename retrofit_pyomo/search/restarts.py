"""Better ways to run a design, sought period by period.

With the sizes given, each period is a small problem of its own. It has a local optimum for each unit that is idle,
since its temperature then has no gradient, and for each pipe that can stand still, on a loop or between two sites.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from retrofit_pyomo.model.estimate import Operation
from retrofit_pyomo.nlp.nlp import Bounds, Point
from retrofit_pyomo.physics.water import heat_kw
from retrofit_pyomo.search.local import Optimum
from retrofit_pyomo.search.merit_order import Load
from retrofit_pyomo.search.screening import Sizes
from retrofit_pyomo.search.starts import Starts

FEW_PIPES = 120  # among more, one that stands still no longer matters
OTHER_SUPPLIES_K = (-1.0, 15.0)
WORTH_RUNNING_SHARE = 0.02  # of the load


def restart_periods(starts: Starts, optimum: Optimum, bounds: Bounds, co2_prices: Sequence[float]) -> Point | None:
    """The point with the best of each period, or None where none gains."""
    local, best = starts.local, optimum
    for period, load in (pair for loads in starts.loads.values() for pair in loads.items()):
        now, sizes = starts.operation_at(best.point, period), starts.plant_at(optimum.point, period)
        for operation in _other_operations(load, now, sizes, co2_prices[starts.place[period]]):
            if local.out_of_time:
                break
            found = local.once(starts.for_period(best.point, period, now | operation), bounds, period)
            if found and found.objective < best.objective and not np.isclose(found.objective, best.objective):
                best = Optimum(local.with_period(best.point, found.point, period), found.objective)
    return None if best is optimum else best.point


def _other_operations(load: Load, now: Operation, sizes: Sizes, co2_price: float) -> Iterator[Operation]:
    layout, merit_kw = load.layout, load.merit_heat_kw(sizes, co2_price)
    if layout.has_free_directions and len(layout.pipes) <= FEW_PIPES and layout.weather["weight"]:
        yield from (
            replace(load, supply_c=load.supply_c + k).merit_operation(sizes, co2_price) for k in OTHER_SUPPLIES_K
        )
    elif any(now[name].flow == 0 and kw > WORTH_RUNNING_SHARE * load.heat_kw for name, kw in merit_kw.items()):
        yield load.operation(merit_kw, sizes)
        # A yearly limit may rule the merit order out. This is the split as it is, with a trickle in each idle unit.
        yield load.operation({k: heat_kw(*now[k], load.return_c) for k in merit_kw}, sizes)
