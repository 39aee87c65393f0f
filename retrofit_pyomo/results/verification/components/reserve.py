"""The capacity beyond what the periods use."""

import numpy as np
import pandas as pd

from retrofit_pyomo.results.verification.verifier import PERCENT_OF_PEAK, Check, Period, Residuals, Verifier

RESERVE = Check("reserve", "The reserve capacity", 0.01, PERCENT_OF_PEAK, ("reserve_margin", "loss_of_one"), True)


class ReserveVerifier(Verifier):
    def residuals(self, t: Period) -> Residuals:
        peak = t.case.settings.peak
        if not (peak.reserve_margin or peak.survive_loss_of_one):
            return
        firm = t.producers.loc[list(t.case.dispatchable)]
        for _, units in firm.groupby(firm["node"].map(t.network_of)):
            capacity_kw = pd.Series({name: t.available_size(name) for name in units.index})
            load_kw = t.case.simultaneity(t.name) * units["heat_kw"].sum()
            needed_kw = np.maximum(
                (1 + peak.reserve_margin) * load_kw, load_kw + peak.survive_loss_of_one * capacity_kw
            )
            yield RESERVE, t.percent_per_kw * (needed_kw - capacity_kw.sum())
