"""Adds a technology as one class: a heat pump on mine water at 18 °C. Its figures are placeholders."""

from pathlib import Path

import retrofit_pyomo as rp
from retrofit_pyomo.physics.maths import exp

CASE = Path(__file__).parents[2] / "cases" / "village"


class MineWaterHeatPump(rp.Technology):
    carrier = "electricity"
    max_supply_c = 75.0

    def investment_eur(self, capacity_kw):
        wells_eur = 150_000 * (1 - exp(-capacity_kw / 100))  # a fixed cost, made smooth and zero at zero
        return wells_eur + 700 * capacity_kw

    def efficiency(self, supply_c, return_c, weather):
        return 0.5 * (supply_c + 273.15) / (supply_c - 18 + 8)  # half of Carnot's, with 8 K lost in the exchangers


changes = {"economics.co2_price_eur_per_kg": 0.3, "producers.mine": {"technology": "mine_water", "node": "plant"}}
result = rp.solve(rp.load_case(CASE, changes, technologies={"mine_water": MineWaterHeatPump()}))
print(result)
