"""The substations as the paper splits them: for a while, each valve's opening is a variable of its own."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.visitor import identify_variables

from retrofit_pyomo.model.items import active_row
from retrofit_pyomo.model.stages import all_periods, stage_of

EXCHANGER_K = 50.0  # about twice a substation's cooling, which makes the scaled residual a share of the demand


def throttled(period: pyo.Block) -> Collection[str]:
    """The consumers whose valve is a variable now."""
    return period.substations.component("throttle_bar") or ()


def is_throttled(period: pyo.Block, network: int) -> bool:
    return any(period.layout.consumer[c].network == network for c in throttled(period))


@contextmanager
def throttling(model: pyo.ConcreteModel) -> Iterator[None]:
    as_built = model.as_built
    blocks = [period.substations for period in all_periods(model)]
    exchangers = (rows for block in blocks if (rows := block.component("exchanger")) is not None)
    unscaled = [rows for rows in exchangers if rows not in stage_of(rows).scaling_factor]
    inequalities: dict[int, tuple[pyo.Constraint, Any]] = {}
    try:
        for rows in unscaled:
            stage_of(rows).scaling_factor.set_value(rows, 1 / EXCHANGER_K, expand=False)
        for block in blocks:
            for valve, equality in _declare_throttles(block):
                inequalities[id(valve)] = valve, valve.expr
                valve.set_value(equality)
        model.as_built = [  # this is no edit of the user's, while a valve that they did edit stays one
            (item, name, item.expr if id(item) in inequalities and inequalities[id(item)][1] is expr else expr)
            for item, name, expr in as_built
        ]
        yield
    finally:
        model.as_built = as_built
        for valve, inequality in inequalities.values():
            valve.set_value(inequality)
        for block in blocks:
            _delete_throttles(block)
        for rows in unscaled:
            stage_of(rows).scaling_factor.clear_value(rows, expand=False)


def _declare_throttles(block: pyo.Block) -> Iterator[tuple[pyo.Constraint, Any]]:
    """The opening α, as the pressure that closing takes at a typical flow: valve_drop · (q/q_design)² · (1/α² − 1).

    Pressures are linear in that, and 0 is fully open. It joins the inequality as the user has left it.
    """
    model, consumer = block.model(), block.parent_block().layout.consumer
    resisting = [c for c in block.ids if consumer[c].valve_drop_bar > 0]  # without a drop, α has no effect
    resisting = [c for c in resisting if c not in block.tap_ids]  # a set valve could leave the radiators no flow
    valves = {c: row for c in resisting if (row := active_row(block, "valve", c)) is not None}
    valves = {c: row for c, row in valves.items() if _limits(row, block.flow_kg_s[c])}
    block.throttle_bar = pyo.Var(list(valves), bounds=(0, None), initialize=0.0)
    for c, valve in valves.items():
        lower, body, upper = valve.to_bounded_expression()
        flow, throttle = block.flow_kg_s[c], block.throttle_bar[c]
        taken_bar = throttle * (stage_of(block).scaling_factor.get(flow, 1.0) * flow) ** 2
        model.starts_from[throttle] = valve
        yield valve, (body + taken_bar == upper) if valve.has_ub() else (body - taken_bar == lower)


def _limits(valve: pyo.Constraint, flow: pyo.Var) -> bool:
    """After an edit it may not. It then stays a constraint, and the demand fixes the flow."""
    return valve.has_lb() != valve.has_ub() and any(v is flow for v in identify_variables(valve.expr, False))


def _delete_throttles(block: pyo.Block) -> None:
    if (throttles := block.component("throttle_bar")) is not None:
        for suffix in block.model().component_objects(pyo.Suffix):
            for throttle in throttles.values():
                suffix.clear_value(throttle)
        block.del_component(throttles)
