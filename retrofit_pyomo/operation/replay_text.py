"""A replay as it is printed."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from retrofit_pyomo.report.text import aligned, label, size
from retrofit_pyomo.words import money

CURVE_STEP_K = 5
_TOTALS = (
    ("total cost", "total_cost_eur", money),
    ("running cost a year", "annual_running_cost_eur", money),
    ("CO2 a year", "annual_co2_t", "{:,.1f} t".format),
    ("CO2 per kWh", "co2_kg_per_kwh", "{:.4f} kg".format),
)


def replay_text(summary: Mapping[str, Any], curve: pd.DataFrame) -> str:
    steps = curve[curve["outside_c"] % CURVE_STEP_K == 0]
    settings = [
        ("outside", *(f"{t:.0f} °C" for t in steps["outside_c"] + 0.0)),
        ("supply", *(f"{t:.0f} °C" for t in steps["supply_c"])),
    ]
    paragraphs = _headline(summary), aligned(list(_against_the_design(summary))), aligned(settings)
    return "\n\n".join("\n".join(lines) for lines in paragraphs)


def _headline(summary: Mapping[str, Any]) -> Iterator[str]:
    unserved = f"{summary['unserved_hours']:,} not served" if summary["unserved_hours"] else "none falls short"
    yield f"{summary['name']}: {summary['solved_hours']:,} of {summary['hours']:,} hours solved, {unserved}"
    if error := summary["interpolation_error"]:
        yield (
            f"{summary['solved_hours'] - summary['exact_hours']:,} of them are interpolated. By a test on "
            f"{error['held_out_hours']:,} others, the running cost is within {error['cost_share']:.2%} and the CO2 "
            f"within {error['co2_share']:.2%}."
        )


def _against_the_design(summary: Mapping[str, Any]) -> Iterator[tuple[str, ...]]:
    """Rows of a title, the design's figure, the replay's, and the change."""
    yield ("", "planned", "exact", "") if summary["is_planned"] else ("", "periods", "hours", "")
    for title, key, show in _TOTALS:
        before, after = summary["estimated"][key], summary["replayed"][key]
        yield title, show(before), show(after), f"{(after - before) / abs(before):+.1%}" if before else ""
    for name, producer in summary["producers"].items():
        if size(producer) != "not built":
            shares = (f"{100 * producer[key]:.1f} %" for key in ("estimated_heat_share", "heat_share"))
            yield f"heat from {label(name, producer)}, {size(producer)}", *shares, ""
    for name, own in summary.get("storages", {}).items():
        planned_mwh = own["planned_discharge_mwh"]
        given_mwh = planned_mwh + own["beyond_plan_mwh"] - own["unused_mwh"]
        yield f"heat out of {name}, {own['volume_m3']:,.0f} m³", f"{planned_mwh:,.1f} MWh", f"{given_mwh:,.1f} MWh", ""
