"""Times a year of hours with a tank, in multiples of a PyPSA script for the same plant, and compares their answers.

    python benchmarks/storage.py PYTHON [--only tank town linear]

PYTHON is an interpreter that has pypsa and highspy. The script and the case are not part of the project, and lie in
../shared. Times are processor seconds, since HiGHS may use several cores.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from retrofit_pyomo.files.write import write_case_files

ROOT = Path(__file__).resolve().parents[1]
SCRIPT, VILLAGE = (ROOT.parent / "shared" / path for path in ("baseline/pypsa_plant.py", "cases/village-tank"))
CO2_EUR_PER_KG = 0.3


class Run(NamedTuple):
    seconds: float
    gigabytes: float
    answer: dict


class Row(NamedTuple):
    job: str
    run: Run
    goal: str
    found: str
    is_met: bool


def timed(*command: object, summary: Path | None = None) -> Run:
    """Its answer is that file, or else the last line that it prints."""
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen([*map(str, command)], stdout=output, stderr=subprocess.STDOUT)
        _, status, usage = os.wait4(process.pid, 0)
        output.seek(0)
        lines = output.read().splitlines()
    if status:
        sys.exit("\n".join([f"{command} failed:", *lines]))
    gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return Run(usage.ru_utime + usage.ru_stime, gigabytes, json.loads(summary.read_text() if summary else lines[-1]))


class Bench:
    def __init__(self, scratch: Path, python: str) -> None:
        self.scratch, self.pypsa = scratch, timed(python, "-B", SCRIPT, VILLAGE, CO2_EUR_PER_KG)

    def solve(self, case: Path, price: float = CO2_EUR_PER_KG) -> Run:
        flags = "--co2-price", price, "--out", self.scratch / "out"
        return timed(
            sys.executable, "-m", "retrofit_pyomo", "solve", case, *flags, summary=self.scratch / "out/summary.json"
        )

    @cached_property
    def village(self) -> Run:
        return self.solve(VILLAGE)

    def tank(self) -> Iterator[Row]:
        run, expected = self.village, json.loads((VILLAGE / "expected.json").read_text())[str(CO2_EUR_PER_KG)]
        times, miss = run.seconds / self.pypsa.seconds, run.answer["total_cost_eur"] / expected["total_cost_eur"] - 1
        is_met = times <= 4 and run.gigabytes < 2 and abs(miss) <= 0.003
        yield Row("`village-tank`", run, "4 × PyPSA, 2 GB, 0.3 %", f"{times:.1f} ×, {100 * miss:+.2f} %", is_met)

    def town(self) -> Iterator[Row]:
        """The village's year and plant, on the network of genk-standin."""
        case, genk = (
            shutil.copytree(VILLAGE, self.scratch / "town", copy_function=shutil.copyfile),
            ROOT / "cases/genk-standin",
        )
        for name in ("pipes.csv", "nodes.csv"):
            shutil.copyfile(genk / name, case / name)
        consumers, shapes = pd.read_csv(genk / "consumers.csv"), pd.read_csv(case / "profiles.csv", index_col="time")
        consumers["profile"] = np.resize(shapes.columns, len(consumers))
        consumers["annual_mwh"] = consumers.pop("peak_kw") * consumers["profile"].map(shapes.sum() / shapes.max()) / 1e3
        consumers.to_csv(case / "consumers.csv", index=False)
        times = (run := self.solve(case)).seconds / self.village.seconds
        yield Row("the same with 217 consumers", run, "2 × the village", f"{times:.1f} ×", times <= 2)

    def linear(self) -> Iterator[Row]:
        run, theirs = self.solve(_as_in_the_script(self.scratch / "linear"), price=0.0), self.pypsa.answer
        ours = {f"{name}_kw": own["capacity_kw"] for name, own in run.answer["producers"].items()}
        ours |= {"total_cost_eur": run.answer["total_cost_eur"], "tank_m3": run.answer["storages"]["tank"]["volume_m3"]}
        miss = max(abs(ours[key] / theirs[key] - 1) for key in theirs)
        yield Row(
            "the script's own linear problem", run, "sizes and cost within 0.5 %", f"{100 * miss:.3f} %", miss <= 0.005
        )


def _as_in_the_script(folder: Path) -> Path:
    """No pipes, a supply of 65 °C and a return of 35 °C. The COP is part of the heat pump's price of heat."""
    weather, shapes = (pd.read_csv(VILLAGE / name, index_col="time") for name in ("weather.csv", "profiles.csv"))
    annual_kwh = 1e3 * pd.read_csv(VILLAGE / "consumers.csv").groupby("profile")["annual_mwh"].sum()
    demand_kw = shapes @ (annual_kwh / shapes.sum())
    demand_kw += 0.035 * demand_kw.mean()
    lift_k = np.interp(weather["outside_c"], (-8, 15), (65, 45)) - weather["outside_c"]
    weather["pumped"] = (weather["power"] + 0.181 * CO2_EUR_PER_KG) / (6.08 - 0.09 * lift_k + 0.0005 * lift_k**2)
    units = {"boiler": ((0.0319 + 0.181 * CO2_EUR_PER_KG) / 0.975, 107), "heat_pump": ("pumped", 950)}
    settings = {
        "name": "linear",
        "substations": {"hot_water_kw": demand_kw.max(), "hot_water_return_c": 35, "min_supply_c": 60},
        "peak": {"demand": "coincident", "simultaneity": 0.01},  # the script has no design peak
        "carriers": {name: {"price_eur_per_kwh": price, "co2_kg_per_kwh": 0} for name, (price, _) in units.items()}
        | {"electricity": {"price_eur_per_kwh": 0}},
        "technologies": {
            f"linear_{name}": {"carrier": name, "efficiency": 1, "quotes": [{"capacity_kw": 1, "investment_eur": eur}]}
            for name, (_, eur) in units.items()
        },
        "producers": [
            {"id": name, "technology": f"linear_{name}", "node": "plant", "min_supply_c": 65, "max_supply_c": 65}
            for name in units
        ],
        "storages": [
            {"id": "tank", "node": "plant", "hot_c": 65, "loss_share_per_day": 1 - (1 - 0.01 / 24) ** 24}
            | {"quotes": [{"volume_m3": 1, "investment_eur": 400}]}
        ],
    }
    tables = {
        "consumers": pd.DataFrame({"id": ["town"], "node": ["plant"], "peak_kw": [2 * demand_kw.max()]}),
        "weather": weather[["outside_c", "pumped"]].reset_index(),
        "demand": demand_kw.rename("town").reset_index(),
    }
    write_case_files(folder, settings, tables)
    return folder


def main() -> None:
    jobs = "tank", "town", "linear"
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("python")
    parser.add_argument("--only", nargs="+", choices=jobs, default=jobs)
    arguments = parser.parse_args()
    if not (SCRIPT.is_file() and VILLAGE.is_dir()):
        return print("The PyPSA script and its case are not in ../shared, so storage is not timed.")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), arguments.python)
        print(f"PyPSA takes {bench.pypsa.seconds:.1f} s and {bench.pypsa.gigabytes:.1f} GB.")
        print("\n| job | seconds | GB | goal | found | met |\n|---|--:|--:|---|---|---|")
        for job, run, goal, found, is_met in (row for name in arguments.only for row in getattr(bench, name)()):
            cells = job, f"{run.seconds:.1f}", f"{run.gigabytes:.1f}", goal, found, "yes" if is_met else "no"
            print(f"| {' | '.join(cells)} |", flush=True)
    return None


if __name__ == "__main__":
    main()
