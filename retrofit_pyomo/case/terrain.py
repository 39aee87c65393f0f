"""What the heights settle of the absolute pressures, before any water flows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from retrofit_pyomo.case.keys.network import NetworkKeys
from retrofit_pyomo.physics.water import BAR_PER_M


@dataclass(frozen=True, eq=False)
class Terrain:
    """Each network that has a producer has a datum: the node at which its middle pressure is given or chosen."""

    datum: pd.Series
    """By node, that of its network."""
    column_bar: pd.Series
    """By node, the weight of the water between its datum and it. It is negative above the datum."""
    fixed_bar: Mapping[str, float]
    """By datum, the middle pressures that the case gives."""

    @classmethod
    def of(
        cls, keys: NetworkKeys, network_of: Mapping[str, int], sites: Iterable[str], elevation_m: pd.Series | None
    ) -> "Terrain":
        middle_bar = keys.middle_pressure_bar
        fixed_bar = {n: bar for n, bar in middle_bar.items() if n in network_of} if isinstance(middle_bar, dict) else {}
        first = {network_of[node]: node for node in reversed([*fixed_bar, *sites])}
        if isinstance(middle_bar, float):
            fixed_bar = dict.fromkeys(first.values(), middle_bar)
        datum = pd.Series(network_of).map(first).dropna()
        height_m = pd.Series(0.0, datum.index) if elevation_m is None else elevation_m[datum.index]
        return cls(datum, BAR_PER_M * (datum.map(height_m) - height_m), fixed_bar)


def has_pressures(keys: NetworkKeys, elevation_m: pd.Series | None) -> bool:
    """Whether a case says anything of them."""
    stated = keys.model_dump(
        include={"max_pressure_bar", "min_pressure_bar", "middle_pressure_bar"}, exclude_defaults=True
    )
    return elevation_m is not None or bool(stated)
