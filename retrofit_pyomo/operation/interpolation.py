"""An hour's figures as a mean of its solved neighbours', weighted so that their conditions add up to its own.

No weight is negative, so no unit goes below zero or above its size.
"""

import numpy as np
import pandas as pd
from scipy.optimize import nnls
from scipy.spatial import KDTree

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import RunningCost, producer_cost
from retrofit_pyomo.operation.stretches import has_fields
from retrofit_pyomo.results.answer import hourly_uses

LOAD_EMPHASIS = 4.0
LEAST_LOAD_SHARE = 1e-3
NEIGHBOURS = 20
FIRMLY = 1e4  # the weights sum to 1 and give the load, before all else
LOCALLY = 0.3  # of two means that fit, the one of nearer hours is better


def conditions(plant: Case) -> np.ndarray:
    """A point for each hour: its load, the most that any consumer takes of its peak, and the weather that matters.

    The load comes again as a logarithm, since the pipes' loss changes fastest where it is small.
    """
    demand_kw = plant.demand_kw.to_numpy()
    load_kw = demand_kw.sum(axis=1)
    share = (demand_kw / np.maximum(plant.consumers["peak_kw"].to_numpy(), 1e-9)).max(axis=1)
    weather = plant.periods.drop(columns=[] if has_fields(plant) else "irradiance_w_m2")
    distinct = {column.to_numpy().tobytes(): column for _, column in weather.items()}  # the ground may be the air
    series = np.column_stack([load_kw, np.log(load_kw + LEAST_LOAD_SHARE * load_kw.max()), share, *distinct.values()])
    points = series / np.maximum(series.std(axis=0), 1e-9)
    points[:, 0] *= LOAD_EMPHASIS
    return points


def spread(points: np.ndarray, chosen: np.ndarray, count: int) -> list[int]:
    """Further rows, each as far as can be from all that were chosen before it."""
    distance, rows = KDTree(points[chosen]).query(points)[0], []
    for _ in range(count):
        rows.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(points - points[rows[-1]], axis=1))
    return rows


def interpolate(plant: Case, points: np.ndarray, solved: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    """The figures of these rows, whose loads lie between those of the solved. Each is costed at its own prices."""
    solved = solved.iloc[points[solved.index, 0].argsort(kind="stable")]
    known, figures = points[solved.index], solved.select_dtypes("float").drop(columns="search_gain")
    nearest = KDTree(known).query(points[rows], range(1, min(NEIGHBOURS, len(known)) + 1))[1]
    next_up = np.searchsorted(known[:, 0], points[rows, 0]).clip(1, len(known) - 1)
    neighbours = np.column_stack([nearest, next_up - 1, next_up])
    weights = [_weights(known[near] - point) for near, point in zip(neighbours, points[rows], strict=True)]
    hours = pd.DataFrame(np.einsum("hn,hnf->hf", weights, figures.to_numpy()[neighbours]), rows, figures.columns)
    weather, uses = plant.periods.iloc[rows], hourly_uses(hours, plant.producers)
    cost = RunningCost.summed(producer_cost(plant, weather, name, *use) for name, use in uses.items())
    cost_eur = cost.total_eur(plant.settings.economics.co2_price_eur_per_kg)
    return hours.assign(cost_eur_per_h=cost_eur, co2_kg_per_h=cost.co2_kg, limit="", solved=True)


def _weights(offsets: np.ndarray) -> np.ndarray:
    rows = np.vstack([np.ones(len(offsets)), offsets.T, LOCALLY * np.square(offsets).sum(axis=1)])
    rows[:2] *= FIRMLY
    weights = nnls(rows, FIRMLY * np.eye(len(rows))[0], maxiter=100 * len(offsets))[0]
    return weights / weights.sum()
