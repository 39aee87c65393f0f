"""The runs of a sweep or a Pareto front, and the charts of the plant across them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from retrofit_pyomo.report import charts
from retrofit_pyomo.report.accounts import cost_eur
from retrofit_pyomo.report.charts import Chart, axis, chart, euro_unit, named_axis
from retrofit_pyomo.report.colours import GREY, producer_colours
from retrofit_pyomo.report.design import built, headline

Producer = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class PointView:
    values: Mapping[str, Any]
    """What was set for this run, by dotted key."""
    status: str
    reason: str = ""
    summary: Mapping[str, Any] | None = None
    """None where the run has no answer."""
    link: str | None = None
    """The relative path of the run's own report."""

    def __getitem__(self, key: str) -> Any:
        """A key of the summary, and None where there is none."""
        return (self.summary or {}).get(key)

    @property
    def producers(self) -> Mapping[str, Producer]:
        return self["producers"] or {}

    @property
    def recommendation(self) -> str:
        return headline(self.summary or {"producers": {}})

    @property
    def href(self) -> str | None:
        return self.link and quote(self.link.replace("\\", "/"))


def colours_of(points: Sequence[PointView]) -> dict[str, str]:
    return producer_colours({name: producer for point in points for name, producer in point.producers.items()})


def warnings_of(points: Sequence[PointView], name: Callable[[PointView], str]) -> list[str]:
    """Each once, with the runs that it concerns unless that is all of them."""
    solved = [point for point in points if point.summary]
    concerned: dict[str, list[PointView]] = {}
    for point in solved:
        for warning in dict.fromkeys(point["warnings"]):
            concerned.setdefault(warning, []).append(point)
    return [
        warning if len(runs) == len(solved) else f"{warning} ({'; '.join(map(name, runs))})"
        for warning, runs in concerned.items()
    ]


def plant_charts(
    points: Sequence[PointView], title: str, labels: Sequence[str], among: Sequence[PointView]
) -> dict[str, Chart]:
    """By caption. Each has a bar for each point, split by producer, and a note in place of a point with no answer.

    The producers and the scales are those of all the runs that these are `among`, so that charts can be compared.
    """
    colours = colours_of(among)
    ever_built = {name: producer for point in among for name, producer in built(point.producers).items()}
    divisor, unit = euro_unit(point["total_cost_eur"] for point in among if point.summary)
    look = {"textangle": -90, "showarrow": False, "yref": "paper", "y": 0.04, "yanchor": "bottom"}
    gaps = [
        {"x": x, "text": "no answer", "font": {"color": GREY}, **look}
        for x, point in enumerate(points)
        if not point.summary
    ]

    def stacked(y_title: str, key: str, figure: Callable[[PointView, Producer], float]) -> Chart:
        """Of the producers that have this key."""
        names = [name for name in colours if key in ever_built.get(name, ())]

        def parts(point: PointView) -> dict[str, float]:
            return {name: figure(point, own) for name, own in point.producers.items() if name in names and key in own}

        series = {name: [parts(point).get(name) for point in points] for name in names}
        highest = max((sum(parts(point).values()) for point in among), default=0)
        y = axis(y_title, autorangeoptions={"include": 1.06 * highest})
        return chart(charts.stacked_bars(labels, series, colours), named_axis(title, labels, 12), y, annotations=gaps)

    by_caption = {
        "Capacity": stacked("Capacity (kW)", "capacity_kw", lambda _, own: own["capacity_kw"]),
        "Share of the heat": stacked("Share of the heat (%)", "heat_share", lambda _, own: 100 * own["heat_share"]),
        "Cost by producer": stacked(f"Present value ({unit})", "energy_eur", lambda _, own: cost_eur(own) / divisor),
        "Emissions by producer": stacked(
            "CO₂ (g per kWh delivered)",
            "annual_co2_t",
            lambda point, own: 1e3 * own["annual_co2_t"] / point["annual_heat_mwh"],
        ),
        "Solar field": stacked("Collector area (m²)", "area_m2", lambda _, own: own["area_m2"]),
    }
    return {caption: drawn for caption, drawn in by_caption.items() if drawn["data"] and len(gaps) < len(points)}
