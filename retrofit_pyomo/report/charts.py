"""Charts as plain data for plotly.js. `assets/charts.js` adds the style that they share."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from retrofit_pyomo.report.colours import GREY, INK

Chart: TypeAlias = dict[str, Any]
Trace: TypeAlias = dict[str, Any]
Series: TypeAlias = Mapping[str, Iterable[float | None]]

LONGEST_LABEL = 28
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down", "x")
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


def text(words: str) -> str:
    """Plotly reads a few HTML tags in any text, and users' text must stay text."""
    return html.escape(words, quote=False)


def label(words: str) -> str:
    """Short enough to leave room for the chart."""
    half = LONGEST_LABEL // 2
    return text(words if len(words) <= LONGEST_LABEL else f"{words[:half]}…{words[1 - half :]}")


def figures(values: Iterable[float | None], decimals: int | None = None) -> list[float | None]:
    """For JSON, which has no NaN. Without `decimals` they keep seven significant figures."""
    array = np.array(values if isinstance(values, np.ndarray) else list(values), dtype=float)
    rounded = [float(f"{value:.7g}") for value in array] if decimals is None else array.round(decimals).tolist()
    return [value if math.isfinite(value) else None for value in rounded]


def euro_unit(amounts_eur: Iterable[float]) -> tuple[float, str]:
    """The divisor and the unit that suit an axis."""
    return (1e6, "million €") if max(map(abs, amounts_eur), default=0) >= 1e6 else (1e3, "thousand €")


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {"title": {"text": text(title)}, **options}


def named_axis(title: str, names: Sequence[str], most: int = 16, **options: Any) -> dict[str, Any]:
    """The positions 0, 1, 2… under these names. Plotly's own categories would merge equal names, and guess at dates."""
    shown = range(len(names) - 1, -1, -math.ceil(len(names) / most) or -1)
    ticks = {"tickvals": list(shown), "ticktext": [label(names[i]) for i in shown], "range": [-0.6, len(names) - 0.4]}
    return axis(title, **ticks | {"showgrid": False, "zeroline": False} | options)


def chart(traces: Iterable[Trace], x: Mapping[str, Any], y: Mapping[str, Any], **layout: Any) -> Chart:
    return {"data": list(traces), "layout": {"xaxis": x, "yaxis": y, **layout}}


def line(name: str, x: Iterable[Any], y: Iterable[float | None], colour: str, style: int = 0, **options: Any) -> Trace:
    """Each `style` has its own marker, so that lines differ in a grey print too."""
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": text(name),
        "x": list(x),
        "y": figures(y),
        "cliponaxis": False,
        "marker": {"color": colour, "symbol": SYMBOLS[style % len(SYMBOLS)], "size": 7},
        **options,
        "line": {"color": colour, "width": 2, **options.get("line", {})},
    }


def dashed(style: int) -> dict[str, str]:
    return {"dash": DASHES[style % len(DASHES)]}


def lines(x: Sequence[Any], series: Series, colours: Mapping[str, str], **options: Any) -> list[Trace]:
    styles = {name: style for style, name in enumerate(colours)}
    return [line(name, x, values, colours[name], styles[name], **options) for name, values in series.items()]


def stacked_bars(names: Sequence[str], series: Series, colours: Mapping[str, str], along: str = "y") -> list[Trace]:
    """A bar for each of `names`, on a `named_axis`, and in it a part for each series."""
    return [
        {
            "type": "bar",
            "name": text(name),
            "orientation": "v" if along == "y" else "h",
            "x" if along == "y" else "y": list(range(len(names))),
            along: figures(values),
            "customdata": list(map(text, names)),
            "hovertemplate": f"%{{customdata}}: %{{{along}:,.4~r}}",
            "marker": {"color": colours[name], "line": {"color": "white", "width": 0.5}},
        }
        for name, values in series.items()
    ]


def ranked_bars(title: str, values: Mapping[str, float], notes: Iterable[str], colours: Iterable[str]) -> Chart:
    """A level bar for each name, from the top down, with a note at its end."""
    names = list(values)
    bars = stacked_bars(names, {"": values.values()}, {"": GREY}, along="x")[0]
    bars |= {"marker": {"color": list(colours)}, "hoverinfo": "skip", "hovertemplate": None}
    return level_bars(title, names, [bars], list(values.values()), notes, showlegend=False)


def level_bars(
    title: str, names: Sequence[str], bars: list[Trace], ends: Sequence[float], notes: Iterable[str], **layout: Any
) -> Chart:
    look = {"showarrow": False, "xanchor": "left", "xshift": 3, "font": {"color": INK}}
    remarks = [
        {"x": max(end, 0), "y": row, "text": text(note), **look}
        for row, (end, note) in enumerate(zip(ends, notes, strict=True))
    ]
    rows = named_axis("", names, most=len(names), range=[len(names) - 0.4, -0.6], showline=False, ticks="")
    height = 70 + 36 * len(names) + (30 if layout.get("showlegend", True) else 0)
    return chart(
        bars, axis(title, showgrid=True, rangemode="tozero"), rows, annotations=remarks, height=height, **layout
    )
