"""A heating curve, as the keys give it: pairs of outside and supply temperature."""

from typing import Any, TypeAlias

import numpy as np

from retrofit_pyomo.case.section import all_within, is_number

Curve: TypeAlias = tuple[tuple[float, float], ...]


def checked_curve(value: Any, alternative: str) -> list[tuple[float, float]]:
    """In order of the outside temperature. `alternative` is what else the key may be."""
    pairs: Any = value if isinstance(value, list | tuple) and value else [None]
    if not all(isinstance(pair, list | tuple) and len(pair) == 2 and all(map(is_number, pair)) for pair in pairs):
        raise ValueError(
            f"which is neither {alternative} nor pairs of outside and supply °C, as in [[-10, 90], [15, 70]]"
        )
    outside_c, supply_c = zip(*pairs, strict=True)
    if max(outside_c) > max(supply_c):
        raise ValueError("which is warmer outside than in the supply. In each pair, put the outside temperature first")
    all_within("outside_c", outside_c)
    all_within("supply_c", supply_c)
    if len(set(outside_c)) < len(pairs):
        raise ValueError("which has an outside temperature twice. Keep one pair for each")
    return sorted(zip(outside_c, supply_c, strict=True))


def on_curve_c(curve: Curve, outside_c: float) -> float:
    """Straight between the pairs, and level beyond them."""
    pairs = np.array(curve)
    return float(np.interp(outside_c, pairs[:, 0], pairs[:, 1]))
