"""Puts a physically consistent state into the model's variables."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.sizing import size_range
from retrofit_pyomo.model.cost import size_variable
from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.model.steady_state import Duty, Estimator, Operation, State
from retrofit_pyomo.physics.water import carrying_flow_kg_s

SUPPLY_MARGIN_K = 3.0
FINAL_SMOOTHING_SHARE = 0.01  # of a consumer's mean flow; it moves the total cost by less than 0.02 %
FEWEST_CONSUMERS = 100  # with fewer, a consumer's mean flow is too coarse a measure


def start_model(model: pyo.ConcreteModel, case: Case) -> dict[str, State]:
    """The dispatchable producers share each period's load, as hot as the radiators and the lift limit call for."""
    states = {}
    for period, block in model.period.items():
        layout = block.layout
        if not layout.site_of:
            continue
        block.pipes.smoothing_kg_s = final_smoothing_kg_s(layout)
        estimator = Estimator(layout)
        for extra_k in (0.0, 8.0, np.inf):
            operation = _shared_operation(case, layout, extra_k)
            states[period] = estimator.state(operation, block.pipes.smoothing_kg_s.value)
            if states[period].dp_bar.max() <= case.settings.network.max_lift_bar:
                break
        put_state(block, states[period])
    for name in case.producers:
        least, largest = size_range(case, name)
        most_kw = 0.0 if case.is_solar(name) else max(b.producers[name].heat_kw.value for b in model.period.values())
        size_variable(model, name).set_value(min(max(most_kw, least), largest))
    return states


def final_smoothing_kg_s(layout: Layout) -> float:
    consumers = layout.consumers
    flow_kg_s = carrying_flow_kg_s(consumers["demand_kw"], consumers["hot_c"] + SUPPLY_MARGIN_K, consumers["cold_c"])
    return float(FINAL_SMOOTHING_SHARE * flow_kg_s.sum() / max(len(consumers), FEWEST_CONSUMERS))


def needed_supply_c(layout: Layout, network: int) -> float:
    """A supply temperature that serves every consumer of a network with a modest flow."""
    consumers = layout.consumers_in(network)
    return float(
        np.fmax(consumers["hot_c"] + consumers["mean_gap_k"], consumers["min_supply_c"]).max() + SUPPLY_MARGIN_K
    )


def likely_return_c(layout: Layout, network: int) -> float:
    consumers = layout.consumers_in(network)
    return float(np.average(consumers["cold_c"] + consumers["mean_gap_k"] / 3, weights=consumers["demand_kw"]))


def within_range_c(case: Case, producer: str, supply_c: float) -> float:
    return float(np.clip(supply_c, case.producers[producer].min_supply_c, case.max_supply_c(producer)))


def _shared_operation(case: Case, layout: Layout, extra_k: float) -> Operation:
    operation = {}
    for network, producers in layout.networks.items():
        demand_kw, needed_c = layout.consumers_in(network)["demand_kw"].sum(), needed_supply_c(layout, network)
        return_c = likely_return_c(layout, network)
        supply_c = {k: within_range_c(case, k, needed_c + extra_k) for k in producers if not case.is_solar(k)}
        hot_enough_c = min(needed_c, max(supply_c.values()))
        claims = {k: min(size_range(case, k)[1], demand_kw) * (t >= hot_enough_c) + 1e-3 for k, t in supply_c.items()}
        for name in producers:
            if collector := layout.collectors.get(name):
                sun_kw = min(collector.yield_kw_m2 * size_range(case, name)[0], demand_kw / 2 / len(supply_c))
                operation[name] = Duty.for_heat(sun_kw, collector.hot_c, return_c)
            else:
                operation[name] = Duty.for_heat(
                    demand_kw * claims[name] / sum(claims.values()), supply_c[name], return_c
                )
    return operation


def state_values(block: pyo.Block, state: State) -> Iterator[tuple[Iterable[pyo.Var], np.ndarray]]:
    """The period's variables, group by group, with their values in a state."""
    nodes, substations = block.nodes, block.substations
    producers = [block.producers[name] for name in block.layout.site_of]
    yield block.pipes.flow_kg_s.values(), state.pipe_kg_s
    yield nodes.supply_c.values(), state.supply_c
    yield nodes.return_c.values(), state.return_c
    yield nodes.dp_bar.values(), state.dp_bar
    yield substations.flow_kg_s.values(), state.draw_kg_s
    yield substations.outlet_c.values(), state.outlet_c
    yield substations.bypass_kg_s.values(), state.bypass_kg_s[block.layout.consumers["min_supply_c"].notna()]
    yield [producer.flow_kg_s for producer in producers], state.feed_kg_s
    yield [producer.supply_c for producer in producers], state.feed_c
    yield [producer.heat_kw for producer in producers], state.heat_kw


def put_state(block: pyo.Block, state: State) -> None:
    for variables, values in state_values(block, state):
        for variable, value in zip(variables, values.tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
