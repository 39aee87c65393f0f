"""The second opinion on an answer: the unsmoothed balances, evaluated on its tables. It solves nothing."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.graph import network_numbers
from retrofit_pyomo.physics.pipes import FrictionLaw, haaland
from retrofit_pyomo.results.accounts import COSTS, accounts
from retrofit_pyomo.results.residuals import PeriodTables, residuals, reworked_inputs
from retrofit_pyomo.results.result import Tables


class Check(NamedTuple):
    limit: float
    unit: str
    equations: tuple[str, ...]
    """The model's names for what this checks. Once a user has changed one, the check no longer applies."""


_PERCENT_OF_PEAK = "% of the summed peak"
_INPUT_FORMULAS = ("efficiency", "input_kw", "pump_kw")
_CO2_FORMULAS = (*_INPUT_FORMULAS, "co2_kg_per_h", "co2_kg_per_kwh")
_COST_FORMULAS = (*_INPUT_FORMULAS, "cost_eur_per_h", "size_cost_eur", "total_cost_eur")
CHECKS = {
    "mass": Check(0.01, "% of the flow", ("mass",)),
    "momentum": Check(0.002, "bar", ("momentum",)),
    "mixing": Check(0.5, "% of the demand", ("supply_mixing", "return_mixing")),
    "heat": Check(0.1, "%", ("demand",)),
    "exchanger": Check(0.05, "K", ("exchanger",)),
    "valve": Check(0.001, "bar", ("valve",)),
    "lift": Check(0.001, "bar", ("lift_limit",)),
    "hot_water": Check(0.01, "K", ("hot_water",)),
    "supply_temperature": Check(0.01, "K", ("supply_c", "hot_supply")),
    "capacity": Check(0.01, _PERCENT_OF_PEAK, ("capacity", "heating", "forward")),
    "solar_yield": Check(0.01, _PERCENT_OF_PEAK, ("sun",)),
    "reserve": Check(0.01, _PERCENT_OF_PEAK, ("reserve_margin", "loss_of_one")),
    "co2": Check(5e-5, "kg/kWh", _CO2_FORMULAS),
    "co2_cap": Check(5e-5, "kg/kWh", ("co2_cap", *_CO2_FORMULAS)),
    "total_cost": Check(0.05, "%", _COST_FORMULAS),
}


def verify(
    case: Case,
    tables: Tables,
    sizes: Mapping[str, float],
    total_cost_eur: float,
    friction: FrictionLaw = haaland,
    edited: Collection[str] = (),
) -> dict[str, Any]:
    """The `verification` of summary.json: whether it passed, each check's worst residual, and what was not checked."""
    periods = list(_period_tables(case, tables, sizes, friction))
    worst: dict[str, tuple[float, str]] = {}

    def note(check: str, residual: float, where: str) -> None:
        if check not in worst or residual > worst[check][0]:
            worst[check] = max(residual, 0.0), where

    for period in periods:
        for check, by_id in residuals(period):
            if len(values := np.nan_to_num(by_id.to_numpy(float), nan=np.inf, posinf=np.inf)):
                note(check, float(values.max()), f"{period.period}, {by_id.index[values.argmax()]}")
    inputs = pd.concat({t.period: reworked_inputs(t) for t in periods}, names=["period", "producer"]).reset_index()
    totals = accounts(case, sizes, inputs).sum(skipna=False).fillna(np.inf)
    note("total_cost", float(100 * abs(totals[COSTS].sum() - total_cost_eur) / max(abs(total_cost_eur), 1.0)), "total")
    stated = accounts(case, sizes, tables.producers).sum(skipna=False).fillna(np.inf)  # what the summary adds up
    note("total_cost", float(100 * abs(stated[COSTS].sum() - total_cost_eur) / max(abs(total_cost_eur), 1.0)), "split")
    co2_kg_per_kwh = 1e3 * totals["annual_co2_t"] / case.annual_heat_kwh
    hours = case.settings.economics.operating_hours * case.periods["weight"].to_numpy()
    stated_kg = hours @ tables.periods.set_index("period")["co2_kg_per_h"].reindex(case.periods.index).to_numpy()
    note("co2", float(np.nan_to_num(abs(stated_kg / case.annual_heat_kwh - co2_kg_per_kwh), nan=np.inf)), "total")
    if (cap := case.settings.economics.co2_cap_kg_per_kwh) is not None:
        note("co2_cap", float(co2_kg_per_kwh - cap), "total")

    not_checked = [name for name in worst if not set(CHECKS[name].equations).isdisjoint(edited)]
    checks = {
        name: {"residual": worst[name][0], "limit": check.limit, "unit": check.unit, "where": worst[name][1]}
        for name, check in CHECKS.items()
        if name in worst and name not in not_checked
    }
    passed = all(worst[name][0] <= CHECKS[name].limit for name in checks)
    return {"passed": passed, "checks": checks, "not_checked": not_checked}


def failures(verification: Mapping[str, Any]) -> list[str]:
    return [
        f"{name} is off by {c['residual']:.3g} {c['unit']} ({c['where']}), and the limit is {c['limit']:g}"
        for name, c in verification["checks"].items()
        if not c["residual"] <= c["limit"]
    ]


def _period_tables(
    case: Case, tables: Tables, sizes: Mapping[str, float], friction: FrictionLaw
) -> Iterator[PeriodTables]:
    sites = pd.DataFrame({"node": {name: producer.node for name, producer in case.producers.items()}})
    given = {"producer": sites, "consumer": case.consumers, "pipe": case.pipes, "node": pd.DataFrame(index=case.nodes)}
    answered = tables.producers, tables.consumers, tables.pipes, tables.nodes
    network_of, demand_kw = network_numbers(case.pipes, case.nodes), case.demand_kw
    for period in case.periods.index:
        producers, consumers, pipes, nodes = (  # a row that the tables lack becomes NaN, and fails
            ours.join(table[table["period"] == period].set_index(key))
            for (key, ours), table in zip(given.items(), answered, strict=True)
        )
        consumers = consumers.assign(demand_kw=demand_kw.loc[period])
        yield PeriodTables(case, period, sizes, network_of, friction, producers, consumers, pipes, nodes)
