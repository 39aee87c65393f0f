"""A weather file of a known format as readings, with its irradiance turned onto the collector by pvlib."""

import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.year.keys import YearKeys
from retrofit_pyomo.errors import CaseError, Problem, import_extra
from retrofit_pyomo.files.series.marks import without_marks
from retrofit_pyomo.files.series.readings import Readings
from retrofit_pyomo.files.series.stations import Station, read_station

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


def read_weather_file(text: str, kind: str, file: str, keys: YearKeys, findings: Findings) -> Readings:
    pvlib = import_extra("pvlib", "weather")
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
    text = "\n".join(text.strip().splitlines())
    try:
        with warnings.catch_warnings(action="ignore"):
            station = read_station(text, kind)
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


def _line_numbers(text: str, count: int) -> pd.Index:
    """Of the rows, which follow each other from the first line that starts with a date, or after ***. JSON has none."""
    first = re.search(r"^\d{4}(,|\d{4}:)|^\*\*\*.*\n", text, re.MULTILINE)
    return pd.RangeIndex(count) + text.count("\n", 0, first.end()) + 1 if first else pd.Index([0] * count)


def _unmarked(station: Station, file: str, lines: pd.Index, findings: Findings) -> Station:
    data = station.data
    marks = (data <= _LOW_MARKS) | (data >= np.where(data.columns == "temp_air", _HIGH_AIR_MARKS, _HIGH_SUN_MARKS))
    as_written = Readings(file, station.timeline, data.rename(columns=_LABELS).set_axis(lines))
    values = without_marks(as_written, marks.to_numpy(), findings).values
    return replace(station, data=values.set_axis(data.index).set_axis(data.columns, axis=1))


def _on_collector(pvlib: Any, station: Station, file: str, keys: YearKeys, findings: Findings) -> np.ndarray:
    data, tilt, azimuth = station.data, keys.collector_tilt_deg, keys.collector_azimuth_deg
    if "poa_global" in data:
        if (tilt, azimuth) != (None, None):
            findings.warn(f"{file} has irradiance on a plane of its own, so year.collector_* is not used.")
        return data["poa_global"].to_numpy()
    sun = pvlib.solarposition.get_solarposition(data.index, station.latitude, station.longitude)
    zenith = sun["apparent_zenith"].to_numpy()
    ghi, dni, dhi = _components(pvlib, data, zenith)
    if np.nansum(ghi[zenith > 95]) > MOST_SUN_AT_NIGHT * np.nansum(ghi):
        findings.warn(f"{file} has sunshine while the sun is down. Check the time zone and place in its header.")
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
