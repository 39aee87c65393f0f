"""What became of a year, for people."""

import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.words import brief, counted


def describe_fit(case: Case) -> str:
    if case.year is None:
        raise UsageError("This case has periods already. To aggregate a year, put weather.csv in place of periods.csv.")
    return (
        f"{case.settings.economics.operating_hours:,.0f} hours with demand and {case.annual_heat_kwh / 1e3:,.1f} MWh "
        f"are held in {counted(len(case.periods) - 1, 'period')}, beside the worst case.\n"
        f"The load duration curve is met to within {case.year.duration_curve_error:.1%} of the mean load, on average."
    )


def period_table(case: Case) -> str:
    periods = case.periods
    hours = (periods["weight"] * case.settings.economics.operating_hours).round().astype(int)
    load = pd.DataFrame({"hours": hours, "demand_kw": case.demand_kw.sum(axis=1)})
    table = pd.concat([load, periods.drop(columns=["weight", "ground_c"]).rename(columns=brief)], axis=1)
    decimals = {name: f"{{:.{1 if name.endswith(('_kw', '_c', '_m2')) else 4}f}}".format for name in table.columns[1:]}
    return table.rename_axis(None).to_string(formatters=decimals)
