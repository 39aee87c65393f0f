"""The columns of the year that `[schedules]` makes from the clock and the calendar, such as a night tariff."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from retrofit_pyomo.case.document import Document
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.keys.schedules import DAYS, ScheduleRow
from retrofit_pyomo.case.keys.year import time_zone
from retrofit_pyomo.case.setup import Setup
from retrofit_pyomo.case.year.hours import Hours
from retrofit_pyomo.files.series.clock import summer_time_hours
from retrofit_pyomo.words import listed, quoted

QUARTERS = (0, 0.25, 0.5, 0.75)


def with_schedules(hours: Hours, setup: Setup, document: Document, findings: Findings) -> Hours | None:
    """None if a schedule is faulty."""
    schedules, zone, count = setup.settings.schedules, setup.settings.year.time_zone, len(findings.problems)
    if not setup.sound("schedules"):
        return None
    if not schedules:
        return hours
    weather, clock = hours.weather.copy(), hours.weather.index
    if zone:
        clock += pd.to_timedelta(summer_time_hours(clock, time_zone(zone)), "h")
    elif any("hours" in row.model_fields_set for rows in schedules.values() for row in rows):
        findings.warn(
            "The hours of [schedules] are taken as standard time all year. If they follow summer time, set "
            'year.time_zone in case.toml, as in "Europe/Berlin"; if not, to a fixed one, as in "+01:00".'
        )
    for name, rows in schedules.items():
        holding = _holding_rows(rows, clock)
        values = np.array([np.nan, *(row.value for row in rows)])[holding].mean(axis=1)
        if name in weather:
            message = f"the year has a column {quoted(name)} already. Give the schedule another name."
            findings.add(document.problem(("schedules", name), message))
        elif len(bare := clock[np.isnan(values)]):
            message = (
                f"the schedule {quoted(name)} has no value for {bare[0]:%A %Y-%m-%d %H:%M}, and {len(bare):,} hours in "
                "all. Begin it with a row that has only a value."
            )
            findings.add(document.problem(("schedules", name), message))
        elif hidden := [str(number) for number in range(1, len(rows) + 1) if number not in holding]:
            findings.warn(
                f"Row {listed(hidden)} of the schedule {quoted(name)} does nothing, since later rows cover all its "
                "hours. Put the general row first, and the exceptions after it."
            )
        weather[name] = values
    if unused := [name for name in schedules if name not in setup.columns]:
        findings.warn(f"No key names these schedules, so they are not used: {listed(unused)}.")
    return replace(hours, weather=weather) if len(findings.problems) == count else None


def _holding_rows(rows: Sequence[ScheduleRow], clock: pd.DatetimeIndex) -> np.ndarray:
    """By hour and quarter of an hour, the number of the last row that covers it, or 0."""
    hour = clock.hour.to_numpy()[:, None] + QUARTERS
    holding = np.zeros(hour.shape, int)
    for number, row in enumerate(rows, 1):
        start, end = row.hours
        in_hours = (start <= hour) & (hour < end) if start < end else (start <= hour) | (hour < end)
        on_days = clock.dayofweek.isin([DAYS.index(day) for day in row.days]) & clock.month.isin(row.months)
        holding[in_hours & on_days[:, None]] = number
    return holding
