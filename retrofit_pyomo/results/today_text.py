"""Today against tomorrow, in a few lines of plain text."""

from collections.abc import Mapping
from typing import Any

_LABELS = {
    "as_run": "today's plant, as it is run",
    "best_temperatures": "today's plant, at its best temperatures",
    "new_design": "the new design",
}


def today_lines(today: Mapping[str, Any]) -> list[str]:
    from retrofit_pyomo.results.text import aligned, money  # which imports this module

    rows = [("", "total cost", "CO2 a year")]
    for key, label in _LABELS.items():
        run = today[key]
        figures = (money(run["total_cost_eur"]), f"{run['annual_co2_t']:,.0f} t") if run else ("no figure", "")
        rows.append((label, *figures))
    return aligned(rows)
