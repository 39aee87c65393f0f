"""The state that a new model starts from, and is scaled by."""

import numpy as np

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.sizes import size_range
from retrofit_pyomo.model.estimate import Duty, Estimator, Operation, State
from retrofit_pyomo.model.layout import Layout


def first_state(case: Case, layout: Layout) -> State:
    """The dispatchable producers share the load, as hot as the radiators and the lift limit call for."""
    estimator = Estimator(layout)
    for extra_k in (0.0, 8.0, np.inf):
        state = estimator.state(operation := _shared_operation(case, layout, extra_k), layout.smoothing_kg_s)
        if state.dp_bar.max() <= case.settings.network.max_lift_bar:
            return state
    return estimator.state(estimator.at_even_lift(operation), layout.smoothing_kg_s) if layout.has_sites else state


def _shared_operation(case: Case, layout: Layout, extra_k: float) -> Operation:
    operation = {}
    for network, producers in layout.networks.items():
        demand_kw, needed_c = layout.consumers_in(network)["demand_kw"].sum(), layout.needed_supply_c(network)
        return_c = layout.likely_return_c(network)
        supply_c = {
            name: float(np.clip(needed_c + extra_k, case.producers[name].min_supply_c, case.max_supply_c(name)))
            for name in producers
            if name in case.dispatchable
        }
        hot_enough_c = min(needed_c, max(supply_c.values()))
        most_kw = {k: layout.available_share[k] * min(size_range(case, k)[1], demand_kw) for k in supply_c}
        claims = {k: most_kw[k] * (t >= hot_enough_c) + 1e-3 for k, t in supply_c.items()}
        for name in producers:
            if collector := layout.collectors.get(name):
                sun_kw = min(collector.yield_kw_m2 * size_range(case, name)[0], demand_kw / 2 / len(supply_c))
                operation[name] = Duty.for_heat(sun_kw, collector.hot_c, return_c)
            else:
                own_kw = demand_kw * claims[name] / sum(claims.values())
                operation[name] = Duty.for_heat(own_kw, supply_c[name], return_c)
    return operation
