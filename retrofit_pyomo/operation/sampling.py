"""A year from a sample of its hours. Every hour that may go short is solved, and the error of the rest is measured."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.operation.interpolation import conditions, interpolate, spread
from retrofit_pyomo.operation.stretches import is_sound, kinds_of_hours, stretches, trials

SPREAD_HOURS = 300
HELD_OUT_HOURS = 100
MANY_REPEATS = 24  # one hour that counts so often would escape a random test
FEW_HOURS = 1000  # a sample of fewer saves nothing
MOST_ERROR_SHARE = 0.002  # of the year's running cost, and of its CO2

Solve = Callable[[pd.DataFrame, pd.DataFrame], pd.DataFrame]
"""From tables of weather and demand to one of figures, with the same index."""


def sampled_year(plant: Case, repeats: np.ndarray, solve: Solve) -> tuple[pd.DataFrame, dict[str, Any] | None]:
    """A row for each of the plant's periods, which are numbered from 0, and the error of those that are not `exact`."""
    year = _Sample(plant, solve)
    if sum(map(len, year.stretches)) < FEW_HOURS:
        return solve(plant.periods, plant.demand_kw).assign(exact=True), None
    held_out = year.begin(repeats >= MANY_REPEATS)
    while len(rest := year.rest()):
        if len(held_out := np.intersect1d(held_out, np.concatenate(year.stretches))) >= HELD_OUT_HOURS / 2:
            hours = pd.concat([year.solved.assign(exact=True), year.estimate(rest).assign(exact=False)]).sort_index()
            error = _error(hours, year.estimate(held_out), repeats)
            if max(error["cost_share"], error["co2_share"]) <= MOST_ERROR_SHARE:
                return hours, error
        held_out = _drawn(rest, len(year.solved) // 2)
        year.add(held_out)
    return year.solved.assign(exact=True).sort_index(), None


class _Sample:
    def __init__(self, plant: Case, solve: Solve) -> None:
        self.plant, self.solve, self.points = plant, solve, conditions(plant)
        self.kinds = list(kinds_of_hours(plant))
        self.stretches = [stretch for kind in self.kinds for stretch in stretches(plant, kind)]
        """Those in which nothing has gone wrong so far. All other hours are solved."""
        self.solved = pd.DataFrame()

    def begin(self, is_needed: np.ndarray) -> np.ndarray:
        """Solves the trials, the needed hours, each stretch's ends, a spread, and some at random, which it returns."""
        rows = np.concatenate(self.stretches)
        is_set = is_needed[rows] | np.isin(rows, [stretch[[0, -1]] for stretch in self.stretches])
        chosen = np.union1d(rows[is_set], rows[spread(self.points[rows], is_set, SPREAD_HOURS)])
        held_out = _drawn(np.setdiff1d(rows, chosen), HELD_OUT_HOURS)
        real = np.concatenate([chosen, held_out, self._outside_stretches()])
        made_up = [(place, *trial) for place, own in enumerate(self.stretches) for trial in trials(self.plant, own)]
        places, weather, demand_kw = zip(*made_up, strict=True)
        labels = -1 - np.arange(len(places))
        table = self.solve(
            pd.concat([self.plant.periods.loc[real], pd.DataFrame(list(weather), labels)]),
            pd.concat([self.plant.demand_kw.loc[real], pd.DataFrame(list(demand_kw), labels)]),
        )
        passed = is_sound(table.loc[labels]).groupby(np.array(places)).all()
        self.stretches = [stretch for stretch, is_safe in zip(self.stretches, passed, strict=True) if is_safe]
        self.solved = table.loc[real]
        self.add(real)
        return held_out

    def add(self, rows: np.ndarray) -> None:
        """Solves these rows, and all of a stretch in which any hour goes wrong."""
        while True:
            wrong = self.solved.index[~is_sound(self.solved)]
            self.stretches = [stretch for stretch in self.stretches if not np.isin(stretch, wrong).any()]
            if not len(rows := np.setdiff1d(np.union1d(rows, self._outside_stretches()), self.solved.index)):
                return
            table = self.solve(self.plant.periods.loc[rows], self.plant.demand_kw.loc[rows])
            self.solved = pd.concat([self.solved, table])

    def rest(self) -> np.ndarray:
        return np.setdiff1d(self.plant.periods.index, self.solved.index)

    def estimate(self, rows: np.ndarray) -> pd.DataFrame:
        """From the other sound hours of their kind."""
        known = self.solved[is_sound(self.solved)].drop(rows, errors="ignore")
        kinds = ((kind, own) for kind in self.kinds if len(own := np.intersect1d(kind, rows)))
        return pd.concat(interpolate(self.plant, self.points, known[known.index.isin(k)], own) for k, own in kinds)

    def _outside_stretches(self) -> np.ndarray:
        return np.setdiff1d(self.plant.periods.index, [row for stretch in self.stretches for row in stretch])


def _drawn(rows: np.ndarray, count: int) -> np.ndarray:
    """At random, but the same in every run."""
    return np.random.default_rng(0).permutation(rows)[:count]


def _error(hours: pd.DataFrame, held_out: pd.DataFrame, repeats: np.ndarray) -> dict[str, Any]:
    """As shares of the year's totals: the mean miss and twice its standard error, in every estimated hour."""
    error: dict[str, Any] = {"held_out_hours": len(held_out)}
    for key, column in (("cost_share", "cost_eur_per_h"), ("co2_share", "co2_kg_per_h")):
        misses = (held_out[column] - hours.loc[held_out.index, column]) * repeats[held_out.index]
        total_miss = (abs(misses.mean()) + 2 * misses.sem()) * (~hours["exact"]).sum()
        error[key] = float(total_miss / max((hours[column].abs() * repeats).sum(), 1e-9))
    return error
