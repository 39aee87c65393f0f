"""The tables of a replay: a row for each hour, and the heating curve that they give."""

import numpy as np
import pandas as pd

from retrofit_pyomo.case.carrier_use import Use
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import RunningCost, producer_cost
from retrofit_pyomo.operation.stored_design import StoredDesign
from retrofit_pyomo.results.answer import duty_columns, hourly_uses


def hour_table(design: StoredDesign, solved: pd.DataFrame) -> pd.DataFrame:
    """A row an hour. Its cost is what is paid, without the shadow prices."""
    case, year = design.case, design.case.year
    assert year is not None
    given = {"time": year.weather.index, "outside_c": year.weather["outside_c"].to_numpy()}
    hours = pd.DataFrame(given | {"demand_kw": year.demand_kw.to_numpy().sum(axis=1)})
    duties = [duty_columns(name)[key] for key in Use._fields for name in design.sizes]
    findings = ["search_gain", "failed_checks", "frozen_pipe", "doubts"]
    hours = hours.join(solved.drop(columns=[*findings, *duties], errors="ignore"))
    hours = hours.fillna({"limit": ""}).join(solved.reindex(columns=duties, fill_value=0.0))
    hours["cost_eur_per_h"] -= sum(hourly_cost(case, hours, name).shadow_eur for name in design.sizes)
    return hours


def hourly_cost(case: Case, hours: pd.DataFrame, name: str) -> RunningCost:
    return producer_cost(case, hourly_weather(case), name, *hourly_uses(hours, [name])[name])


def hourly_weather(case: Case) -> pd.DataFrame:
    assert case.year is not None
    return case.year.weather.reset_index(drop=True)


def heating_curve(hours: pd.DataFrame) -> pd.DataFrame:
    """The plant's settings at each whole degree outside, over the hours that it runs and serves everyone."""
    running = hours[hours["supply_c"].notna() & (hours["shortfall_kw"] == 0)]
    curve = running.groupby(np.floor(running["outside_c"] + 0.5)).agg(
        hours=("supply_c", "size"),
        supply_c=("supply_c", "mean"),
        lowest_supply_c=("supply_c", "min"),
        highest_supply_c=("supply_c", "max"),
        return_c=("return_c", "mean"),
        lift_bar=("lift_bar", "mean"),
    )
    return curve.reset_index()
