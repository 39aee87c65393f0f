"""Network water at about 60 °C, and the heat and work that a flow of it takes."""

from retrofit_pyomo.physics.maths import Quantity, exp

DENSITY_KG_M3 = 983.0
CP_KJ_PER_KG_K = 4.185
VISCOSITY_PA_S = 4.67e-4
PA_PER_BAR = 1e5
FREEZING_C = 0.0
BOILING_C = 100.0
GRAVITY_M_S2 = 9.81
ATMOSPHERE_BAR = 1.01325
BAR_PER_M = DENSITY_KG_M3 * GRAVITY_M_S2 / PA_PER_BAR


def heat_kw(flow_kg_s: Quantity, hot_c: Quantity, cold_c: Quantity) -> Quantity:
    return CP_KJ_PER_KG_K * flow_kg_s * (hot_c - cold_c)


def carrying_flow_kg_s(heat_kw: Quantity, hot_c: Quantity, cold_c: Quantity) -> Quantity:
    return heat_kw / (CP_KJ_PER_KG_K * (hot_c - cold_c))


def vapour_bar(water_c: Quantity) -> Quantity:
    """Gauge, so negative below 100 °C. Antoine's equation, through the steam table at 100, 150 and 200 °C."""
    return exp(11.64154 - 3789.71 / (water_c + 225.9275)) - ATMOSPHERE_BAR


def pump_kw(flow_kg_s: Quantity, lift_bar: Quantity, efficiency: float) -> Quantity:
    return PA_PER_BAR / (1e3 * DENSITY_KG_M3 * efficiency) * flow_kg_s * lift_bar
