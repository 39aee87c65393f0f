"""From a model that holds an answer to an `Answer`, with its verification and its warnings."""

import platform
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import casadi
import pyomo.core as pyo
import pyomo.version

from retrofit_pyomo import __version__
from retrofit_pyomo.case.carrier_use import YearOfUse
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.offers import ACCOUNT
from retrofit_pyomo.case.settings import CO2_CAP
from retrofit_pyomo.case.upgrades import as_built
from retrofit_pyomo.model.cost import shadow_prices
from retrofit_pyomo.model.edits import current_case, edited_equations, widened_variables
from retrofit_pyomo.model.gather import assets, components
from retrofit_pyomo.model.growth import close_gaps
from retrofit_pyomo.model.measures import as_found, work_list
from retrofit_pyomo.model.stages import friction_of, stages_of
from retrofit_pyomo.results.accounts import COSTS, accounts_table, read_accounts, upgrades_account, year_of_use
from retrofit_pyomo.results.answer import FORMAT, Answer
from retrofit_pyomo.results.stages import merged
from retrofit_pyomo.results.tables import read_tables
from retrofit_pyomo.results.verification.verify import CHECKS, failures, verify

LEAST_PRICE_EUR = 1e-6  # for a kg or a kWh; below it, a multiplier is the interior point's round-off


def python_technologies(case: Case) -> dict[str, str]:
    """The class of each technology that a script has given and a producer uses."""
    used = {producer.technology for producer in case.producers.values()}
    return {name: type(own).__name__ for name, own in case.source.technologies.items() if name in used}


def assemble_answer(model: pyo.ConcreteModel, status: str = "optimal") -> Answer:
    """One that fails verification gets the status `failed`. A simulated one may go past the plant's limits."""
    case, edited = current_case(model), edited_equations(model) | widened_variables(model)
    if not case.stages:
        return _of_stage(model, case, edited, status)
    close_gaps(model)
    stages = stages_of(model)
    cases = tuple(as_found(own.after(map(_sizes, stages[:i])), stages[i]) for i, own in enumerate(case.stages))
    answers = [_of_stage(stage, own, edited, status) for stage, own in zip(stages, cases, strict=True)]
    answer = merged(replace(case, stages=cases), answers)
    answer.summary["total_cost_eur"] = float(pyo.value(model.total_cost_eur))  # a user may have added to it
    return answer


def _sizes(stage: pyo.Block) -> dict[str, float]:
    return {asset.name: float(asset.size(stage).value) for asset in assets(stage)}


def _of_stage(model: pyo.Block, case: Case, edited: set[str], status: str) -> Answer:
    with ExitStack() as reading:
        for component in components(model):
            component.choose_among_equals(model)
            reading.enter_context(component.reading(model))
        return _read(model, case, edited, status)


def _read(model: pyo.Block, case: Case, edited: set[str], status: str) -> Answer:
    tables, sizes, work = read_tables(model), _sizes(model), work_list(model)
    total_eur, co2_kg_per_kwh = float(pyo.value(model.total_cost_eur)), float(pyo.value(model.co2_kg_per_kwh))
    verification = verify(as_built(case, work), tables, sizes, total_eur, friction_of(model), edited)
    limits = _waive_plant_limits(verification) if status == "simulated" else {}
    year = year_of_use(case, tables)
    accounts = read_accounts(model, year) | ({} if work is None else {ACCOUNT: upgrades_account(case, work)})
    summed = {name: account.summary(case.settings.economics.discount_rate) for name, account in accounts.items()}
    summary: dict[str, Any] = {
        "format": FORMAT,
        "name": case.name,
        "status": status if verification["passed"] else "failed",
        "total_cost_eur": total_eur,
        "lcoh_eur_per_kwh": total_eur / (case.annuity_years * case.annual_heat_kwh),
        "co2_kg_per_kwh": co2_kg_per_kwh,
        "annual_heat_mwh": case.annual_heat_kwh / 1e3,
        "annual_heat_loss_mwh": year.mwh(tables.periods["heat_loss_kw"].to_numpy()),
        "annual_co2_t": co2_kg_per_kwh * case.annual_heat_kwh / 1e3,
        "cost_split": {key: sum(account[key] for account in summed.values()) for key in COSTS},
        "producers": _producers(year),
        **year.summary(),
        "warnings": [
            *case.warnings,
            *(warning for component in components(model) for warning in component.warnings(model)),
            *_edit_warnings(verification, edited),
            *_limit_warnings(limits),
        ],
        "verification": verification,
        "settings": case.settings.model_dump(mode="json"),
        "overrides": dict(case.overrides),
        "versions": _versions(),
    }
    for asset in assets(model):
        own = summary.setdefault(str(asset.table), {}).setdefault(asset.name, {})
        own |= {asset.size(model).parent_component().local_name: sizes[asset.name]}
        own |= asset.summary(model) | summed[asset.name]
    if work is not None:
        summary[ACCOUNT] = summed[ACCOUNT]
    optional = {
        "other_tables": list(tables.other_tables) or None,
        **_limit_prices(model, edited),
        "python_technologies": python_technologies(case) or None,
        "duration_curve_error": case.year and case.year.duration_curve_error,
    }
    summary |= {key: own for key, own in optional.items() if own is not None}
    return Answer(**vars(tables), summary=summary, case=case, accounts=accounts_table(case, accounts), upgrades=work)


def _waive_plant_limits(verification: dict[str, Any]) -> dict[str, Any]:
    """Takes their checks out of the verification, and returns them."""
    checks = verification["checks"]
    limits = {name: checks.pop(name) for name in list(checks) if CHECKS[name].of_plant}
    verification["passed"] = not failures(verification)
    return limits


def _versions() -> dict[str, str]:
    return {
        "retrofit_pyomo": __version__,
        "python": platform.python_version(),
        "pyomo": pyomo.version.version,
        "casadi": casadi.__version__,
    }


def _limit_prices(model: pyo.ConcreteModel, edited: set[str]) -> dict[str, Any]:
    """A multiplier is in euros only while the cost is the objective, and the cap's only while it is on our figure."""
    prices, cap = {} if "objective" in edited else shadow_prices(model), model.component("co2_cap")
    # Nothing lies beyond a cap of zero, so any large enough multiplier fits.
    if CO2_CAP in prices and (cap.body is not model.co2_kg_per_kwh or pyo.value(cap.upper) == 0):
        del prices[CO2_CAP]
    prices = {key: eur if eur > LEAST_PRICE_EUR else 0.0 for key, eur in prices.items()}
    eur_per_t = 1e3 * prices.pop(CO2_CAP) if CO2_CAP in prices else None
    return {"marginal_abatement_cost_eur_per_t": eur_per_t, "limit_prices_eur_per_kwh": prices or None}


def _producers(year: YearOfUse) -> dict[str, dict[str, Any]]:
    case = year.case
    return {
        name: {
            **({"name": producer.name} if producer.name else {}),
            "technology": producer.technology,
            "node": producer.node,
            case.technology(name).size_key: None,  # its place; the size comes with the account
            "existing_kw": producer.existing_kw,
            "heat_share": year.mwh(year.uses[name].heat_kw) / year.heat_mwh,
        }
        for name, producer in case.producers.items()
    }


def _limit_warnings(limits: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    for name, check in limits.items():
        if check["residual"] > check["limit"]:
            excess = f"{check['residual']:.3g} {check['unit']} ({check['where']})"
            yield f"This goes past the case's limit on {name.replace('_', ' ')} by {excess}."


def _edit_warnings(verification: Mapping[str, Any], edited: set[str]) -> Iterator[str]:
    for check in verification["not_checked"]:
        changed = ", ".join(name for name in CHECKS[check].equations if name in edited)
        yield f"Verification could not check {check.replace('_', ' ')}, because the model's {changed} was changed."
