"""Times whole processes in multiples of P, the time of the plain script on genk-standin in the same run.

    python benchmarks/speed.py [--repeats 3] [--only genk city]

The plain script and some cases are not part of the project. Without ../shared, this gives our times alone.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from random_cases import town

from retrofit_pyomo import load_case
from retrofit_pyomo.files.write import write_case

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
RETROFIT = sys.executable, "-m", "retrofit_pyomo"
GENK, TWO_SITES, CITY = (ROOT / "cases" / name for name in ("genk-standin", "two-sites", "city"))
INFEASIBLE = 3


class Timing(NamedTuple):
    seconds: float
    gigabytes: float


class Row(NamedTuple):
    job: str
    timing: Timing
    most_p: float
    note: str = ""
    is_right: bool = True
    """Whether it meets its other goals."""


def timed(*command: object, exit_code: int = 0) -> Timing:
    with tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        process = subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        errors.seek(0)
        lines = errors.read().splitlines()
    if os.waitstatus_to_exitcode(status) != exit_code:
        sys.exit("\n".join([f"{command} did not end with {exit_code}:", *lines]))
    for phases in (line for line in lines if line.startswith("Seconds: ")):
        print(f"{Path(str(command[4])).name}: {phases}", file=sys.stderr)
    return Timing(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9)


def shared_case(name: str) -> list[Path]:
    return [folder] if (folder := SHARED / "cases" / name).is_dir() else []


class Bench:
    def __init__(self, scratch: Path, repeats: int) -> None:
        self.scratch, self.out, self.repeats = scratch, scratch / "out", repeats

    def median(self, job: Callable[..., Timing], *arguments: object) -> Timing:
        return sorted(job(*arguments) for _ in range(self.repeats))[self.repeats // 2]

    @cached_property
    def plain_s(self) -> float | None:
        script = SHARED / "baseline" / "plain_script.py"
        return self.median(timed, sys.executable, "-B", script, GENK, 0.3).seconds if script.is_file() else None

    def solve(self, case: Path, *flags: object, price: object = 0.3, exit_code: int = 0) -> Timing:
        flags = "--co2-price", price, "--out", self.out, "--timings", *flags
        return timed(*RETROFIT, "solve", case, *flags, exit_code=exit_code)

    def town(self, name: str, consumers: int, **shape: float) -> Path:
        write_case(town(1, consumers, **shape), self.scratch / name)
        return self.scratch / name

    def demo(self) -> Iterator[Row]:
        timing = timed(*RETROFIT, "solve", ROOT / "cases" / "market-town", "--out", self.out, "--timings")
        yield Row("the demo, `market-town`", timing, 8)

    def genk(self) -> Iterator[Row]:
        yield Row("`genk-standin`", self.median(self.solve, GENK), 0.4)

    def stages(self) -> Iterator[Row]:
        """With a rising CO2 price and a falling demand, so that every stage has something to decide."""
        prices = {2027: 0.03, 2034: 0.1, 2041: 0.2, 2048: 0.3}
        stages = [
            {"year": year, "demand_factor": 1 - 0.07 * place, "set": {"economics.co2_price_eur_per_kg": price}}
            for place, (year, price) in enumerate(prices.items())
        ]
        write_case(load_case(GENK, {"stages": stages}), case := self.scratch / "stages")
        one, four = self.median(self.solve, GENK), self.median(timed, *RETROFIT, "solve", case, "--out", self.out)
        times = four.seconds / one.seconds
        yield Row("`genk-standin` in four stages", four, 2.4, f"{times:.1f} times one, of 6", times <= 6)

    def sites(self) -> Iterator[Row]:
        for case in (*shared_case("two-plants-tiny"), TWO_SITES):
            yield Row(f"`{case.name}`", self.median(self.solve, case), 0.5)
        yield Row("20 consumers, 2 loops and three sites", self.solve(self.town("three", 20, loops=2, sites=3)), 1)

    def verbier(self) -> Iterator[Row]:
        for case in shared_case("verbier-two-plants"):
            yield Row(f"`{case.name}`", self.solve(case), 1.5)

    def upgrades(self) -> Iterator[Row]:
        offers = "radiator_eur_per_kw=150", "exchanger_eur_per_kw=30", "pipe_prices=catalogue"
        flags = [flag for offer in offers for flag in ("--set", f"upgrades.{offer}")]
        for case, most_p in ((GENK, 2), *((own, 5) for own in shared_case("verbier-one-plant"))):
            timing, without = self.solve(case, *flags), self.solve(case)
            ratio = timing.seconds / without.seconds
            yield Row(
                f"`{case.name}` with every upgrade on offer", timing, most_p, f"{ratio:.1f} × without", ratio <= 5
            )

    def city(self) -> Iterator[Row]:
        for price, expected in json.loads((CITY / "expected.json").read_text()).items():
            timing, summary = self.solve(CITY, price=price), json.loads((self.out / "summary.json").read_text())
            miss, failed = (
                summary["total_cost_eur"] / expected["total_cost_eur"] - 1,
                summary["search"]["failed_starts"],
            )
            note = f"{100 * miss:+.3f} %, {failed} failed starts"
            yield Row(f"`city` at {price} €/kg", timing, 2.5, note, abs(miss) <= 1e-3 and not failed)

    def buildings(self) -> Iterator[Row]:
        timing = self.solve(self.town("buildings", 3800, periods=12, mean_peak_kw=9.0, spacing_m=18.0))
        yield Row("3,800 buildings, 13 periods", timing, 8, f"{timing.gigabytes:.1f} GB of 2", timing.gigabytes <= 2)

    def replay(self) -> Iterator[Row]:
        for case in shared_case("village-year"):
            self.solve(case)
            yield Row(
                "the replay of `village-year`",
                timed(*RETROFIT, "replay", case, self.out, "--out", self.scratch / "replay"),
                2,
            )

    def infeasible(self) -> Iterator[Row]:
        case = self.town("infeasible", 100, loops=8, sites=3)
        timing = self.solve(case, "--set", "network.max_lift_bar=1", exit_code=INFEASIBLE)
        yield Row("100 consumers, 8 loops and three sites, infeasible", timing, 3)

    def adjoint(self) -> Iterator[Row]:
        yield Row("`reduced-space` on `two-sites`", self.solve(TWO_SITES, "--solver", "reduced-space"), 6)

    def sweep(self) -> Iterator[Row]:
        prices = ",".join(f"{price:.4f}" for price in np.linspace(0, 0.3, 20))
        timing = timed(*RETROFIT, "sweep", GENK, "--co2-price", prices, "--out", self.scratch / "sweep")
        yield Row("a sweep of 20 prices on `genk-standin`", timing, 5)

    def start(self) -> Iterator[Row]:
        yield Row("`retrofit --help`", self.median(timed, *RETROFIT, "--help"), 0.03)
        yield Row("`retrofit check` on `genk-standin`", self.median(timed, *RETROFIT, "check", GENK), 0.15)


def main() -> None:
    jobs = (
        "demo",
        "genk",
        "stages",
        "sites",
        "verbier",
        "upgrades",
        "city",
        "buildings",
        "replay",
        "infeasible",
        "adjoint",
        "sweep",
        "start",
    )
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3, help="for the short jobs, of which the median counts")
    parser.add_argument("--only", nargs="+", choices=jobs, default=jobs)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), arguments.repeats)
        rows = [row for job in arguments.only for row in getattr(bench, job)()]
    plain_s = bench.plain_s
    print(f"P is {plain_s:.1f} s." if plain_s else "The plain script is missing, so there is no P.")
    print("\n| job | seconds | P | at most | also | met |\n|---|--:|--:|--:|---|---|")
    for job, (seconds, _), most_p, note, is_right in rows:
        ratio, met = (
            (f"{seconds / plain_s:.2f}", "yes" if is_right and seconds <= most_p * plain_s else "no")
            if plain_s
            else ("", "")
        )
        print(f"| {job} | {seconds:.1f} | {ratio} | {most_p:g} | {note} | {met} |")


if __name__ == "__main__":
    main()
