"""What is built and closed when, and how each stage runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from retrofit_pyomo.report.charts import Chart, Trace, axis, chart, figures, line, named_axis, stacked_bars, text
from retrofit_pyomo.report.colours import GREY, INK
from retrofit_pyomo.report.design import main_source_first
from retrofit_pyomo.report.plan import Step, plan
from retrofit_pyomo.report.wording import amount
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.results.stages import Size, sizes_in

THINNEST, THICKEST = 0.08, 0.5  # of a row of the timeline
_MARKS = {"Build": "triangle-up", "Extend": "triangle-up", "Replace": "diamond", "Close": "x"}


def stages_section(result: Answer, colours: Mapping[str, str]) -> dict[str, Any] | None:
    if not (stages := result.summary.get("stages")):
        return None
    spans = [f"{own['year']}–{own['last_year']}" for own in stages]
    sizes = {name: [sizes_in(own)[name] for own in stages] for name in sizes_in(stages[0])}
    sizes = {name: own for name, own in sizes.items() if any(size.size or size.closed for size in own)}
    heat_mwh = {
        name: [own["producers"][name]["annual_heat_mwh"] for own in stages]
        for name, producer in main_source_first(result.summary["producers"]).items()
        if producer["annual_heat_mwh"]
    }
    x, names = named_axis("Stage", spans), {"": [own["annual_co2_t"] for own in stages]}
    return {
        "stages": stages,
        "spans": spans,
        "sizes": {name: [_amount(size.size, size) for size in own] for name, own in sizes.items()},
        "timeline": _timeline(stages, sizes, plan(result), colours),
        "heat": chart(stacked_bars(spans, heat_mwh, colours), x, axis("Heat made (MWh a year)")),
        "co2": chart(stacked_bars(spans, names, {"": GREY}), x, axis("CO₂ (t a year)"), showlegend=False),
        "temperature": chart(_temperatures(stages), x, axis("Temperature (°C)")),
    }


def _amount(value: float, size: Size) -> str:
    return amount(value, size.unit, 0 if value >= 10 else None) if value else ""


def _timeline(
    stages: list[dict[str, Any]], sizes: Mapping[str, list[Size]], steps: list[Step], colours: Mapping[str, str]
) -> Chart:
    """A band for each asset, as thick as it is large."""
    names, edges = list(sizes), np.array([*(own["year"] for own in stages), stages[-1]["last_year"] + 1])
    traces: list[Trace] = []
    notes = []
    for row, (name, own) in enumerate(sizes.items()):
        traces.append(_band(row, edges, np.array([size.size for size in own]), colours.get(name, GREY)))
        for place, size in enumerate(own):
            if size.size and (place == 0 or size.added or size.closed):
                where = {"x": int(edges[place]), "y": row - THICKEST / 2, "xanchor": "left", "yanchor": "bottom"}
                notes.append({"text": _amount(size.size, size), "showarrow": False, "xshift": 4, **where})
    for symbol in dict.fromkeys(_MARKS.values()):
        if marked := [step for step in steps if _MARKS.get(step.verb) == symbol and step.asset in sizes]:
            verbs = " or ".join(verb.lower() for verb, own in _MARKS.items() if own == symbol)
            years, rows = [int(edges[0]) + step.year for step in marked], [names.index(step.asset) for step in marked]
            marker = {"symbol": symbol, "size": 12, "color": INK, "line": {"color": "white", "width": 1}}
            hover = [text(f"{year:g}: {step.verb}, {step.size}") for year, step in zip(years, marked, strict=True)]
            traces.append(line(verbs, years, rows, INK, mode="markers", marker=marker, text=hover, hoverinfo="text"))
    x = axis("Year", tickvals=edges.tolist(), ticktext=list(map(str, edges)), showgrid=True)
    y = named_axis("", names, most=len(names), range=[len(names) - 0.5, -0.7], showline=False, ticks="")
    x["range"] = [int(edges[0]) - 0.5, int(edges[-1]) + 0.5]
    return chart(traces, x, y, annotations=notes, barmode="overlay", height=110 + 64 * len(names))


def _band(row: int, edges: np.ndarray, sizes: np.ndarray, colour: str) -> Trace:
    stands = sizes > 0
    return {
        "type": "bar",
        "name": "",
        "orientation": "h",
        "base": edges[:-1][stands].tolist(),
        "x": np.diff(edges)[stands].tolist(),
        "y": [row] * int(stands.sum()),
        "width": figures(np.maximum(THICKEST * sizes[stands] / sizes.max(), THINNEST)),
        "marker": {"color": colour},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _temperatures(stages: list[dict[str, Any]]) -> list[Trace]:
    looks = {
        "highest_supply_c": ("highest supply", INK, "dash"),
        "mean_supply_c": ("supply", INK, "solid"),
        "mean_return_c": ("return", GREY, "dot"),
    }
    return [
        line(name, range(len(stages)), [own[key] for own in stages], colour, style, line={"dash": dash})
        for style, (key, (name, colour, dash)) in enumerate(looks.items())
    ]
