"""The fit of the heat loss and of the substations' return."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from retrofit_pyomo.calibration import comparison, verdict
from retrofit_pyomo.calibration.comparison import Sample
from retrofit_pyomo.calibration.conditions import Balance, Conditions
from retrofit_pyomo.calibration.factors import (
    HEAT_LOSS,
    RETURN_FLOOR,
    Factor,
    Steps,
)
from retrofit_pyomo.calibration.fit import Errors, Fit, fit
from retrofit_pyomo.files.series.plant_log import CONSUMER, PLANT

RETURN = (PLANT, "return_c")
TEMPERATURES = (RETURN, (CONSUMER, "supply_c"), (CONSUMER, "return_c"))
LEAST_SCATTER_K = 0.3
LOAD_SPAN, CLOSE_K, BETTER = 2.0, 1.0, 0.7  # what a floor needs: a range of loads, a miss, and a cure for it
LOWEST_RETURNS = 0.05  # of the fitted hours


def fit_temperatures(factors: list[Factor], conditions: Conditions, sample: Sample, balance: Balance) -> Fit:
    """A few hours show which factors take part, and roughly where they end. All the hours then refine them."""
    few = comparison.thinned(conditions, sample)
    factors, rough = _with_or_without_floor(factors, conditions, few, balance)
    if few is sample:
        return rough
    barred = {f: left for f, left in rough.left.items() if left.obstacle}
    found = _fit_thermal([f for f in factors if f not in barred], conditions, sample, balance, rough.steps)
    return found.joined(Fit({}, {}, barred))


def _with_or_without_floor(
    factors: list[Factor], conditions: Conditions, sample: Sample, balance: Balance
) -> tuple[list[Factor], Fit]:
    """A floor under the return must earn its place, since it would also soak up what is only noise."""

    def miss_k(found: Fit) -> float:
        return float(np.nanmean(sample.errors(sample.network.modelled(found.steps), RETURN).abs()))

    plain = _fit_thermal([f for f in factors if f != RETURN_FLOOR], conditions, sample, balance)
    heat_kw = sample.network.heat_kw
    if conditions.case.consumers[RETURN_FLOOR.column].nunique() > 1:
        obstacle = "is given building by building"
    elif heat_kw.max() < LOAD_SPAN * heat_kw.min():
        obstacle = "needs hours of both high and low load"
    elif (plain_k := miss_k(plain)) < CLOSE_K:
        obstacle = "is not needed to match the return"
    else:  # a floor that no hour touches has no slope, so it starts among the lowest returns
        lowest_c = np.nanquantile(sample.measured[RETURN], LOWEST_RETURNS)
        floor = replace(RETURN_FLOOR, start=float(np.clip(lowest_c, RETURN_FLOOR.least, RETURN_FLOOR.most)))
        factors = [floor if f == floor else f for f in factors]
        floored = _fit_thermal(factors, conditions, sample, balance)
        if floor in floored.steps and miss_k(floored) < BETTER * plain_k:
            return factors, floored
        obstacle = "does not bring the model nearer to the logged return"
        sample.network.settle(plain.steps)
    return factors, plain.joined(Fit.without([RETURN_FLOOR], obstacle))


def _fit_thermal(
    factors: list[Factor], conditions: Conditions, sample: Sample, balance: Balance, guess: Steps | None = None
) -> Fit:
    errors, objections = partial(_thermal_errors, sample, balance), partial(verdict.objections, conditions)
    return fit(factors, errors, sample.network.settle, objections, guess)


def _thermal_errors(sample: Sample, balance: Balance, steps: Steps) -> list[Errors]:
    """A return hangs on the substations far more than on the pipes, so it says nothing sure about the heat loss."""
    modelled = sample.network.modelled(steps)
    errors = [
        Errors(
            sample.errors(modelled, key),
            LEAST_SCATTER_K,
            sample.partners,
            blind_to=(HEAT_LOSS,) if key[1] == "return_c" else (),
        )
        for key in TEMPERATURES
        if key in sample.measured
    ]
    loss_kw = pd.DataFrame([sample.network.mean_loss_kw(modelled) - balance.loss_kw])
    return [*errors, Errors(loss_kw, balance.doubt_kw)]
