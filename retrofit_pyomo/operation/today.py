"""Today against tomorrow: the plant that exists as it is run, the same plant at its best, and the new design."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.carrier_use import RENEWABLE, YearOfUse
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import Payment, every_year, subsidy_payments
from retrofit_pyomo.case.least_load import must_cycle
from retrofit_pyomo.case.sizes import size_payments
from retrofit_pyomo.case.stages import dated, discounted_heat_kwh, lengths
from retrofit_pyomo.case.upgrades import NO_WORK, as_built
from retrofit_pyomo.operation.finished_plant import finished_plant
from retrofit_pyomo.operation.hours import consumers_cut_off, operate
from retrofit_pyomo.results.answer import Answer, heat_column, hourly_uses
from retrofit_pyomo.results.cash_flow import cash_flow_table
from retrofit_pyomo.solvers.base import Solver
from retrofit_pyomo.words import listed

_RUNS = {"as_run": "at today's supply temperature", "best_temperatures": "at any supply temperature"}


def today_comparison(result: Answer, solver: Solver, deadline: float = math.inf) -> dict[str, Any]:
    """The `today` of summary.json. A run that leaves a period with a weight unserved is None, with a warning."""
    case = result.case
    assert case is not None
    stages = [as_built(own.after(()), NO_WORK) for own in case.stages or [case]]  # with nothing added or upgraded
    tables, by_stage = zip(*(_operated(own, solver, deadline) for own in stages), strict=True)
    runs = {name: _run(case, stages, [own[name] for own in tables]) if all(tables) else None for name in _RUNS}
    supplies_c = [own.periods.set_index("period")["supply_c"] for own in result.by_stage()]
    new, warnings = _figures(case, result.total_cost_eur, result.annual_co2_t, supplies_c), list(dated(case, by_stage))

    def saving(other: dict[str, Any] | None, key: str) -> float | None:
        return runs["as_run"][key] - other[key] if runs["as_run"] and other else None

    return runs | {
        "new_design": new,
        "saving_eur": saving(new, "total_cost_eur"),
        "saving_co2_t_per_year": saving(new, "annual_co2_t"),
        "temperature_saving_eur": saving(runs["best_temperatures"], "total_cost_eur"),
        "temperature_saving_co2_t_per_year": saving(runs["best_temperatures"], "annual_co2_t"),
        "warnings": warnings,
    }


def _operated(case: Case, solver: Solver, deadline: float) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """One stage's periods in each run, and the warnings."""
    if cut_off := consumers_cut_off(finished_plant(case, _existing_kw(case))):
        return {}, [f"No existing producer reaches {listed(cut_off)}, so there is no today to compare with."]
    assert case.settings.today is not None
    supply_c = pd.Series({t: case.in_period(case.settings.today.supply_c, t) for t in case.periods.index})
    tables = {name: _periods(case, supply_c, name == "as_run", solver, deadline) for name in _RUNS}
    warnings = list(_shortfalls(tables))
    warnings += [warning for name, table in tables.items() for warning in _warnings(table, _RUNS[name], deadline)]
    warnings += _least_load_warnings(case, tables["as_run"])
    if existing := [name for name, keys in case.storages.items() if keys.existing_m3]:
        warnings.append(f"Today's plant is run in periods, without {listed(existing)}. So it may really cost less.")
    for key, excess_mwh, words in _year(case, tables["as_run"]).limits() if _serves(case, tables["as_run"]) else ():
        if excess_mwh > 0 and key != RENEWABLE:  # like the CO2 cap, that share is a goal for the new design
            warnings.append(f"Today's plant, run for the least cost, {words} by {key}. So it may really cost more.")
    return tables, warnings


def _existing_kw(case: Case) -> dict[str, float]:
    return {name: producer.existing_kw for name, producer in case.producers.items() if producer.existing_kw}


def _periods(case: Case, supply_c: pd.Series, held: bool, solver: Solver, deadline: float) -> pd.DataFrame:
    """Periods that ask the same of the plant are solved together."""
    alike: dict[tuple, list[str]] = {}
    for period, today_c in supply_c.items():
        ranges_c = tuple(_ranges_c(case, today_c, held).items())
        alike.setdefault((case.simultaneity(period), ranges_c), []).append(period)
    tables = []
    for (share, ranges_c), periods in alike.items():
        plant = finished_plant(case, {name: kw / share for name, kw in _existing_kw(case).items()})
        producers = tuple(
            plant.producers[name].model_copy(update={"min_supply_c": lowest_c, "max_supply_c": highest_c})
            for name, (lowest_c, highest_c) in ranges_c
        )
        network = plant.settings.network.model_copy(update={"heating_curve": None})  # that is for the new design
        plant = replace(plant, settings=plant.settings.model_copy(update={"producers": producers, "network": network}))
        tables.append(operate(plant, case.periods.loc[periods], case.demand_kw.loc[periods], solver, 1, deadline))
    return pd.concat(tables).loc[supply_c.index]


def _ranges_c(case: Case, today_c: float, held: bool) -> dict[str, tuple[float, float]]:
    """Each unit comes as near to today's temperature as it can. That is a fact, so some unit does reach it."""
    own = {
        name: (case.producers[name].min_supply_c, case.max_supply_c(name) or math.inf) for name in _existing_kw(case)
    }
    coolest_c, hottest_c = min(low for low, _ in own.values()), max(high for _, high in own.values())
    widened = {
        name: (min(low, today_c) if low == coolest_c else low, max(high, today_c) if high == hottest_c else high)
        for name, (low, high) in own.items()
    }
    return {name: (min(max(today_c, low), high),) * 2 for name, (low, high) in widened.items()} if held else widened


def _year(case: Case, table: pd.DataFrame) -> YearOfUse:
    return YearOfUse.in_periods(case, hourly_uses(table, _existing_kw(case)))


def _serves(case: Case, table: pd.DataFrame) -> bool:
    return (table["shortfall_kw"][case.periods["weight"] > 0] == 0).all()


def _run(case: Case, stages: Sequence[Case], tables: Sequence[pd.DataFrame]) -> dict[str, Any] | None:
    if not all(map(_serves, stages, tables)):
        return None
    economics, payments = case.settings.economics, chain(*map(_payments, stages, tables))
    co2_kg = [_yearly(own, table["co2_kg_per_h"]) for own, table in zip(stages, tables, strict=True)]
    paid = cash_flow_table(payments, economics.horizon_years, economics.discount_rate)
    co2_t, supplies_c = np.average(co2_kg, weights=lengths(case)) / 1e3, [table["supply_c"] for table in tables]
    figures = _figures(case, paid["discounted_eur"].sum(), co2_t, supplies_c)
    return figures | {"cash_flow_eur": paid["total_eur"].tolist()}


def _yearly(case: Case, hourly: pd.Series) -> float:
    hours = case.settings.economics.operating_hours * case.periods["weight"]
    return float(hours[hours > 0] @ hourly[hours > 0])


def _payments(case: Case, table: pd.DataFrame) -> list[Payment]:
    """Only their years matter here, so all running costs count as energy."""
    year = _year(case, table)
    owning = [paid for name, kw in _existing_kw(case).items() for paid in size_payments(case, name, kw)]
    heat_kwh = {name: 1e3 * year.mwh(use.heat_kw) for name, use in year.uses.items()}
    subsidies = [paid for name, kwh in heat_kwh.items() for paid in subsidy_payments(case, name, kwh)]
    # An hour's cost has the subsidies spread over all years. Here they stand in their own.
    spread_eur = sum(paid.eur * case.discount(paid.year) for paid in subsidies) / case.annuity_years
    running_eur = _yearly(case, table["cost_eur_per_h"]) - spread_eur + year.capacity_charge_eur
    return owning + subsidies + every_year(case, "energy_eur", running_eur)


def _figures(case: Case, total_eur: float, annual_co2_t: float, supplies_c: Sequence[pd.Series]) -> dict[str, Any]:
    """The temperatures are those of each stage."""
    stages = case.stages or [case]
    heat_kwh = np.average([own.annual_heat_kwh for own in stages], weights=lengths(case))
    supply_c = {
        own.dated(t): c for own, by_period in zip(stages, supplies_c, strict=True) for t, c in by_period.items()
    }
    return {
        "total_cost_eur": float(total_eur),
        "lcoh_eur_per_kwh": float(total_eur / discounted_heat_kwh(case)),
        "co2_kg_per_kwh": float(1e3 * annual_co2_t / heat_kwh),
        "annual_co2_t": float(annual_co2_t),
        "supply_c": {period: None if np.isnan(t) else float(t) for period, t in supply_c.items()},
    }


def _least_load_warnings(case: Case, table: pd.DataFrame) -> Iterator[str]:
    for name, size_kw in _existing_kw(case).items():
        load_kw = table[heat_column(name)] * table.index.map(case.simultaneity)
        if len(low := table.index[must_cycle(case, name, size_kw, case.periods, load_kw)]):
            yield f"Today, {name} is below its least load in {listed(low)}. It must cycle, which is not priced."


def _shortfalls(tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """Where the temperature changes neither the periods nor the cause, it is said once."""
    shorts = {name: table[table["shortfall_kw"] > 0] for name, table in tables.items()}
    if shorts["as_run"]["limit"].equals(shorts["best_temperatures"]["limit"]):
        del shorts["as_run"]
    for name, short in shorts.items():
        if len(short):
            worst = short.loc[short["shortfall_kw"].idxmax()]
            yield (
                f"Today's plant can't serve {listed(short.index)} {_RUNS[name]}: it falls short by up to "
                f"{worst['shortfall_kw']:,.1f} kW, for lack of {worst['limit']}."
            )


def _warnings(table: pd.DataFrame, how: str, deadline: float) -> Iterator[str]:
    if len(unsolved := table.index[~table["solved"]]):
        cause = "The time limit left no time" if time.monotonic() >= deadline else "The solver found no way"
        yield f"{cause} to run today's plant in {listed(unsolved)} {how}."
    if len(frozen := table.index[table["frozen_pipe"].fillna("") != ""]):
        yield f"With today's plant {how}, water would freeze in {listed(frozen)}."
    for period, failed in table["failed_checks"].dropna().items():
        if failed:
            yield f"Today's plant in {period}, {how}, failed verification: {failed}."
