"""A calibration as text and as a page: the factors, and modelled against measured."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from retrofit_pyomo.report import charts
from retrofit_pyomo.report.charts import Chart, axis, chart, line
from retrofit_pyomo.report.colours import INK, PALETTE
from retrofit_pyomo.report.page import render
from retrofit_pyomo.report.text import aligned
from retrofit_pyomo.report.wording import amount, number
from retrofit_pyomo.words import counted, printable

MOST_POINTS = 600
_QUANTITIES = {  # title, unit, and the unit of an error
    "supply_c": ("supply", "°C", "K"),
    "return_c": ("return", "°C", "K"),
    "flow_kg_s": ("flow", "kg/s", "kg/s"),
    "dp_bar": ("differential pressure", "bar", "bar"),
}
_COLOURS = {"before": PALETTE[4], "after": PALETTE[0]}
_JUDGED_ON = {
    "days": "on {hours} of the days that were not fitted",
    "substations": "at the substations that were not fitted",
    "nothing": "on the readings that were fitted",
}


def reading_title(row: Mapping[str, Any]) -> str:
    if row["kind"] == "plant":
        return f"{'lift' if row['quantity'] == 'dp_bar' else _QUANTITIES[row['quantity']][0]} at the plant"
    return f"{_QUANTITIES[row['quantity']][0]} at the substations"


def calibration_text(summary: Mapping[str, Any]) -> str:
    said = _sentences(summary)
    lines = [f"{printable(summary['name'])}: {said['headline']}", *(f"  {miss}" for miss in said["misses"])]
    lines += ["", said["basis"]] if said["misses"] else [said["basis"]]
    if factors := _factor_rows(summary):
        lines += ["", *aligned([["factor", "fitted", "standard error"], *factors])]
    if said["open"]:
        lines += ["", "Not determined, and left as it was:", *(f"  {sentence}" for sentence in said["open"])]
    errors = [[row[0], *row[2:4]] for row in _error_rows(summary)]
    lines += [
        "",
        f"Modelled against measured, {said['judged_on']}:",
        *aligned([["median error", "before", "after"], *errors]),
    ]
    lines += ["", said["loss"]] if said["loss"] else []
    return "\n".join([*lines, "", said["load"]]).replace("\N{NO-BREAK SPACE}", " ")


def calibration_note(summary: Mapping[str, Any]) -> str:
    """It stays with the case, for the reports of its results."""
    log = printable(summary["log"])
    if summary["matches"]:
        errors = ", ".join(f"{row[0]} {row[3]}" for row in _error_rows(summary))
        note = f"Fitted to {log}. Median errors: {errors}."
    else:
        note = f"The model does NOT match {log}. {' '.join(map(_size_of, summary['misses']))}"
    return note.replace("\N{NO-BREAK SPACE}", " ")


def _size_of(miss: Mapping[str, Any]) -> str:
    size = amount(abs(miss["error"]), miss["unit"], 1)
    return f"The model's {miss['title']} is {size} too {'low' if miss['error'] < 0 else 'high'}."


def calibration_report(summary: Mapping[str, Any], readings: pd.DataFrame) -> str:
    figures = {}
    for (kind, quantity), own in readings.groupby(["kind", "quantity"], sort=False):
        title = reading_title({"kind": kind, "quantity": quantity}).capitalize()
        draw = _by_load if kind == "plant" else _against_measured
        figures[title] = draw(own.iloc[:: 1 + len(own) // MOST_POINTS], _QUANTITIES[quantity][1])
    tables = {"factors": _factor_rows(summary), "errors": _error_rows(summary)}
    return render(
        "calibration.html", name=summary["name"], summary=summary, said=_sentences(summary), figures=figures, **tables
    )


def _sentences(summary: Mapping[str, Any]) -> dict[str, Any]:
    factors, loss = summary["factors"].values(), summary["heat_loss"]
    determined = f"the log determines {sum(own['is_determined'] for own in factors)} of {len(factors)} factors"
    return {
        "headline": determined if summary["matches"] else "the model does NOT match the log, so do not use it yet",
        "misses": [f"{_size_of(miss)} {miss['effect']} {miss['remedy']}" for miss in summary["misses"]],
        "basis": f"{printable(summary['log'])} has {counted(summary['usable_hours'], 'usable hour')}, from "
        f"{summary['first_hour'][:10]} to {summary['last_hour'][:10]}. The fit takes {summary['fitted_hours']:,}.",
        "open": [own["reason"] for own in factors if not own["is_determined"]],
        "judged_on": _JUDGED_ON[summary["kept_back"]].format(hours=counted(summary["judged_hours"], "hour")),
        "load": _on_the_load(summary["highest_load"]),
        "loss": loss
        and f"The pipes lose {amount(loss['measured_kw'], 'kW')} on average: the plant's heat less {loss['basis']}.\n"
        f"The model had {amount(loss['before_kw'], 'kW')}, and now has {amount(loss['after_kw'], 'kW')}.",
    }


def _on_the_load(load: Mapping[str, Any]) -> str:
    measured, before, after = (amount(load[f"{when}_kw"], "kW", 0) for when in ("measured", *_COLOURS))
    logged = f"In the log the consumers take up to {measured}, which is the plant's heat less the pipes' loss.\n"
    if not load["follows_the_log"]:
        return f"{logged}The case has up to {before}, and its demand is not changed."
    return f"{logged}The case had {before}. It now follows the log, up to {after}, with the same annual heat."


def _factor_rows(summary: Mapping[str, Any]) -> list[list[str]]:
    def row(factor: Mapping[str, Any]) -> list[str]:
        value, error, unit = factor["value"], max(factor["standard_error"], 0.01), factor["unit"]
        if unit:
            return [
                factor["title"],
                amount(value, unit, 2, signed=unit != "°C"),
                amount(error, unit.replace("°C", "K"), 2),
            ]
        return [factor["title"], f"× {number(value, 2)}", number(error, 2)]

    return [row(factor) for factor in summary["factors"].values() if factor["is_determined"]]


def _error_rows(summary: Mapping[str, Any]) -> list[list[str]]:
    def row(errors: Mapping[str, Any]) -> list[str]:
        unit = _QUANTITIES[errors["quantity"]][2]
        figures = [
            amount(errors[when][key], unit, 2 if unit == "K" else 3, signed=key == "bias")
            for key in ("median", "mean", "bias")
            for when in _COLOURS
        ]
        return [reading_title(errors), f"{errors['readings']:,}", *figures]

    return list(map(row, summary["errors"]))


def _points(name: str, x: pd.Series, y: pd.Series, colour: str, style: int) -> charts.Trace:
    trace = line(name, charts.figures(x), y, colour, style, mode="markers", cliponaxis=True)
    return trace | {"marker": trace["marker"] | {"size": 4, "opacity": 0.6}}


def _view(readings: pd.DataFrame) -> list[float]:
    """The model as it was may be far off, and must not squeeze the rest."""
    figures = pd.concat([readings["measured"], readings["after"], readings["before"].quantile([0.05, 0.95])])
    low, high = figures.min(), min(figures.max(), 2 * readings["measured"].max())
    return [low - 0.05 * (high - low), high + 0.05 * (high - low)]


def _by_load(readings: pd.DataFrame, unit: str) -> Chart:
    colours = {"measured": INK, **_COLOURS}
    traces = [
        _points(name, readings["plant_heat_kw"], readings[name], colours[name], n) for n, name in enumerate(colours)
    ]
    return chart(traces, axis("Heat from the plant (kW)"), axis(unit, range=_view(readings)), hovermode="closest")


def _against_measured(readings: pd.DataFrame, unit: str) -> Chart:
    ends = [readings["measured"].min(), readings["measured"].max()]
    traces = [line("as measured", ends, ends, INK, mode="lines", line={"width": 1})]
    traces += [
        _points(name, readings["measured"], readings[name], _COLOURS[name], n) for n, name in enumerate(_COLOURS, 1)
    ]
    return chart(
        traces, axis(f"Measured ({unit})"), axis(f"Modelled ({unit})", range=_view(readings)), hovermode="closest"
    )
