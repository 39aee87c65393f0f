"""Swaps two formulas, the heat pump's COP and the friction law. Verification uses the new ones too."""

from pathlib import Path

import retrofit_pyomo as rp
from retrofit_pyomo.technologies import HeatPump

CASE = Path(__file__).parents[2] / "cases" / "village"


class CarnotHeatPump(HeatPump):
    def efficiency(self, supply_c, return_c, weather):
        return 0.45 * (supply_c + 273.15) / (supply_c - weather["outside_c"])


def blasius(reynolds, relative_roughness):
    return 0.3164 * reynolds**-0.25


case = rp.load_case(CASE, {"economics.co2_price_eur_per_kg": 0.3}, technologies={"heat_pump": CarnotHeatPump()})
result = rp.solve(rp.build_model(case, friction=blasius))
print(result)
