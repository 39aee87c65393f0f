"""The payments year by year, and the balance against today's plant."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.report.charts import Chart, axis, chart, euro_unit, line
from retrofit_pyomo.report.colours import GREY, INK
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.results.cash_flow import savings_eur

TITLES = {
    "investment_eur": "Investment",
    "subsidy_eur": "Subsidies",
    "maintenance_eur": "Maintenance",
    "energy_eur": "Energy",
    "sales_eur": "Power sold",
    "co2_eur": "CO₂ payments",
    "total_eur": "Total",
    "discounted_eur": "Discounted",
    "today_eur": "Today's plant",
    "saving_eur": "Saving",
    "balance_eur": "Saving so far",
}


def against_today(result: Answer) -> pd.DataFrame | None:
    """The cash flow, with today's beside it where that is known."""
    table, today = result.cash_flow, result.summary.get("today", {}).get("as_run") or {}
    if table is None or "cash_flow_eur" not in today:
        return table
    saved_eur = savings_eur(table, today["cash_flow_eur"])
    return table.assign(today_eur=today["cash_flow_eur"], saving_eur=saved_eur, balance_eur=saved_eur.cumsum())


def cash_flow_section(result: Answer) -> dict[str, Any] | None:
    if (table := against_today(result)) is None:  # a study may go on from an earlier release's points
        return None
    titles = {key: title for key, title in TITLES.items() if key in table and table[key].round().any()}
    return {
        "titles": titles,
        "rows": table.to_dict("records"),
        "sums": table[[key for key in titles if key != "balance_eur"]].sum().to_dict(),
        "chart": _balance_chart(table, result.summary) if "balance_eur" in table else None,
    }


def _balance_chart(table: pd.DataFrame, summary: Mapping[str, Any]) -> Chart:
    economics, first_year = summary["settings"]["economics"], summary["stages"][0]["year"] if "stages" in summary else 0
    years = (first_year + table["year"]).tolist()
    discounted_eur = np.cumsum(table["saving_eur"] / (1.0 + economics["discount_rate"]) ** table["year"])
    divisor, unit = euro_unit(table["balance_eur"])
    look: dict[str, Any] = {"mode": "lines", "hovertemplate": f"Year %{{x}}: %{{y:,.3~r}} {unit}"}
    traces = [
        line("as paid", years, table["balance_eur"] / divisor, INK, fill="tozeroy", fillcolor="#e8ecef", **look),
        line("discounted", years, discounted_eur / divisor, GREY, line={"dash": "dot"}, **look),
    ]
    time = axis("Year" if first_year else "Years from the start", tickformat="d")
    return chart(traces, time, axis(f"Saved ({unit})", zerolinecolor=INK), height=230)
