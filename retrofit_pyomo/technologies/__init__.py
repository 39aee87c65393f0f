"""The kinds of producer: what each costs to build and how well it runs. The four classes are those of Sollich et al."""

from types import MappingProxyType

from retrofit_pyomo.technologies.base import Technology
from retrofit_pyomo.technologies.catalogue import PRODUCERS
from retrofit_pyomo.technologies.electric_boiler import ElectricBoiler
from retrofit_pyomo.technologies.gas_boiler import GasBoiler
from retrofit_pyomo.technologies.heat_pump import HeatPump
from retrofit_pyomo.technologies.solar_thermal import SolarThermal

BUILT_IN = MappingProxyType(
    {
        "gas_boiler": GasBoiler(),
        "heat_pump": HeatPump(),
        "electric_boiler": ElectricBoiler(),
        "solar_thermal": SolarThermal(),
        **PRODUCERS,
    }
)

__all__ = ["ElectricBoiler", "GasBoiler", "HeatPump", "Technology"]
