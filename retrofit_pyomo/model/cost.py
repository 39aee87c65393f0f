"""What the design costs and emits over the horizon."""

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.sizing import lifetime_size_cost_eur
from retrofit_pyomo.physics.maths import Quantity

TYPICAL_EUR_PER_KW = 100.0


def size_variable(model: pyo.ConcreteModel, producer: str) -> pyo.Var:
    return model.capacity_kw[producer] if producer in model.capacity_kw else model.area_m2[producer]


def declare_cost(model: pyo.ConcreteModel, case: Case) -> None:
    economics, weights = case.settings.economics, case.periods["weight"].to_dict()
    model.co2_price_eur_per_kg = pyo.Param(mutable=True, initialize=economics.co2_price_eur_per_kg)
    for period, block in model.period.items():
        _declare_running_cost(block, case, period)

    def yearly(hourly: str) -> Quantity:
        return sum(economics.operating_hours * w * model.period[t].component(hourly) for t, w in weights.items() if w)

    @model.Expression(list(case.producers), doc="Investment, replacement and fixed maintenance.")
    def size_cost_eur(m: pyo.ConcreteModel, producer: str) -> Quantity:
        return lifetime_size_cost_eur(case, producer, size_variable(m, producer))

    model.total_cost_eur = pyo.Expression(
        expr=sum(model.size_cost_eur.values()) + case.annuity_years * yearly("cost_eur_per_h")
    )
    model.co2_kg_per_kwh = pyo.Expression(expr=yearly("co2_kg_per_h") / case.annual_heat_kwh)
    if economics.co2_cap_kg_per_kwh is not None:
        model.co2_cap = pyo.Constraint(
            expr=model.co2_kg_per_kwh <= economics.co2_cap_kg_per_kwh,
            doc="The CO2 per kWh delivered is within the cap.",
        )

    # A period of weight zero costs nothing, so any operation of it would do. A trace of weight picks the cheapest.
    # Likewise any size would do for a unit that is free, and a trace of price picks the smallest.
    model.tie_break_weight = pyo.Param(mutable=True, initialize=0.0)
    lifetime_hours = case.annuity_years * economics.operating_hours
    tie_break = sum(lifetime_hours * model.period[t].cost_eur_per_h for t, w in weights.items() if not w)
    tie_break += TYPICAL_EUR_PER_KW * sum(model.capacity_kw.values())
    model.objective = pyo.Objective(expr=model.total_cost_eur + model.tie_break_weight * tie_break)


def _declare_running_cost(block: pyo.Block, case: Case, period: str) -> None:
    co2_price = block.model().co2_price_eur_per_kg
    cost_eur_per_h = co2_kg_per_h = 0.0
    for name in block.layout.site_of:
        unit = block.producers[name]
        for carrier_name, power_kw in ((case.technology(name).carrier, unit.input_kw), ("electricity", unit.pump_kw)):
            carrier = case.settings.carriers[carrier_name]
            co2_kg_per_kwh = case.in_period(carrier.co2_kg_per_kwh, period)
            cost_eur_per_h += (
                case.in_period(carrier.price_eur_per_kwh, period) + co2_price * co2_kg_per_kwh
            ) * power_kw
            co2_kg_per_h += co2_kg_per_kwh * power_kw
        cost_eur_per_h += case.producers[name].variable_maintenance_eur_per_kwh * unit.heat_kw
    block.cost_eur_per_h = pyo.Expression(expr=cost_eur_per_h, doc="Energy, CO2 and variable maintenance.")
    block.co2_kg_per_h = pyo.Expression(expr=co2_kg_per_h)
