"""The network at a given supply temperature, with the least lift that serves every consumer."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case, require_case
from retrofit_pyomo.case.graph import network_numbers
from retrofit_pyomo.case.sizes import available_share, size_range
from retrofit_pyomo.case.stages import alone, place_of
from retrofit_pyomo.case.storages import in_periods
from retrofit_pyomo.case.upgrades import NO_WORK, planned_pipes, unreached_consumers
from retrofit_pyomo.errors import SolverError, UsageError
from retrofit_pyomo.files.upgraded import upgraded_case
from retrofit_pyomo.model.build import build_model
from retrofit_pyomo.model.component import Off
from retrofit_pyomo.model.components.building import set_parts
from retrofit_pyomo.model.components.heaters import Heater
from retrofit_pyomo.model.edits import remember_as_built
from retrofit_pyomo.model.estimate import Duty, Operation
from retrofit_pyomo.model.gather import assets, choices
from retrofit_pyomo.model.items import value_range
from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K
from retrofit_pyomo.result import Result
from retrofit_pyomo.results.assemble import assemble_answer
from retrofit_pyomo.results.verification.verify import failures
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.periods import from_one_start
from retrofit_pyomo.search.starts import Starts
from retrofit_pyomo.solvers.config import make_solver
from retrofit_pyomo.words import listed, nearest

Amounts = Mapping[str, float | Sequence[float]]
"""By producer: one figure for all periods, or one for each."""

WARMEST_C = 200.0


class Given(NamedTuple):
    quantity: str
    by_period: dict[str, float]


def simulate(
    case: Case,
    supply_c: float,
    *,
    flow_kg_s: Amounts | None = None,
    heat_kw: Amounts | None = None,
    stage: int | None = None,
) -> Result:
    """Runs one producer at each site at one temperature, and solar fields of fixed area.

    Each producer that runs is sized to its highest load. Exceeding a limit of the plant gives a warning.

    Args:
        case: From `load_case`.
        supply_c: The supply temperature at every site, in °C.
        flow_kg_s: By producer, one flow in kg/s or one for each period.
        heat_kw: Likewise in kW. With several sites in a network, every site except one needs a flow or a heat.
        stage: In a case with stages, the year of the one to run, as if it lasted the whole horizon.
    """
    require_case(case)
    place = place_of(stage, [keys.year for keys in case.settings.stages], "A simulation")
    left_out = [*case.storages, *(["time.hourly"] if case.settings.time.hourly else [])]
    if not 0 < supply_c <= WARMEST_C:
        raise UsageError(f"The supply temperature is {supply_c:g}. Give it in °C, between 0 and {WARMEST_C:g}.")
    case = in_periods(_as_it_stands(case) if case.offers else case)
    if place is not None:
        case = replace(alone(case.stages[place]), warnings=case.warnings)
    given = _given(case, {"flow_kg_s": flow_kg_s or {}, "heat_kw": heat_kw or {}})
    balancing = _balancing_producers(case, supply_c, given)
    for name in (*given, *balancing):
        if out := [t for t in _out_of_service(case, name) if name not in given or given[name].by_period[t]]:
            raise UsageError(f"{name} is not available in {listed(out)}. Give it no heat there, and let another run.")
    model = _simulation_model(case, supply_c, given, {*given, *balancing})
    local = LocalSolver(Nlp.of(model), make_solver("ipopt"))
    starts, point = Starts(local), local.start
    for period in starts.blocks:
        point = starts.for_period(point, period, _operation(starts, period, supply_c, given, balancing))

    if (optimum := from_one_start(local, point, likely_feasible=[point])) is None:
        raise SolverError(f"The simulation did not converge ({local.counts.last_failure}).")
    local.nlp.load(optimum.point)
    oversized = _size_to_loads(model, case)
    result = Result(**vars(assemble_answer(model, "simulated")))
    if result.status != "simulated":
        raise SolverError(f"The simulation failed verification: {'; '.join(failures(result.verification))}.")
    result.warnings.extend(oversized)
    if left_out:
        result.warnings.append(f"A simulation runs the periods alone, so it leaves out {listed(left_out)}.")
    return result


def _as_it_stands(case: Case) -> Case:
    remedy = "To simulate it with upgrades, solve it, and give the result's folder upgraded."
    if unreached := unreached_consumers(case, planned_pipes(case)):
        raise UsageError(f"Only planned pipes reach {listed(unreached)}, and a simulation lays none. {remedy}")
    standing = upgraded_case(case, NO_WORK)
    return replace(standing, warnings=(*standing.warnings, f"This is the network as it stands. {remedy}"))


def _given(case: Case, amounts: Mapping[str, Amounts]) -> dict[str, Given]:
    periods, units, given = list(case.periods.index), case.dispatchable, {}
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
    site = {name: case.producers[name].node for name in case.dispatchable}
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
        lacking_k = {name: max(supply_c - (case.max_supply_c(name) or math.inf), 0) for name in unset or free}
        balancing.append(min(lacking_k, key=lambda name: (bool(_out_of_service(case, name)), lacking_k[name])))
    return balancing


def _out_of_service(case: Case, name: str) -> list[str]:
    return [t for t, weather in case.periods.to_dict("index").items() if not available_share(case, weather, name)]


def _simulation_model(case: Case, supply_c: float, given: Mapping[str, Given], running: set[str]) -> pyo.ConcreteModel:
    """The design's model, with the sizes and temperatures fixed, and without the plant's limits."""
    model = build_model(case)
    for row in (row for choice in choices(model) for row in choice.rows):
        row.deactivate()
    for asset in assets(model):
        size = asset.size(model)
        size.fix(value_range(size)[0])  # any will do until the loads are known
        for t, period in model.period.items():
            if asset.name in running:
                period.producers[asset.name].supply_c.fix(supply_c, skip_validation=True)
            runs = asset.name in running if asset.name in case.dispatchable else size.value > 0
            if not runs or (asset.name in given and not given[asset.name].by_period[t]):
                _fix_off(asset.off(period))
    for rows in (*(limit.rows for limit in model.limits if limit.of_plant), model.component("co2_cap")):
        if rows is not None:
            rows.deactivate()
    lifts = sum(t.nodes.dp_bar[site] for t in model.period.values() for site in t.layout.roots.values())
    bypasses = (flow for t in model.period.values() for flow in t.substations.bypass_kg_s.values())
    excesses = (*bypasses, *model.highest_draw_kw.values())
    model.objective.deactivate()
    model.least_lift = pyo.Objective(expr=lifts + sum(model.scaling_factor[excess] * excess for excess in excesses))
    remember_as_built(model)

    amounts = {(t, k): own.by_period[t] for k, own in given.items() for t in model.period if own.by_period[t]}
    amounts = {(t, k): amount for (t, k), amount in amounts.items() if k in model.period[t].layout.site_of}

    @model.Constraint(
        list(amounts), doc="The network can't take the flow or heat that you gave. Give less in that period."
    )
    def given_amount(m: pyo.ConcreteModel, t: str, name: str) -> object:
        return m.period[t].producers[name].component(given[name].quantity) == amounts[t, name]

    model.scaling_factor.update((model.given_amount[key], 1 / amount) for key, amount in amounts.items())
    return model


def _fix_off(off: Off | None) -> None:
    if off is not None:
        for amount in off.zero:
            amount.fix(0.0)
        for variable in off.held:
            variable.fixed = True
        for row in off.dropped:
            row.deactivate()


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
                heat_kw = kw_per_unit * given[name].by_period[starts.blocks[period].index()]
            operation[name] = Duty.for_heat(heat_kw, feed_c, load.return_c)
        whole = Duty.for_heat(load.heat_kw, supply_c, load.return_c).flow
        rest = max(whole - sum(operation[name].flow for name in producers), 0.01 * whole)
        operation |= {name: Duty(rest, supply_c) for name in producers if name in balancing}
    return operation


def _size_to_loads(model: pyo.ConcreteModel, case: Case) -> list[str]:
    """Returns a warning for each producer that would have to be larger than the case allows."""
    warnings = []
    for heater in (Heater(case, name) for name in case.dispatchable):
        needed_kw, (least_kw, largest_kw) = heater.needed_size(model), size_range(case, heater.name)
        keys = case.producers[heater.name]
        least_kw = keys.existing_kw if least_kw < largest_kw else least_kw  # a simulation closes nothing
        if needed_kw > keys.existing_kw:
            least_kw = max(least_kw, keys.existing_kw + keys.min_capacity_kw)
        heater.size(model).fix(max(needed_kw, least_kw), skip_validation=True)
        if needed_kw > largest_kw:
            warnings.append(f"{heater.name} gives up to {needed_kw:,.0f} kW, more than its {largest_kw:,.0f} kW.")
    set_parts(model)
    return warnings
