"""Time and memory to read and aggregate a large town's year, with demand as a table and as profiles.

Run it as `python benchmarks/aggregation.py [CONSUMERS]`.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

HAMLET = Path(__file__).parents[1] / "cases" / "hamlet-year"


def write_town(folder: Path, count: int, as_table: bool) -> None:
    """The hamlet's weather and shapes, on a binary tree with a consumer at every node."""
    random = np.random.default_rng(0)
    shutil.copytree(HAMLET, folder, ignore=shutil.ignore_patterns("nodes.csv"))
    ids, nodes = [f"c{n}" for n in range(count)], ["plant", *(f"n{n}" for n in range(count))]
    pipes = {"id": ids, "from": [nodes[n // 2] for n in range(count)], "to": nodes[1:]}
    pd.DataFrame(pipes).assign(length_m=40, diameter_m=0.3).to_csv(folder / "pipes.csv", index=False)
    consumers = pd.DataFrame({"id": ids, "node": nodes[1:]})
    profile, size = random.choice(["homes", "daytime"], count), random.uniform(10, 60, count)
    if as_table:
        with (folder / "demand.csv").open("w") as file:
            file.write(",".join(["time", *ids]) + "\n")
            for stamp, homes, daytime in pd.read_csv(folder / "profiles.csv").itertuples(index=False):
                row_kw = np.where(profile == "homes", homes, daytime) * size * random.uniform(4e-4, 6e-4, count)
                file.write(stamp + ",%.3f" * count % tuple(row_kw) + "\n")
        (folder / "profiles.csv").unlink()
    else:
        consumers = consumers.assign(profile=profile, annual_mwh=size.round(1))
    consumers.to_csv(folder / "consumers.csv", index=False)


def measure(case: Path, out: Path) -> str:
    start = time.perf_counter()
    command = [sys.executable, "-m", "retrofit_pyomo", "aggregate", str(case), "--out", str(out), "--periods", "12"]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit("retrofit aggregate failed")
    gigabytes = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    return f"{time.perf_counter() - start:.1f} s ({usage.ru_utime + usage.ru_stime:.1f} s of CPU), {gigabytes:.2f} GB"


def main(count: int) -> None:
    for form in ("demand.csv", "profiles.csv"):
        with tempfile.TemporaryDirectory() as scratch:
            write_town(Path(scratch, "town"), count, as_table=form == "demand.csv")
            print(f"{count:,} consumers, {form}: {measure(Path(scratch, 'town'), Path(scratch, 'out'))}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3800)
