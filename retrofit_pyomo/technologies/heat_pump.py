"""An air-source heat pump, which does better the smaller its lift over the outside air."""

from retrofit_pyomo.physics.maths import Quantity, exp, smooth_min
from retrofit_pyomo.technologies.base import FittedTechnology, Weather

LARGEST_FITTED_LIFT_K = 90.0  # the parabola turns upward beyond it


class HeatPump(FittedTechnology):
    max_supply_c = 70.0

    def eur_per_w(self, capacity_mw: Quantity) -> Quantity:
        return 0.3913 * exp(-0.61444 * capacity_mw) + 0.7204 * exp(-0.0026479 * capacity_mw)

    def efficiency(self, supply_c: Quantity, return_c: Quantity, weather: Weather) -> Quantity:
        lift_k = smooth_min(supply_c - weather["outside_c"], LARGEST_FITTED_LIFT_K, width=0.5)
        return 0.0005 * lift_k**2 - 0.09 * lift_k + 6.08

    def operation_warning(self, supply_c: float, return_c: float, weather: Weather) -> str | None:
        if supply_c - weather["outside_c"] <= LARGEST_FITTED_LIFT_K:
            return None
        return f"it lifts by more than the {LARGEST_FITTED_LIFT_K:g} K where the COP fit ends and is held level"
