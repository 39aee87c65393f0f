"""What the hourly components share. They declare their variables and rows on the block `model.hours`.

A period that has a weight is planned: its network sees one feed at each site, and its hours say who gives that heat.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import native_numeric_types

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.maths import Quantity, smooth_max

LEAST_SPREAD_K, TYPICAL_SPREAD_K = 0.01, 25.0
TRACE_SHARE = 1e-5  # of the mean load; an interior point leaves about a tenth of this in what should be zero


class Feed(NamedTuple):
    """What a producer or a storage gives to its site in one hour."""

    heat_kw: Quantity
    flow_kw_k: Quantity
    """Its flow, as the heat that this carries for each kelvin."""
    coolest_c: float = -np.inf
    """The least that its temperature can be."""


def is_planned(period: pyo.Block) -> bool:
    return period.index() in stage_of(period).case.planned_periods


def planned_periods(model: pyo.Block) -> list[pyo.Block]:
    return [period for period in model.period.values() if is_planned(period)]


def hours_of(period: pyo.Block) -> list[int]:
    return stage_of(period).hours.calendar.hours_of[period.index()].tolist()


def hours_at(model: pyo.Block, site: str) -> Iterator[tuple[pyo.Block, pyo.Var, list[int]]]:
    """Each planned period in which a site has someone to serve, with its return temperature and its hours."""
    for period in planned_periods(model):
        if site in period.sites:
            yield period, period.nodes.return_c[site], hours_of(period)


def mean_kw(case: Case) -> float:
    """The usual size of an hour's amounts."""
    return case.annual_heat_kwh / case.settings.economics.operating_hours


def spread_k(hot_c: Quantity, return_c: Quantity, least_k: float = LEAST_SPREAD_K) -> Quantity:
    """A heat is divided by this, so it stays positive even under a return that is too warm."""
    return smooth_max(hot_c - return_c, least_k, least_k)


def shared(model: pyo.Block, formula: Quantity, typical: float) -> Quantity:
    """A variable that stands for a positive formula of one period. Its hundreds of hours need not each repeat that."""
    if formula.__class__ in native_numeric_types:
        return formula
    variable = model.hours.shared.add()
    variable.setlb(1e-4 * typical)
    model.hours.formulas.append((variable, formula))
    scale_by(model, typical, variable, model.hours.sharing.add(variable == formula))
    return variable


def period_mean(period: pyo.Block, amounts: Mapping[int, Quantity], rates: Quantity = 1.0) -> Quantity:
    """Of an amount for each hour, times a rate that may have a figure for each."""
    calendar = stage_of(period).hours.calendar
    hours, count = hours_of(period), calendar.counted_hours(period.index())
    factors = (np.broadcast_to(rates, len(calendar))[hours] / count).tolist()
    return sum(factor * amounts[h] for factor, h in zip(factors, hours, strict=True) if factor)


def hourly_amount(model: pyo.Block, *index: Sequence, doc: str) -> pyo.Var:
    """A variable of 0 or more for each hour. It is fixed at 0 until `opened`."""
    amount = pyo.Var(*index, model.hours.ids, bounds=(0, None), initialize=0.0, doc=doc)
    amount.construct()
    amount.fix()
    return amount


def opened(amount: pyo.Var) -> pyo.Var:
    amount.fixed = False
    return amount


def scale_by(model: pyo.Block, typical: float, *items: pyo.Var | pyo.Constraint) -> None:
    for item in items:
        model.scaling_factor[item] = 1 / typical


def values_in(component: Any, hours: Iterable[Any]) -> np.ndarray:
    """Of an indexed variable or expression."""
    return np.array([component[h]() for h in hours], dtype=float)


def set_values(variable: pyo.Var, hours: Iterable[Any], values: np.ndarray) -> None:
    """What is fixed stays."""
    for h, value in zip(hours, values.tolist(), strict=True):
        if not (item := variable[h]).fixed:
            item.set_value(value, skip_validation=True)


def drop_traces(model: pyo.Block, *amounts: pyo.Var) -> None:
    trace_kw = TRACE_SHARE * mean_kw(model.case)
    for item in (item for amount in amounts for item in amount.values()):
        if item.value < trace_kw and not (item.fixed or item.lb):
            item.set_value(0.0, skip_validation=True)


@contextmanager
def evaluated_once(model: pyo.Block) -> Iterator[None]:
    """Each named expression holds its value meanwhile. Pyomo would else walk every hour's formula for each sum."""
    known: dict[int, float] = {}

    def value(node: Any) -> float:
        if node.__class__ in native_numeric_types:
            return node
        if (found := known.get(id(node))) is None:
            is_formula = node.is_expression_type()
            found = known[id(node)] = node._apply_operation([*map(value, node.args)]) if is_formula else node()
        return found

    formulas = [(item, item.expr) for item in model.hours.own_expressions]
    figures = [value(formula) for _, formula in formulas]
    try:
        for (item, _), figure in zip(formulas, figures, strict=True):
            item.set_value(figure)
        yield
    finally:
        for item, formula in formulas:
            item.set_value(formula)
