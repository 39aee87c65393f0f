"""The report of a Pareto front: what each cut in CO2 costs, and the plant that achieves it."""

from collections.abc import Mapping, Sequence
from typing import Any

from retrofit_pyomo.case.settings import CO2_CAP
from retrofit_pyomo.report import charts
from retrofit_pyomo.report.charts import Chart, Trace, axis, chart, euro_unit
from retrofit_pyomo.report.colours import GREY, INK
from retrofit_pyomo.report.page import render
from retrofit_pyomo.report.points import PointView, colours_of, plant_charts, warnings_of
from retrofit_pyomo.results.front import need_caps


def pareto_report(name: str, points: Sequence[Mapping[str, Any]]) -> str:
    """Each of `points` has the fields of a `PointView`. The designs are numbered from the most CO2 to the least."""
    runs = [PointView(**point) for point in points]
    front = sorted((run for run in runs if run.summary), key=lambda run: -run["co2_kg_per_kwh"])
    needs_cap = need_caps([run.summary for run in front if run.summary])
    colours, numbers = colours_of(runs), [str(place + 1) for place in range(len(front))]
    return render(
        "pareto.html",
        name=name,
        solved=front,
        failed=[run for run in runs if not run.summary],
        needs_cap=needs_cap,
        cap_key=CO2_CAP,
        colours=colours,
        warnings=warnings_of(front, lambda run: f"design {front.index(run) + 1}"),
        front_chart=_front_chart(front, numbers, needs_cap),
        plant=plant_charts(front, "Design, from the most CO₂ to the least", numbers, among=front),
    )


def _front_chart(front: Sequence[PointView], numbers: Sequence[str], needs_cap: Sequence[bool]) -> Chart:
    divisor, unit = euro_unit(run["total_cost_eur"] for run in front)
    x = [1e3 * run["co2_kg_per_kwh"] for run in front]
    y = [run["total_cost_eur"] / divisor for run in front]
    traces = [charts.line("", x, y, GREY, mode="lines", line={"width": 1}, showlegend=False, hoverinfo="skip")]
    for name, hollow in (("a design", False), ("only a cap finds it", True)):
        own = [place for place, flag in enumerate(needs_cap) if flag == hollow]
        look: Trace = {
            "mode": "markers+text",
            "text": [numbers[place] for place in own],
            "textposition": "top left",
            "marker": {"size": 10, "color": "white" if hollow else INK, "line": {"color": INK, "width": 1.5}},
            "hovertemplate": f"Design %{{text}}: %{{x:.1f}} g/kWh, %{{y:,.4~r}} {unit}<extra></extra>",
        }
        traces.append(charts.line(name, [x[place] for place in own], [y[place] for place in own], INK, **look))
    x_axis, y_axis = axis("CO₂, falling (g per kWh delivered)", autorange="reversed"), axis(f"Total cost ({unit})")
    return chart(traces, x_axis, y_axis, height=400, showlegend=any(needs_cap))
