"""Changes the objective: the least CO2 that a budget of 2.5 M€ over the horizon can buy."""

from pathlib import Path

import pyomo.environ as pyo

import retrofit_pyomo as rp

CASE = Path(__file__).parents[2] / "cases" / "village"

model = rp.build_model(rp.load_case(CASE))
model.objective.deactivate()
model.least_co2 = pyo.Objective(expr=model.co2_kg_per_kwh)
model.budget = pyo.Constraint(expr=model.total_cost_eur <= 2.5e6)
model.scaling_factor[model.budget] = 1e-6  # solvers like rows near 1
result = rp.solve(model)
print(result)
