"""The report of a sweep: the plant, its cost and its CO2 against the CO2 price, or against another setting."""

from collections.abc import Mapping, Sequence
from typing import Any

from retrofit_pyomo.case.settings import CO2_PRICE
from retrofit_pyomo.report import charts
from retrofit_pyomo.report.charts import Chart, axis, chart, euro_unit, named_axis
from retrofit_pyomo.report.colours import neutral_colour
from retrofit_pyomo.report.page import render
from retrofit_pyomo.report.points import PointView, colours_of, plant_charts, warnings_of
from retrofit_pyomo.report.wording import given, key_name, key_title, setting


def sweep_report(name: str, points: Sequence[Mapping[str, Any]]) -> str:
    """Each of `points` has the fields of a `PointView`."""
    runs = [PointView(**point) for point in points]
    keys = list(dict.fromkeys(key for run in runs for key in run.values))
    varied = [key for key in keys if len({given(run.values.get(key)) for run in runs}) > 1]
    along = CO2_PRICE if CO2_PRICE in varied else next(iter(varied or keys), CO2_PRICE)
    series = _series(runs, along, [key for key in varied if key != along])
    solved, colours = [run for run in runs if run.summary], colours_of(runs)

    def described(run: PointView) -> str:
        return ", ".join(setting(key, run.values.get(key)) for key in varied or keys)

    return render(
        "sweep.html",
        name=name,
        runs=runs,
        solved=solved,
        columns=varied or keys,
        varied=list(map(key_name, varied)),
        fixed=[setting(key, runs[0].values.get(key)) for key in keys if varied and key not in varied],
        price_varies=CO2_PRICE in varied,
        described=described,
        colours=colours,
        warnings=warnings_of(runs, described),
        trends=_trends(series, along) if len(solved) > 1 else {},
        plants={
            title: plant_charts(own, key_title(along), [given(run.values.get(along)) for run in own], runs)
            for title, own in series.items()
        },
    )


def _is_scale(runs: Sequence[PointView], key: str) -> bool:
    values = [run.values.get(key) for run in runs]
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def _series(runs: Sequence[PointView], along: str, others: Sequence[str]) -> dict[str, list[PointView]]:
    """The runs that differ only in `along`, under the words for their other settings."""
    series: dict[str, list[PointView]] = {}
    for run in runs:
        series.setdefault(", ".join(setting(key, run.values.get(key)) for key in others), []).append(run)
    if _is_scale(runs, along):
        return {title: sorted(own, key=lambda run: run.values[along]) for title, own in series.items()}
    return series


def _trends(series: Mapping[str, Sequence[PointView]], along: str) -> dict[str, Chart]:
    """A line for each series, with a gap where a run has no answer."""
    runs = [run for own in series.values() for run in own]
    scale, names = _is_scale(runs, along), list(dict.fromkeys(given(run.values.get(along)) for run in runs))
    x_axis = axis(key_title(along)) if scale else named_axis(key_title(along), names)
    divisor, unit = euro_unit(run["total_cost_eur"] for run in runs if run.summary)

    def trend(key: str, factor: float, title: str) -> Chart:
        traces = [
            charts.line(
                name,
                [run.values[along] if scale else names.index(given(run.values.get(along))) for run in own],
                [factor * run[key] if run.summary else None for run in own],
                neutral_colour(style),
                style,
                mode="lines+markers" if scale else "markers",
                line=charts.dashed(style),
            )
            for style, (name, own) in enumerate(series.items())
        ]
        legend_px = 20 * min(len(series), 10) if len(series) > 1 else 0
        return chart(traces, x_axis, axis(title, rangemode="tozero"), showlegend=legend_px > 0, height=290 + legend_px)

    return {
        "Total cost": trend("total_cost_eur", 1 / divisor, f"Present value ({unit})"),
        "Emissions": trend("co2_kg_per_kwh", 1e3, "CO₂ (g per kWh delivered)"),
    }
