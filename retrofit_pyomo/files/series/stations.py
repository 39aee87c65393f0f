"""The hours and the place in a weather file of a known format: EPW, PVGIS, or a test reference year of the DWD."""

import io
import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import pandas as pd

from retrofit_pyomo.errors import import_extra
from retrofit_pyomo.files.series.clock import DAY, HOUR, TYPICAL_YEAR, Timeline, as_one_year
from retrofit_pyomo.files.series.stamps import FIRST_YEAR, LAST_YEAR

_SIGNATURES = {
    "EPW": r'(?s)"?location"?[,;\t].*design conditions',
    "PVGIS": r'"?latitude \(decimal degrees\)|\{\s*"(inputs|outputs|meta)"',
    "DWD": r"(?s).*\n *(RW +HW|RG +IS) +MM +DD +HH ",
}
_EPW_FIELDS = {0: "year", 1: "month", 2: "day", 3: "hour", 6: "temp_air", 13: "ghi", 14: "dni", 15: "dhi"}
_PLANE_PARTS = ["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]
_DWD_LAMBERT = "EPSG:3034"
_MEZ = timedelta(hours=1)


@dataclass(frozen=True)
class Station:
    data: pd.DataFrame
    """In pvlib's names, by the moment for which each row's irradiance holds. The format's marks are still in it."""
    latitude: float
    longitude: float
    timeline: Timeline


def weather_format(head: str) -> str | None:
    """The name of the format of a file that starts so, and None for a plain table."""
    return next((name for name, start in _SIGNATURES.items() if re.match(start, head.lstrip(), re.IGNORECASE)), None)


def read_station(text: str, kind: str) -> Station:
    return {"EPW": _epw, "PVGIS": _pvgis, "DWD": _dwd}[kind](text)


def _epw(text: str) -> Station:
    """A row covers the hour up to its stamp, in local standard time. Several rows of one hour share it in their order.

    PVGIS writes the town's zone in the header but leaves the rows in UTC, as in its CSV. pvlib's reader is not used:
    it needs true years and exactly 35 fields, and EnergyPlus needs neither.
    """
    *head, rows = text.split("\n", 8)
    latitude, longitude, zone_h, _ = head[0].rstrip(", ").split(",")[-4:]  # a town's name may hold a comma
    data = pd.read_csv(io.StringIO(rows), header=None, usecols=list(_EPW_FIELDS)).rename(columns=_EPW_FIELDS)
    stated = re.search(r"Irradiance Time Offset \(h\): *(-?[\d.]+)", text[:5000])
    from_pvgis = stated or head[0].startswith("LOCATION,unknown,-,unknown,ECMWF/ERA,")
    local_offset = timedelta(hours=float(zone_h))
    to_utc = timedelta() if from_pvgis else local_offset
    if not data["hour"].between(1, 24).all():
        raise ValueError("its hours do not run from 1 to 24")
    days, measured_on = _epw_days(data[["year", "month", "day"]])
    hours = data.groupby([days, "hour"])
    rows_an_hour = int(hours.size().median())
    step = HOUR / rows_an_hour
    starts = HOUR * (data["hour"] - 1) + step * (hours.cumcount() % rows_an_hour) - to_utc
    moments = pd.DatetimeIndex(measured_on + starts) + (step + HOUR * float(stated[1]) if stated else step / 2)
    timeline = Timeline(pd.DatetimeIndex(days + starts).as_unit("s"), in_utc=True, local_offset=local_offset)
    return _station(data.set_axis(moments), {"latitude": latitude, "longitude": longitude}, timeline)


def _epw_days(dates: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Each row's day in one year, and the day that it came from. Its year may be any, or a mere filler."""
    written = pd.to_datetime(dates, errors="coerce").where(dates["year"].between(FIRST_YEAR, LAST_YEAR))
    if (written.diff().abs().iloc[1:] <= 31 * DAY).all():
        return written, written
    has_leap_day = ((dates["month"] == 2) & (dates["day"] == 29)).any()
    typical = pd.to_datetime(dates.assign(year=TYPICAL_YEAR - 1 if has_leap_day else TYPICAL_YEAR))
    return typical, written.fillna(typical)


def _pvgis(text: str) -> Station:
    """Stamps are in UTC. An hourly series stamps the moment of its irradiance, and a typical year states the offset."""
    iotools, form = import_extra("pvlib", "weather").iotools, "json" if text.startswith("{") else "csv"
    if "time(UTC)" in text:
        data, meta = iotools.read_pvgis_tmy(io.BytesIO(text.encode()), form)
    else:
        data, meta = iotools.read_pvgis_hourly(io.StringIO(text), form)
    place = meta["inputs"].get("location", meta["inputs"])
    offset_h = place.get("irradiance_time_offset", place.get("irradiance time offset", 0.0))
    clock = data.index.tz_localize(None)
    timeline = Timeline(as_one_year(clock.floor("h").as_unit("s")), in_utc=True, longitude=float(place["longitude"]))
    if set(_PLANE_PARTS) <= set(data):
        data["poa_global"] = data[_PLANE_PARTS].sum(axis=1, skipna=False)
    if re.search(r'^Slope: 0 deg|"slope": *\{\s*"value": *0,', text[:5000], re.MULTILINE):
        data = data.rename(columns={"poa_global": "ghi", "poa_sky_diffuse": "dhi"})
    return _station(data.set_axis(clock + HOUR * offset_h), place, timeline)


def _dwd(text: str) -> Station:
    """A row is the hour up to HH, in MEZ. B and D are the direct and the diffuse irradiance, both on the horizontal.

    The files of 2010 say MEZ too, but their irradiance is in local solar time: from Essen to Potsdam it centres on 12.
    """
    head, rows = re.split(r"\n\*\*\*.*\n", text, maxsplit=1)
    table = pd.read_csv(io.StringIO(rows), sep=r"\s+", names=head.splitlines()[-1].split(), index_col=False)
    if table.iloc[:, -1].isna().any():
        raise ValueError(f"row {table.iloc[:, -1].isna().argmax() + 1} under the header is too short")
    days = pd.to_datetime({"year": TYPICAL_YEAR, "month": table["MM"], "day": table["DD"]})
    clock = pd.DatetimeIndex(days + HOUR * (table["HH"] - 1)).as_unit("s")
    if "RW" in table:
        to_degrees = import_extra("pyproj", "weather").Transformer.from_crs(_DWD_LAMBERT, "EPSG:4326", always_xy=True)
        longitude, latitude = to_degrees.transform(float(table.at[0, "RW"]), float(table.at[0, "HW"]))
        sun_ahead_of_utc = _MEZ
    else:
        angles = re.findall(r"(\d+)\D{1,4}(\d+)' *[NO]\b", head.partition("Lage")[2])
        latitude, longitude = (int(degrees) + int(minutes) / 60 for degrees, minutes in angles[:2])
        sun_ahead_of_utc = timedelta(hours=longitude / 15)
    data = pd.DataFrame({"temp_air": table["t"], "beam": table["B"], "dhi": table["D"]})
    timeline = Timeline(clock - _MEZ, in_utc=True, local_offset=_MEZ)
    place = {"latitude": latitude, "longitude": longitude}
    return _station(data.set_axis(clock + HOUR / 2 - sun_ahead_of_utc), place, timeline)


def _station(data: pd.DataFrame, place: dict[str, Any], timeline: Timeline) -> Station:
    latitude, longitude = float(place["latitude"]), float(place["longitude"])
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise ValueError("its latitude and longitude are no place on earth")
    if data.empty or timeline.stamps.hasnans:
        raise ValueError("it has no hours")
    used = data.filter(["temp_air", "ghi", "dni", "beam", "dhi", "poa_global"]).astype(float)
    return Station(used.tz_localize("UTC"), latitude, longitude, timeline)
