"""One producer in one period: it heats water from its node's return side and pumps it into the supply side."""

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.sizing import simultaneity
from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.model.solar import declare_solar_field
from retrofit_pyomo.physics.water import heat_kw, pump_kw
from retrofit_pyomo.technologies import Technology


def declare_producer(block: pyo.Block, name: str, case: Case, layout: Layout, nodes: pyo.Block) -> None:
    block.flow_kg_s = pyo.Var(bounds=(0, None))
    block.supply_c = pyo.Var()
    block.heat_kw = pyo.Var()
    if name not in layout.site_of:
        _declare_idle(block)
        return
    node, technology = layout.site_of[name], case.technology(name)
    if isinstance(technology, Technology):
        _declare_dispatchable(block, name, technology, case, layout, nodes.return_c[node])
    else:
        declare_solar_field(block, name, case, layout.collectors[name], nodes.return_c[node])
    block.forward = pyo.Constraint(expr=block.heat_kw >= 0, doc="A producer gives heat and takes none.")
    pumping_kw = pump_kw(block.flow_kg_s, nodes.dp_bar[node], case.settings.network.pump_efficiency)
    block.pump_kw = pyo.Expression(expr=pumping_kw, doc="Electricity for the network's pump.")


def _declare_dispatchable(
    block: pyo.Block, name: str, technology: Technology, case: Case, layout: Layout, return_c: pyo.Var
) -> None:
    block.supply_c.bounds = case.producers[name].min_supply_c, case.max_supply_c(name)
    block.heating = pyo.Constraint(
        expr=block.heat_kw == heat_kw(block.flow_kg_s, block.supply_c, return_c),
        doc="The heat lifts the flow from the return temperature to the producer's own.",
    )
    block.capacity = pyo.Constraint(
        expr=simultaneity(case, layout.period) * block.heat_kw <= block.model().capacity_kw[name],
        doc="The heat is within the capacity.",
    )
    block.efficiency = pyo.Expression(expr=technology.efficiency(block.supply_c, return_c, layout.weather))
    block.input_kw = pyo.Expression(expr=block.heat_kw / block.efficiency, doc="Of the technology's carrier.")


def _declare_idle(block: pyo.Block) -> None:
    """With no sun or nobody to serve. The block keeps its names, so that a sum over periods needs no exception."""
    block.flow_kg_s.fix(0.0)
    block.heat_kw.fix(0.0)
    block.input_kw = pyo.Expression(expr=0.0)
    block.pump_kw = pyo.Expression(expr=0.0)
