"""Writes the year of cases/mill-town. It is made up, and coarse so that few hours differ and it replays fast.

Run it as `python examples/make_mill_town.py [FOLDER]`.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from make_hamlet_year import HOUR, weather

SEED = 11


def main(folder: Path) -> None:
    outside_c = weather(np.random.default_rng(SEED))["outside_c"].round().astype(int).to_numpy()
    habit = np.select([HOUR < 6, HOUR < 9, HOUR < 22], [8, 12, 10], default=8)  # night, morning, day
    hours = pd.RangeIndex(1, len(HOUR) + 1, name="hour")
    pd.DataFrame({"outside_c": outside_c}, hours).to_csv(folder / "weather.csv", lineterminator="\n")
    shape = (np.maximum(16 - outside_c, 0) + 2) * habit
    pd.DataFrame({"town": shape}, hours).to_csv(folder / "profiles.csv", lineterminator="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "cases" / "mill-town")
