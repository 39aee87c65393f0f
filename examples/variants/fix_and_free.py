"""Fixes variables and frees them again: a heat pump of 400 kW that runs at 55 °C in winter, against the best one."""

from pathlib import Path

import retrofit_pyomo as rp

CASE = Path(__file__).parents[2] / "cases" / "village"

model = rp.build_model(rp.load_case(CASE, {"economics.co2_price_eur_per_kg": 0.3}))
size, winter_supply = model.capacity_kw["heat_pump"], model.period["winter"].producers["heat_pump"].supply_c
size.fix(400)
winter_supply.fix(55)
fixed = rp.solve(model)

size.unfix()
winter_supply.unfix()
free = rp.solve(model)
print(f"Choosing the two freely saves {fixed.total_cost_eur - free.total_cost_eur:,.0f} €.")
