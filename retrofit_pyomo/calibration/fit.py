"""Least squares that tells which of its factors the readings determine, and leaves the others as they are."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear

from retrofit_pyomo.calibration.factors import Factor, Steps
from retrofit_pyomo.errors import SolverError

MOST_PASSES, WEIGHINGS = 80, 5
LONGEST_STEP, SETTLED_STEPS, NUDGE_STEPS = 1.0, 0.02, 0.02
STRAIGHT_STEPS = 0.15  # this far from where they were taken, the slopes are taken again
PULL = 0.2  # towards the start, per step; it only steadies a factor that the readings leave free
OUTLIER = 2.4  # standard deviations, at which a reading has half its weight
MEDIAN_TO_DEVIATION = 1.4826


class Errors(NamedTuple):
    """Modelled less measured, of one kind."""

    table: pd.DataFrame
    """By hour and meter."""
    least_scatter: float
    partners: np.ndarray | None = None
    """For each hour, the row of a like one. Without these, the table is one sum, and `least_scatter` is its own."""
    blind_to: tuple[Factor, ...] = ()
    """The factors that these may not move."""


class Left(NamedTuple):
    """Why a factor is not determined. With none of these, it moves the readings too little."""

    end: float | None = None
    """The bound that the readings drive it to."""
    is_sure: bool = False
    """Whether they do so beyond doubt."""
    twin: Factor | None = None
    """Another that has the same effect on them."""
    obstacle: str = ""
    """What kept it out of the fit, as words to follow its title."""


class Fit(NamedTuple):
    steps: dict[Factor, float]
    doubts: dict[Factor, float]
    """The standard error of each, in steps."""
    left: dict[Factor, Left]
    """Those that are not in `steps`."""

    @classmethod
    def without(cls, factors: Sequence[Factor], obstacle: str) -> "Fit":
        return cls({}, {}, dict.fromkeys(factors, Left(obstacle=obstacle)))

    def joined(self, other: "Fit") -> "Fit":
        return Fit(self.steps | other.steps, self.doubts | other.doubts, self.left | other.left)


def fit(
    factors: Sequence[Factor],
    errors: Callable[[Steps], list[Errors]],
    settle: Callable[[Steps], None] = lambda _: None,
    objections: Callable[[Steps], dict[Factor, str]] = lambda _: {},
    guess: Steps | None = None,
) -> Fit:
    """A state of the network is dear. So each pass fits to straight lines, whose slopes serve while it stays near.

    Args:
        settle: Is called before each pass, and may then change `errors` a little.
        objections: The obstacle to each factor whose fitted value cannot be true.
        guess: Steps that are likely to be near the answer.
    """
    steps, left = {f: (guess or {}).get(f, f.first_steps) for f in factors}, dict[Factor, Left]()
    reach, last_moves = LONGEST_STEP, dict.fromkeys(factors, 0.0)
    slopes, sloped_at = dict[Factor, list[np.ndarray]](), steps
    for _ in range(MOST_PASSES):
        if not steps:
            break
        settle(steps)
        here = errors(steps)
        if not slopes or max(abs(steps.get(f, 0.0) - sloped_at[f]) for f in sloped_at) > STRAIGHT_STEPS:
            slopes = {f: _slopes(here, errors({**steps, f: steps[f] + NUDGE_STEPS}), f) for f in steps}
            sloped_at = dict(steps)
        by_kind = [np.stack(own, axis=-1) for own in zip(*(slopes[f] for f in steps), strict=True)]
        best, system = _straight_fit(steps, here, by_kind, reach)
        moves, steps = {f: best[f] - steps[f] for f in steps}, best
        if sum(moves[f] * last_moves[f] for f in steps) < 0:  # it overshot
            reach /= 2
        last_moves = moves
        if max(map(abs, moves.values())) > SETTLED_STEPS:
            continue
        doubts = dict(zip(steps, np.linalg.norm(np.linalg.inv(system), axis=1).tolist(), strict=True))
        ends = {f: end for f in steps for end in (f.least, f.most) if np.isclose(steps[f], f.steps(end))}
        if failing := [f for f in steps if f in ends or doubts[f] > f.largest_doubt]:
            is_sure = doubts[last := failing[-1]] <= last.largest_doubt
            left[last] = Left(ends.get(last), is_sure, _twin(last, list(steps), system))
        elif obstacles := objections(steps):
            left |= {f: Left(obstacle=obstacle) for f, obstacle in obstacles.items()}
        else:
            return Fit(steps, doubts, left)
        steps = {f: own for f, own in steps.items() if f not in left}
        reach, last_moves = LONGEST_STEP, dict.fromkeys(factors, 0.0)
    if steps:
        raise SolverError(
            "The fit does not settle. Check that the log is of this network, and the units of its columns."
        )
    return Fit({}, {}, left)


def _twin(factor: Factor, factors: list[Factor], system: np.ndarray) -> Factor | None:
    """If it would be determined on its own, the factor whose effect is most like its effect."""
    effects, own = np.linalg.norm(system, axis=0), factors.index(factor)
    likeness = dict(zip(factors, np.abs(system[:, own] @ system) / effects, strict=True))
    others = [other for other in factors if other != factor]
    return max(others, key=likeness.__getitem__, default=None) if effects[own] * factor.largest_doubt >= 1 else None


def _straight_fit(
    start: Steps, here: list[Errors], slopes: list[np.ndarray], reach: float
) -> tuple[dict[Factor, float], np.ndarray]:
    """The best steps within reach, and the weighted slopes. The readings are weighed by what is left of them.

    The noise on an hour's heat is in its error and in its slopes alike, which would bias plain least squares. So the
    slopes of its partner, which have noise of their own, serve as instrumental variables.
    """
    x = np.array(list(start.values()))
    instruments = [s if own.partners is None else s[own.partners] for own, s in zip(here, slopes, strict=True)]
    flat_errors = np.nan_to_num(np.concatenate([own.table.to_numpy().ravel() for own in here]))

    def matrix(parts: list[np.ndarray], weights: np.ndarray) -> np.ndarray:
        return np.vstack([PULL * np.eye(len(x)), weights[:, None] * np.vstack([p.reshape(-1, len(x)) for p in parts])])

    bounds = np.clip([[f.steps(f.least) for f in start] - x, [f.steps(f.most) for f in start] - x], -reach, reach)
    move, pull = np.zeros(len(x)), PULL * (x - [f.first_steps for f in start])
    for _ in range(WEIGHINGS):
        left = [own._replace(table=own.table + slope @ move) for own, slope in zip(here, slopes, strict=True)]
        weights = np.concatenate([_weights(own).ravel() for own in left])
        projection = np.linalg.qr(matrix(instruments, weights)).Q.T
        system = projection @ matrix(slopes, weights)
        move = lsq_linear(system, -projection @ np.concatenate([pull, weights * flat_errors]), bounds, "bvls").x
    return dict(zip(start, (x + move).tolist(), strict=True)), system


def _slopes(here: list[Errors], nudged: list[Errors], factor: Factor) -> list[np.ndarray]:
    """For each kind, by hour and meter."""
    return [
        np.nan_to_num((other.table - own.table).to_numpy()) * (factor not in own.blind_to) / NUDGE_STEPS
        for own, other in zip(here, nudged, strict=True)
    ]


def _weights(errors: Errors) -> np.ndarray:
    """An outlier counts little. So do errors that persist at one meter or through a month, since they repeat one."""
    table = errors.table
    if errors.partners is None or not table.notna().any(axis=None):
        return table.notna().to_numpy() / errors.least_scatter
    scatter = max(MEDIAN_TO_DEVIATION * np.nanmedian(table.abs()), errors.least_scatter)
    trust = 1 / (1 + (table / (OUTLIER * scatter)) ** 2)
    groups = [(trust * table / scatter).groupby(key) for key in (table.index.month, np.zeros(len(table)))]
    repeats = max(1.0, *(np.nanmean(group.sum() ** 2 / group.count()) for group in groups))
    return np.nan_to_num(np.sqrt(trust.to_numpy() / repeats) / scatter)
