"""EPW and PVGIS files, read by pvlib, with their irradiance turned onto the collector."""

import io
import re
import warnings
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.year.clock import HOUR, Timeline, as_one_year
from retrofit_pyomo.case.year.keys import YearKeys
from retrofit_pyomo.case.year.readings import Readings
from retrofit_pyomo.errors import CaseError, Problem, import_extra

DEFAULT_TILT_DEG = 35.0
ALBEDO = 0.2
MOST_SUN_AT_NIGHT = 0.01
_SIGNATURES = {"EPW": r'"?location"?[,;\t]', "PVGIS": r'"?latitude \(decimal degrees\)|\{\s*"(inputs|outputs|meta)"'}
_EPW_MISSING = {"temp_air": 99.9, "ghi": 9999, "dni": 9999, "dhi": 9999}
_PLANE_PARTS = ["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]


@dataclass(frozen=True)
class _Station:
    data: pd.DataFrame
    """In pvlib's names, by the moment for which each row's irradiance holds."""
    latitude: float
    longitude: float
    timeline: Timeline


def weather_format(head: str) -> str | None:
    """`EPW` or `PVGIS` if a file that starts so is one, and None for a plain table."""
    found = next((name for name, start in _SIGNATURES.items() if re.match(start, head.lstrip(), re.IGNORECASE)), None)
    return None if found == "EPW" and "design conditions" not in head.lower() else found


def read_weather_file(text: str, file: str, keys: YearKeys, findings: Findings) -> Readings:
    pvlib = import_extra("pvlib", "weather")
    kind = weather_format(text)
    text = "\n".join(text.strip().splitlines())
    try:
        with warnings.catch_warnings(action="ignore"):
            station = _epw(pvlib, text) if kind == "EPW" else _pvgis(pvlib, text)
            irradiance = _on_collector(pvlib, station, file, keys, findings)
            values = pd.DataFrame({"outside_c": station.data["temp_air"].to_numpy(), "irradiance_w_m2": irradiance})
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        reason = " ".join(str(error).split())[:120]
        message = f"it starts like a {kind} file but cannot be read as one ({reason}). Use it as it was downloaded."
        raise CaseError([Problem(file, message)]) from error
    return Readings(file, station.timeline, values.set_axis(_line_numbers(text, len(values))))


def _line_numbers(text: str, count: int) -> pd.Index:
    """Of the rows, which follow each other from the first line that starts with a date. JSON has none."""
    first = re.search(r"^\d{4}(,|\d{4}:)", text, re.MULTILINE)
    return pd.RangeIndex(count) + text.count("\n", 0, first.start()) + 1 if first else pd.Index([0] * count)


def _epw(pvlib: Any, text: str) -> _Station:
    """A row covers the hour up to its stamp, in local standard time, and pvlib stamps it at that hour's start.

    PVGIS writes the town's zone in the header but leaves the rows in UTC, as in its CSV.
    """
    data, meta = pvlib.iotools.read_epw(io.StringIO(text))
    for column, missing in _EPW_MISSING.items():
        data[column] = data[column].astype(float).where(lambda values, missing=missing: values < missing)
    stated = re.search(r"Irradiance Time Offset \(h\): *(-?[\d.]+)", text[:5000])
    from_pvgis = stated or (meta["city"], meta["data_type"]) == ("unknown", "ECMWF/ERA")
    local_offset = timedelta(hours=meta["TZ"])
    to_utc = timedelta() if from_pvgis else local_offset
    clock = data.index.tz_localize(None)
    moments = clock - to_utc + HOUR * (1 + float(stated[1]) if stated else 0.5)
    timeline = Timeline(as_one_year(clock.as_unit("s")) - to_utc, in_utc=True, local_offset=local_offset)
    return _station(data.set_axis(moments), meta, timeline)


def _pvgis(pvlib: Any, text: str) -> _Station:
    """Stamps are in UTC. An hourly series stamps the moment of its irradiance, and a typical year states the offset."""
    form = "json" if text.startswith("{") else "csv"
    if "time(UTC)" in text:
        data, meta = pvlib.iotools.read_pvgis_tmy(io.BytesIO(text.encode()), form)
    else:
        data, meta = pvlib.iotools.read_pvgis_hourly(io.StringIO(text), form)
    place = meta["inputs"].get("location", meta["inputs"])
    offset_h = place.get("irradiance_time_offset", place.get("irradiance time offset", 0.0))
    clock = data.index.tz_localize(None)
    timeline = Timeline(as_one_year(clock.floor("h").as_unit("s")), in_utc=True, longitude=float(place["longitude"]))
    if set(_PLANE_PARTS) <= set(data):
        data["poa_global"] = data[_PLANE_PARTS].sum(axis=1, skipna=False)
    if re.search(r'^Slope: 0 deg|"slope": *\{\s*"value": *0,', text[:5000], re.MULTILINE):
        data = data.rename(columns={"poa_global": "ghi", "poa_sky_diffuse": "dhi"})
    return _station(data.set_axis(clock + HOUR * offset_h), place, timeline)


def _station(data: pd.DataFrame, place: dict[str, Any], timeline: Timeline) -> _Station:
    latitude, longitude = float(place["latitude"]), float(place["longitude"])
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise ValueError("its latitude and longitude are no place on earth")
    if data.empty or timeline.starts.hasnans:
        raise ValueError("it has no hours")
    used = data.filter(["temp_air", "ghi", "dni", "dhi", "poa_global"]).astype(float)
    return _Station(used.tz_localize("UTC"), latitude, longitude, timeline)


def _on_collector(pvlib: Any, station: _Station, file: str, keys: YearKeys, findings: Findings) -> np.ndarray:
    data, tilt, azimuth = station.data, keys.collector_tilt_deg, keys.collector_azimuth_deg
    if "ghi" not in data:
        if (tilt, azimuth) != (None, None):
            findings.warn(f"{file} has irradiance on a plane of its own, so year.collector_* is not used.")
        return data["poa_global"].to_numpy()
    sun = pvlib.solarposition.get_solarposition(data.index, station.latitude, station.longitude)
    zenith, ghi = sun["apparent_zenith"].to_numpy(), data["ghi"].to_numpy()
    if np.nansum(ghi[zenith > 95]) > MOST_SUN_AT_NIGHT * np.nansum(ghi):
        findings.warn(f"{file} has sunshine while the sun is down. Check the time zone and place in its header.")
    dni, dhi = _beam_and_diffuse(pvlib, data, zenith)
    plane = pvlib.irradiance.get_total_irradiance(
        surface_tilt=DEFAULT_TILT_DEG if tilt is None else tilt,
        surface_azimuth=(180.0 if station.latitude >= 0 else 0.0) if azimuth is None else azimuth,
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


def _beam_and_diffuse(pvlib: Any, data: pd.DataFrame, zenith: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The file's own split of the horizontal irradiance, or the Erbs correlation where it has none."""
    ghi = data["ghi"].to_numpy()
    if "dni" in data:
        return data["dni"].to_numpy(), data["dhi"].to_numpy()
    if "dhi" in data:
        dhi = data["dhi"].to_numpy()
        return np.nan_to_num(pvlib.irradiance.dni(ghi, dhi, zenith)), dhi
    split = pvlib.irradiance.erbs(ghi, zenith, data.index.day_of_year.to_numpy())
    return split["dni"], split["dhi"]
