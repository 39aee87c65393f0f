"""Whether a weather file's own position agrees with the network's."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from retrofit_pyomo.files.importers.network import Notes

FAR_KM = 300.0
EARTH_RADIUS_KM = 6371.0
_NUMBER = r"(-?\d{1,3}(?:\.\d+)?)"
_POSITIONS = (
    rf'(?i)^\W*location(?:"?[,;\t][^,;\t\n]*){{5}}[,;\t]"? *{_NUMBER}"?[,;\t]"? *{_NUMBER}',  # EPW
    rf"(?i)latitude(?: \(decimal degrees\))?[\":\s,;]+{_NUMBER}\W+longitude[^\d-]{{0,30}}{_NUMBER}",  # PVGIS
)


def check_station(weather: Path, coordinates: pd.DataFrame | None, notes: Notes) -> None:
    if coordinates is None or "lon" not in coordinates or coordinates.empty:
        return
    with weather.open(encoding="latin-1") as stream:
        head = stream.read(2000).removeprefix("ï»¿")
    if (stated := next(filter(None, (re.search(pattern, head) for pattern in _POSITIONS)), None)) is None:
        return
    station = float(stated[1]), float(stated[2])
    lat, lon = coordinates[["lat", "lon"]].median()
    if (gap_km := _distance_km(station, (lat, lon))) > FAR_KM:
        advice = "Check that the file is of this town, and the network's coordinate system."
        if 3 * _distance_km(station, (lon, lat)) < gap_km:
            advice = "The two seem to be swapped, which makes drawn lengths wrong. Swap them in the source."
        notes.warnings.append(
            f"The network lies at latitude {lat:.2f} and longitude {lon:.2f}, {gap_km:,.0f} km from the place of "
            f"{weather.name}. {advice}"
        )


def _distance_km(a: tuple[float, float], b: tuple[float, float]) -> float:
    (lat_a, lon_a), (lat_b, lon_b) = np.radians([a, b])
    cosine = np.sin(lat_a) * np.sin(lat_b) + np.cos(lat_a) * np.cos(lat_b) * np.cos(lon_a - lon_b)
    return float(EARTH_RADIUS_KM * np.arccos(np.clip(cosine, -1, 1)))
