"""The plant through every hour: the year by day, a winter and a summer week, and what the storages do."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import in_weather, purchase_cost
from retrofit_pyomo.report.charts import Chart, Trace, axis, chart, figures, line, text
from retrofit_pyomo.report.colours import GREY, INK, neutral_colour
from retrofit_pyomo.report.design import main_source_first
from retrofit_pyomo.results.answer import Answer, heat_column

WEEK = 168
DISCHARGE, CHARGE = "#7a68a6", "#c9c0de"


def hours_section(result: Answer, colours: Mapping[str, str]) -> dict[str, Any] | None:
    """Of the last stage."""
    result = result.by_stage()[-1]
    if (hours := result.hours) is None or (case := result.case) is None:
        return None
    priced, eur_per_mwh = _price(case)
    hours = hours.assign(price=eur_per_mwh).set_index(pd.DatetimeIndex(hours["time"]))
    producers = {name: colours[name] for name in main_source_first(result.summary["producers"])}
    producers = {name: colour for name, colour in producers.items() if hours[heat_column(name)].any()}
    storages = {name: own for name, own in result.summary.get("storages", {}).items() if own["annual_discharge_mwh"]}
    weeks = {title: hours.iloc[first : first + WEEK] for title, first in _weeks(hours["demand_kw"]).items()}
    return {
        "count": len(hours),
        "storages": storages,
        "year": _year_chart(hours, producers, list(storages)),
        "weeks": {
            f"{title}, from {week.index[0].day} {week.index[0]:%B}": _week_chart(week, producers, storages, priced)
            for title, week in weeks.items()
        },
    }


def _price(case: Case) -> tuple[str, np.ndarray]:
    """The name and the €/MWh of the price that varies most."""
    assert case.year is not None
    weather, prices = case.year.weather, {}
    if any(case.technology(name).power_efficiency for name in case.producers):
        prices["power sold"] = in_weather(case.settings.carriers["electricity"].sale_price_eur_per_kwh, weather)
    for name in ("electricity", *case.carriers_in_use):
        prices[name.replace("_", " ")] = purchase_cost(case, weather, name, 1.0).energy_eur
    name = max(prices, key=lambda name: np.std(prices[name]))
    return name, 1e3 * np.broadcast_to(prices[name], len(weather))


def _weeks(demand_kw: pd.Series) -> dict[str, int]:
    """The first hours of the weeks with the most and the least demand, of those with no stop."""
    firsts = np.arange(0, max(len(demand_kw) - WEEK, 0) + 1, 24)
    weeks = pd.DataFrame([demand_kw.to_numpy()[first : first + WEEK] for first in firsts], firsts)
    running = weeks[weeks.all(axis=1)] if weeks.all(axis=1).any() else weeks
    return {"A winter week": int(weeks.sum(axis=1).idxmax()), "A summer week": int(running.sum(axis=1).idxmin())}


def _area(name: str, times: list[str], values: pd.Series, colour: str, group: str = "in") -> Trace:
    look = {
        "mode": "lines",
        "stackgroup": group,
        "fillcolor": colour,
        "line": {"width": 0, "shape": "hv", "color": colour},
    }
    return {"type": "scatter", "name": text(name), "x": times, "y": figures(values, 1), **look}


def _step(name: str, times: list[str], values: pd.Series, colour: str, **options: Any) -> Trace:
    look = {"width": 1.3, "shape": "hv", **options.pop("line", {})}
    return line(name, times, values.round(2), colour, mode="lines", line=look, **options)


def _year_chart(hours: pd.DataFrame, producers: Mapping[str, str], storages: list[str]) -> Chart:
    by_day = hours.drop(columns=["time", "period"]).groupby(hours.index.normalize())
    days = by_day.mean()
    times = days.index.strftime("%Y-%m-%d").tolist()
    traces = [_area(name, times, days[heat_column(name)], colour) for name, colour in producers.items()]
    traces.append(_step("demand", times, days["demand_kw"], INK))
    rows = {"y": "Heat, daily mean (kW)"}
    for style, name in enumerate(storages):
        highest, lowest = (levels[f"{name}_level_kwh"] / 1e3 for levels in (by_day.max(), by_day.min()))
        colour, look = neutral_colour(style + 1), {"yaxis": "y2", "legendgroup": str(style), "line": {"width": 0.8}}
        traces.append(_step(name, times, lowest, colour, showlegend=False, **look))
        traces.append(_step(name, times, highest, colour, fill="tonexty", fillcolor=CHARGE, **look))
        rows["y2"] = "Level (MWh)"
    return _stacked_rows(traces, rows, "%b")


def _week_chart(week: pd.DataFrame, producers: Mapping[str, str], storages: Mapping[str, Any], priced: str) -> Chart:
    times = week.index.strftime("%Y-%m-%d %H:%M").tolist()
    traces = [_area(name, times, week[heat_column(name)], colour) for name, colour in producers.items()]
    rows = {"y": "Heat (kW)"}
    if storages:
        discharge_kw, charge_kw = (
            sum(week[f"{name}_{key}"] for name in storages) for key in ("discharge_kw", "charge_kw")
        )
        traces += [
            _area("discharge", times, discharge_kw, DISCHARGE),
            _area("charge", times, -charge_kw, CHARGE, "out"),
        ]
        rows["y2"] = "Level (MWh)"
    traces.append(_step("demand", times, week["demand_kw"], INK))
    for style, name in enumerate(storages):
        look = {"yaxis": "y2", "showlegend": len(storages) > 1, "line": {"shape": "linear", "width": 1.8}}
        colour = neutral_colour(style - 1) if style else DISCHARGE
        traces.append(_step(name, times, week[f"{name}_level_kwh"] / 1e3, colour, **look))
    rows[place := f"y{len(rows) + 1}"] = "Price (€/MWh)"
    traces.append(_step(f"price of {priced}", times, week["price"], GREY, yaxis=place))
    return _stacked_rows(traces, rows, "%a")


def _stacked_rows(traces: list[Trace], titles: Mapping[str, str], tick_format: str) -> Chart:
    """One time axis under several rows, of which the first is the tallest."""
    heights = np.array([200.0, *[120.0] * (len(titles) - 1)])
    tops = 1 - np.append(0, heights.cumsum()) / heights.sum()
    axes = [
        axis(title, domain=[max(bottom, 0) + 0.04 * (bottom > 1e-9), top], rangemode="tozero")
        for title, top, bottom in zip(titles.values(), tops.tolist(), tops[1:].tolist(), strict=False)
    ]
    time = axis("", type="date", tickformat=tick_format, hoverformat="%a %d %b, %H:%M", anchor=list(titles)[-1])
    others = {f"yaxis{place}": own for place, own in enumerate(axes[1:], 2)}
    return chart(traces, time, axes[0], height=int(heights.sum()) + 80, hovermode="x unified", **others)
