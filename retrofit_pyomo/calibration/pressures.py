"""The fit of the roughness and of the pumps' margin."""

from functools import partial

import numpy as np
import pandas as pd

from retrofit_pyomo.calibration.comparison import Sample
from retrofit_pyomo.calibration.factors import (
    ROUGHNESS,
    SPARE_LIFT,
    Factor,
    Steps,
)
from retrofit_pyomo.calibration.fit import Errors, Fit, fit
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.series.plant_log import CONSUMER, PLANT

LIFT, DP, FLOW = (PLANT, "dp_bar"), (CONSUMER, "dp_bar"), (PLANT, "flow_kg_s")
LEAST_SCATTER_BAR, LEAST_LIFT_SCATTER = 0.01, 0.01
LEAST_LIFT_BAR = 0.01
FOLLOWS_THE_FLOW = 0.5  # the most that the model may leave of the lift's own spread
MOST_FLOW_BIAS = 0.05  # that is 10 % of the friction, and about half of the roughness


def fit_pressures(factors: list[Factor], sample: Sample, thermal: Steps, findings: Findings) -> Fit:
    """The flows are settled by now. A lift that they do not explain is the operator's choice, and says nothing."""

    def errors(keys: list[tuple[str, str]], steps: Steps) -> list[Errors]:
        modelled = sample.network.modelled({**thermal, **steps})
        lift = _logarithm(sample.beside(modelled, LIFT)) - _logarithm(sample.measured[LIFT])
        found = [Errors(lift, LEAST_LIFT_SCATTER, sample.partners)] if LIFT in keys else []
        return found + ([Errors(sample.errors(modelled, DP), LEAST_SCATTER_BAR, sample.partners)] if DP in keys else [])

    keys = [key for key in (LIFT, DP) if key in sample.measured]
    if LIFT not in keys:
        if keys:
            findings.warn("The substations' differential pressures are not used, since the log lacks the plant's lift.")
        return Fit.without(factors, "needs the plant's lift, which the log lacks")
    if abs(bias := _flow_bias(sample, thermal)) > MOST_FLOW_BIAS:
        wrong = f"{abs(bias):.0%} too {'low' if bias < 0 else 'high'}"
        return Fit.without(factors, f"cannot be fitted while the model's flow is {wrong}")
    found, lift = fit(factors, partial(errors, keys)), _logarithm(sample.measured[LIFT])
    left = errors([LIFT], found.steps)[0].table
    if np.nanmedian(left.abs()) < FOLLOWS_THE_FLOW * np.nanmedian((lift - lift.median()).abs()):
        return found
    findings.warn("The lift does not follow what the network needs. The pumps may hold it, or run on a fixed curve.")
    held = Fit.without([SPARE_LIFT], f"needs {SPARE_LIFT.needs}")
    others = [factor for factor in factors if factor != SPARE_LIFT]
    return held.joined(
        fit(others, partial(errors, [DP])) if DP in keys else Fit.without(others, f"needs {ROUGHNESS.needs}")
    )


def _flow_bias(sample: Sample, steps: Steps) -> float:
    """As a share of the plants' flow. High flows count most, as they do for the friction."""
    errors_kg_s, flow_kg_s = sample.errors(sample.network.modelled(steps), FLOW), sample.measured[FLOW]
    return float(np.nansum(errors_kg_s * flow_kg_s) / np.nansum(flow_kg_s**2))


def _logarithm(lift_bar: pd.DataFrame) -> pd.DataFrame:
    return np.log(lift_bar.clip(lower=LEAST_LIFT_BAR))
