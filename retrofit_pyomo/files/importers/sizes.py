"""A usual bore or insulation, for sources that give none."""

from functools import lru_cache

import pandas as pd

from retrofit_pyomo.case.keys.network import NetworkKeys, SubstationKeys
from retrofit_pyomo.files.importers.fields import BUILD
from retrofit_pyomo.physics.pipes import friction_bar
from retrofit_pyomo.physics.water import PA_PER_BAR, carrying_flow_kg_s
from retrofit_pyomo.technologies.pipe_sizes import SIZES, Size

SERVICE_PA_PER_M = 150.0
THINNEST_WALL_MM = 0.5
THICKEST_WALL_MM = 30.0  # an outer diameter that leaves more around the bore is the casing's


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
