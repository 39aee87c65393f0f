"""The runs of a sweep or a Pareto front, and the charts of the plant across them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from retrofit_pyomo.results.report import charts
from retrofit_pyomo.results.report.charts import Chart, Series, axis, chart, euro_unit, named_axis
from retrofit_pyomo.results.report.colours import GREY, producer_colours
from retrofit_pyomo.results.report.design import built, cost_eur, recommendation

Producer = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Point:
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
        return recommendation(self.producers)

    @property
    def href(self) -> str | None:
        return self.link and quote(self.link.replace("\\", "/"))


def colours_of(points: Sequence[Point]) -> dict[str, str]:
    return producer_colours({name: producer for point in points for name, producer in point.producers.items()})


def warnings_of(points: Sequence[Point], name: Callable[[Point], str]) -> list[str]:
    """Each once, with the runs that it concerns unless that is all of them."""
    solved = [point for point in points if point.summary]
    concerned: dict[str, list[Point]] = {}
    for point in solved:
        for warning in dict.fromkeys(point["warnings"]):
            concerned.setdefault(warning, []).append(point)
    return [
        warning if len(runs) == len(solved) else f"{warning} ({'; '.join(map(name, runs))})"
        for warning, runs in concerned.items()
    ]


def plant_charts(
    points: Sequence[Point], title: str, labels: Sequence[str], colours: Mapping[str, str]
) -> dict[str, Chart]:
    """By caption. Each has a bar for each point, split by producer, and a note in place of a point with no answer."""
    ever_built = {name: producer for point in points for name, producer in built(point.producers).items()}
    divisor, unit = euro_unit(point["total_cost_eur"] for point in points if point.summary)
    look = {"textangle": -90, "showarrow": False, "yref": "paper", "y": 0.04, "yanchor": "bottom"}
    gaps = [
        {"x": x, "text": "no answer", "font": {"color": GREY}, **look}
        for x, point in enumerate(points)
        if not point.summary
    ]

    def series(figure: Callable[[Point, Producer], float], having: str = "heat_share") -> Series:
        return {
            name: [figure(point, point.producers[name]) if name in point.producers else None for point in points]
            for name in colours
            if having in ever_built.get(name, ())
        }

    wanted = {
        ("Capacity", "Capacity (kW)"): series(lambda _, own: own.get("capacity_kw", 0.0), "capacity_kw"),
        ("Share of the heat", "Share of the year's heat (%)"): series(lambda _, own: 100 * own["heat_share"]),
        ("Cost by producer", f"Present value ({unit})"): series(lambda _, own: cost_eur(own) / divisor),
        ("Emissions by producer", "CO₂ (g per kWh delivered)"): series(
            lambda point, own: 1e3 * own["annual_co2_t"] / point["annual_heat_mwh"]
        ),
        ("Solar field", "Collector area (m²)"): series(lambda _, own: own.get("area_m2", 0.0), "area_m2"),
    }
    x = named_axis(title, labels, most=12)
    return {
        caption: chart(charts.stacked_bars(labels, parts, colours), x, axis(y_title), annotations=gaps)
        for (caption, y_title), parts in wanted.items()
        if parts
    }
