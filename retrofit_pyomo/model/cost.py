"""What the design costs and emits over the horizon: the sum of its assets' costs."""

import pyomo.core as pyo

from retrofit_pyomo.case.carrier_use import RENEWABLE, supply_key
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.settings import CO2_CAP
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.model.gather import assets, components
from retrofit_pyomo.model.stages import stages_of, yearly
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.words import quoted

TYPICAL_EUR_PER_KWH = 0.05
TYPICAL_EUR_PER_KW = 100.0
TYPICAL_KG_PER_KWH = 0.1
TIE_BREAK_WEIGHT = 1e-5
TIE_BREAK_PUMPING_EUR_PER_KWH = 10.0  # with that weight, a thousandth of a usual price
SCALED_TOTAL_COST = 1000.0  # for each stage: large against the barrier terms of hundreds of valves


def declare_cost(model: pyo.ConcreteModel, case: Case) -> None:
    economics = case.settings.economics
    named = {asset.name: asset for asset in assets(model)}
    if twins := [asset.name for asset in assets(model) if named[asset.name] is not asset]:
        raise UsageError(f"The id {quoted(twins[0])} is given to two things that have a size. Give each its own.")
    model.co2_price_eur_per_kg = co2_price = pyo.Param(mutable=True, initialize=economics.co2_price_eur_per_kg)
    for period in model.period.values():
        period.cost_eur_per_h = pyo.Expression(
            expr=sum(asset.running_eur(period, co2_price) for asset in named.values()),
            doc="Energy, CO2 and variable maintenance, less any income.",
        )
        period.co2_kg_per_h = pyo.Expression(expr=sum(asset.running_cost(period).co2_kg for asset in named.values()))

    @model.Expression(list(named), doc="Investment less subsidy, replacement and fixed maintenance.")
    def size_cost_eur(m: pyo.ConcreteModel, name: str) -> Quantity:
        return named[name].size_cost_eur(named[name].size(m))

    charges_eur = sum(component.yearly_cost_eur(model) for component in components(model))
    running_eur = case.annuity_years * (yearly(model, lambda period: period.cost_eur_per_h) + charges_eur)
    one_off_eur = case.discount(case.start_year) * sum(own.one_off_cost_eur(model) for own in components(model))
    model.total_cost_eur = pyo.Expression(expr=sum(model.size_cost_eur.values()) + one_off_eur + running_eur)
    model.co2_kg_per_kwh = pyo.Expression(expr=yearly(model, lambda period: period.co2_kg_per_h) / case.annual_heat_kwh)
    if (cap := economics.co2_cap_kg_per_kwh) is not None:
        model.co2_cap = pyo.Constraint(
            expr=model.co2_kg_per_kwh <= cap, doc="The CO2 per kWh delivered is within the cap."
        )
        model.scaling_factor[model.co2_cap] = 1 / TYPICAL_KG_PER_KWH


def declare_objective(model: pyo.ConcreteModel) -> None:
    stages = stages_of(model)
    if model.case.stages:
        model.total_cost_eur = pyo.Expression(expr=sum(stage.total_cost_eur for stage in stages))
    model.tie_break_weight = pyo.Param(mutable=True, initialize=0.0)
    tie_break = sum(_tie_break_eur(stage, stage.case) for stage in stages)
    model.objective = pyo.Objective(expr=model.total_cost_eur + model.tie_break_weight * tie_break)
    heat_kwh = sum(stage.case.annuity_years * stage.case.annual_heat_kwh for stage in stages)
    typical_eur = heat_kwh * TYPICAL_EUR_PER_KWH + TYPICAL_EUR_PER_KW * model.case.peak_load_kw
    model.scaling_factor[model.objective] = len(stages) * SCALED_TOTAL_COST / typical_eur


def shadow_prices(model: pyo.ConcreteModel) -> dict[str, float]:
    """By the key of each yearly limit that has a multiplier: what one more kWh or kg of room would save."""
    rows = {supply_key(carrier): (row, 1e3) for carrier, row in getattr(model, "yearly_supply", {}).items()}
    rows[RENEWABLE] = model.component("renewable_share"), 1e3
    rows[CO2_CAP] = model.component("co2_cap"), model.case.annual_heat_kwh
    years, dual = model.case.annuity_years, model.model().dual
    return {key: -dual[row] / (years * per_unit) for key, (row, per_unit) in rows.items() if row in dual}


def _tie_break_eur(model: pyo.ConcreteModel, case: Case) -> Quantity:
    """A trace of this picks one of many equal answers, among which a solver would wander.

    That is the cheapest operation of a period of weight zero, the least lift where power is free, and the smallest size
    of a unit that is free.
    """
    hourly_eur = 0.0
    for t, weight in case.periods["weight"].items():
        pump_kw = sum(unit.pump_kw for unit in model.period[t].producers.values())
        hourly_eur += weight * TIE_BREAK_PUMPING_EUR_PER_KWH * pump_kw if weight else model.period[t].cost_eur_per_h
    sizes = sum(asset.size(model) / asset.typical_size() for asset in assets(model))
    lifetime_hours = case.annuity_years * case.settings.economics.operating_hours
    return lifetime_hours * hourly_eur + TYPICAL_EUR_PER_KW * case.peak_load_kw * sizes
