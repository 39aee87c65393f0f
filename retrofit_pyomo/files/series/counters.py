"""A meter's running total, which may start again: each day or month, when it overflows, or when it is replaced."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d

from retrofit_pyomo.files.series.readings import CLEAR_RATIO, LARGEST_FIGURE, runs

STEPS_AROUND = 49
MOST_STEPS_AT_ONCE = 3
"""A counter that has just started shows at most this many times the largest rise around."""


def is_counter(readings: np.ndarray, enough_rises: int) -> bool:
    """Whether it rises far more often than it falls, and but for a few faults falls only to start again."""
    changes = np.diff(readings)
    rise_count, falls = np.count_nonzero(changes > 0), np.flatnonzero(changes < 0)
    if rise_count < max(3 * len(falls), min(enough_rises, len(changes) / 2), 3):
        return False
    largest = _largest_rise_around(changes)[falls]
    starts_again, jitters = readings[falls + 1] / MOST_STEPS_AT_ONCE <= largest, -changes[falls] < largest / 10
    return bool(np.count_nonzero(~starts_again & ~jitters) <= 2 + 0.1 * len(falls) + 0.002 * rise_count)


def restarts(readings: np.ndarray) -> np.ndarray:
    """The readings that are lower than the one before."""
    return np.flatnonzero(np.diff(readings) < 0) + 1


def stale(readings: np.ndarray) -> np.ndarray:
    """Where a logger repeats its last reading or writes zero, and then catches up in one step."""
    changes, found = np.diff(readings), np.zeros(len(readings), bool)
    spells = runs(changes <= 0)
    first, last = spells[(spells[:, 0] > 0) & (spells[:, 1] < len(changes) - 1)].T
    others = sliding_window_view(np.pad(changes, STEPS_AROUND // 2), STEPS_AROUND)[last]
    others[:, STEPS_AROUND // 2] = 0
    leaps = changes[last] > CLEAR_RATIO * others.max(axis=1)
    spread = (readings[last + 1] - readings[first]) / (last + 1 - first)
    usual = np.minimum(changes[first - 1], changes[last + 1])
    for start, stop in np.column_stack([first, last])[leaps & (usual > 0) & (CLEAR_RATIO * spread > usual)]:
        found[start + 1 : stop + 1] = True
    return found


def is_coarse(readings: np.ndarray) -> bool:
    """Whether its last digit seldom moves, so that the heat of many steps shows in one."""
    changes = np.diff(readings)
    moves = changes[changes > 0]
    return bool(len(moves) < len(changes) / 2 and np.quantile(moves, 0.9) < 2.5 * moves.min())


def starts_from_zero(readings: np.ndarray) -> bool:
    """Whether the first reading is one step's heat, as in a spreadsheet's running sum."""
    return bool(0 < readings[0] <= MOST_STEPS_AT_ONCE * _largest_rise_around(np.diff(readings))[0])


def rises(readings: np.ndarray) -> np.ndarray:
    """The heat between each reading and the next, and NaN where a fall hides it."""
    changes = np.diff(readings)
    falls = np.flatnonzero(changes < 0)
    if not len(falls):
        return changes
    before, after = readings[falls], readings[falls + 1]
    beside = np.pad(changes.clip(0), 1, mode="reflect")
    expected = (beside[falls] + beside[falls + 2]) / 2
    highest = np.clip(readings.max(), 1, LARGEST_FIGURE)
    guesses = [after + base ** np.ceil(np.log(highest) / np.log(base)) - before for base in (10, 2)]  # an overflow
    if len(falls) > 2:  # by the calendar, and so at the start of a step; a meter is replaced at any time
        is_read_at_zero = np.median(after) == 0  # then the last step before each start is lost
        guesses.append(np.where((after == 0) & is_read_at_zero, np.nan, after))
    heat = min(guesses, key=lambda guess: np.median(np.abs(np.nan_to_num(guess) - expected)))
    usual = _largest_rise_around(changes)[falls] if len(falls) > 2 else expected  # a lone fall may be a new meter
    changes[falls] = np.where(heat <= MOST_STEPS_AT_ONCE * usual, heat, np.nan)
    return changes


def _largest_rise_around(changes: np.ndarray) -> np.ndarray:
    return maximum_filter1d(changes.clip(0), STEPS_AROUND, mode="nearest")
