"""Times whole processes against the plain script, side by side, with the time in each of our phases.

    python benchmarks/speed.py [--repeats 3] [--only genk city]

The plain script and the Verbier case are not part of the project. Without ../shared, this gives our times alone.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from random_cases import town

import retrofit_pyomo as rp
from retrofit_pyomo.files.write import write_case

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
RETROFIT = sys.executable, "-m", "retrofit_pyomo"
GENK = ROOT / "cases" / "genk-standin"


@dataclass(frozen=True)
class Timing:
    seconds: float
    gigabytes: float
    phases: str


Row = tuple[str, str, str, bool | None]
"""The job, what was measured, the goal, and whether it is met; None where the yardstick is missing."""


def timed(*command: object) -> Timing:
    with tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        process = subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        errors.seek(0)
        lines = errors.read().splitlines()
    if status:
        sys.exit("\n".join([f"{command} failed:", *lines]))
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    phases = next((line.removeprefix("Seconds: ") for line in lines if line.startswith("Seconds: ")), "")
    return Timing(seconds, usage.ru_maxrss * bytes_per_unit / 1e9, phases)


class Bench:
    def __init__(self, scratch: Path, repeats: int) -> None:
        self.scratch, self.repeats = scratch, repeats

    def median(self, job: Callable[[], Timing]) -> Timing:
        return sorted((job() for _ in range(self.repeats)), key=lambda timing: timing.seconds)[self.repeats // 2]

    def solve(self, case: Path) -> Timing:
        return timed(*RETROFIT, "solve", case, "--co2-price", 0.3, "--out", self.scratch / "out", "--timings")

    @cache  # noqa: B019 (there is one bench)
    def plain_s(self, case: Path) -> float | None:
        script = SHARED / "baseline" / "plain_script.py"
        if not script.is_file():
            return None
        return statistics.median(timed(sys.executable, "-B", script, case, 0.3).seconds for _ in range(self.repeats))

    def against_plain(self, job: str, ours: Timing, yardstick: Path, most: float) -> Row:
        print(f"{job}: {ours.phases}" if ours.phases else job, file=sys.stderr)
        plain_s, goal = self.plain_s(yardstick), f"≤ {most:g} × plain `{yardstick.name}`"
        if plain_s is None:
            return job, f"{ours.seconds:.1f} s", goal, None
        ratio = ours.seconds / plain_s
        return job, f"{ours.seconds:.1f} s against {plain_s:.1f} s: {ratio:.2f} ×", goal, ratio <= most

    def genk(self) -> Iterator[Row]:
        yield self.against_plain("`genk-standin`", self.median(lambda: self.solve(GENK)), GENK, 1.0)

    def verbier(self) -> Iterator[Row]:
        if (case := SHARED / "cases" / "verbier-one-plant").is_dir():
            yield self.against_plain("`verbier-one-plant`", self.median(lambda: self.solve(case)), case, 0.5)

    def city(self) -> Iterator[Row]:
        ours = self.solve(ROOT / "cases" / "city")
        yield self.against_plain("`city`", ours, GENK, 10)
        expected_eur = json.loads((ROOT / "cases" / "city" / "expected.json").read_text())["0.3"]["total_cost_eur"]
        miss = rp.load_result(self.scratch / "out").total_cost_eur / expected_eur - 1
        measured = f"{100 * miss:+.3f} %, {ours.gigabytes:.2f} GB"
        yield "`city`: cost and memory", measured, "0.1 %, 2 GB", abs(miss) <= 1e-3 and ours.gigabytes <= 2

    def sweep(self) -> Iterator[Row]:
        prices = ",".join(f"{price:.4f}" for price in np.linspace(0, 0.3, 20))
        ours = timed(*RETROFIT, "sweep", GENK, "--co2-price", prices, "--out", self.scratch / "sweep")
        yield self.against_plain("20 prices on `genk-standin`", ours, GENK, 5)

    def periods(self) -> Iterator[Row]:
        few, many = (self._town(f"periods-{count}", 217, count - 1) for count in (4, 48))
        growth = many.seconds / few.seconds, many.gigabytes / few.gigabytes
        measured = f"{few.seconds:.1f} → {many.seconds:.1f} s ({growth[0]:.1f} ×), memory {growth[1]:.1f} ×"
        yield "4 → 48 periods, 217 consumers", measured, "≤ 15 ×", max(growth) <= 15

    def buildings(self) -> Iterator[Row]:
        ours = self._town("buildings", 3800, 12, mean_peak_kw=9.0, spacing_m=18.0)
        measured, met = f"{ours.seconds:.0f} s, {ours.gigabytes:.1f} GB", ours.seconds < 600 and ours.gigabytes < 8
        yield "3,800 buildings, 12 periods and the peak", measured, "600 s, 8 GB", met

    def start(self) -> Iterator[Row]:
        for job, arguments, most_s in (("--help", ["--help"], 0.3), ("check", ["check", GENK], 1.5)):
            seconds = self.median(lambda arguments=arguments: timed(*RETROFIT, *arguments)).seconds
            yield f"`retrofit {job}`", f"{seconds:.2f} s", f"{most_s} s", seconds <= most_s

    def _town(self, name: str, consumers: int, periods: int, **shape: float) -> Timing:
        write_case(town(1, consumers, periods=periods, **shape), self.scratch / name)
        ours = self.solve(self.scratch / name)
        print(f"{name}: {ours.phases}", file=sys.stderr)
        return ours


def main() -> None:
    jobs = "start", "genk", "verbier", "city", "sweep", "periods", "buildings"
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3, help="for the short jobs, of which the median counts")
    parser.add_argument("--only", nargs="+", choices=jobs, default=jobs)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), arguments.repeats)
        rows = [row for job in arguments.only for row in getattr(bench, job)()]
    print("| job | measured | goal | met |\n|---|---|---|---|")
    for *cells, met in rows:
        print("|", " | ".join([*cells, {True: "yes", False: "NO", None: "no yardstick"}[met]]), "|")


if __name__ == "__main__":
    main()
