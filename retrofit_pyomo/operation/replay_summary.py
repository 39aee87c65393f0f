"""What the hours of a replay add up to."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.carrier_use import YearOfUse
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.settings import CO2_CAP
from retrofit_pyomo.case.sizes import size_cost_eur
from retrofit_pyomo.errors import SolverError
from retrofit_pyomo.operation.replay_warnings import replay_warnings
from retrofit_pyomo.operation.stored_design import StoredDesign
from retrofit_pyomo.physics.finance import annuity_years
from retrofit_pyomo.result import Result
from retrofit_pyomo.results.answer import FORMAT, heat_column, hourly_uses
from retrofit_pyomo.words import counted

MOST_UNSOLVED_SHARE = 0.02


def replay_summary(
    design: StoredDesign,
    result: Result,
    hours: pd.DataFrame,
    solved: pd.DataFrame,
    error: dict[str, Any] | None,
    storages_eur: float = 0.0,
) -> dict[str, Any]:
    case = design.case
    year = YearOfUse(case, hourly_uses(hours, design.sizes), _hours_a_row(case, hours))
    totals = hours.select_dtypes("float").mul(year.hours, axis=0).sum().to_dict()
    running_eur = totals["cost_eur_per_h"] + year.capacity_charge_eur
    size_eur = sum(size_cost_eur(case, name, amount) for name, amount in design.sizes.items())
    delivered_kwh = totals["demand_kw"] - totals["shortfall_kw"]
    total_eur = size_eur + storages_eur + result.cost_split.get("upgrades_eur", 0.0)
    total_eur += case.annuity_years * running_eur
    replayed = {
        "total_cost_eur": total_eur,
        "lcoh_eur_per_kwh": total_eur / (case.annuity_years * delivered_kwh),
        "co2_kg_per_kwh": totals["co2_kg_per_h"] / delivered_kwh,
        "annual_co2_t": totals["co2_kg_per_h"] / 1e3,
        "annual_heat_mwh": delivered_kwh / 1e3,
        "annual_heat_loss_mwh": totals["heat_loss_kw"] / 1e3,
    }
    estimated = {key: result.summary[key] for key in replayed}
    co2_eur_per_kg = case.settings.economics.co2_price_eur_per_kg + case.shadow_prices.get(CO2_CAP, 0.0)
    summary = {
        "format": FORMAT,
        "name": case.dated(case.name),
        "status": "replayed",
        "replayed": replayed | {"annual_running_cost_eur": running_eur} | year.summary(),
        "estimated": estimated | {"annual_running_cost_eur": _annual_running_cost_eur(result, case)},
        "producers": {name: _producer(design, result, name, totals) for name in design.sizes},
        "is_planned": result.hours is not None,
        "hours": len(hours),
        "solved_hours": int(hours["solved"].sum()),
        "exact_hours": int((hours["solved"] & hours["exact"]).sum()),
        "interpolation_error": error,
        "unserved_hours": int((hours["shortfall_kw"] > 0).sum()),
        "unserved_mwh": totals["shortfall_kw"] / 1e3,
        "curtailed_mwh": totals["curtailed_kw"] / 1e3,
        "dispatch_co2_price_eur_per_kg": co2_eur_per_kg,
        "verified_hours": int((solved["failed_checks"] == "").sum()),
        "search": _search(solved["search_gain"].dropna()),
        "settings": case.settings.model_dump(mode="json"),
    }
    return summary | {"warnings": [*design.warnings, *replay_warnings(year, summary, hours, solved)]}


def _search(gains: pd.Series) -> dict[str, float]:
    """What the full search saved in the hours where it ran, as shares of their cost."""
    mean, largest = (float(gains.mean()), float(gains.max())) if len(gains) else (0.0, 0.0)
    return {"hours": len(gains), "mean_gain_share": mean, "largest_gain_share": largest}


def _annual_running_cost_eur(result: Result, case: Case) -> float:
    economics = result.settings["economics"]
    hourly_eur = economics["operating_hours"] * result.periods["weight"] @ result.periods["cost_eur_per_h"]
    years = case.annuity_years if case.stage else annuity_years(economics["horizon_years"], economics["discount_rate"])
    return float(hourly_eur + result.cost_split.get("capacity_charge_eur", 0.0) / years)


def _hours_a_row(case: Case, hours: pd.DataFrame) -> np.ndarray:
    """An hour with no answer counts like the others, in proportion to its demand."""
    missing_share = hours.loc[~hours["solved"], "demand_kw"].sum() / hours["demand_kw"].sum()
    if missing_share > MOST_UNSOLVED_SHARE:
        raise SolverError(
            f"The solver found no answer in {counted(int((~hours['solved']).sum()), 'hour')}, with {missing_share:.0%} "
            "of the year's heat. That is too much to estimate. Check any sizes that --set has changed."
        )
    to_a_year = case.annual_heat_kwh / hours.loc[hours["solved"], "demand_kw"].sum()
    return to_a_year * hours["solved"].to_numpy(float)


def _producer(design: StoredDesign, result: Result, name: str, totals: Mapping[str, float]) -> dict[str, Any]:
    producer = design.case.producers[name]
    return {
        **({"name": producer.name} if producer.name else {}),
        "technology": producer.technology,
        design.case.technology(name).size_key: design.sizes[name],
        "annual_heat_mwh": totals[heat_column(name)] / 1e3,
        "heat_share": totals[heat_column(name)] / totals["heat_kw"],
        "estimated_heat_share": result.summary["producers"].get(name, {}).get("heat_share", 0.0),
    }
