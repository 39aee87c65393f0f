"""Writes the tables of cases/market-town, the demo. Nothing in them is measured: it is a made-up town at 51° north.

Run it as `python examples/make_market_town.py [FOLDER]`.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from make_hamlet_year import DAY, bump, profiles, spells, weather, write

SEED = 7
NODES = {  # x_m, y_m, the node that feeds it, and the bore of that pipe in m
    "plant": (0, 0, None, None),
    "gasworks_lane": (210, 60, "plant", 0.2101),
    "station": (430, 90, "gasworks_lane", 0.2101),
    "market": (690, 190, "station", 0.1603),
    "high_street": (900, 260, "market", 0.1325),
    "abbey": (1120, 230, "high_street", 0.1071),
    "hospital": (1370, 330, "abbey", 0.0825),
    "abbey_fields": (1170, 10, "abbey", 0.0703),
    "brewery_yard": (880, 480, "high_street", 0.0703),
    "north_gate": (620, 420, "market", 0.1071),
    "college": (520, 640, "north_gate", 0.0825),
    "orchard": (300, 730, "college", 0.0703),
    "bridge": (500, -150, "station", 0.1325),
    "baths": (720, -260, "bridge", 0.0825),
    "meadow": (960, -340, "baths", 0.0703),
    "tannery": (380, -380, "bridge", 0.0825),
    "riverside": (160, -470, "tannery", 0.0703),
    "mill_lane": (150, 290, "gasworks_lane", 0.0703),
}
CONSUMERS = [  # each is a large building, or the substation of a block of houses
    ("Station quarter", "station", "homes", 900),
    ("Town hall", "market", "daytime", 620),
    ("Market shops", "market", "daytime", 740),
    ("High street", "high_street", "daytime", 880),
    ("Abbey school", "abbey", "daytime", 560),
    ("Hospital", "hospital", "homes", 2100),
    ("Abbey fields", "abbey_fields", "homes", 1150),
    ("Brewery yard", "brewery_yard", "homes", 1040),
    ("North gate", "north_gate", "homes", 980),
    ("College", "college", "daytime", 950),
    ("Orchard estate", "orchard", "homes", 1260),
    ("Care home", "bridge", "homes", 720),
    ("Baths", "baths", "homes", 1100),
    ("Meadow estate", "meadow", "homes", 1180),
    ("Tannery flats", "tannery", "homes", 1020),
    ("Riverside flats", "riverside", "homes", 1300),
    ("Mill lane", "mill_lane", "homes", 1000),
]


def day_ahead_eur_per_kwh(random: np.random.Generator, irradiance_w_m2: pd.Series) -> pd.Series:
    """Dear in winter and at the day's two peaks, and cheap in sun and wind."""
    winter, wind = np.cos(2 * np.pi * (DAY - 20) / 365), spells(random, 30)
    price = 0.085 + 0.008 * winter + 0.045 * bump(8, 2) + 0.065 * bump(19, 2.5) - 9e-5 * irradiance_w_m2 - 0.028 * wind
    return price.round(3) + 0.0


def main(folder: Path) -> None:
    random = np.random.default_rng(SEED)
    year = weather(random)
    year["power_eur_per_kwh"] = day_ahead_eur_per_kwh(random, year.pop("irradiance_w_m2"))
    write(folder, NODES, CONSUMERS, year, profiles(year["outside_c"]))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "cases" / "market-town")
