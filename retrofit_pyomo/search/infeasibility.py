"""When a solve fails: either a feasible point to go on from, or the limits that no design can keep.

Failing to converge proves nothing, so a case is called infeasible only where its elastic version converges, from every
start that does, to a point that still breaks a limit.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.errors import infeasible
from retrofit_pyomo.model.component import Limit, Miss
from retrofit_pyomo.model.edits import added_constraints, changed_ranges, given_values_as_constraints
from retrofit_pyomo.model.gather import components
from retrofit_pyomo.model.stages import stage_of, stages_of
from retrofit_pyomo.nlp.elastic import Elastic
from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point
from retrofit_pyomo.nlp.rows import Rows
from retrofit_pyomo.search.local import WIDEST, LocalSolver
from retrofit_pyomo.search.multistart import Multistart
from retrofit_pyomo.search.optimum import Optimum
from retrofit_pyomo.search.starts import Starts

ADDED_PRICE = 1000.0  # for a scaled unit of its largest variable; less than the capacity's, so that it gives first
RISING_PRICES = (0.03, 1.0, 30.0, 1000.0)  # at first the cost keeps the problem tame; at last it no longer counts
BROKEN = 1e-3  # a row's scaled miss, times its price
CO2_SCALE, COST_SHARE = 1000.0, 1e-4  # in the search for the least CO2, where a trace of the cost breaks ties
STARTS_FOR_LEAST_CO2 = 4
MOST_REASONS = 8


def feasible_point(local: LocalSolver, starts: list[Point] | None = None) -> Point | None:
    """A point within all limits, or None if the solver could not tell. Raises `InfeasibleError` with the reason.

    The default IPOPT does this work whatever the solver is; its point is only ever a start.
    """
    model = local.model
    if reasons := list(_obstacles(local)):
        raise infeasible(model.case.name, *reasons)
    caps = [cap for cap in _caps(local) if np.isfinite(local.bounds.row_upper[cap])]
    point = _within_limits(local, local.bounds.dropping(_caps(local)), starts or _likely_feasible(local))
    if point is None and changed_ranges(model):
        point = _within_given_values(local)
    for place, cap in enumerate(caps):  # each stage's, with those before it kept
        point = point and _within_cap(local, local.bounds.dropping(np.array(caps[place:])), point, cap)
    return point


def _likely_feasible(local: LocalSolver) -> Iterable[Point]:
    return [local.start] if local.model.case.is_hourly else Starts(local).hottest()


def _caps(local: LocalSolver) -> np.ndarray:
    return local.nlp.row_numbers(stage.component("co2_cap") for stage in stages_of(local.model))


def _obstacles(local: LocalSolver) -> Iterator[str]:
    for variable in (local.nlp.variables[c] for c in np.flatnonzero(local.bounds.x_lower > local.bounds.x_upper)):
        yield f"{variable.name} must be at least {variable.lb:g} and at most {variable.ub:g}. Change one of the two."
    for period in local.periods.values():
        reasons = (reason for component in components(period) for reason in component.obstacles(period))
        yield from map(stage_of(period).case.dated, reasons)


def _within_given_values(local: LocalSolver) -> Point | None:
    """Where no limit can give enough, a value that the user has fixed or bounded may be the one that is impossible."""
    model = local.model
    with given_values_as_constraints(model):
        freed = local.aside(Nlp.of(model))
        bounds = freed.bounds.dropping(_caps(freed))
        if (point := _within_limits(freed, bounds, _likely_feasible(freed))) is None:
            return None
        freed.nlp.load(point)
    return local.nlp.model_point()


def _within_limits(local: LocalSolver, bounds: Bounds, starts: Iterable[Point]) -> Point | None:
    nlp = local.nlp
    added = nlp.row_numbers(added_constraints(local.model))
    prices = np.zeros(len(nlp.rows))
    for limit in _limits(local.model):
        prices[nlp.row_numbers(limit.rows.values())] = limit.price
    prices[added] = ADDED_PRICE / np.maximum(nlp.row_slopes(local.start.x)[added], 1e-9)  # they come in any unit
    by_price = [Elastic.of(nlp, bounds, factor * prices) for factor in RISING_PRICES]
    solvers = [local.aside(own.nlp) for own in by_price]
    elastic, nearest = by_price[0], []

    def keeps_limits(point: Point) -> bool:
        return (prices * elastic.misses(point)).max(initial=0) < BROKEN

    for start in starts:
        point = elastic.start(start)
        for solver in solvers:
            if (optimum := solver.solve(point, elastic.bounds)) is None:
                break
            point = optimum.point
            if keeps_limits(point):
                return elastic.rigid_point(point)
        else:
            nearest.append(point)
    if not nearest or local.out_of_time:
        return None
    point = min(nearest, key=lambda point: prices @ elastic.misses(point))
    # A site that feeds too much may be unable to give way until a pipe's flow turns. A wide ε lets it turn.
    has_sites = any(period.layout.has_sites for period in local.periods.values())
    if has_sites and (turned := solvers[1].smoothed(point, elastic.bounds, WIDEST)) and keeps_limits(turned.point):
        return elastic.rigid_point(turned.point)
    nlp.load(elastic.rigid_point(point))
    misses = elastic.misses(point)
    broken = [Miss(nlp.constraints[i], misses[i] / nlp.row_scale[i]) for i in np.flatnonzero(prices * misses >= BROKEN)]
    raise infeasible(local.model.case.name, *_in_words(local.model, broken))


def _in_words(model: pyo.ConcreteModel, misses: list[Miss]) -> list[str]:
    """The model holds the point that breaks its limits least."""
    limit_of = {id(row): limit for limit in _limits(model) for row in limit.rows.values()}
    reasons, groups = [], defaultdict(list)
    for row, amount in misses:
        if limit := limit_of.get(id(row)):
            groups[_period_of(row), limit.words, limit.rows.local_name].append(Miss(row, amount))
        elif row.parent_component() is model.component("given_value"):
            reasons.append(_given_value(row))
        else:
            reasons.append(
                f"{row.name} is missed by {amount:.4g}. {row.parent_component().doc or 'It was added to the model.'}"
            )
    for (period, words, _), group in groups.items():
        reasons.append(stage_of(period).case.dated(words(period, sorted(group, key=lambda miss: -miss.amount))))
    more = len(reasons) - MOST_REASONS
    return reasons[:MOST_REASONS] + ([f"And {more} more of the same kinds."] if more > 0 else [])


def _limits(model: pyo.ConcreteModel) -> list[Limit]:
    return [limit for stage in stages_of(model) for limit in stage.limits]


def _period_of(row: pyo.Constraint) -> pyo.Block:
    """The stage, for a row that spans the periods."""
    block = row.parent_block()
    return block if hasattr(block, "layout") or block is stage_of(row) else _period_of(block)


def _given_value(row: pyo.Constraint) -> str:
    variable = row.body
    too_low = row.has_lb() and variable.value < row.lb
    given = "is fixed at" if row.equality else "must be at least" if too_low else "may be at most"
    return (
        f"{variable.name} {given} {row.lb if too_low else row.ub:g}, and the nearest that we could reach is "
        f"{round(variable.value, 6) + 0.0:.4g}. Give another value, or leave it free."
    )


def _within_cap(local: LocalSolver, bounds: Bounds, start: Point, cap: int) -> Point | None:
    """Searches for the least CO2, with the cap's own row as the objective."""
    nlp, stage = local.nlp, stage_of(local.nlp.constraints[cap])
    emissions = nlp.rows.only_rows(np.arange(len(nlp.rows)) == cap).scaled(np.array([CO2_SCALE]))
    trace = nlp.objective.scaled(np.array([COST_SHARE]))
    greenest = replace(nlp, objective=Rows(emissions.groups + trace.groups, emissions.offsets))
    own = local.aside(greenest)
    own.bounds = bounds
    if (optimum := _least(own, start)) is None or own.out_of_time:
        return None
    point = Point(optimum.point.x)
    nlp.load(point)
    least, allowed = pyo.value(stage.co2_kg_per_kwh), pyo.value(stage.co2_cap.upper)
    if least <= allowed:
        return point
    reason = (
        f"The CO2 cap is {allowed:g} kg/kWh, and the least that we could reach is {np.ceil(least * 1e5) / 1e5:.5f}. "
        "Raise the cap, or offer a cleaner producer or carrier."
    )
    raise infeasible(local.model.case.name, stage.case.dated(reason), least_co2_kg_per_kwh=least)


def _least(local: LocalSolver, start: Point) -> Optimum | None:
    if local.model.case.is_hourly:
        return local.solve(start, local.bounds)
    search = Multistart(local, by_cost=False)
    search.adopt(start)
    search.begin()
    search.finish(STARTS_FOR_LEAST_CO2)
    return search.designs[0].optimum if search.designs else None
