"""The report of a Pareto front: what each cut in CO2 costs, and the plant that achieves it."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from retrofit_pyomo.results.report import charts
from retrofit_pyomo.results.report.charts import Chart, Trace, axis, chart, euro_unit
from retrofit_pyomo.results.report.colours import GREY, INK
from retrofit_pyomo.results.report.page import render
from retrofit_pyomo.results.report.points import Point, colours_of, plant_charts, warnings_of
from retrofit_pyomo.results.report.wording import CO2_CAP

ROUND_OFF_SHARE = 1e-5


def pareto_report(name: str, points: Sequence[Mapping[str, Any]]) -> str:
    """Each of `points` has the fields of a `Point`. The designs are numbered from the most CO2 to the least."""
    runs = [Point(**point) for point in points]
    front = sorted((run for run in runs if run.summary), key=lambda run: -run["co2_kg_per_kwh"])
    places = [(run["co2_kg_per_kwh"], run["total_cost_eur"]) for run in front]
    priceless = no_price_selects(places, [cap_price(run.summary) for run in front if run.summary])
    colours, numbers = colours_of(runs), [str(place + 1) for place in range(len(front))]
    return render(
        "pareto.html",
        name=name,
        solved=front,
        failed=[run for run in runs if not run.summary],
        priceless=priceless,
        cap_key=CO2_CAP,
        colours=colours,
        warnings=warnings_of(front, lambda run: f"design {front.index(run) + 1}"),
        front_chart=_front_chart(front, numbers, priceless),
        plant=plant_charts(front, "Design, from the most CO₂ to the least", numbers, among=front),
    )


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


def _front_chart(front: Sequence[Point], numbers: Sequence[str], priceless: Sequence[bool]) -> Chart:
    divisor, unit = euro_unit(run["total_cost_eur"] for run in front)
    x = [1e3 * run["co2_kg_per_kwh"] for run in front]
    y = [run["total_cost_eur"] / divisor for run in front]
    traces = [charts.line("", x, y, GREY, mode="lines", line={"width": 1}, showlegend=False, hoverinfo="skip")]
    for name, hollow in (("a design", False), ("only a cap finds it", True)):
        own = [place for place, flag in enumerate(priceless) if flag == hollow]
        look: Trace = {
            "mode": "markers+text",
            "text": [numbers[place] for place in own],
            "textposition": "top left",
            "marker": {"size": 10, "color": "white" if hollow else INK, "line": {"color": INK, "width": 1.5}},
            "hovertemplate": f"Design %{{text}}: %{{x:.1f}} g/kWh, %{{y:,.4~r}} {unit}<extra></extra>",
        }
        traces.append(charts.line(name, [x[place] for place in own], [y[place] for place in own], INK, **look))
    x_axis, y_axis = axis("CO₂, falling (g per kWh delivered)", autorange="reversed"), axis(f"Total cost ({unit})")
    return chart(traces, x_axis, y_axis, height=400, showlegend=any(priceless))
