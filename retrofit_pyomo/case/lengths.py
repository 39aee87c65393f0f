"""Warnings about the pipes' lengths and the nodes' places, each held against the other and against the bores."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.words import brief, listed

METRES_PER_DEGREE = 111_195.0
USUAL_LENGTH_IN_BORES = (40, 60_000)  # on average: 4 m to 6 km of a pipe of 100 mm
# A length over the straight line between its ends, where it is read in the wrong unit.
_SLIPS = {1e-3: "km", 1 / 0.3048: "ft", 100: "cm", 1000: "mm"}


def length_warnings(case: Case, files: Mapping[str, str]) -> Iterator[str]:
    pipes, places = case.pipes, case.coordinates
    if pipes.empty:
        return
    if places is not None and _seems_swapped(pipes, places):
        lon, lat = places.median()
        yield (
            f"{files['nodes']}: lon and lat seem to be swapped. The network lies at latitude {lat:.2f} and longitude "
            f"{lon:.2f}. If it should be the other way round, exchange the two names, and check any length that was "
            "measured on this map."
        )
    elif warning := _against_the_map(pipes, places) or _against_the_bores(pipes, places):
        yield f"{files['pipes']}: {warning}"


def _detours(pipes: pd.DataFrame, places: pd.DataFrame | None) -> pd.Series:
    """Each length over the straight line between its ends, of the pipes whose ends are placed and apart."""
    if places is None:
        return pd.Series(dtype=float)
    start, end = (places.reindex(pipes[side]).to_numpy() for side in ("from", "to"))
    east, north = (end - start).T
    if "lon" in places:
        east, north = METRES_PER_DEGREE * east * np.cos(np.radians(start[:, 1])), METRES_PER_DEGREE * north
    straight_m = np.hypot(east, north)
    return (pipes["length_m"] / np.where(straight_m > 1e-9, straight_m, np.nan)).dropna()


def _seems_swapped(pipes: pd.DataFrame, places: pd.DataFrame) -> bool:
    if "lon" not in places or places.empty or places["lon"].abs().max() > 90:
        return False
    lon, lat = places.median()
    if abs(lat) < 25 and 35 < lon < 72:  # nobody heats a town in the tropics, and most of Europe lands there
        return True
    given, swapped = _detours(pipes, places), _detours(pipes, places.assign(lon=places["lat"], lat=places["lon"]))
    return (given < 0.95).mean() > 0.15 and 3 * _misfit(swapped) < _misfit(given)


def _misfit(detours: pd.Series) -> float:
    """A pipe may wind, but it cannot be shorter than the straight line."""
    return float(np.abs(np.log(detours / detours.clip(1, 1.2))).mean())


def _against_the_map(pipes: pd.DataFrame, places: pd.DataFrame | None) -> str | None:
    detours = _detours(pipes, places)
    if detours.empty:
        return None
    low, usual, high = detours.quantile([0.25, 0.5, 0.75])
    if high < 0.8 or low > (1.9 if len(detours) > 2 else 3):
        return f"the lengths are about {usual:.3g} times the distances between their nodes. {_likely_cause(usual)}"
    length_m = pipes["length_m"][detours.index]
    straight_m = length_m / detours
    if len(short := detours.index[(detours < 0.5) & (straight_m - length_m > 20)]):
        return (
            f"these pipes are far shorter than the distance between their nodes: {listed(short)}. {brief(short[0])} "
            f"has {length_m[short[0]]:,.4g} m against {straight_m[short[0]]:,.0f} m. Check the lengths and the nodes."
        )
    return None


def _likely_cause(detour: float) -> str:
    for factor, unit in _SLIPS.items():
        if 0.95 < detour / factor < 1.6:
            return f"If they are in {unit}, name the column length_{unit}."
    if 0.5 < detour / METRES_PER_DEGREE < 1.6:
        return "If the nodes are placed in degrees, name those columns lon and lat."
    if 1.9 < detour < 3:
        return "If they count the supply and the return pipe, halve them: a length is the trench's."
    return "Check the unit of both, unless the map is not to scale."


def _against_the_bores(pipes: pd.DataFrame, places: pd.DataFrame | None) -> str | None:
    mean_m, (fewest, most) = pipes["length_m"].mean(), USUAL_LENGTH_IN_BORES
    in_bores = mean_m / pipes["diameter_m"].mean()
    if fewest <= in_bores <= most or len(_detours(pipes, places)):  # a map that agrees settles it
        return None
    unit = "km" if in_bores < fewest else "mm"
    return f"a pipe is {mean_m:,.6g} m long on average. If the lengths are in {unit}, name the column length_{unit}."
