"""The network at a given supply temperature, with the least lift that serves every consumer."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case, require_case
from retrofit_pyomo.case.findings import listed, nearest
from retrofit_pyomo.case.graph import network_numbers
from retrofit_pyomo.case.sizing import simultaneity, size_range
from retrofit_pyomo.errors import SolverError, UsageError
from retrofit_pyomo.model.build import build_model
from retrofit_pyomo.model.cost import size_variable
from retrofit_pyomo.model.steady_state import Duty, Operation
from retrofit_pyomo.optimise.infeasibility import feasible_point
from retrofit_pyomo.optimise.local import LocalSolver
from retrofit_pyomo.optimise.starts import Starts
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K
from retrofit_pyomo.results.assemble import assemble_result
from retrofit_pyomo.results.result import Result
from retrofit_pyomo.results.verification import failures
from retrofit_pyomo.solvers.config import make_solver
from retrofit_pyomo.solvers.nlp import Bounds, Nlp, Point

Amounts = Mapping[str, float | Sequence[float]]
"""By producer: one figure for all periods, or one for each."""

PLANT_LIMITS = ("lift_limit", "capacity", "reserve_margin", "loss_of_one", "co2_cap")
"""A simulation shows what the network would do, so going past one of these is a warning."""

WARMEST_C = 200.0


class Given(NamedTuple):
    quantity: str
    by_period: dict[str, float]


def simulate(
    case: Case, supply_c: float, *, flow_kg_s: Amounts | None = None, heat_kw: Amounts | None = None
) -> Result:
    """Runs one producer at each site at `supply_c`, and solar fields of fixed area.

    With several sites in a network, give the flow or the heat of a producer at each but one. Each producer that runs is
    sized to its highest load.
    """
    require_case(case)
    if not 0 < supply_c <= WARMEST_C:
        raise UsageError(f"The supply temperature is {supply_c:g}. Give it in °C, between 0 and {WARMEST_C:g}.")
    given = _given(case, {"flow_kg_s": flow_kg_s or {}, "heat_kw": heat_kw or {}})
    balancing = _balancing_producers(case, supply_c, given)
    model = _simulation_model(case, given)
    local = LocalSolver(Nlp.of(model), make_solver("ipopt"))
    local.bounds = _bounds(local, supply_c, {*given, *balancing})
    starts, point = Starts(local), local.start
    for period in starts.blocks:
        point = starts.for_period(point, period, _operation(starts, period, supply_c, given, balancing))

    trial = local.solve(point, local.bounds)
    if trial is None and (feasible := feasible_point(local, [point])):
        trial = local.solve(feasible, local.bounds)
    if (trial := trial and local.settled(trial, local.bounds)) is None:
        raise SolverError(f"The simulation did not converge ({local.tally.last_failure}).")
    local.nlp.load(trial.point)
    oversized = _size_to_loads(model, case)
    result = assemble_result(model, "simulated", warn_only=("lift", "supply_temperature", "reserve", "co2_cap"))
    if result.status != "simulated":
        raise SolverError(f"The simulation failed verification: {'; '.join(failures(result.verification))}.")
    result.warnings.extend(oversized)
    return result


def parse_amounts(texts: Iterable[str] | None) -> Amounts:
    """From `PRODUCER=2` or `PRODUCER=2,5,9`."""
    amounts = {}
    for text in texts or ():
        name, _, figures = text.rpartition("=")
        try:
            amounts[name] = [float(figure) for figure in figures.split(",")]
        except ValueError:
            raise UsageError(
                f"{text} is not PRODUCER=NUMBER, or one number for each period as in boiler=2,5,9."
            ) from None
    return amounts


def _given(case: Case, amounts: Mapping[str, Amounts]) -> dict[str, Given]:
    periods, given = list(case.periods.index), {}
    units = [name for name in case.producers if not case.is_solar(name)]
    for quantity, by_producer in amounts.items():
        for name, figures in by_producer.items():
            values = np.atleast_1d(np.asarray(figures, dtype=float))
            if name not in units:
                raise UsageError(
                    f'"{name}" is none of the producers that can be set, {listed(units)}.{nearest(name, units)}'
                )
            if name in given:
                raise UsageError(f"{name} has both a flow and a heat. Give one of them.")
            if len(values) not in (1, len(periods)) or not np.all(np.isfinite(values) & (values >= 0)):
                raise UsageError(f"Give {name} one figure of zero or more, or one for each of {listed(periods)}.")
            given[name] = Given(quantity, dict(zip(periods, np.resize(values, len(periods)).tolist(), strict=True)))
    return given


def _balancing_producers(case: Case, supply_c: float, given: Mapping[str, Given]) -> list[str]:
    """In each network, the one that gives whatever the others leave: the first that can run at this temperature."""
    network_of, balancing = network_numbers(case.pipes, case.nodes), []
    site = {name: producer.node for name, producer in case.producers.items() if not case.is_solar(name)}
    for network in dict.fromkeys(network_of[node] for node in site.values()):
        free = [name for name, node in site.items() if network_of[node] == network and name not in given]
        unset = [name for name in free if site[name] not in {site[other] for other in given}]
        if len({site[name] for name in unset}) > 1:
            raise UsageError(
                f"{listed(unset)} feed one network from several sites. Give the flow or the heat of a producer at each "
                f"site but one, as in --heat {unset[-1]}=100."
            )
        if not free:
            raise UsageError("Every producer of a network has a given flow or heat. Leave one free to balance it.")
        balancing.append(min(unset or free, key=lambda name: max(supply_c - (case.max_supply_c(name) or math.inf), 0)))
    return balancing


def _simulation_model(case: Case, given: Mapping[str, Given]) -> pyo.ConcreteModel:
    model = build_model(case)
    blocks = list(model.period.values())
    pairs = [(block.index(), name) for block in blocks for name in given if name in block.layout.site_of]

    @model.Constraint(pairs, doc="The network can't take the flow or heat that you gave. Give less in that period.")
    def given_amount(m: pyo.ConcreteModel, period: str, name: str) -> object:
        variable, amount = (
            m.period[period].producers[name].component(given[name].quantity),
            given[name].by_period[period],
        )
        return variable == amount if amount else pyo.Constraint.Skip

    for (period, name), row in model.given_amount.items():
        model.scaling_factor[row] = 1 / given[name].by_period[period]
    for period, name in pairs:
        if not given[name].by_period[period]:
            model.period[period].producers[name].flow_kg_s.setub(0.0)
    lifts = sum(
        block.nodes.dp_bar[block.layout.site_of[names[0]]]
        for block in blocks
        for names in block.layout.networks.values()
    )
    bypasses = sum(
        model.scaling_factor[flow] * flow for block in blocks for flow in block.substations.bypass_kg_s.values()
    )
    model.objective.deactivate()
    model.least_lift = pyo.Objective(expr=lifts + bypasses)
    return model


def _bounds(local: LocalSolver, supply_c: float, running: set[str]) -> Bounds:
    nlp, model, case = local.nlp, local.model, local.model.case
    sunny = {name for name in model.area_m2 if size_range(case, name)[0] > 0}
    bounds = local.without(set(case.producers) - running - sunny)
    sizes = nlp.columns(size_variable(model, name) for name in running)  # any size will do until the loads are known
    units = [block.producers[name] for block in model.period.values() for name in running & set(block.layout.site_of)]
    temperatures = nlp.columns(unit.supply_c for unit in units)
    bounds = bounds.holding(sizes, 1.0).holding(temperatures, supply_c * nlp.x_scale[temperatures])
    bounds = local.switched_off(bounds, [unit for unit in units if unit.flow_kg_s.ub == 0], Point(bounds.x_lower))
    limits = (row for row in nlp.constraints if row.parent_component().local_name in PLANT_LIMITS)
    return bounds.dropping(nlp.row_numbers(limits))


def _operation(
    starts: Starts, period: str, supply_c: float, given: Mapping[str, Given], balancing: list[str]
) -> Operation:
    operation, layout = {}, starts.blocks[period].layout
    for network, producers in layout.networks.items():
        load = starts.loads[network][period]
        for name in producers:
            heat_kw, feed_c = 0.0, supply_c
            if collector := layout.collectors.get(name):
                heat_kw, feed_c = collector.yield_kw_m2 * size_range(starts.case, name)[0], collector.hot_c
            elif name in given:
                kw_per_unit = 1.0 if given[name].quantity == "heat_kw" else CP_KJ_PER_KG_K * (supply_c - load.return_c)
                heat_kw = kw_per_unit * given[name].by_period[period]
            operation[name] = Duty.for_heat(heat_kw, feed_c, load.return_c)
        whole = Duty.for_heat(load.heat_kw, supply_c, load.return_c).flow
        rest = max(whole - sum(operation[name].flow for name in producers), 0.01 * whole)
        operation |= {name: Duty(rest, supply_c) for name in producers if name in balancing}
    return operation


def _size_to_loads(model: pyo.ConcreteModel, case: Case) -> list[str]:
    """Returns a warning for each producer that would have to be larger than the case allows."""
    warnings = []
    for name, capacity_kw in model.capacity_kw.items():
        most_kw = max(simultaneity(case, t) * block.producers[name].heat_kw.value for t, block in model.period.items())
        least_kw, largest_kw = size_range(case, name)
        capacity_kw.set_value(max(most_kw, least_kw), skip_validation=True)
        if most_kw > largest_kw:
            warnings.append(f"{name} gives up to {most_kw:,.0f} kW, more than its {largest_kw:,.0f} kW.")
    return warnings
