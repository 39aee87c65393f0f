"""Bonded steel pipes by nominal size, for sources that give no bore or no insulation."""

from functools import lru_cache
from typing import NamedTuple

from retrofit_pyomo.case.settings import Network, Substations
from retrofit_pyomo.physics.pipes import friction_bar
from retrofit_pyomo.physics.water import PA_PER_BAR, carrying_flow_kg_s

SERVICE_PA_PER_M = 150.0


class Size(NamedTuple):
    steel_mm: float
    wall_mm: float
    casing_mm: float
    casing_wall_mm: float

    @property
    def diameter_m(self) -> float:
        return round(self.steel_mm - 2 * self.wall_mm, 1) / 1e3

    @property
    def insulation_mm(self) -> float:
        return round((self.casing_mm - self.steel_mm) / 2 - self.casing_wall_mm, 1)


# Outer diameters and usual walls of single pipes in the thinnest insulation series, which older networks have.
SIZES = {
    15: Size(21.3, 2.0, 90, 3.0),
    20: Size(26.9, 2.6, 90, 3.0),
    25: Size(33.7, 2.6, 90, 3.0),
    32: Size(42.4, 2.6, 110, 3.0),
    40: Size(48.3, 2.6, 110, 3.0),
    50: Size(60.3, 2.9, 125, 3.0),
    65: Size(76.1, 2.9, 140, 3.0),
    80: Size(88.9, 3.2, 160, 3.0),
    100: Size(114.3, 3.6, 200, 3.2),
    125: Size(139.7, 3.6, 225, 3.4),
    150: Size(168.3, 4.0, 250, 3.6),
    175: Size(193.7, 4.5, 280, 3.9),
    200: Size(219.1, 4.5, 315, 4.1),
    250: Size(273.0, 5.0, 400, 4.8),
    300: Size(323.9, 5.6, 450, 5.2),
    350: Size(355.6, 5.6, 500, 5.6),
    400: Size(406.4, 6.3, 560, 6.0),
    450: Size(457.0, 6.3, 630, 6.6),
    500: Size(508.0, 6.3, 710, 7.2),
    600: Size(610.0, 7.1, 800, 7.9),
    700: Size(711.0, 8.0, 900, 8.7),
    800: Size(813.0, 8.8, 1000, 9.4),
    900: Size(914.0, 10.0, 1100, 10.2),
    1000: Size(1016.0, 11.0, 1200, 11.0),
    1200: Size(1219.0, 12.5, 1400, 12.5),
}


@lru_cache(maxsize=256)
def usual_insulation_mm(diameter_m: float) -> float:
    return min(SIZES.values(), key=lambda size: abs(size.diameter_m - diameter_m)).insulation_mm


def service_diameter_m(peak_kw: float) -> float:
    """The smallest bore, from DN 20, that carries a building's peak with little friction."""
    substation = Substations()
    flow_kg_s = carrying_flow_kg_s(peak_kw, substation.design_supply_c, substation.design_return_c)
    bores_m = [size.diameter_m for nominal, size in SIZES.items() if nominal >= 20]
    limit_bar = SERVICE_PA_PER_M / PA_PER_BAR
    return next(
        (d for d in bores_m if friction_bar(flow_kg_s, 1.0, d, Network().roughness_mm) <= limit_bar), bores_m[-1]
    )
