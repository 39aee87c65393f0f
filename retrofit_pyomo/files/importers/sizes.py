"""Bonded steel pipes by nominal size, for sources that give no bore or no insulation."""

from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from retrofit_pyomo.case.keys.network import NetworkKeys, SubstationKeys
from retrofit_pyomo.files.importers.fields import BUILD
from retrofit_pyomo.physics.pipes import friction_bar
from retrofit_pyomo.physics.water import PA_PER_BAR, carrying_flow_kg_s

SERVICE_PA_PER_M = 150.0
THINNEST_WALL_MM = 0.5
THICKEST_WALL_MM = 30.0  # an outer diameter that leaves more around the bore is the casing's


class Size(NamedTuple):
    steel_mm: float
    wall_mm: float
    casing_mm: float
    casing_wall_mm: float

    @property
    def diameter_m(self) -> float:
        return round(self.steel_mm - 2 * self.wall_mm, 1) / 1e3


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


def insulated(pipes: pd.DataFrame) -> pd.DataFrame:
    """Turns whatever a source tells of a pipe's build into `wall_mm` and `insulation_mm`, which lies on that wall.

    A pipe with neither a heat loss nor an insulation is built like the catalogue's nearest size.
    """
    told = pipes.reindex(columns=["diameter_m", "heat_loss_w_per_m_k", *BUILD]).astype(float)
    bore_mm, to_compute = 1e3 * told["diameter_m"], told["heat_loss_w_per_m_k"].isna()
    usual = pd.DataFrame([_nearest(bore) for bore in told["diameter_m"]], pipes.index, Size._fields, float)
    around_mm = (told["outer_diameter_mm"] - bore_mm) / 2
    is_casing = around_mm > THICKEST_WALL_MM
    wall_mm = told["wall_mm"].fillna(around_mm.mask(is_casing | (around_mm.abs() < THINNEST_WALL_MM)))
    wall_mm = wall_mm.fillna(usual["wall_mm"].where(told["insulation_mm"].isna()))
    casing_mm = told["casing_mm"].fillna(told["outer_diameter_mm"].where(is_casing))
    within_casing_mm = (casing_mm - bore_mm) / 2 - wall_mm - usual["casing_wall_mm"]
    usual_mm = (usual["casing_mm"] - usual["steel_mm"]) / 2 - usual["casing_wall_mm"]
    return pipes.drop(columns=list(BUILD), errors="ignore").assign(
        wall_mm=wall_mm.where(to_compute).round(2),
        insulation_mm=told["insulation_mm"].fillna(within_casing_mm.fillna(usual_mm).where(to_compute).round(2)),
    )


@lru_cache(maxsize=256)
def _nearest(diameter_m: float) -> Size:
    return min(SIZES.values(), key=lambda size: abs(size.diameter_m - diameter_m))


def service_diameter_m(peak_kw: float) -> float:
    """The smallest bore, from DN 20, that carries a building's peak with little friction."""
    substation = SubstationKeys()
    flow_kg_s = carrying_flow_kg_s(peak_kw, substation.design_supply_c, substation.design_return_c)
    bores_m = [size.diameter_m for nominal, size in SIZES.items() if nominal >= 20]
    limit_bar = SERVICE_PA_PER_M / PA_PER_BAR
    return next(
        (d for d in bores_m if friction_bar(flow_kg_s, 1.0, d, NetworkKeys().roughness_mm) <= limit_bar), bores_m[-1]
    )
