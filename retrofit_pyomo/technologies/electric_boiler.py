"""An electric boiler: cheap to build and dear to run."""

from retrofit_pyomo.physics.maths import Quantity, exp
from retrofit_pyomo.technologies.base import FittedTechnology, Weather


class ElectricBoiler(FittedTechnology):
    def eur_per_w(self, capacity_mw: Quantity) -> Quantity:
        return 0.19 * exp(-0.020662 * capacity_mw)

    def efficiency(self, supply_c: Quantity, return_c: Quantity, weather: Weather) -> Quantity:
        return 0.98
