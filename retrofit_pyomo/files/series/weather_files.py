"""A weather file of a known format as readings: EPW, PVGIS, or a test reference year of the DWD.

pvlib turns its irradiance onto the collector.
"""

import io
import re
import warnings
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.keys.year import YearKeys
from retrofit_pyomo.errors import CaseError, Problem, import_extra
from retrofit_pyomo.files.series.clock import DAY, HOUR, TYPICAL_YEAR, Timeline, as_one_year
from retrofit_pyomo.files.series.readings import IS_A_MARK, Readings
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
DEFAULT_TILT_DEG = 35.0
ALBEDO = 0.2
MOST_SUN_AT_NIGHT = 0.01
STRONGEST_BEAM_W_M2 = 1100
_LOW_MARKS, _HIGH_AIR_MARKS, _HIGH_SUN_MARKS = -99, 99.9, 9999  # EPW's own are the high ones, and all beyond them
_TRACKING = r'(Slope|Azimuth):\s*-\s*deg|"(two|vertical|inclined)_axis"'  # in a PVGIS series
_LABELS = {
    "temp_air": "the air temperature",
    "ghi": "the global irradiance",
    "dni": "the direct irradiance",
    "beam": "the direct irradiance",
    "dhi": "the diffuse irradiance",
    "poa_global": "the irradiance",
}


@dataclass(frozen=True)
class Station:
    data: pd.DataFrame
    """In pvlib's names, by the moment for which each row's irradiance holds. The format's marks are still in it."""
    place: tuple[float, float]
    timeline: Timeline


def weather_format(head: str) -> str | None:
    """The name of the format of a file that starts so, and None for a plain table."""
    return next((name for name, start in _SIGNATURES.items() if re.match(start, head.lstrip(), re.IGNORECASE)), None)


def read_weather_file(text: str, kind: str, file: str, keys: YearKeys, findings: Findings) -> Readings:
    pvlib = import_extra("pvlib", "weather")
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
    text = "\n".join(text.strip().splitlines())
    try:
        with warnings.catch_warnings(action="ignore"):
            station = {"EPW": _epw, "PVGIS": _pvgis, "DWD": _dwd}[kind](text)
            lines = _line_numbers(text, len(station.data)) + blank_lines
            station = _unmarked(station, file, lines, findings)
            irradiance = _on_collector(pvlib, station, file, keys, findings)
            values = pd.DataFrame({"outside_c": station.data["temp_air"].to_numpy(), "irradiance_w_m2": irradiance})
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        reason = " ".join(str(error).split())[:120]
        message = f"it starts like a {kind} file but cannot be read as one ({reason}). Use it as it was downloaded."
        raise CaseError([Problem(file, message)]) from error
    if re.search(_TRACKING, text[:5000]):
        findings.warn(
            f"{file} has irradiance on a plane that follows the sun, which is more than a fixed collector gets. "
            "Download it for a fixed plane."
        )
    return Readings(file, station.timeline, values.set_axis(lines))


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
    return _station(data.set_axis(moments), latitude, longitude, timeline)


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
    timeline = Timeline(as_one_year(clock.floor("h").as_unit("s")), in_utc=True)
    if set(_PLANE_PARTS) <= set(data):
        data["poa_global"] = data[_PLANE_PARTS].sum(axis=1, skipna=False)
    if re.search(r'^Slope: 0 deg|"slope": *\{\s*"value": *0,', text[:5000], re.MULTILINE):
        data = data.rename(columns={"poa_global": "ghi", "poa_sky_diffuse": "dhi"})
    return _station(data.set_axis(clock + HOUR * offset_h), place["latitude"], place["longitude"], timeline)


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
    return _station(data.set_axis(clock + HOUR / 2 - sun_ahead_of_utc), latitude, longitude, timeline)


def _station(data: pd.DataFrame, latitude: float | str, longitude: float | str, timeline: Timeline) -> Station:
    latitude, longitude = float(latitude), float(longitude)
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise ValueError("its latitude and longitude are no place on earth")
    if data.empty or timeline.stamps.hasnans:
        raise ValueError("it has no hours")
    used = data.filter(["temp_air", "ghi", "dni", "beam", "dhi", "poa_global"]).astype(float)
    return Station(used.tz_localize("UTC"), (latitude, longitude), replace(timeline, place=(latitude, longitude)))


def _line_numbers(text: str, count: int) -> pd.Index:
    """Of the rows, which follow each other from the first line that starts with a date, or after ***. JSON has none."""
    first = re.search(r"^\d{4}(,|\d{4}:)|^\*\*\*.*\n", text, re.MULTILINE)
    return pd.RangeIndex(count) + text.count("\n", 0, first.end()) + 1 if first else pd.Index([0] * count)


def _unmarked(station: Station, file: str, lines: pd.Index, findings: Findings) -> Station:
    data = station.data
    marks = (data <= _LOW_MARKS) | (data >= np.where(data.columns == "temp_air", _HIGH_AIR_MARKS, _HIGH_SUN_MARKS))
    as_written = Readings(file, station.timeline, data.rename(columns=_LABELS).set_axis(lines))
    values = as_written.without(marks.to_numpy(), IS_A_MARK, findings).values
    return replace(station, data=values.set_axis(data.index).set_axis(data.columns, axis=1))


def _on_collector(pvlib: Any, station: Station, file: str, keys: YearKeys, findings: Findings) -> np.ndarray:
    data, tilt, azimuth = station.data, keys.collector_tilt_deg, keys.collector_azimuth_deg
    if "poa_global" in data:
        if (tilt, azimuth) != (None, None):
            findings.warn(f"{file} has irradiance on a plane of its own, so year.collector_* is not used.")
        return data["poa_global"].to_numpy()
    sun = pvlib.solarposition.get_solarposition(data.index, *station.place)
    zenith = sun["apparent_zenith"].to_numpy()
    ghi, dni, dhi = _components(pvlib, data, zenith)
    if np.nansum(ghi[zenith > 95]) > MOST_SUN_AT_NIGHT * np.nansum(ghi):
        findings.warn(f"{file} has sunshine while the sun is down. Check the time zone and place in its header.")
    plane = pvlib.irradiance.get_total_irradiance(
        surface_tilt=DEFAULT_TILT_DEG if tilt is None else tilt,
        surface_azimuth=(180.0 if station.place[0] >= 0 else 0.0) if azimuth is None else azimuth,
        solar_zenith=zenith,
        solar_azimuth=sun["azimuth"].to_numpy(),
        dni=dni,
        ghi=ghi,
        dhi=dhi,
        dni_extra=pvlib.irradiance.get_extra_radiation(data.index).to_numpy(),
        albedo=ALBEDO,
        model="haydavies",
    )
    return np.asarray(plane["poa_global"])


def _components(pvlib: Any, data: pd.DataFrame, zenith: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Global, direct normal and diffuse. Any two give the third, and the Erbs correlation splits a lone global one."""
    given = data.reindex(columns=["ghi", "dni", "beam", "dhi"])
    if "dni" in data and given["ghi"].any() and not given["dni"].any():
        given.loc[:, ~given.any()] = np.nan  # zeros, written for the parts that were not measured
    ghi, dni, dhi = given["ghi"], given["dni"], given["dhi"]
    beam = given["beam"].fillna(dni * np.cos(np.radians(zenith)).clip(0))
    ghi = ghi.fillna(beam + dhi)
    split = pvlib.irradiance.erbs(ghi.to_numpy(), zenith, data.index.day_of_year.to_numpy())
    dhi = dhi.fillna((ghi - beam).clip(0)).to_numpy()
    dhi = np.where(np.isnan(dhi), split["dhi"], dhi)
    # Near the horizon, a beam from the horizontal one is a small figure over a smaller one.
    from_horizontal = np.nan_to_num(pvlib.irradiance.dni(ghi.to_numpy(), dhi, zenith)).clip(0, STRONGEST_BEAM_W_M2)
    return ghi.to_numpy(), np.where(dni.isna(), from_horizontal, dni), dhi
