"""The report of a replay: a design's whole year, beside what its periods had promised."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from retrofit_pyomo.report import charts
from retrofit_pyomo.report.charts import Chart, Trace, axis, chart, line
from retrofit_pyomo.report.colours import GREY, INK, PALE, producer_colours
from retrofit_pyomo.report.design import built, main_source_first
from retrofit_pyomo.report.page import render
from retrofit_pyomo.results.answer import heat_column

MOST_LISTED_HOURS = 50
TABLE_STEP_K = 3
HALF_A_DAY = pd.Timedelta(hours=12)
_FIGURES = {  # title, factor, unit and decimals
    "annual_running_cost_eur": ("Running cost a year", 1, "€", 0),
    "annual_co2_t": ("CO₂ a year", 1, "t", 1),
    "annual_heat_mwh": ("Heat delivered a year", 1, "MWh", 1),
    "annual_heat_loss_mwh": ("Heat lost in the pipes a year", 1, "MWh", 1),
    "total_cost_eur": ("Total cost, discounted", 1, "€", 0),
    "lcoh_eur_per_kwh": ("Cost of heat", 100, "cents/kWh", 2),
    "co2_kg_per_kwh": ("CO₂ of the heat", 1000, "g/kWh", 1),
}


def replay_report(
    summary: Mapping[str, Any], hours: pd.DataFrame, heating_curve: pd.DataFrame, unserved: pd.DataFrame
) -> str:
    """From a replay's summary and its three tables."""
    colours, plant = producer_colours(summary["producers"]), built(summary["producers"])
    curve = heating_curve.dropna(subset="supply_c").sort_values("outside_c").reset_index(drop=True)
    listed = (curve["outside_c"] % TABLE_STEP_K == 0) | (curve.index == 0)
    worst = unserved.sort_values("shortfall_kw", ascending=False, kind="stable").head(MOST_LISTED_HOURS).sort_index()
    return render(
        "replay.html",
        name=summary["name"],
        summary=summary,
        colours=colours,
        built=plant,
        figures={key: _compared(summary, key) for key in _FIGURES},
        curve=curve[listed].to_dict("records"),
        unserved=worst.assign(time=_clock(worst["time"])).to_dict("records"),
        largest_shortfall_kw=unserved["shortfall_kw"].max(),
        curve_chart=_curve_chart(curve),
        year_chart=_year_chart(hours, {name: colours[name] for name in main_source_first(plant)}),
    )


def _compared(summary: Mapping[str, Any], key: str) -> dict[str, Any]:
    title, factor, unit, decimals = _FIGURES[key]
    estimated, replayed = factor * summary["estimated"][key], factor * summary["replayed"][key]
    change = (replayed - estimated) / abs(estimated) if estimated else None
    look = {"title": title, "unit": unit, "decimals": decimals}
    return {"estimated": estimated, "replayed": replayed, "change": change, **look}


def _clock(times: pd.Series) -> pd.Series:
    """To the minute, on the clock that the times came with."""
    return times.astype(str).str[:16].str.replace("T", " ")


def _curve_chart(curve: pd.DataFrame) -> Chart:
    x = charts.figures(curve["outside_c"])
    edge: Trace = {"mode": "lines", "line": {"width": 0}}
    traces = [
        line("lowest", x, curve["lowest_supply_c"], PALE, showlegend=False, **edge),
        line("range of the supply", x, curve["highest_supply_c"], PALE, fill="tonexty", fillcolor=PALE, **edge),
        line("mean supply", x, curve["supply_c"], INK),
        line("mean return", x, curve["return_c"], GREY, mode="lines", line={"dash": "dot"}),
    ]
    return chart(traces, axis("Outside temperature (°C)"), axis("Water temperature (°C)"), height=380)


def _year_chart(hours: pd.DataFrame, colours: Mapping[str, str]) -> Chart:
    day = _clock(hours["time"]).str[:10]
    days_mwh = hours.select_dtypes("number").groupby(day).sum() / 1e3
    dates = list(days_mwh.index)
    parts = {name: days_mwh[heat_column(name)] for name in colours}
    traces = [
        bar | {"x": dates, "marker": {"color": colour, "line": {"width": 0}}}
        for bar, colour in zip(charts.stacked_bars(dates, parts, colours), colours.values(), strict=True)
    ]
    short = days_mwh["shortfall_kw"] > 0
    if short.any():
        tops_mwh = days_mwh["heat_kw"][short] + 0.03 * days_mwh["heat_kw"].max()
        hover = {"customdata": charts.figures(days_mwh["shortfall_kw"][short])}
        hover_text = "%{x|%Y-%m-%d}: %{customdata:,.3~r} MWh short<extra></extra>"
        name = "a day with unserved hours"
        traces.append(line(name, tops_mwh.index, tops_mwh, INK, 5, mode="markers", hovertemplate=hover_text, **hover))
    year = [str(pd.Timestamp(dates[0]) - HALF_A_DAY), str(pd.Timestamp(dates[-1]) + HALF_A_DAY)]
    x_axis = axis("Day", type="date", tickformat="%b", dtick="M1", ticklabelmode="period", range=year)
    return chart(traces, x_axis, axis("Heat supplied (MWh a day)"), bargap=0)
