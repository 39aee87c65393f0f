"""Reads a limit's shadow price: what one more kW of heat pump would be worth, in € over the horizon."""

from pathlib import Path

import pyomo.environ as pyo

import retrofit_pyomo as rp

CASE = Path(__file__).parents[2] / "cases" / "village"

model = rp.build_model(rp.load_case(CASE, {"economics.co2_price_eur_per_kg": 0.3}))
model.largest_kw = pyo.Param(initialize=300, mutable=True)
model.small_site = pyo.Constraint(expr=model.capacity_kw["heat_pump"] <= model.largest_kw)
result = rp.solve(model)

eur_per_kw = model.dual[model.small_site]  # the change in the total cost for each unit more on the right-hand side
print(f"One more kW of heat pump would save {-eur_per_kw:,.0f} €.")
