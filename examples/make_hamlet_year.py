"""Writes the tables of cases/hamlet-year. Nothing in them is measured: it is a made-up hamlet at 51° north.

Run it as `python examples/make_hamlet_year.py [FOLDER]`.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

SEED = 7
HOURS = pd.date_range("2023-01-01", periods=8760, freq="h", name="time")
DAY, HOUR = HOURS.day_of_year.to_numpy(), HOURS.hour.to_numpy()
LATITUDE, TILT = np.radians([51, 35])
SUMMER_STOP = (HOURS >= "2023-07-17") & (HOURS < "2023-07-31")

NODES = {  # x_m, y_m, the node that feeds it, and the bore of that pipe in m
    "plant": (0, 0, None, None),
    "bridge": (110, 20, "plant", 0.1325),
    "square": (220, 50, "bridge", 0.1071),
    "mill": (130, -80, "bridge", 0.0703),
    "meadow": (230, -120, "mill", 0.0545),
    "church": (240, 150, "square", 0.0703),
    "orchard": (160, 220, "church", 0.0545),
    "school": (330, 30, "square", 0.0825),
    "hill": (420, 90, "school", 0.0545),
}
CONSUMERS = [
    ("mill_flats", "mill", "homes", 340),
    ("meadow_houses", "meadow", "homes", 260),
    ("square_shops", "square", "daytime", 220),
    ("church_lane", "church", "homes", 300),
    ("orchard_houses", "orchard", "homes", 240),
    ("school", "school", "daytime", 280),
    ("care_home", "hill", "homes", 360),
]


def spells(random: np.random.Generator, hours: float) -> np.ndarray:
    """Noise of unit spread that keeps its sign for about so many hours."""
    noise = lfilter([1], [1, -np.exp(-1 / hours)], random.standard_normal(len(HOURS)))
    return (noise - noise.mean()) / noise.std()


def bump(at_hour: float, width_hours: float) -> np.ndarray:
    return np.exp(-(((HOUR - at_hour) / width_hours) ** 2))


def weather(random: np.random.Generator) -> pd.DataFrame:
    summer = -np.cos(2 * np.pi * (DAY - 20) / 365)
    clear = np.clip(0.42 + 0.12 * summer + 0.33 * spells(random, 18), 0, 1)
    daily_swing = (1.5 + 3 * clear) * np.cos(2 * np.pi * (HOUR - 15) / 24)
    outside_c = 10.5 + 7.5 * summer + daily_swing + 3.2 * spells(random, 90)

    declination = np.radians(23.45) * np.sin(2 * np.pi * (284 + DAY) / 365)
    hour_angle = np.radians(15 * (HOUR + 0.5 - 12))
    height, on_plane = (
        np.maximum(np.sin(declination) * np.sin(at) + np.cos(declination) * np.cos(at) * np.cos(hour_angle), 0)
        for at in (LATITUDE, LATITUDE - TILT)
    )
    beam = 1000 * clear * np.exp(-0.16 / np.maximum(height, 1e-3))
    irradiance = beam * on_plane + (210 - 70 * clear) * height

    price = 0.1 - 0.015 * summer + 0.03 * (bump(8, 2) + bump(19, 2.5)) - 6e-5 * irradiance + 0.02 * spells(random, 30)
    return pd.DataFrame(
        {
            "outside_c": outside_c.round(1) + 0.0,  # adding zero turns -0.0 into 0.0
            "irradiance_w_m2": irradiance.round().astype(int),
            "power_eur_per_kwh": price.round(3) + 0.0,
        },
        HOURS,
    )


def profiles(outside_c: pd.Series, is_shut: np.ndarray | None = None) -> pd.DataFrame:
    heating = np.maximum(16 - outside_c.ewm(halflife=10).mean(), 0)
    working = (HOURS.day_of_week < 5) & (HOUR >= 6) & (HOUR < 18)
    shapes = pd.DataFrame(
        {
            "homes": (heating + 1.8) * (0.8 + 0.45 * bump(7, 2) + 0.3 * bump(19, 3)),
            "daytime": (heating + 1.0) * np.where(working, 1 + 0.3 * bump(10, 2), 0.55),
        }
    )
    if is_shut is not None:
        shapes[is_shut] = 0
    return (1000 * shapes / shapes.max()).round().astype(int)


def pipes(nodes: dict[str, tuple]) -> pd.DataFrame:
    rows = [
        (f"to_{node}", feeder, node, round(float(np.hypot(x - nodes[feeder][0], y - nodes[feeder][1])), 1), bore_m)
        for node, (x, y, feeder, bore_m) in nodes.items()
        if feeder
    ]
    return pd.DataFrame(rows, columns=["id", "from", "to", "length_m", "diameter_m"])


def write(
    folder: Path, nodes: dict[str, tuple], consumers: list[tuple], year: pd.DataFrame, shapes: pd.DataFrame
) -> None:
    tables = {
        "weather": year.reset_index(),
        "profiles": shapes.reset_index(),
        "pipes": pipes(nodes),
        "consumers": pd.DataFrame(consumers, columns=["id", "node", "profile", "annual_mwh"]),
        "nodes": pd.DataFrame([(node, x, y) for node, (x, y, *_) in nodes.items()], columns=["id", "x_m", "y_m"]),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n")


def main(folder: Path) -> None:
    year = weather(np.random.default_rng(SEED))
    write(folder, NODES, CONSUMERS, year, profiles(year["outside_c"], SUMMER_STOP))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "cases" / "hamlet-year")
