"""From a model that holds an answer to a `Result`, with its verification and its warnings."""

import platform
from collections.abc import Collection, Mapping
from typing import Any

import casadi
import pandas as pd
import pyomo.core as pyo
import pyomo.version

from retrofit_pyomo import __version__
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.model.cost import size_variable
from retrofit_pyomo.model.edits import current_case, edited_equations
from retrofit_pyomo.results.accounts import COSTS, accounts
from retrofit_pyomo.results.result import FORMAT, Result
from retrofit_pyomo.results.tables import read_tables
from retrofit_pyomo.results.verification import failures, verify
from retrofit_pyomo.results.warnings import (
    edit_warnings,
    fit_warnings,
    freezing_warnings,
    idle_unit_warnings,
    limit_warnings,
)

LEAST_ABATEMENT_EUR_PER_T = 1e-3  # below it, the multiplier is the interior point's round-off


def size_key(case: Case, producer: str) -> str:
    return "area_m2" if case.is_solar(producer) else "capacity_kw"


def python_technologies(case: Case) -> dict[str, str]:
    """The class of each technology that a script has given and a producer uses."""
    used = {producer.technology for producer in case.producers.values()}
    return {name: type(own).__name__ for name, own in case.source.technologies.items() if name in used}


def assemble_result(
    model: pyo.ConcreteModel, status: str = "optimal", warn_only: Collection[str] = (), **details: Any
) -> Result:
    """An answer that fails verification gets the status `failed`, unless those checks are to `warn_only`.

    `details` join the summary.
    """
    case, edited = current_case(model), edited_equations(model)
    tables = read_tables(model, case)
    sizes = {name: float(size_variable(model, name).value) for name in case.producers}
    total_eur, co2_kg_per_kwh = float(pyo.value(model.total_cost_eur)), float(pyo.value(model.co2_kg_per_kwh))
    friction = next(iter(model.period.values())).layout.friction
    verification = verify(case, tables, sizes, total_eur, friction, edited)
    limits = {name: verification["checks"].pop(name) for name in warn_only if name in verification["checks"]}
    verification["passed"] = not failures(verification)
    account = accounts(case, sizes, tables.producers)
    hours = case.settings.economics.operating_hours * tables.periods["weight"]
    summary = {
        "format": FORMAT,
        "name": case.name,
        "status": status if verification["passed"] else "failed",
        "total_cost_eur": total_eur,
        "lcoh_eur_per_kwh": total_eur / (case.annuity_years * case.annual_heat_kwh),
        "co2_kg_per_kwh": co2_kg_per_kwh,
        "annual_heat_mwh": case.annual_heat_kwh / 1e3,
        "annual_heat_loss_mwh": float(hours @ tables.periods["heat_loss_kw"]) / 1e3,
        "annual_co2_t": co2_kg_per_kwh * case.annual_heat_kwh / 1e3,
        "cost_split": account[COSTS].sum().to_dict(),
        "producers": _producers(case, sizes, account),
        "warnings": [
            *case.warnings,
            *fit_warnings(case, sizes, tables),
            *freezing_warnings(model),
            *(idle_unit_warnings(case, sizes, tables) if status == "optimal" else ()),
            *edit_warnings(verification, edited),
            *limit_warnings(limits),
        ],
        "verification": verification,
        **details,
        "settings": case.settings.model_dump(mode="json"),
        "overrides": dict(case.overrides),
        "versions": {
            "retrofit_pyomo": __version__,
            "python": platform.python_version(),
            "pyomo": pyomo.version.version,
            "casadi": casadi.__version__,
        },
    }
    if (eur_per_t := _abatement_eur_per_t(model, case, edited)) is not None:
        summary["marginal_abatement_cost_eur_per_t"] = eur_per_t
    if own := python_technologies(case):
        summary["python_technologies"] = own
    if case.year is not None:
        summary["duration_curve_error"] = case.year.duration_curve_error
    return Result(**vars(tables), summary=summary, case=case)


def _abatement_eur_per_t(model: pyo.ConcreteModel, case: Case, edited: set[str]) -> float | None:
    """The cap's multiplier is in € per kg/kWh only while the cost is the objective and the cap is on that figure."""
    cap = model.component("co2_cap")
    if cap not in model.dual or cap.body is not model.co2_kg_per_kwh or "objective" in edited:
        return None
    if pyo.value(cap.upper) == 0:  # nothing lies beyond it, so any large enough multiplier fits
        return None
    eur_per_t = -1e3 * model.dual[cap] / (case.annuity_years * case.annual_heat_kwh)
    return eur_per_t if eur_per_t > LEAST_ABATEMENT_EUR_PER_T else 0.0


def _producers(case: Case, sizes: Mapping[str, float], account: pd.DataFrame) -> dict[str, dict[str, Any]]:
    return {
        name: {
            "technology": producer.technology,
            "node": producer.node,
            size_key(case, name): sizes[name],
            "existing_kw": producer.existing_kw,
            "heat_share": float(account.at[name, "annual_heat_mwh"] / account["annual_heat_mwh"].sum()),
            **account.loc[name].to_dict(),
        }
        for name, producer in case.producers.items()
    }
