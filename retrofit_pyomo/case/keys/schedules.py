"""The rows of `[schedules]`, each of which gives a figure for some of the year's hours."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from retrofit_pyomo.case.section import Section

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def _hours(value: Any) -> Any:
    is_pair = isinstance(value, list | tuple) and len(value) == 2 and all(type(hour) in (int, float) for hour in value)
    if not is_pair or value[0] == value[1] or not all(0 <= hour <= 24 and 4 * hour % 1 == 0 for hour in value):
        raise ValueError(
            "which is no start and end from 0 to 24, in whole quarters of an hour. Write 22:30 to 6:00 as [22.5, 6]"
        )
    return value


def _days(value: Any) -> Any:
    known = {spelling: day for day in DAYS for spelling in (day, day[:3])}
    days = [known.get(str(day).lower()) for day in value] if isinstance(value, list | tuple) else []
    if not (days and all(days)):
        raise ValueError('which is no list of days. Name each, as in ["sat", "sun"]')
    return days


def _months(value: Any) -> Any:
    if not (isinstance(value, list | tuple) and value and all(type(n) is int and 1 <= n <= 12 for n in value)):
        raise ValueError("which is no list of months. Give each by its number, as in [12, 1, 2]")
    return value


class ScheduleRow(Section):
    value: float
    """In the unit of the key that names the schedule."""
    hours: Annotated[tuple[float, float], BeforeValidator(_hours)] = (0, 24)
    """From and until, on the town's clock. They may pass midnight."""
    days: Annotated[tuple[str, ...], BeforeValidator(_days)] = DAYS
    months: Annotated[tuple[int, ...], BeforeValidator(_months)] = tuple(range(1, 13))
