"""Which designs on a front of cost and CO2 a price could lead to, and which only a cap finds."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

ROUND_OFF_SHARE = 1e-5


def need_caps(summaries: Sequence[Mapping[str, Any]]) -> list[bool]:
    places = [(summary["co2_kg_per_kwh"], summary["total_cost_eur"]) for summary in summaries]
    return no_price_selects(places, [cap_price(summary) for summary in summaries])


def no_price_selects(points: Sequence[tuple[float, float]], cap_prices: Sequence[float] = ()) -> list[bool]:
    """For each (CO2, cost): whether another of the points is cheaper at every CO2 price that could lead to it.

    `cap_prices` has the `cap_price` of each.
    """

    def beaten(point: tuple[float, float], own_price: float) -> bool:
        co2, cost = point[0], point[1] - ROUND_OFF_SHARE * abs(point[1])
        # Between these prices, no dirtier and no cleaner point is cheaper.
        least = max([0.0, *((cost - other) / (emits - co2) for emits, other in points if emits > co2)])
        most = min([math.inf, *((other - cost) / (co2 - emits) for emits, other in points if emits < co2)])
        if most < least or any(other < cost for emits, other in points if emits == co2):
            return True
        # Where a cap binds, only its own price leads there. The cleanest point is a corner, which many prices reach.
        return own_price > 0 and most < math.inf and not least <= own_price <= most

    return [bool(beaten(*pair)) for pair in zip(points, cap_prices or [0.0] * len(points), strict=True)]


def cap_price(summary: Mapping[str, Any]) -> float:
    """The marginal abatement cost in € of total cost per kg/kWh, and 0 where no cap binds."""
    eur_per_t = summary.get("marginal_abatement_cost_eur_per_t")
    return eur_per_t / 1e3 * summary["total_cost_eur"] / summary["lcoh_eur_per_kwh"] if eur_per_t else 0.0
