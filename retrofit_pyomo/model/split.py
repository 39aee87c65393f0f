"""Splits the variables into decisions and states, for the solvers that work on the decisions alone.

The marks are three suffixes on variables:

    fixed_by        the equality that fixes a state. Of several variables that name one equality, one is the state.
    stays_positive  1 for a state whose equations have false roots beyond zero
    starts_from     the equality that gives a decision its first value
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, Literal

import networkx as nx
import pyomo.core as pyo
from pyomo.core.expr.visitor import identify_variables

SplitKind = Literal["lift", "valves"]
Pair = tuple[pyo.Var, pyo.Constraint | None]

EXCHANGER_K = 50.0  # about twice a substation's cooling, which makes the scaled residual a share of the demand


@contextmanager
def split(model: pyo.ConcreteModel, kind: SplitKind | None) -> Iterator[None]:
    """With `lift`, demand is met in every state, and each network's lift is a decision.

    With `valves`, the paper's split, every valve and every producer's flow is a decision, and demand is a constraint.
    Compile the model inside. On leaving it is as it was, but for its values and multipliers.
    """
    if kind is None:
        yield
        return
    with ExitStack() as undo:
        for name in ("fixed_by", "stays_positive", "starts_from"):
            model.add_component(name, pyo.Suffix(datatype=None))
            undo.callback(model.del_component, name)
        blocks = _running_periods(model)
        if kind == "valves":
            undo.enter_context(_throttled(model, blocks))
            undo.enter_context(_exchangers_scaled(model, blocks))
        for block in blocks:
            model.fixed_by.update((state, row) for state, row in _pairs(block) if row is not None)
            model.stays_positive.set_value(block.substations.flow_kg_s, 1)
        yield


def decisions(model: pyo.ConcreteModel) -> list[pyo.Var]:
    """Those of the model as it was built, less what the user has fixed. Fixing them leaves that model square."""
    found = [*model.capacity_kw.values(), *model.area_m2.values()]
    for block in _running_periods(model):
        layout = block.layout
        found += block.substations.bypass_kg_s.values()
        found += [block.producers[k].heat_kw for k in layout.collectors if model.case.producers[k].curtailment]
        for producers in layout.networks.values():
            units = [block.producers[k] for k in producers if k not in layout.collectors]
            flows = sorted((unit.flow_kg_s for unit in units if not unit.flow_kg_s.fixed), key=lambda q: q.value or 0.0)
            found += [block.nodes.dp_bar[layout.site_of[producers[0]]], *(unit.supply_c for unit in units), *flows[:-1]]
    return [variable for variable in found if not variable.fixed]


def _running_periods(model: pyo.ConcreteModel) -> list[pyo.Block]:
    return [block for block in model.period.values() if block.active and block.layout.site_of]


def _pairs(block: pyo.Block) -> Iterator[Pair]:
    nodes, substations = block.nodes, block.substations
    for n in nodes.ids:
        yield nodes.supply_c[n], _equality(nodes, "supply_mixing", n)
        yield nodes.return_c[n], _equality(nodes, "return_mixing", n)
    for c in substations.ids:
        # Behind a set valve, the constraint is that the exchanger passes the demand. As a state's equation that would
        # have no solution once the supply is too cool, and the optimum lies a hair from there.
        for_flow, for_outlet = ("valve", "demand") if _is_throttled(block, c) else ("demand", "exchanger")
        yield substations.flow_kg_s[c], _equality(substations, for_flow, c)
        yield substations.outlet_c[c], _equality(substations, for_outlet, c)
    for name in block.layout.site_of:
        unit = block.producers[name]
        if name in block.layout.collectors:
            yield unit.heat_kw, _equality(unit, "sun")
            yield unit.supply_c, _equality(unit, "exchanger")
            yield unit.flow_kg_s, _equality(unit, "heating")
        else:
            yield unit.heat_kw, _equality(unit, "heating")
    yield from _hydraulic_pairs(block)


def _hydraulic_pairs(block: pyo.Block) -> Iterator[Pair]:
    """Along a spanning tree from a plant, balances fix flows and friction fixes pressures. Other pipes close loops."""
    layout, nodes, pipes = block.layout, block.nodes, block.pipes
    graph = nx.Graph()
    graph.add_nodes_from(layout.nodes)
    graph.add_edges_from((pipe.tail, pipe.head, {"id": p}) for p, pipe in layout.pipe.items())
    closing = dict.fromkeys(layout.pipe)
    for network, producers in layout.networks.items():
        root = layout.site_of[producers[0]]
        for parent, child in nx.bfs_edges(graph, root):
            del closing[p := graph[parent][child]["id"]]
            yield pipes.flow_kg_s[p], _equality(nodes, "mass", child)
            yield nodes.dp_bar[child], _equality(pipes, "momentum", p)
        balance = _equality(nodes, "mass", root)
        if any(_is_throttled(block, c) for c in layout.consumers_in(network).index):
            yield nodes.dp_bar[root], balance
        else:
            yield from ((block.producers[k].flow_kg_s, balance) for k in producers if k not in layout.collectors)
    yield from ((pipes.flow_kg_s[p], _equality(pipes, "momentum", p)) for p in closing)


def _active(block: pyo.Block, name: str, index: str | None) -> pyo.Constraint | None:
    rows = block.component(name)
    return rows[index] if rows is not None and index in rows and rows[index].active else None


def _equality(block: pyo.Block, name: str, index: str | None = None) -> pyo.Constraint | None:
    """None where the user has removed it, or made it an inequality. Its state is then a decision."""
    row = _active(block, name, index)
    return row if row is not None and row.equality else None


def _is_throttled(block: pyo.Block, consumer: str) -> bool:
    return consumer in (block.substations.component("throttle_bar") or ())


@contextmanager
def _throttled(model: pyo.ConcreteModel, blocks: list[pyo.Block]) -> Iterator[None]:
    as_built = model.as_built
    inequalities: dict[int, tuple[pyo.Constraint, Any]] = {}
    try:
        for block in blocks:
            for valve, equality in _declare_throttles(block.substations):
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
            _delete_throttles(block.substations)


def _declare_throttles(block: pyo.Block) -> Iterator[tuple[pyo.Constraint, Any]]:
    """The opening α, as the pressure that closing takes at a typical flow: valve_drop · (q/q_design)² · (1/α² − 1).

    Pressures are linear in that, and 0 is fully open. It joins the inequality as the user has left it.
    """
    model, consumer = block.model(), block.parent_block().layout.consumer
    resisting = [c for c in block.ids if consumer[c].valve_drop_bar > 0]  # without a drop, α has no effect
    valves = {c: row for c in resisting if (row := _active(block, "valve", c)) is not None}
    valves = {c: row for c, row in valves.items() if _limits(row, block.flow_kg_s[c])}
    block.throttle_bar = pyo.Var(list(valves), bounds=(0, None), initialize=0.0)
    for c, valve in valves.items():
        lower, body, upper = valve.to_bounded_expression()
        flow, throttle = block.flow_kg_s[c], block.throttle_bar[c]
        taken_bar = throttle * (model.scaling_factor.get(flow, 1.0) * flow) ** 2
        model.starts_from[throttle] = valve
        yield valve, (body + taken_bar == upper) if valve.has_ub() else (body - taken_bar == lower)


def _limits(valve: pyo.Constraint, flow: pyo.Var) -> bool:
    """After an edit it may not. It then stays a constraint, and the demand fixes the flow."""
    return valve.has_lb() != valve.has_ub() and any(v is flow for v in identify_variables(valve.expr, False))


def _delete_throttles(block: pyo.Block) -> None:
    if (throttles := block.component("throttle_bar")) is not None:
        for suffix in block.model().component_objects(pyo.Suffix, descend_into=False):
            for throttle in throttles.values():
                suffix.clear_value(throttle)
        block.del_component(throttles)


@contextmanager
def _exchangers_scaled(model: pyo.ConcreteModel, blocks: list[pyo.Block]) -> Iterator[None]:
    factors = model.scaling_factor
    groups = (block.substations.component("exchanger") for block in blocks)
    unscaled = [rows for rows in groups if rows is not None and rows not in factors]
    try:
        for rows in unscaled:
            factors.set_value(rows, 1 / EXCHANGER_K, expand=False)
        yield
    finally:
        for rows in unscaled:
            factors.clear_value(rows, expand=False)
