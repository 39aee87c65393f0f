"""`result.xlsx`: the summary, the accounts, the cash flow, the work list and the tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.offers import PIPE
from retrofit_pyomo.files.tables.xlsx import MOST_ROWS, Figure, Sheet, fits_a_sheet, workbook
from retrofit_pyomo.report.accounts import COST_NAMES
from retrofit_pyomo.report.cash_flow import against_today
from retrofit_pyomo.report.text import entries_of
from retrofit_pyomo.report.wording import split_unit, words
from retrofit_pyomo.results.answer import Answer

_SHEET_NAMES = {"upgrades": "Work list"}
_NAMES = {  # of a key without its unit, where that says too little
    "dp": "differential pressure",
    "input": "fuel or power bought",
    "annual_input": "fuel or power bought a year",
    "annual_heat": "heat a year",
    "annual_pump": "power for pumping a year",
    "annual_power": "power sold a year",
    "annual_co2": "CO₂ a year",
    "seasonal_efficiency": "seasonal COP or efficiency",
    "today": "today's plant",
    "balance": "saving so far",
}
_FORMATS = {
    **dict.fromkeys(["€", "h", "kWh", "m²", "m³", "Pa/m", "W/m²"], "#,##0"),
    **dict.fromkeys(["kW", "MWh", "t", "°C", "K", "years"], "#,##0.0"),
    **dict.fromkeys(["m", "€/kWh", "kg/kWh"], "#,##0.0000"),
}
_HEADLINES = {
    "total_cost_eur": "Total cost, discounted",
    "lcoh_eur_per_kwh": "Cost of heat",
    "annual_heat_mwh": "Heat delivered a year",
    "annual_heat_loss_mwh": "Heat lost in the pipes a year",
    "annual_co2_t": "CO₂ a year",
    "co2_kg_per_kwh": "CO₂ of the heat delivered",
    "renewable_share": "Renewable share of the heat",
    "today.saving_eur": "Saving against today's plant, discounted",
    "today.saving_co2_t_per_year": "CO₂ saved against today's plant",
    "payback_years": "Payback",
    "discounted_payback_years": "Payback with interest",
    "internal_rate_of_return": "Internal rate of return",
    "settings.economics.horizon_years": "Horizon",
    "settings.economics.discount_rate": "Discount rate",
    **{f"cost_split.{key}": f"{name}, discounted" for key, name in COST_NAMES.items()},
}


def result_workbook(result: Answer) -> bytes:
    own = result.by_name() | ({} if result.upgrades is None else {"upgrades": _work_list(result.upgrades)})
    by_year = {"accounts": result.accounts, "cash_flow": against_today(result)}
    first = {"plant": _plant(result)} | {name: _with_calendar(table, result) for name, table in by_year.items()}
    ordered = first | {name: own[name] for name in sorted(own, key=lambda name: name not in _SHEET_NAMES)}
    tables = {name: table for name, table in ordered.items() if table is not None}
    left_out = [name for name, table in tables.items() if not fits_a_sheet(table)]
    lines = pd.DataFrame(_summary_lines(result, left_out), columns=["What", "Value", "Unit"])
    sheets = {_sheet_name(name): _sheet(table) for name, table in tables.items() if name not in left_out}
    return workbook({"Summary": Sheet(lines, 3 * ["General"])} | sheets)


def _sheet_name(table: str) -> str:
    return _SHEET_NAMES.get(table) or words(table).capitalize()


def _summary_lines(result: Answer, left_out: list[str]) -> Iterator[tuple[str, Any, str]]:
    yield "Case", result.name, ""
    yield "Verified", bool(result.verification["passed"]), ""
    for path, title in _HEADLINES.items():
        value: Any = result.summary
        for key in path.split("."):
            value = value and value.get(key)
        if value is not None:
            yield title, Figure(value, _format(path)), split_unit(path)[1]
    yield from (("Note", note, "") for note in result.summary.get("payback_notes", ()))
    for name in left_out:
        yield "Note", f"{name}.csv is left out: a sheet holds {MOST_ROWS:,} rows. That file lies beside this one.", ""
    yield from (("Warning", warning, "") for warning in result.warnings)


def _plant(result: Answer) -> pd.DataFrame:
    """A row for whatever has a size, or was on offer. Its money is discounted."""
    table = pd.DataFrame([{"id": name, "name": own.get("name"), **own} for name, own in entries_of(result).items()])
    return table.dropna(axis=1, how="all").rename(columns={key: f"discounted_{key}" for key in COST_NAMES})


def _with_calendar(table: pd.DataFrame | None, result: Answer) -> pd.DataFrame | None:
    if table is not None and "stages" in result.summary:
        table = table.copy()
        table.insert(table.columns.get_loc("year") + 1, "calendar_year", result.stages[0]["year"] + table["year"])
    return table


def _work_list(work: pd.DataFrame) -> pd.DataFrame:
    """`before` and `after` have no one unit."""
    table = work.copy()
    table.insert(
        work.columns.get_loc("after") + 1, "unit", np.where(work["kind"] == PIPE, "m of bore", "× the surface")
    )
    return table


def _sheet(table: pd.DataFrame) -> Sheet:
    formats = [_format(key) if column.dtype.kind == "f" else "General" for key, column in table.items()]
    return Sheet(table.set_axis(list(map(_heading, table)), axis=1), formats)


def _heading(key: str) -> str:
    stem, unit = split_unit(key)
    name = _NAMES.get(stem) or words(stem).replace("co2", "CO₂")
    return f"{name} ({unit})" if unit else name


def _format(key: str) -> str:
    if key.endswith(("_share", "_rate", "rate_of_return", "weight", "valve_opening")):
        return "0.0%"
    return (
        "General"
        if key in ("year", "calendar_year", "before", "after")
        else _FORMATS.get(split_unit(key)[1], "#,##0.00")
    )
