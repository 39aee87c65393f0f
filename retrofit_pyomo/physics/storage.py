"""A water storage with two layers: a hot one, and a cold one at the network's return."""

from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K, DENSITY_KG_M3

KWH_PER_M3_K = DENSITY_KG_M3 * CP_KJ_PER_KG_K / 3600


def content_kwh(volume_m3: Quantity, spread_k: Quantity) -> Quantity:
    """When it is full, with this difference between its layers."""
    return KWH_PER_M3_K * volume_m3 * spread_k


def kept_share_per_hour(loss_share_per_day: float) -> float:
    return (1 - loss_share_per_day) ** (1 / 24)
