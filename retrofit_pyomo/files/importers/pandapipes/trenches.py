"""Pairs the pipes of a network's supply side with those of its return side."""

from collections import OrderedDict, defaultdict, deque
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

LENGTH_TOLERANCE = 0.25
_AVERAGED = ("roughness_mm", "heat_loss_w_per_m_k", "outer_diameter_mm")


class _End(NamedTuple):
    """A pipe, seen from one of its junctions."""

    pipe: str
    far_junction: str
    length_m: float
    diameter_m: float


def partners(supply: pd.DataFrame, returns: pd.DataFrame, facing: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The return pipe beside each supply pipe that has one.

    `facing` are junctions known to lie side by side, as at a consumer. Two pipes of like length that leave such a pair
    share a trench, and then their far ends face each other too. Names and coordinates are not needed.
    """
    supply_at, return_at = _ends(supply), _ends(returns)
    partner: dict[str, str] = {}
    taken: set[str] = set()
    fresh = deque(facing)
    forks: OrderedDict[tuple[str, str], None] = OrderedDict()  # they wait until all that is certain is paired
    while fresh or forks:
        must_choose = not fresh
        here = forks.popitem(last=False)[0] if must_choose else fresh.popleft()
        if here in forks:
            continue
        hot = [end for end in supply_at[here[0]] if end.pipe not in partner]
        cold = [end for end in return_at[here[1]] if end.pipe not in taken]
        if not must_choose and max(len(hot), len(cold)) > 1:
            forks[here] = None
            continue
        alike = ((a, b) for a in hot for b in cold if _gap(a.length_m, b.length_m) <= LENGTH_TOLERANCE)
        for a, b in sorted(alike, key=_unlikeness):
            if a.pipe not in partner and b.pipe not in taken:
                partner[a.pipe] = b.pipe
                taken.add(b.pipe)
                fresh.append((a.far_junction, b.far_junction))
    return partner


def as_trenches(supply: pd.DataFrame, beside: pd.DataFrame) -> pd.DataFrame:
    """Two equal pipes with the length, the heat loss and, at one friction factor, the friction of each pair."""
    both_m = supply["length_m"] + beside["length_m"]

    def mean(hot: pd.Series, cold: pd.Series) -> pd.Series:
        return (hot * supply["length_m"] + cold * beside["length_m"]) / both_m

    return supply.assign(
        length_m=both_m / 2,
        diameter_m=mean(supply["diameter_m"] ** -5, beside["diameter_m"] ** -5) ** -0.2,
        **{column: mean(supply[column], beside[column]) for column in _AVERAGED},
    )


def _ends(pipes: pd.DataFrame) -> defaultdict[str, list[_End]]:
    ends = defaultdict(list)
    for pipe, a, b, length_m, diameter_m in pipes[["from", "to", "length_m", "diameter_m"]].itertuples():
        ends[a].append(_End(pipe, b, length_m, diameter_m))
        ends[b].append(_End(pipe, a, length_m, diameter_m))
    return ends


def _gap(a: float, b: float) -> float:
    return abs(a - b) / max(a, b)


def _unlikeness(pair: tuple[_End, _End]) -> float:
    a, b = pair
    return _gap(a.length_m, b.length_m) + _gap(a.diameter_m, b.diameter_m)
