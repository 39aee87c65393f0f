"""What a verified answer's reader should still know."""

from collections.abc import Iterator, Mapping
from typing import Any

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.findings import listed
from retrofit_pyomo.case.graph import network_numbers
from retrofit_pyomo.case.sizing import lifetime_size_cost_eur, simultaneity, size_range
from retrofit_pyomo.physics.pipes import outlet_c
from retrofit_pyomo.results.result import Tables
from retrofit_pyomo.results.text import money
from retrofit_pyomo.results.verification import CHECKS
from retrofit_pyomo.technologies import Technology

FREEZING_C = 0.0
FREEZING_REMEDY = (
    "The model knows no ice. Give the ground's temperature as ground_c if it is warmer than the air, or keep the "
    "water moving with a bypass (min_supply_c)."
)
STANDING_SHARE = 0.5  # of the smallest consumer's flow; less is a pipe on a loop that stands still


def frozen_pipes(block: pyo.Block) -> dict[str, float]:
    """The pipes of a period whose flowing water would freeze, with its temperature at the end of the return."""
    layout, ground_c = block.layout, block.layout.weather["ground_c"]
    if not layout.pipe or ground_c > FREEZING_C:  # no water gets colder than the ground
        return {}
    least_kg_s = STANDING_SHARE * min(flow.value for flow in block.substations.flow_kg_s.values())
    end_c = {}
    for name, pipe in layout.pipe.items():
        if abs(flow_kg_s := block.pipes.flow_kg_s[name].value) > least_kg_s:
            return_c = block.nodes.return_c[pipe.head if flow_kg_s > 0 else pipe.tail].value
            end_c[name] = outlet_c(return_c, ground_c, abs(flow_kg_s), pipe.cooling_kg_s)
    return {name: water_c for name, water_c in end_c.items() if water_c <= FREEZING_C}


def freezing_warnings(model: pyo.ConcreteModel) -> Iterator[str]:
    frozen = {period: pipes for period, block in model.period.items() if (pipes := frozen_pipes(block))}
    if frozen:
        names = dict.fromkeys(name for pipes in frozen.values() for name in pipes)
        coldest_c = min(min(pipes.values()) for pipes in frozen.values())
        yield (
            f"Water would freeze in {listed(frozen)}: the return of {listed(names)} cools to as low as "
            f"{coldest_c:.1f} °C. {FREEZING_REMEDY}"
        )


def idle_unit_warnings(case: Case, sizes: Mapping[str, float], tables: Tables) -> Iterator[str]:
    """Units that the case imposes, that cost money, and that neither run nor hold a reserve."""
    most_kw = tables.producers.groupby("producer")["heat_kw"].max()
    for name in case.producers:
        saving_eur = lifetime_size_cost_eur(case, name, sizes[name]) if size_range(case, name)[0] else 0.0
        if saving_eur >= 1 and most_kw[name] == 0 and not _holds_reserve(case, name, sizes, tables):
            yield (
                f"{name} never runs, but is still paid for. Closing it would save {money(saving_eur)}. "
                f"To do so, set producers.{name}=none."
            )


def _holds_reserve(case: Case, idle: str, sizes: Mapping[str, float], tables: Tables) -> bool:
    peak = case.settings.peak
    if case.is_solar(idle) or not (peak.reserve_margin or peak.survive_loss_of_one):
        return False
    network_of = network_numbers(case.pipes, case.nodes)
    firm = {name: network_of[producer.node] for name, producer in case.producers.items() if not case.is_solar(name)}
    others = [name for name, network in firm.items() if network == firm[idle] and name != idle]
    heat_kw = tables.producers[tables.producers["producer"].isin(others)].groupby("period")["heat_kw"].sum()
    load_kw = max((simultaneity(case, period) * kw for period, kw in heat_kw.items()), default=0.0)
    lost_kw = peak.survive_loss_of_one * max((sizes[name] for name in others), default=0.0)
    return sum(sizes[name] for name in others) < max((1 + peak.reserve_margin) * load_kw, load_kw + lost_kw)


def fit_warnings(case: Case, sizes: Mapping[str, float], tables: Tables) -> Iterator[str]:
    weather = case.periods.to_dict("index")
    for name, producer in case.producers.items():
        technology, new_size = case.technology(name), sizes[name] - producer.existing_kw
        if new_size > 0 and (warning := technology.size_warning(new_size)):
            yield f"{name}: {warning}."
        if not isinstance(technology, Technology):
            continue
        periods_of: dict[str, list[str]] = {}
        for row in tables.producers[tables.producers["producer"] == name].dropna(subset="supply_c").itertuples():
            if warning := technology.operation_warning(row.supply_c, row.return_c, weather[row.period]):
                periods_of.setdefault(warning, []).append(row.period)
        yield from (f"{name}, in {', '.join(periods)}: {warning}." for warning, periods in periods_of.items())


def limit_warnings(limits: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    for name, check in limits.items():
        if check["residual"] > check["limit"]:
            excess = f"{check['residual']:.3g} {check['unit']} ({check['where']})"
            yield f"This goes past the case's limit on {name.replace('_', ' ')} by {excess}."


def edit_warnings(verification: Mapping[str, Any], edited: set[str]) -> Iterator[str]:
    for check in verification["not_checked"]:
        changed = ", ".join(name for name in CHECKS[check].equations if name in edited)
        yield f"Verification could not check {check.replace('_', ' ')}, because the model's {changed} was changed."
