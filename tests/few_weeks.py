"""Hourly cases that are quick to solve: a few days out of each season stand for the year."""

from dataclasses import replace
from functools import cache
from pathlib import Path

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.setup import read_setup
from retrofit_pyomo.files.derive import derive
from retrofit_pyomo.files.load import load_case

SEASONS = (10, 11, 12, 100, 101, 196, 197, 198, 290, 291)  # days of the year; the network stops on 198
LONG_AND_FREE = {"economics.horizon_years": 200, "economics.discount_rate": 0, "time.periods": 3}
"""So few hours pay for a plant only over many years."""


def on_days(case, days, **columns):
    """The case with only these days of its year, and with more columns of weather, as `DataFrame.assign` takes them."""
    hours, findings = case.source.hours, Findings()
    kept = hours.weather.index.day_of_year.isin(days)
    hours = replace(hours, weather=hours.weather[kept].assign(**columns), demand_kw=hours.demand_kw[kept])
    source = replace(case.source, hours=hours, aggregation=None)
    return derive(source, read_setup(source.document, source.technologies, findings), findings)


@cache
def _whole_year():
    return load_case(Path(__file__).parents[1] / "cases" / "hamlet-tank", LONG_AND_FREE)


def hamlet_tank(overrides=None, days=SEASONS, **columns):
    return on_days(_whole_year(), days, **columns).with_overrides(overrides or {})
