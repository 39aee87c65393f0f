"""The model's own pipe and node blocks, with the flows at their edges imposed in place of substations and producers."""

from dataclasses import dataclass

import pandas as pd
import pyomo.environ as pyo

from retrofit_pyomo.files.load import make_case
from retrofit_pyomo.model.build import declare_period
from retrofit_pyomo.model.component import Component, Stream
from retrofit_pyomo.model.components.nodes import Nodes
from retrofit_pyomo.model.components.pipes import Pipes
from retrofit_pyomo.model.layout import period_layouts
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K


@dataclass(frozen=True, eq=False)
class Imposed(Component):
    draws: pd.DataFrame
    feeds: list

    def flows(self, period):
        yield from ((feed.node, feed.flow_kg_s) for feed in self.feeds)
        yield from ((draw.node, -draw.flow_kg_s) for draw in self.draws.itertuples())

    def supply_streams(self, period):
        return self.feeds

    def return_streams(self, period):
        for draw in self.draws.itertuples():
            cooling_k = draw.heat_kw / (CP_KJ_PER_KG_K * draw.flow_kg_s)
            yield Stream(draw.node, draw.flow_kg_s, period.nodes.supply_c[draw.node] - cooling_k)


def network_state(pipes, draws, feeds, ground_c):
    """Each node's `supply_c`, `return_c` and `dp_bar`, and each pipe's flow.

    `pipes` is as in pipes.csv, and `draws` has the columns id, node, flow_kg_s and heat_kw. The first of the `feeds`
    has no flow given: it takes the rest, and its differential pressure counts as zero.
    """
    case = _case(pipes, draws, feeds, ground_c)
    model = pyo.ConcreteModel()
    model.rest_kg_s = pyo.Var(initialize=draws["flow_kg_s"].sum())
    imposed = Imposed(case, draws, [feeds[0]._replace(flow_kg_s=model.rest_kg_s), *feeds[1:]])
    model.own_components = [Nodes(case), Pipes(case), imposed]
    declare_period(model, period_layouts(case)["t"])
    nodes = model.nodes
    model.objective = pyo.Objective(expr=0)
    for variable, start in ((model.pipes.flow_kg_s, 1), (nodes.dp_bar, 0), (nodes.supply_c, 70), (nodes.return_c, 40)):
        variable.set_values(dict.fromkeys(variable, start))
    nodes.dp_bar[feeds[0].node].fix()

    # The flows don't depend on the temperatures, and once they are known the temperatures' equations are linear.
    hydraulic, thermal = (nodes.mass, model.pipes.momentum), (nodes.supply_mixing, nodes.return_mixing)
    _solve_without(model, thermal)
    model.pipes.flow_kg_s.fix()
    model.rest_kg_s.fix()
    _solve_without(model, hydraulic)
    state = {name: nodes.component(name).extract_values() for name in ("supply_c", "return_c", "dp_bar")}
    return pd.DataFrame(state), pd.Series(model.pipes.flow_kg_s.extract_values())


def _case(pipes, draws, feeds, ground_c):
    boilers = [{"id": feed.node, "technology": "gas_boiler", "node": feed.node} for feed in feeds]
    tables = {
        "pipes": pipes,
        "consumers": draws[["id", "node"]].assign(peak_kw=draws["heat_kw"]),
        "periods": pd.DataFrame([{"id": "t", "weight": 1, "outside_c": ground_c}]),
        "demand": pd.DataFrame([{"period": "t"} | draws.set_index("id")["heat_kw"].to_dict()]),
    }
    return make_case({"producers": boilers}, tables)


def _solve_without(model, constraints):
    for constraint in constraints:
        constraint.deactivate()
    pyo.assert_optimal_termination(pyo.SolverFactory("retrofit_ipopt").solve(model))
    for constraint in constraints:
        constraint.activate()
