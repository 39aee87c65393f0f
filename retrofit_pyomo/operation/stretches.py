"""Which hours a plant is sure to serve, without solving each.

Hours of one kind are cut into stretches of like load. A few made-up hours, each harder than any real one, stand trial
for a whole stretch.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.graph import EITHER_WAY, flow_directions
from retrofit_pyomo.case.sizes import available_share
from retrofit_pyomo.physics.water import FREEZING_C

LONGEST_STRETCH, SHORTEST_STRETCH = 200, 20  # hours; a shorter one is as quickly solved as tried
HEAVY_SHARE = 1.02  # of each consumer's highest demand
LIGHT_SHARE = 0.5  # of its lowest; little flow arrives cool, and may freeze on its way back


def kinds_of_hours(plant: Case) -> Iterator[np.ndarray]:
    """Rows with the same consumers open, the same producers available, and the same sun and frost, by rising load."""
    weather, demand_kw = plant.periods, plant.demand_kw.to_numpy()
    available = [[available_share(plant, hour, k) > 0 for k in plant.producers] for hour in weather.to_dict("records")]
    is_sunny = (weather["irradiance_w_m2"] > 0) & has_fields(plant)
    marks = np.column_stack([demand_kw > 0, available, is_sunny, weather["ground_c"] <= FREEZING_C])
    kind = np.unique(np.packbits(marks, axis=1), axis=0, return_inverse=True)[1].ravel()
    rows = np.lexsort([demand_kw.sum(axis=1), kind])
    yield from np.split(rows, np.flatnonzero(np.diff(kind[rows])) + 1)


def has_fields(plant: Case) -> bool:
    return len(plant.producers) > len(plant.dispatchable)


def stretches(plant: Case, kind: np.ndarray) -> list[np.ndarray]:
    """None where trials are no help: in frost, a pipe that may run either way can freeze at any load."""
    if len(kind) < SHORTEST_STRETCH or not plant.demand_kw.iloc[kind[0]].any():
        return []
    if plant.periods["ground_c"].iloc[kind[0]] <= FREEZING_C:
        sites = sorted({producer.node for producer in plant.producers.values()})
        if EITHER_WAY in flow_directions(plant.pipes, sites, sorted(set(plant.consumers["node"]))).values():
            return []
    return np.array_split(kind, -(-len(kind) // LONGEST_STRETCH))


def trials(plant: Case, stretch: np.ndarray) -> list[tuple[pd.Series, pd.Series]]:
    """The weather and demand of each: no sun, all else at its lowest, and a heating curve at either end."""
    weather, demand_kw = plant.periods.iloc[stretch], plant.demand_kw.iloc[stretch]
    curve_c = {plant.settings.network.imposed_supply_c(air_c): air_c for air_c in sorted(weather["outside_c"])[::-1]}
    ends = [None] if None in curve_c else np.unique(np.array(list(curve_c)))[[0, -1]]
    worst = weather.min().to_dict() | {"irradiance_w_m2": 0.0}
    return [
        (pd.Series(worst | {"outside_c": curve_c[end]}), load_kw)
        for end in ends
        for load_kw in (HEAVY_SHARE * demand_kw.max(), LIGHT_SHARE * demand_kw.min())
    ]


def is_sound(hours: pd.DataFrame) -> pd.Series:
    """Of each row of `operate`: it has an answer, nobody goes short, and no pipe freezes."""
    return (hours["shortfall_kw"] == 0) & (hours["frozen_pipe"] == "")
