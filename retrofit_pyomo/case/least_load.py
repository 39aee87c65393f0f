"""The loads that a producer's equal units can hold, when each is off or runs at `min_load_share` or more."""

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import in_weather
from retrofit_pyomo.case.sizes import Parts, parts_of, remaining_years
from retrofit_pyomo.physics.maths import Quantity

TRACE_SHARE = 1e-4  # of the size


def least_load_kw(case: Case, name: str, parts: Parts) -> Quantity:
    """Of one unit. An old one has its full size until it wears out, whatever replaces it."""
    keys = case.producers[name]
    old_kw = keys.existing_kw * (parts.is_kept if case.start_year else 1.0)  # closed at once, nothing of it runs anyway
    standing_kw = old_kw if remaining_years(case, name) > case.start_year else parts.kept
    return keys.min_load_share * (standing_kw + parts.earlier + parts.new) / keys.units


def out_of_reach_kw(case: Case, name: str, size_kw: float, available_kw: Quantity, load_kw: pd.Series) -> pd.Series:
    """How far each load is from the nearest that some number of units can hold. Too high a load is no miss."""
    units, least_kw = case.producers[name].units, least_load_kw(case, name, parts_of(case, name, size_kw))
    within_kw = np.minimum(load_kw, available_kw)
    misses_kw = [np.maximum(k * least_kw - load_kw, within_kw - k * available_kw / units) for k in range(units + 1)]
    return pd.Series(np.min(misses_kw, axis=0), load_kw.index)


def must_cycle(case: Case, name: str, size_kw: float, weather: pd.DataFrame, load_kw: pd.Series) -> pd.Series:
    """For each row of the weather: whether a unit could give that load only by switching on and off."""
    available_kw = size_kw * in_weather(case.producers[name].availability, weather)
    return out_of_reach_kw(case, name, size_kw, available_kw, load_kw) > TRACE_SHARE * size_kw
