"""Network water at about 60 °C, and the heat and work that a flow of it takes."""

from retrofit_pyomo.physics.maths import Quantity

DENSITY_KG_M3 = 983.0
CP_KJ_PER_KG_K = 4.185
VISCOSITY_PA_S = 4.67e-4
PA_PER_BAR = 1e5
FREEZING_C = 0.0


def heat_kw(flow_kg_s: Quantity, hot_c: Quantity, cold_c: Quantity) -> Quantity:
    return CP_KJ_PER_KG_K * flow_kg_s * (hot_c - cold_c)


def carrying_flow_kg_s(heat_kw: Quantity, hot_c: Quantity, cold_c: Quantity) -> Quantity:
    return heat_kw / (CP_KJ_PER_KG_K * (hot_c - cold_c))


def pump_kw(flow_kg_s: Quantity, lift_bar: Quantity, efficiency: float) -> Quantity:
    return PA_PER_BAR / (1e3 * DENSITY_KG_M3 * efficiency) * flow_kg_s * lift_bar
