"""Sets idle units exactly off in an answer that cannot be solved again. Verification then judges what that did."""

import pyomo.core as pyo

from retrofit_pyomo.model.cost import size_variable
from retrofit_pyomo.optimise.local import IDLE_SHARE


def switch_off_idle_units(model: pyo.ConcreteModel) -> None:
    """An interior point leaves them a trickle, or uses them as pipes, and leaves unbuilt units a trace of size."""
    for block in model.period.values():
        layout = block.layout
        units = {name: block.producers[name] for name in layout.site_of}
        idle = [name for name, unit in units.items() if _is_trace(unit.heat_kw) and _may_be_zero(unit.flow_kg_s)]
        for name in idle:
            beside = (k for k, node in layout.site_of.items() if node == layout.site_of[name] and k not in idle)
            if heirs := [units[k] for k in beside if k not in layout.collectors and _can_take_more(units[k])]:
                _hand_over(units[name], max(heirs, key=lambda unit: unit.flow_kg_s.value))
            units[name].flow_kg_s.value = units[name].heat_kw.value = 0.0
    for size in (size_variable(model, name) for name in model.case.producers):
        if not size.fixed and size.lb is not None and _scaled(size, size.value - size.lb) < IDLE_SHARE:
            size.value = size.lb


def _hand_over(idle: pyo.Block, running: pyo.Block) -> None:
    """The running unit feeds what the two fed together, mixed, so the network's balances stay exactly as they are."""
    flow_kg_s = running.flow_kg_s.value + idle.flow_kg_s.value
    mixed_c = sum(unit.flow_kg_s.value * unit.supply_c.value for unit in (idle, running)) / flow_kg_s
    running.supply_c.set_value(mixed_c, skip_validation=True)
    running.flow_kg_s.set_value(flow_kg_s, skip_validation=True)
    running.heat_kw.set_value(running.heat_kw.value + idle.heat_kw.value, skip_validation=True)


def _can_take_more(unit: pyo.Block) -> bool:
    return unit.flow_kg_s.value > 0 and not (unit.flow_kg_s.fixed or unit.supply_c.fixed or unit.heat_kw.fixed)


def _is_trace(heat_kw: pyo.Var) -> bool:
    return _may_be_zero(heat_kw) and _scaled(heat_kw, heat_kw.value) < IDLE_SHARE


def _may_be_zero(variable: pyo.Var) -> bool:
    return not variable.fixed and (variable.lb or 0) <= 0


def _scaled(variable: pyo.Var, value: float) -> float:
    return value * variable.model().scaling_factor.get(variable, 1.0)
