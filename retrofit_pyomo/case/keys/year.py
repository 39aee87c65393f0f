"""The `[year]` keys of `case.toml`: where the series are, and how to read them."""

import re
from datetime import timedelta, timezone, tzinfo
from typing import Annotated, Literal, TypeAlias
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from retrofit_pyomo.case.section import Section

DateOrder: TypeAlias = Literal["day-first", "month-first", "year-first"]


def utc_offset(text: str) -> timedelta | None:
    """The offset that `+01:00`, `UTC+1` or `Z` stands for."""
    if text.upper() in ("Z", "UTC", "GMT"):
        return timedelta()
    match = re.fullmatch(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", text.upper())
    return timedelta(hours=int(match[1] + match[2]), minutes=int(match[1] + (match[3] or "0"))) if match else None


def time_zone(name: str) -> tzinfo:
    offset = utc_offset(name)
    return ZoneInfo(name) if offset is None else timezone(offset)


def _known_zone(name: str) -> str:
    try:
        time_zone(name)
    except (KeyError, OSError, ValueError):
        raise ValueError('which is no time zone. Write one such as "Europe/Brussels", "UTC" or "+01:00"') from None
    return name


ZoneName: TypeAlias = Annotated[str, AfterValidator(_known_zone)]


class SeriesKeys(Section):
    """How to read a table of times."""

    columns: dict[str, str] = Field(default_factory=dict)
    """Our name of a column, `time` included, and the file's own."""
    time_zone: ZoneName | None = None
    """Of this file's stamps, where they are not on the town's clock."""
    date_order: DateOrder | None = None
    stamps: Literal["start", "end"] | None = None
    """Which end of its step a stamp marks."""


class SeriesFile(SeriesKeys):
    file: str | None = None
    """Relative to the case's folder."""


class DemandFile(SeriesFile):
    unit: str | None = None


class WeatherFile(SeriesFile):
    units: dict[str, str] = Field(default_factory=dict)
    """By our name of the column."""


class FurtherFile(WeatherFile):
    """More columns for the weather, such as prices."""

    file: str


class YearKeys(Section):
    time_zone: ZoneName | None = None
    """The town's."""
    calendar_year: Annotated[int, Field(ge=1900, le=2150)] | None = None
    """Which year to take from files that hold several."""
    collector_tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    collector_azimuth_deg: Annotated[float, Field(ge=0, le=360)] | None = None
    """Clockwise from north."""
    weather: WeatherFile = WeatherFile()
    demand: DemandFile = DemandFile()
    profiles: SeriesFile = SeriesFile()
    series: tuple[FurtherFile, ...] = ()
