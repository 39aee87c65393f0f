"""The pipes of a pandapipes network, and the trenches that they make."""

from collections import OrderedDict, defaultdict, deque
from collections.abc import Iterable
from math import pi
from typing import NamedTuple

import numpy as np
import pandas as pd

from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.files.importers.network import Notes, some
from retrofit_pyomo.files.importers.pandapipes.elements import Ends
from retrofit_pyomo.files.importers.pandapipes.file import ElementTable
from retrofit_pyomo.files.importers.pandapipes.sides import RETURN, Sides
from retrofit_pyomo.files.importers.sizes import insulated
from retrofit_pyomo.words import counted

LENGTH_TOLERANCE = 0.25
_AVERAGED = ("roughness_mm", "heat_loss_w_per_m_k", "outer_diameter_mm")


def read_pipes(table: ElementTable, notes: Notes) -> pd.DataFrame:
    diameter_m = _diameter_m(table, notes)
    length_m = 1e3 * table.numbers("length_km")
    table.require(length_m >= 0, "length_km is missing or negative")
    table.require(diameter_m > 0, "the diameter is missing or not positive")
    # pandapipes applies u to the outer surface where it knows that, and else to the inner.
    outer_diameter_mm = table.numbers("outer_diameter_mm")
    surface_m2_per_m = pi * (outer_diameter_mm / 1e3).fillna(diameter_m)
    heat_loss = table.numbers("u_w_per_m2k") * surface_m2_per_m
    most = RANGES["heat_loss_w_per_m_k"].most
    table.require(
        ~(heat_loss > most),
        f"u_w_per_m2k × π × the diameter is over {most:g} W/(m K), more than a bare pipe loses in soil",
    )
    notes.assumed.append("A pipe's heat_loss_w_per_m_k is u_w_per_m2k × π × its diameter, as in pandapipes.")
    if heat_loss.sum() == 0:
        notes.warn(
            "No pipe loses heat in the source (u_w_per_m2k is 0, pandapipes' default), so each is given the usual "
            "insulation for its size."
        )
        heat_loss[:] = np.nan
    elif (unknown := heat_loss.isna()).any():
        notes.assumed.append(f"Pipes {some(table.index[unknown])} have the usual insulation for their size.")
    return pd.DataFrame(
        {
            "from": table.texts("from_junction"),
            "to": table.texts("to_junction"),
            "length_m": length_m,
            "diameter_m": diameter_m,
            "roughness_mm": table.numbers("k_mm"),
            "heat_loss_w_per_m_k": heat_loss,
            "outer_diameter_mm": outer_diameter_mm,
        }
    )


def _diameter_m(table: ElementTable, notes: Notes) -> pd.Series:
    old_m = table.numbers("diameter_m")
    if "inner_diameter_mm" not in table.cells:
        return old_m
    diameter_m = table.numbers("inner_diameter_mm") / 1e3
    if (differ := (old_m - diameter_m).abs() > 1e-3 * diameter_m).any():
        first = differ.idxmax()
        notes.warn(
            f"inner_diameter_mm and diameter_m disagree in {counted(differ.sum(), 'pipe')}: pipe {first} has "
            f"{1e3 * diameter_m[first]:g} mm and {old_m[first]:g} m. The case takes inner_diameter_mm, which "
            "pandapipes computes with. If diameter_m was meant, set inner_diameter_mm from it and import again."
        )
    return diameter_m


def paired(pipes: pd.DataFrame, sides: Sides, facing: list[Ends], notes: Notes) -> pd.DataFrame:
    pipes = pipes.assign(**{end: pipes[end].map(sides.node) for end in ("from", "to")})
    if (void := pipes["from"] == pipes["to"]).any():
        notes.left_out.append(
            f"{counted(void.sum(), 'pipe')} of no length, or with both ends at one node: {some(pipes.index[void])}."
        )
    pipes = pipes[~void]
    returning = pipes["from"].map(sides.side) == RETURN
    supply, returns = pipes[~returning], pipes[returning]
    partner = partners(supply, returns, facing)
    notes.assumed.append(
        f"{counted(len(partner), 'pair')} of a supply and a return pipe are trenches with each pair's total length, "
        "heat loss and friction. Trenches and nodes keep the indices of the supply side."
    )
    if lone := [pipe for pipe in supply.index if pipe not in partner]:
        notes.assumed.append(f"No return pipe matches pipe {some(lone)}, so each has one like itself.")
    if not (spare := returns.drop(index=list(partner.values()))).empty:
        notes.warn(
            f"{spare['length_m'].sum():,.0f} m of return pipe match no supply pipe, and are not in the case: "
            f"{some(spare.index)}. Check the trenches' lengths in pipes.csv."
        )
    beside = pipes.loc[[partner.get(pipe, pipe) for pipe in supply.index]].set_axis(supply.index)
    return insulated(as_trenches(supply, beside))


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
    supply_at, return_at = _ends_at(supply), _ends_at(returns)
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


def _ends_at(pipes: pd.DataFrame) -> defaultdict[str, list[_End]]:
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
