"""What every importer is given, and what it hands back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.words import listed

ZERO_C_K = 273.15
LONGEST_PIPE_DEGREES = 0.05  # 5 km; pipes that span more on average are drawn in metres, or as a sketch
NO_LOCAL_LOSSES = "So it needs too little lift. To allow for that, raise min_drop_bar in [substations]."


@dataclass(frozen=True)
class Request:
    """The arguments of `import_case` that a reader needs."""

    source: Path
    loads: Path | None = None
    plants: tuple[str, ...] = ()
    fields: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None
    snap_m: float = 0.5
    reach_m: float = 100.0
    layers: tuple[str, ...] = ()
    format: str = "gis"


@dataclass
class Notes(Findings):
    """Whatever makes the case differ from its source, a sentence each."""

    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Network:
    pipes: pd.DataFrame
    """By id, with the columns of `pipes.csv`."""
    consumers: pd.DataFrame
    """By id: node, peak_kw and annual_mwh (one may be NaN), profile, and maybe flow_kg_s and [substations] keys."""
    sites: tuple[str, ...]
    """The nodes where heat is fed in."""
    coordinates: pd.DataFrame | None = None
    supply_c: float | None = None
    """How hot the source runs the network."""
    lift_bar: float | None = None
    demand_kw: pd.DataFrame | None = None
    """The source's time steps, all of one length, where it has several."""
    outside_c: pd.Series | None = None
    elevation_m: pd.Series | None = None
    """By node, where the source has one."""


def some(names: Iterable[object]) -> str:
    return listed([str(name) for name in names], most=8)


def usable_as_ids(names: Iterable[str]) -> bool:
    folded = [name.casefold() for name in names]
    return all(folded) and len(set(folded)) == len(folded)


def placed(points: pd.DataFrame, pipes: pd.DataFrame) -> pd.DataFrame | None:
    """Names the columns `x` and `y` of a tool that does not say their unit: the pipes' spans tell."""
    points = points[["x", "y"]].dropna()
    if points.empty:
        return None
    spans = points.reindex(pipes["from"]).to_numpy() - points.reindex(pipes["to"]).to_numpy()
    drawn = np.hypot(*spans.T)
    drawn = drawn[np.isfinite(drawn)]
    on_earth = (points["x"].abs() <= 180).all() and (points["y"].abs() <= 90).all()
    in_degrees = on_earth and 0 < drawn.sum() < LONGEST_PIPE_DEGREES * len(drawn)
    return points.set_axis(["lon", "lat"] if in_degrees else ["x_m", "y_m"], axis=1)
