"""Friction and cooling in one pipe of a trench."""

from collections.abc import Callable
from math import pi

from retrofit_pyomo.physics.maths import Quantity, exp, log, log10, smooth_abs
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K, DENSITY_KG_M3, PA_PER_BAR, VISCOSITY_PA_S

FrictionLaw = Callable[[Quantity, Quantity], Quantity]
"""Darcy's friction factor, from the Reynolds number and the roughness over the bore."""

LEAST_REYNOLDS = 1000.0  # keeps the loss smooth and linear through zero flow
DEFAULT_CASING_RATIO = 1.8  # the insulation's outer diameter over its inner, where a case gives no insulation


def haaland(reynolds: Quantity, relative_roughness: Quantity) -> Quantity:
    return (1.8 * log10((relative_roughness / 3.7) ** 1.11 + 6.9 / reynolds)) ** -2


def velocity_m_s(flow_kg_s: Quantity, diameter_m: Quantity) -> Quantity:
    return flow_kg_s / (DENSITY_KG_M3 * pi / 4 * diameter_m**2)


def friction_bar(
    flow_kg_s: Quantity, length_m: Quantity, diameter_m: Quantity, roughness_mm: Quantity, law: FrictionLaw = haaland
) -> Quantity:
    """The pressure lost along one pipe, with the sign of the flow: f · (L/d) · ρ · v_eff · v / 2."""
    reynolds = smooth_abs(4 / (pi * diameter_m * VISCOSITY_PA_S) * flow_kg_s, LEAST_REYNOLDS)
    bar_s_per_kg = length_m * VISCOSITY_PA_S * velocity_m_s(1.0, diameter_m) / (2 * diameter_m**2 * PA_PER_BAR)
    return bar_s_per_kg * (law(reynolds, roughness_mm / 1e3 / diameter_m) * reynolds * flow_kg_s)


def friction_pa_per_m(
    flow_kg_s: Quantity, diameter_m: Quantity, roughness_mm: Quantity, law: FrictionLaw = haaland
) -> Quantity:
    return PA_PER_BAR * friction_bar(flow_kg_s, 1.0, diameter_m, roughness_mm, law)


def flow_at_friction_kg_s(
    pa_per_m: Quantity, diameter_m: Quantity, roughness_mm: Quantity, law: FrictionLaw = haaland
) -> Quantity:
    """The loss goes with a power of the flow between 1 and 2, so each round at least halves the error."""
    flow_kg_s = 1 / velocity_m_s(1.0, diameter_m)
    for _ in range(25):
        flow_kg_s = flow_kg_s * (pa_per_m / friction_pa_per_m(flow_kg_s, diameter_m, roughness_mm, law)) ** 0.5
    return flow_kg_s


def heat_loss_w_per_m_k(
    steel_m: Quantity, casing_ratio: Quantity, depth_m: float, ground_w_per_m_k: float, insulation_w_per_m_k: float
) -> Quantity:
    """One buried pipe: the insulation on its outer diameter `steel_m`, and the ground, in series."""
    ground = log(4 * depth_m / (casing_ratio * steel_m)) / ground_w_per_m_k
    insulation = log(casing_ratio) / insulation_w_per_m_k
    return 2 * pi / (ground + insulation)


def cooling_flow_kg_s(length_m: Quantity, heat_loss_w_per_m_k: Quantity) -> Quantity:
    """U·L/cp: the flow that keeps 1/e of its excess over the ground along the pipe."""
    return heat_loss_w_per_m_k * length_m / (1e3 * CP_KJ_PER_KG_K)


def outlet_c(inlet_c: Quantity, ground_c: Quantity, speed_kg_s: Quantity, cooling_flow_kg_s: Quantity) -> Quantity:
    """What comes out of a pipe that carries `speed_kg_s`, the flow without its sign."""
    return ground_c + (inlet_c - ground_c) * exp(-cooling_flow_kg_s / speed_kg_s)
