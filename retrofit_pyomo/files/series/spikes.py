"""Readings far from all others of their series. One of them would set the peak, and so the size of the plant."""

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.series.clock import HOUR
from retrofit_pyomo.files.series.marks import taken_as_missing
from retrofit_pyomo.files.series.steps import Steps

DOUBTFUL_RATIO = 3
ABSURD_RATIO = 10
"""Both are to the peak of a busy day: one that a tenth of the days with heat exceed."""
MOST_DAYS_WITH_SPIKES = 10
FEWEST_DAYS_WITH_HEAT = 10
LARGEST_LEAP_K = 20


def without_demand_spikes(steps: Steps, stated_peak_kw: pd.Series | None, findings: Findings) -> Steps:
    """What is absurd and rare is taken as missing, and what is doubtful is named.

    A stated peak vouches for a reading. Shapes have none, and no unit.
    """
    values = steps.values.to_numpy()
    days = np.unique(steps.starts.normalize(), return_index=True)[1]
    daily = pd.DataFrame(np.fmax.reduceat(values, days))
    daily = daily.where(daily > 0)
    busy = daily.quantile(0.9, interpolation="lower").where(daily.count() >= FEWEST_DAYS_WITH_HEAT).to_numpy()
    vouched = 0 if stated_peak_kw is None else 1.001 * stated_peak_kw[steps.values.columns].fillna(0).to_numpy()
    doubtful, absurd = (np.maximum(ratio * busy, vouched) for ratio in (DOUBTFUL_RATIO, ABSURD_RATIO))
    absurd[(daily > absurd).sum().to_numpy() > MOST_DAYS_WITH_SPIKES] = np.inf

    unit, if_true = ("", "") if stated_peak_kw is None else (" kW", "If it is true, give a peak_kw that covers it.")
    why = "over {} times its peak on a busy day".format
    steps = taken_as_missing(steps, values > absurd, why(ABSURD_RATIO), findings, if_true, unit)
    if (kept := steps.values.to_numpy() > doubtful).any():
        remedy = f"It is used, and sets the peak. If it is a fault, empty the cell. {if_true}".strip()
        findings.warn(steps.naming(kept, why(DOUBTFUL_RATIO), remedy, unit))
    return steps


def without_air_spikes(steps: Steps, findings: Findings) -> Steps:
    """The air does not leap far and come back within the next reading."""
    air_c = steps.values.filter(["outside_c"])
    from_before, from_after = air_c.diff(), air_c.diff(-1)
    leaps = (from_before * from_after > 0) & (np.minimum(from_before.abs(), from_after.abs()) > LARGEST_LEAP_K)
    cells = leaps.reindex(columns=steps.values.columns, fill_value=False).to_numpy(dtype=bool)
    why = f"over {LARGEST_LEAP_K} K from the readings before and after"
    return taken_as_missing(steps, cells & (steps.lengths <= HOUR)[:, None], why, findings)
