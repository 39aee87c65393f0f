"""How the plant runs in each period, and how the periods stand for the year."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.report import charts
from retrofit_pyomo.report.charts import Chart, Trace, axis, chart, figures, line, named_axis
from retrofit_pyomo.report.colours import GREY, INK, PALE
from retrofit_pyomo.report.design import main_source_first
from retrofit_pyomo.report.text import net_discharge_kw
from retrofit_pyomo.results.answer import Answer

CURVE_POINTS = 400
MOST_LABELLED_PERIODS = 8


def period_rows(result: Answer, case: Case) -> list[dict[str, Any]]:
    """Each period's row, with its `hours` a year, the rows of the `running` producers, and what `storages` give."""
    running: dict[str, list[dict[str, Any]]] = {}
    for row in result.producers[result.producers["flow_kg_s"] > 0].to_dict("records"):
        running.setdefault(row["period"], []).append(row)
    hours, net_kw = case.settings.economics.operating_hours, net_discharge_kw(result)
    return [
        row
        | {"hours": hours * row["weight"], "running": running.get(row["period"], [])}
        | {"storages": {name: kw for name, own in net_kw.items() if round(kw := own[row["period"]])}}
        for row in result.periods.to_dict("records")
    ]


def heat_chart(result: Answer, colours: Mapping[str, str]) -> Chart:
    periods = list(result.periods["period"])
    bars = charts.stacked_bars(periods, _by_producer(result, "heat_kw") | net_discharge_kw(result), colours)
    return chart(bars, named_axis("Period", periods), axis("Heat supplied (kW)"))


def temperature_chart(result: Answer, colours: Mapping[str, str]) -> Chart:
    periods = list(result.periods["period"])
    x = range(len(periods))
    hover: Trace = {"customdata": list(map(charts.text, periods)), "hovertemplate": "%{customdata}: %{y:.1f} °C"}
    traces = [
        *charts.lines(x, _by_producer(result, "supply_c"), colours, mode="markers", **hover),
        line("supply", x, result.periods["supply_c"], INK, mode="lines", line={"width": 1.2}, **hover),
        line("return", x, result.periods["return_c"], GREY, mode="lines", line={"dash": "dot"}, **hover),
    ]
    if len(periods) == 1:  # a line of one point can't be seen
        traces[-2:] = [trace | {"mode": "markers", "marker": _dash(trace)} for trace in traces[-2:]]
    return chart(traces, named_axis("Period", periods), axis("Temperature (°C)"))


def _dash(trace: Trace) -> dict[str, Any]:
    return {"symbol": "line-ew-open", "size": 24, "color": trace["line"]["color"]}


def _by_producer(result: Answer, column: str) -> dict[str, pd.Series]:
    """Of those that run at all."""
    rows = dict(list(result.producers.set_index("period").groupby("producer")))
    running = [name for name in main_source_first(result.summary["producers"]) if rows[name]["flow_kg_s"].any()]
    return {name: rows[name][column][result.periods["period"]] for name in running}


def duration_chart(result: Answer, case: Case) -> Chart:
    periods = result.periods.sort_values("demand_kw", ascending=False, kind="stable")
    lasting, peaks = periods[periods["weight"] > 0], periods[periods["weight"] == 0]
    hours = case.settings.economics.operating_hours * lasting["weight"]
    blocks = {
        "type": "bar",
        "name": "periods",
        "x": figures(hours.cumsum() - hours / 2),
        "width": figures(hours),
        "y": figures(lasting["demand_kw"]),
        "marker": {"color": PALE, "line": {"color": "white", "width": 1}},
        "insidetextanchor": "start",
        "textangle": 0,
        "textposition": "auto" if len(lasting) <= MOST_LABELLED_PERIODS else "none",
        "constraintext": "none",
        "cliponaxis": False,
        **_named(lasting),
    }
    traces = [blocks]
    if case.year is not None:
        traces.append(_hourly_curve(case.year.demand_kw.to_numpy().sum(axis=1)))
    if len(peaks):
        marks = {"mode": "markers+text", "textposition": "middle right", **_named(peaks)}
        traces.append(line("design peak", [0] * len(peaks), peaks["demand_kw"], INK, style=2, **marks))
    x = axis("Time for which the demand is at least this high (hours a year)", rangemode="nonnegative")
    return chart(traces, x, axis("Demand (kW)", rangemode="tozero"))


def _named(periods: pd.DataFrame) -> Trace:
    return {"text": list(map(charts.label, periods["period"])), "hovertemplate": "%{text}: %{y:,.0f} kW<extra></extra>"}


def _hourly_curve(load_kw: np.ndarray) -> Trace:
    # Squaring puts most of the points among the highest hours, where the curve is steep.
    ranks = np.unique((np.linspace(0, 1, CURVE_POINTS) ** 2 * (len(load_kw) - 1)).round().astype(int))
    hover = "%{x:,} h: %{y:,.0f} kW<extra></extra>"
    falling_kw = np.sort(load_kw)[::-1]
    return line("every hour", (ranks + 1).tolist(), falling_kw[ranks], INK, mode="lines", hovertemplate=hover)
