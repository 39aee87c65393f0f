"""What each asset gives, takes and costs: year by year, and in present values that add up to the total."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case.carrier_use import Use, YearOfUse
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import Payment, RunningCost, every_year, subsidy_payments
from retrofit_pyomo.model.component import Asset
from retrofit_pyomo.model.gather import assets
from retrofit_pyomo.results.answer import Tables, hourly_uses

COSTS = (
    "investment_eur",
    "upgrades_eur",
    "maintenance_eur",
    "energy_eur",
    "pumping_eur",
    "co2_eur",
    "capacity_charge_eur",
    "sales_eur",
    "subsidy_eur",
)


@dataclass(frozen=True, eq=False)
class Account:
    figures: dict[str, float | None]
    """Of any one year."""
    payments: list[Payment]

    def summary(self, discount_rate: float) -> dict[str, Any]:
        present_eur = dict.fromkeys(COSTS, 0.0)
        for year, kind, eur in self.payments:
            present_eur[kind] += float(eur) * (1 + discount_rate) ** -year
        return self.figures | present_eur


def year_of_use(case: Case, tables: Tables) -> YearOfUse:
    figures = tables.producers[list(Use._fields)].to_numpy().reshape(len(tables.periods), len(case.producers), -1)
    hourly = None if tables.hours is None else hourly_uses(tables.hours, case.producers)
    return YearOfUse.in_periods(case, {name: Use(*figures[:, i].T) for i, name in enumerate(case.producers)}, hourly)


def read_accounts(model: pyo.ConcreteModel, year: YearOfUse) -> dict[str, Account]:
    """The year's case knows the sizes of earlier stages, which the assets' own does not."""
    return {asset.name: _account(model, replace(asset, case=year.case), year) for asset in assets(model)}


def upgrades_account(case: Case, work: pd.DataFrame) -> Account:
    return Account({}, [Payment(case.start_year, "upgrades_eur", float(work["cost_eur"].sum()))])


def accounts_table(case: Case, accounts: dict[str, Account]) -> pd.DataFrame:
    """A row for each asset and each year. Year 0 is the day of building, and each later one the end of a year."""
    economics, rows = case.settings.economics, []
    for name, account in accounts.items():
        by_year: dict[float, dict[str, float]] = defaultdict(lambda: dict.fromkeys(COSTS, 0.0))
        for year, kind, eur in account.payments:
            by_year[int(year) if year % 1 == 0 else year][kind] += eur
        for year, costs_eur in sorted(by_year.items()):
            figures = {
                key.removeprefix("annual_"): figure if year in case.running_years and figure is not None else np.nan
                for key, figure in account.figures.items()
            }
            total_eur = sum(costs_eur.values())
            totals = {"total_eur": total_eur, "discounted_eur": total_eur * (1 + economics.discount_rate) ** -year}
            rows.append({"producer": name, "year": year, **figures, **costs_eur, **totals})
    return pd.DataFrame(rows)


def _account(model: pyo.ConcreteModel, asset: Asset, year: YearOfUse) -> Account:
    case, name, size = year.case, asset.name, float(asset.size(model).value)
    hourly = [list(map(pyo.value, asset.running_cost(period))) for period in model.period.values()]
    running = RunningCost(*(year.hours @ hourly).tolist())
    yearly_eur = {key: getattr(running, key) for key in ("maintenance_eur", "energy_eur", "pumping_eur", "sales_eur")}
    yearly_eur["co2_eur"] = running.co2_eur(case.settings.economics.co2_price_eur_per_kg)
    figures: dict[str, float | None] = {"annual_co2_t": running.co2_kg / 1e3}
    payments = list(asset.payments(size))
    if name in case.producers:
        figures = _figures(year, name, size) | figures
        yearly_eur["capacity_charge_eur"] = _capacity_charge_eur(model, year, name)
        payments += subsidy_payments(case, name, year.mwh(year.uses[name].heat_kw) * 1e3)
    return Account(figures, payments + [paid for key, eur in yearly_eur.items() for paid in every_year(case, key, eur)])


def _figures(year: YearOfUse, name: str, size: float) -> dict[str, float | None]:
    technology, (heat_mwh, input_mwh, pump_mwh) = year.case.technology(name), map(year.mwh, year.uses[name])
    return {
        "annual_heat_mwh": heat_mwh,
        "annual_input_mwh": input_mwh,
        "annual_pump_mwh": pump_mwh,
        "annual_power_mwh": technology.power_efficiency * input_mwh,
        "seasonal_efficiency": heat_mwh / input_mwh if technology.is_dispatchable and input_mwh else None,
        "full_load_hours": 1e3 * heat_mwh / size if technology.is_dispatchable and size else None,
    }


def _capacity_charge_eur(model: pyo.ConcreteModel, year: YearOfUse, name: str) -> float:
    """A carrier's producers share its charge in proportion to their own highest draws."""
    own_eur = 0.0
    for carrier, highest_kw in model.highest_draw_kw.items():
        if own_kw := year.highest_draw_kw(carrier, name):
            share = own_kw / sum(year.highest_draw_kw(carrier, other) for other in year.uses)
            own_eur += share * highest_kw.value * year.case.settings.carriers[carrier].capacity_charge_eur_per_kw_year
    return own_eur
