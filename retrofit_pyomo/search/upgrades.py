"""What the search does for upgrades beyond rounding their bores."""

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.model.items import copy_values
from retrofit_pyomo.model.measures import TRACE, measures, surface_factors, surface_variable
from retrofit_pyomo.model.stages import stages_of
from retrofit_pyomo.nlp.nlp import Bounds, Point
from retrofit_pyomo.search.choices import Choices
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.optimum import Optimum, best_first

NOTICEABLE_SHARE = 1e-4  # of the total cost


def rule_out_dearer_than(local: LocalSolver, total_eur: float) -> None:
    """A measure whose least order costs more than a whole design cannot pay, and its price would upset the solver."""
    dear = []
    for stage in (stage for stage in stages_of(local.model) if stage.case.offers):
        block, step = stage.upgrades, stage.case.settings.upgrades.min_factor_step
        most_eur, planned = total_eur / stage.case.discount(stage.case.start_year), stage.case.offers.planned
        for (kind, c), offer in block.surfaces.items():
            if min(step, offer.most - offer.before) * offer.eur_per_factor > most_eur:
                dear.append(surface_variable(block, kind, c))
        dear += [
            s
            for (p, n), s in block.bore_share.items()
            if p not in planned and block.bores[p][n - 1].cost_eur > most_eur
        ]
    columns = local.nlp.columns(dear)
    local.bounds = local.bounds.holding(columns, local.bounds.x_lower[columns])


def orderable(local: LocalSolver, optimum: Optimum) -> Optimum | None:
    """The design without surfaces that are too small to order.

    They are dropped, and the rest is solved again. Where that costs much, or fails, the larger ones and then all get
    the least step instead.
    """
    columns, step = _factors(local)
    least, most = local.bounds.x_lower[columns], local.bounds.x_upper[columns]
    added, step = optimum.point.x[columns] - least, np.minimum(step, most - least)
    is_small = (added > TRACE) & (added < step - TRACE)
    if not is_small.any():
        return optimum
    found: list[Optimum] = []
    whole = Choices(local).as_at(optimum.point)
    for is_kept in np.unique([(added > TRACE) & (added >= share * step - TRACE) for share in (1, 0.5, 0)], axis=0):
        bounds = whole.holding(columns[~is_kept], least[~is_kept])
        bounds.x_lower[columns[is_kept]] = (least + step)[is_kept]
        found += filter(None, [local.settled(local.solve(optimum.point, bounds), bounds)])
        if found and found[-1].objective - optimum.objective < NOTICEABLE_SHARE * abs(optimum.objective):
            break
    return min(found, key=lambda own: own.objective, default=None)


def with_design_held(local: LocalSolver, point: Point) -> Bounds:
    """Bounds that hold every choice and every surface as it is at a finished design."""
    columns = _factors(local)[0]
    return Choices(local).as_at(point).holding(columns, point.x[columns])


def plain_start(local: LocalSolver, plain: pyo.ConcreteModel) -> Point:
    """The answer that `plain` holds, which is a model of the case without its upgrades."""
    local.nlp.load(local.start)
    for variable in (variable for stage in stages_of(local.model) for variable in measures(stage)):
        variable.set_value(variable.lb)
    copy_values(plain, local.model)
    point = local.nlp.model_point()
    local.nlp.load(local.start)
    bounds = with_design_held(local, point)  # what it has no names for is cut off
    return point.within(bounds)


def with_work_held(local: LocalSolver, point: Point) -> Bounds:
    """Bounds that hold every pipe as it is at a finished design, and leave free only the surfaces that it enlarges."""
    blocks = [stage.component("upgrades") for stage in stages_of(local.model)]
    bounds = Choices(local).as_at(point, lambda choice: choice.variable.parent_block() in blocks)
    columns = _factors(local)[0]
    unchanged = columns[point.x[columns] < bounds.x_lower[columns] + TRACE]
    return bounds.holding(unchanged, bounds.x_lower[unchanged])


def finished(local: LocalSolver, optima: list[Optimum], plain: Point | None) -> list[Optimum]:
    """The close ones, each fit to order, the best first. Among them is the design without upgrades, if it is better."""
    found = best_first(orderable(local, own) for own in optima if own.is_close_to(optima[0]))
    if plain and not (found and found[0].objective < Optimum.at(local.nlp, plain).objective):
        bounds = with_design_held(local, plain)
        return best_first([*found, local.settled(local.solve(plain, bounds), bounds)])
    return found


def _factors(local: LocalSolver) -> tuple[np.ndarray, float]:
    stages = stages_of(local.model)
    columns = local.nlp.columns(factor for stage in stages for factor in surface_factors(stage))
    return columns, stages[0].case.settings.upgrades.min_factor_step
