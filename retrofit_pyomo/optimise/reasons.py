"""Broken limits in a planner's words: which period, which limit, by how much, and what causes it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case.findings import listed
from retrofit_pyomo.case.sizing import simultaneity
from retrofit_pyomo.model.edits import added_constraints, current_case, edited_equations
from retrofit_pyomo.optimise.local import LocalSolver
from retrofit_pyomo.results.tables import read_tables

MOST_REASONS = 8
MOST_CULPRITS = 3


class Miss(NamedTuple):
    row: pyo.Constraint
    amount: float
    """In the row's own unit."""


def crossed_bounds(local: LocalSolver) -> Iterator[str]:
    for variable in (local.nlp.variables[c] for c in np.flatnonzero(local.bounds.x_lower > local.bounds.x_upper)):
        yield f"{variable.name} must be at least {variable.lb:g} and at most {variable.ub:g}. Change one of the two."


def too_cool(local: LocalSolver) -> Iterator[str]:
    """Consumers that no flow could serve, even if the hottest producer's water reached them uncooled."""
    nlp, bounds = local.nlp, local.bounds
    if edited_equations(local.model) & {"exchanger", "hot_water"}:
        return
    for period, block in local.model.period.items():
        layout = block.layout
        for network, producers in layout.networks.items():
            hottest_c = -np.inf
            for name in producers:
                unit, collector = block.producers[name], layout.collectors.get(name)
                if (bounds.x_upper[nlp.columns([unit.flow_kg_s])] > 0).all():
                    own_c = (bounds.x_upper / nlp.x_scale)[nlp.columns([unit.supply_c])]
                    own_c = own_c[0] if len(own_c) else unit.supply_c.value
                    hottest_c = max(hottest_c, collector.hot_c if collector else own_c)
            if hottest_c == -np.inf:
                yield f"{period}: the flow of {listed(producers)} is bounded to zero. Let one of them run."
                continue
            consumers = layout.consumers_in(network)
            needed_c = np.fmax(_endless_flow_supply_c(consumers), consumers["min_supply_c"])
            if len(cold := needed_c[needed_c > hottest_c].sort_values(ascending=False)):
                others = f", and {len(cold) - 1} more consumers are too cold as well" if len(cold) > 1 else ""
                yield (
                    f"{period}: {cold.index[0]} needs a supply above {cold.iloc[0]:.1f} °C, and the hottest producer "
                    f"gives {hottest_c:g} °C{others}. Supply hotter water, or fit larger radiators."
                )


def _endless_flow_supply_c(consumers: pd.DataFrame) -> pd.Series:
    """An endless flow does not cool, so the exchanger's gaps differ by the radiators' own spread."""
    spread_k, hot_gap_k = consumers["hot_c"] - consumers["cold_c"], consumers["mean_gap_k"]
    return consumers["hot_c"] + spread_k / np.expm1(np.minimum(spread_k / hot_gap_k, 600.0))


def broken_limits(model: pyo.ConcreteModel, misses: Sequence[tuple[pyo.Constraint, float]]) -> list[str]:
    """The model holds the point that breaks its limits least."""
    added = {id(row) for row in added_constraints(model)}
    reasons, groups = [], defaultdict(list)
    for miss in map(Miss._make, misses):
        if miss.row.parent_component() is model.component("given_value"):
            reasons.append(_given_value(miss.row))
        elif id(miss.row) in added:
            doc = miss.row.parent_component().doc
            reasons.append(f"{miss.row.name} is missed by {miss.amount:.4g}. {doc or 'It was added to the model.'}")
        else:
            groups[_period_of(miss.row), miss.row.parent_component().local_name].append(miss)
    for (period, limit), group in groups.items():
        reasons.append(_WORDS[limit](model.period[period], sorted(group, key=lambda miss: -miss.amount)))
    more = len(reasons) - MOST_REASONS
    return reasons[:MOST_REASONS] + ([f"And {more} more of the same kinds."] if more > 0 else [])


def _given_value(row: pyo.Constraint) -> str:
    variable = row.body
    too_low = row.has_lb() and variable.value < row.lb
    given = "is fixed at" if row.equality else "must be at least" if too_low else "may be at most"
    return (
        f"{variable.name} {given} {row.lb if too_low else row.ub:g}, and the nearest that we could reach is "
        f"{round(variable.value, 6) + 0.0:.4g}. Give another value, or leave it free."
    )


def _spoken(names: list[str], last_link: str = "and") -> str:
    return f"{listed(names[:-1])} {last_link} {listed(names[-1:])}" if len(names) > 1 else listed(names)


def _period_of(row: pyo.Constraint) -> str:
    block = row.parent_block()
    while not hasattr(block, "layout"):
        block = block.parent_block()
    return block.index()


def _lift(block: pyo.Block, misses: list[Miss]) -> str:
    case, site, period = current_case(block.model()), misses[0].row.index(), block.index()
    tables, layout = read_tables(block.model(), case), block.layout
    pipes = tables.pipes[tables.pipes["period"] == period].set_index("pipe").join(case.pipes)
    consumers = (
        tables.consumers[tables.consumers["period"] == period].set_index("consumer").join(case.consumers["node"])
    )
    downstream = nx.DiGraph()
    downstream.add_node(site)
    for pipe in pipes[pipes["flow_kg_s"] != 0].itertuples():
        ends = pipes.at[pipe.Index, "from"], pipe.to
        downstream.add_edge(*(ends if pipe.flow_kg_s > 0 else ends[::-1]), pipe=pipe.Index)
    paths = nx.single_source_shortest_path(downstream, site)
    reached = consumers[consumers["node"].isin(paths)]
    critical = (reached if len(reached) else consumers)["valve_opening"].idxmax()
    on_path = [
        downstream.edges[edge]["pipe"] for edge in nx.utils.pairwise(paths.get(consumers.at[critical, "node"], []))
    ]
    worst = pipes["friction_bar"][on_path].nlargest(MOST_CULPRITS)
    worst = worst[worst > 0.25 * worst.max()]
    causes = [f"{_spoken(list(worst.index))} {'take' if len(worst) > 1 else 'takes'} {worst.sum():.1f} bar"][
        : len(worst)
    ]
    causes.append(f"{critical}, the critical consumer, takes {consumers.at[critical, 'dp_bar']:.1f} bar itself")
    lift_bar, limit_bar = block.nodes.dp_bar[site].value, case.settings.network.max_lift_bar
    digits = max(1, int(-np.log10(lift_bar - limit_bar)) + 1)
    where = f" at {site}" if len(set(layout.site_of.values())) > 1 else ""
    return (
        f"{period} needs a lift of {lift_bar:.{digits}f} bar{where}, the limit is {limit_bar:g}; "
        f"{', and '.join(causes)}. Raise network.max_lift_bar or the supply temperature, or widen the pipes."
    )


def _capacity(block: pyo.Block, misses: list[Miss]) -> str:
    model, layout = block.model(), block.layout
    short = [miss.row.parent_block().index() for miss in misses]
    networks = {layout.network_of[layout.site_of[name]] for name in short}
    units = [name for network in sorted(networks) for name in layout.networks[network] if name in model.capacity_kw]
    needed_kw = simultaneity(model.case, block.index()) * sum(block.producers[name].heat_kw.value for name in units)
    sizes = ", ".join(f"{name} {model.capacity_kw[name].value:,.0f} kW" for name in units)
    return (
        f"{block.index()} needs {needed_kw:,.0f} kW of capacity, losses included, and lacks "
        f"{sum(miss.amount for miss in misses):,.1f} kW of it ({sizes}). "
        f"Allow a larger {_spoken(short, 'or')}, or add a producer."
    )


def _hot_water(block: pyo.Block, misses: list[Miss]) -> str:
    return (
        f"{block.index()}: the supply stays up to {misses[0].amount:.2f} K below min_supply_c at "
        f"{listed([miss.row.index() for miss in misses])}. Supply hotter water, or lower min_supply_c."
    )


def _sun(block: pyo.Block, misses: list[Miss]) -> str:
    field = misses[0].row.parent_block()
    return (
        f"{block.index()}: {field.index()} yields {field.heat_kw.value + misses[0].amount:,.0f} kW, and the network "
        f"can take only {max(field.heat_kw.value, 0):,.0f} kW of it. Set curtailment = true, or shrink the field."
    )


def _solar_temperature(block: pyo.Block, misses: list[Miss]) -> str:
    field, too_warm = misses[0].row.parent_block(), misses[0].row.local_name == "cold_return"
    fault = "gets a return warmer than its collectors' cold end" if too_warm else "would feed above its max_supply_c"
    return f"{block.index()}: {field.index()} {fault}, so it can't run. Set curtailment = true, or leave it out."


def _reserve(block: pyo.Block, misses: list[Miss]) -> str:
    row = misses[0].row
    what = f"without {row.index()}" if row.parent_component().local_name == "loss_of_one" else "with the reserve margin"
    return (
        f"{block.index()}: {what}, the capacity falls {misses[0].amount:,.0f} kW short. "
        "Allow larger producers or add one, or ask for less under [peak]."
    )


_WORDS: dict[str, Callable[[pyo.Block, list[Miss]], str]] = {
    "lift_limit": _lift,
    "capacity": _capacity,
    "hot_water": _hot_water,
    "sun": _sun,
    "cold_return": _solar_temperature,
    "hot_supply": _solar_temperature,
    "reserve_margin": _reserve,
    "loss_of_one": _reserve,
}
