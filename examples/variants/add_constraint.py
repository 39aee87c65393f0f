"""Adds a constraint: the grid connection gives the heat pump at most 120 kW of electricity, in every period."""

from pathlib import Path

import pyomo.environ as pyo

import retrofit_pyomo as rp

CASE = Path(__file__).parents[2] / "cases" / "village"

model = rp.build_model(rp.load_case(CASE, {"economics.co2_price_eur_per_kg": 0.3}))
model.grid_limit = pyo.Constraint(
    list(model.period), rule=lambda m, t: m.period[t].producers["heat_pump"].input_kw <= 120
)
result = rp.solve(model)
print(result)
