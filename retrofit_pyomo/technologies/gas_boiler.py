"""A condensing gas boiler, which does better the colder its return."""

from retrofit_pyomo.physics.maths import Quantity, exp, smooth_min
from retrofit_pyomo.technologies.base import FittedTechnology, Weather

HOTTEST_FITTED_RETURN_C = 60.0  # the cubic plunges beyond it


class GasBoiler(FittedTechnology):
    carrier = "gas"

    def eur_per_w(self, capacity_mw: Quantity) -> Quantity:
        return 0.1085 * exp(-0.014578 * capacity_mw)

    def efficiency(self, supply_c: Quantity, return_c: Quantity, weather: Weather) -> Quantity:
        t = smooth_min(return_c, HOTTEST_FITTED_RETURN_C, width=0.5)
        return -7.2225e-7 * t**3 + 5.5968e-6 * t**2 + 0.0005 * t + 0.9755

    def operation_warning(self, supply_c: float, return_c: float, weather: Weather) -> str | None:
        if return_c <= HOTTEST_FITTED_RETURN_C:
            return None
        return f"its return is above the {HOTTEST_FITTED_RETURN_C:g} °C where the efficiency fit ends and is held level"
