"""Runs every component's verifier on every period, and works the cost and the CO2 out again."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

import retrofit_pyomo.results.verification.components as verifier_files
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import RunningCost
from retrofit_pyomo.case.graph import network_numbers
from retrofit_pyomo.case.year.calendar import Calendar
from retrofit_pyomo.modules import modules_in
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.pipes import FrictionLaw, haaland
from retrofit_pyomo.results.answer import Tables
from retrofit_pyomo.results.verification.verifier import Check, Period, Verifier

_INPUTS = ("efficiency", "input_kw", "pump_kw")
CO2 = Check("co2", "The CO₂ emitted", 5e-5, "kg/kWh", (*_INPUTS, "co2_kg_per_h", "co2_kg_per_kwh"))
CAPPED_CO2 = Check("co2_cap", "The CO₂ cap", 5e-5, "kg/kWh", ("co2_cap", *CO2.equations), of_plant=True)
COST = Check(
    "total_cost", "The total cost", 0.05, "%", (*_INPUTS, "draw", "cost_eur_per_h", "size_cost_eur", "total_cost_eur")
)

_DEFINED = [item for file in modules_in(verifier_files) for item in vars(file).values()]
CHECKS = {check.name: check for check in (*_DEFINED, CO2, CAPPED_CO2, COST) if isinstance(check, Check)}
VERIFIERS = [kind() for kind in dict.fromkeys(k for k in _DEFINED if isinstance(k, type)) if issubclass(kind, Verifier)]


def verify(
    case: Case,
    tables: Tables,
    sizes: Mapping[str, float],
    total_cost_eur: float,
    friction: FrictionLaw = haaland,
    edited: Collection[str] = (),
) -> dict[str, Any]:
    """The `verification` of summary.json: whether it passed, each check's worst residual, and what was not checked."""
    periods = list(_periods(case, tables, sizes, friction))
    found = [
        (check, float(values.max()), f"{t.name}, {by_id.index[values.argmax()]}")
        for t in periods
        for verifier in t.verifiers
        for check, by_id in verifier.residuals(t)
        if len(values := _failing_if_nan(by_id.to_numpy(float)))
    ]
    worst: dict[str, dict[str, Any]] = {}
    for check, residual, where in [*found, *_totals(case, tables, periods, total_cost_eur)]:
        residual = max(float(_failing_if_nan(residual)), 0.0)
        if check.name not in worst or residual > worst[check.name]["residual"]:
            worst[check.name] = {"residual": residual, "limit": check.limit, "unit": check.unit, "where": where}
    not_checked = [name for name in worst if not set(CHECKS[name].equations).isdisjoint(edited)]
    checks = {name: worst[name] for name in CHECKS if name in worst and name not in not_checked}
    return {"passed": not failures({"checks": checks}), "checks": checks, "not_checked": not_checked}


def failures(verification: Mapping[str, Any]) -> list[str]:
    return [
        f"{name} is off by {c['residual']:.3g} {c['unit']} ({c['where']}), and the limit is {c['limit']:g}"
        for name, c in verification["checks"].items()
        if not c["residual"] <= c["limit"]
    ]


def _failing_if_nan(residuals: Quantity) -> Quantity:
    return np.where(np.isnan(residuals), np.inf, residuals)


def _totals(case: Case, tables: Tables, periods: list[Period], total_eur: float) -> Iterator[tuple[Check, float, str]]:
    economics = case.settings.economics
    hours = economics.operating_hours * case.periods["weight"].to_numpy()
    size_eur = sum(verifier.size_cost_eur(case, periods[0].sizes) for verifier in VERIFIERS)
    charges_eur = sum(verifier.yearly_cost_eur(periods) for verifier in VERIFIERS)
    yield from (found for verifier in VERIFIERS for found in verifier.yearly_residuals(periods))
    for where, as_stated in (("split", True), ("total", False)):
        hourly = [
            RunningCost.summed(cost for v in t.verifiers for cost in v.running_costs(t, as_stated)) for t in periods
        ]
        yearly = RunningCost(*hours @ hourly)
        reworked_eur = size_eur + case.annuity_years * (yearly.total_eur(economics.co2_price_eur_per_kg) + charges_eur)
        yield COST, 100 * abs(reworked_eur - total_eur) / max(abs(total_eur), 1.0), where
    stated_kg = hours @ tables.periods.set_index("period")["co2_kg_per_h"].reindex(case.periods.index).to_numpy()
    yield CO2, abs(stated_kg - yearly.co2_kg) / case.annual_heat_kwh, "total"
    if (cap := economics.co2_cap_kg_per_kwh) is not None:
        yield CAPPED_CO2, yearly.co2_kg / case.annual_heat_kwh - cap, "total"


def _periods(case: Case, tables: Tables, sizes: Mapping[str, float], friction: FrictionLaw) -> Iterator[Period]:
    sites = pd.DataFrame({"node": {name: producer.node for name, producer in case.producers.items()}})
    given = {
        "producers": sites,
        "consumers": case.consumers,
        "pipes": case.pipes,
        "nodes": pd.DataFrame(index=case.nodes),
    }
    network_of, demand_kw, calendar = network_numbers(case.pipes, case.nodes), case.demand_kw, Calendar(case)
    by_id = {name: table.set_index(name[:-1]) for name, table in tables.by_name().items() if name != "periods"}
    for t in case.periods.index:
        rows = {name: table[table["period"].to_numpy() == t] for name, table in by_id.items()}
        own = {name: ours.join(rows[name]) for name, ours in given.items()}  # a missing row becomes NaN, and fails
        own["consumers"] = own["consumers"].assign(demand_kw=demand_kw.loc[t])
        others = {name: rows[name] for name in tables.other_tables}
        verifiers = [v for v in VERIFIERS if v.in_planned_periods or t not in case.planned_periods]
        yield Period(case, t, sizes, network_of, friction, verifiers, **own, other_tables=others, calendar=calendar)
