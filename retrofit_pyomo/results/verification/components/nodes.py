"""The balances of water and heat at the junctions."""

import numpy as np
import pandas as pd

from retrofit_pyomo.physics.water import heat_kw
from retrofit_pyomo.results.verification.verifier import Check, Period, Residuals, Verifier, summed_by

MASS = Check("mass", "Water into and out of each junction", 0.01, "% of the flow", ("mass",))
MIXING = Check("mixing", "Heat kept where streams mix", 0.5, "% of the demand", ("supply_mixing", "return_mixing"))


class NodeVerifier(Verifier):
    def residuals(self, t: Period) -> Residuals:
        surplus_kg_s = summed_by(t.nodes.index, (part for other in t.verifiers for part in other.flows(t)))
        backward_kg_s = -pd.concat([t.producers["flow_kg_s"], t.consumers["flow_kg_s"], t.consumers["bypass_kg_s"]])
        yield MASS, 100 * pd.concat([surplus_kg_s.abs(), backward_kg_s]) / max(t.consumers["flow_kg_s"].sum(), 1e-12)
        error_kw = 0.0
        for side in ("supply_c", "return_c"):
            streams = (stream for other in t.verifiers for stream in other.streams(t, side))
            arrays = (map(np.asarray, stream) for stream in streams)
            surplus_kw = ((nodes, heat_kw(kg_s, water_c, t.figures_at(nodes, side))) for nodes, kg_s, water_c in arrays)
            error_kw += summed_by(t.nodes.index, surplus_kw).abs().sum(skipna=False)
        yield MIXING, pd.Series({"all nodes": 100 * error_kw / max(t.consumers["demand_kw"].sum(), 1e-12)})
