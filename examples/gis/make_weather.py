"""Writes a made-up year of lowland European weather as an EPW file: python make_weather.py town.epw

It stands in for a real file so that the tutorial needs no download. Don't design a plant on it.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

LATITUDE, LONGITUDE, ZONE = 51.0, 4.4, 1
HEADER = f"""LOCATION,Exampleton,-,BEL,synthetic,000000,{LATITUDE},{LONGITUDE},{ZONE},20
DESIGN CONDITIONS,0
TYPICAL/EXTREME PERIODS,0
GROUND TEMPERATURES,0
HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0
COMMENTS 1,Made up from sine waves
COMMENTS 2,
DATA PERIODS,1,1,Data,Sunday,1/1,12/31
"""
# The fields that we leave as EPW's marks for a missing value, before and after the irradiance.
BEFORE = "99.9,999,999999,9999,9999,9999"
AFTER = "999999,999999,999999,9999,999,999,99,99,9999,99999,9,999999999,999,0.999,999,99,999,999,99"


def wave(days, period_days, peak_day):
    return np.cos(2 * np.pi * (days - peak_day) / period_days)


def main(path):
    hours = pd.date_range("2023-01-01", periods=8760, freq="h")
    days = (np.arange(8760) + 0.5) / 24
    air_c = 10.5 + 8 * wave(days, 365, 200) + 3 * wave(days, 1, 0.625) + 3 * wave(days, 11, 3) + 2 * wave(days, 29, 8)
    declination, latitude = np.radians(23.45 * wave(days, 365, 172)), np.radians(LATITUDE)
    noon = 0.5 + (ZONE - LONGITUDE / 15) / 24
    sun = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * wave(days, 1, noon)
    sun = np.maximum(sun, 0)
    beam, diffuse = 400 * np.sqrt(sun) * (1 + wave(days, 7, 0)), 280 * sun
    rows = (
        f"{h.year},{h.month},{h.day},{h.hour + 1},60,?,{c:.1f},{BEFORE},{b * s + d:.0f},{b:.0f},{d:.0f},{AFTER}\n"
        for h, c, s, b, d in zip(hours, air_c, sun, beam, diffuse, strict=True)
    )
    Path(path).write_text(HEADER + "".join(rows), encoding="ascii")


if __name__ == "__main__":
    main(sys.argv[1])
