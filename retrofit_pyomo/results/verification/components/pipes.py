"""Friction and cooling in the trenches, and the limits on their flow."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from retrofit_pyomo.physics.pipes import cooling_flow_kg_s, friction_bar, friction_pa_per_m, outlet_c, velocity_m_s
from retrofit_pyomo.results.verification.verifier import Check, Period, Residuals, Verifier, summed_by

MOMENTUM = Check("momentum", "Pressure lost in each pipe", 0.002, "bar", ("momentum",))
VELOCITY = Check("velocity", "The limit on each pipe's velocity", 0.001, "m/s", ("flow_limit",), of_plant=True)
FRICTION = Check("friction", "The limit on each pipe's friction", 0.1, "%", ("flow_limit",), of_plant=True)


class PipeVerifier(Verifier):
    def residuals(self, t: Period) -> Residuals:
        pipes = t.pipes
        flow, length, bore, roughness = pipes[["flow_kg_s", "length_m", "diameter_m", "roughness_mm"]].to_numpy(float).T
        gain_bar = summed_by(pipes.index, (part for other in t.verifiers for part in other.pressure_gains(t)))
        drop_bar = t.at(pipes["from"], "dp_bar") - t.at(pipes["to"], "dp_bar") + gain_bar
        yield MOMENTUM, (drop_bar - 2 * friction_bar(flow, length, bore, roughness, t.friction)).abs()
        most_m_s, most_pa_per_m = pipes["max_velocity_m_s"], pipes["max_friction_pa_per_m"]
        if (has_limit := most_m_s < np.inf).any():
            yield VELOCITY, (velocity_m_s(abs(flow), bore) - most_m_s)[has_limit]
        if (has_limit := most_pa_per_m < np.inf).any():
            own_pa_per_m = friction_pa_per_m(abs(flow), bore, roughness, t.friction)
            yield FRICTION, 100 * (own_pa_per_m / most_pa_per_m - 1)[has_limit]

    def flows(self, t: Period) -> Iterator[tuple[pd.Series, pd.Series]]:
        yield t.pipes["from"], -t.pipes["flow_kg_s"]
        yield t.pipes["to"], t.pipes["flow_kg_s"]

    def streams(self, t: Period, side: str) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        columns = ("from", "to", "flow_kg_s", "length_m", "heat_loss_w_per_m_k")
        is_wet = t.pipes["flow_kg_s"].to_numpy() != 0
        tail, head, flow_kg_s, length_m, loss_w_per_m_k = (t.pipes[key].to_numpy()[is_wet] for key in columns)
        as_drawn, speed_kg_s = (flow_kg_s > 0) == (side == "supply_c"), abs(flow_kg_s)
        inlet, outlet = np.where(as_drawn, [tail, head], [head, tail])
        inlet_c, cooling_kg_s = t.figures_at(inlet, side), cooling_flow_kg_s(length_m, loss_w_per_m_k)
        yield outlet, speed_kg_s, outlet_c(inlet_c, t.weather["ground_c"], speed_kg_s, cooling_kg_s)
