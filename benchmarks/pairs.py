"""Gives a tiny town every pair of features, and takes every feature through every command.

python benchmarks/pairs.py [--only FEATURE ...] [--out FOLDER]

A run works, is refused with a reason, or is a fault: a crash, a solver's failure, or figures that don't agree.
"""

import argparse
import re
import sys
import tempfile
import traceback
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
from pairs_towns import DEAR_GAS, NAMES, plant_log, town_with

import retrofit_pyomo as rp
from retrofit_pyomo.files.summary import describe
from retrofit_pyomo.files.write import write_case

SIDE = 5  # a prime, whose square is the number of features
RIVALS = {"heating_curve", "monotone_curve"}  # they are values of one key
SEARCH_SHARE = 0.005  # by which two searches of one problem may differ
REPLAY_SHARE = 0.05


def feature_sets() -> Iterator[list[str]]:
    """The lines through a square grid of the features. Any two lie on one, and parallel lines hold them all."""
    grid, steps = np.reshape(NAMES, (SIDE, SIDE)), np.arange(SIDE)
    sloped = (grid[steps, (slope * steps + start) % SIDE] for slope in steps for start in steps)
    for line in (line.tolist() for line in (*grid, *sloped)):
        yield from ([[name for name in line if name != r] for r in sorted(RIVALS)] if {*line} >= RIVALS else [line])
    yield ["upgrades", "stages", "variants", "storage"]  # the largest model of all


@dataclass
class Trial:
    features: list[str]
    folder: Path

    @cached_property
    def case(self) -> rp.Case:
        return town_with(self.features, self.folder)

    @cached_property
    def result(self) -> rp.Result:
        return rp.solve(self.case)

    @property
    def last(self) -> rp.Case:
        return (self.case.stages or [self.case])[-1]

    @property
    def stage(self) -> int | None:
        return self.case.settings.stages[-1].year if self.case.stages else None

    def agrees(self, cost_eur: float, share: float = 1e-6) -> None:
        same(cost_eur, self.result.total_cost_eur, share)


def same(one: float, other: float, share: float = 1e-6) -> None:
    assert abs(one - other) <= share * abs(other), f"{one:,.2f} is not {other:,.2f}"


def written(result: rp.Result, out: Path) -> rp.Result:
    """Every file of a result must tell of the same cost and the same network."""
    result.write(out)
    stored, sheets = rp.load_result(out), pd.read_excel(out / "result.xlsx", sheet_name=None)
    assert stored.verification["passed"] and str(stored) == str(result)
    sums = stored.accounts["discounted_eur"], pd.read_csv(out / "cash_flow.csv")["discounted_eur"]
    for parts in (*sums, stored.cost_split.values(), sheets["Cash flow"]["discounted (€)"]):
        same(sum(parts), result.total_cost_eur)
    assert set(stored.summary["producers"]) <= set(sheets["Plant"]["id"])
    mapped = pyogrio.raw.read(out / "network.gpkg", layer="pipes", columns=["id"])[3][0]
    assert set(mapped) >= set(stored.pipes.query("flow_kg_s != 0")["pipe"])
    return result


def check(trial: Trial, out: Path) -> object:
    return "\n".join([describe(trial.case), *trial.case.warnings])


def solve(trial: Trial, out: Path) -> object:
    return written(trial.result, out)


def upgraded(trial: Trial, out: Path) -> object:
    if not trial.case.offers or trial.case.is_hourly:  # a folder with a few days is no case
        return None
    rest = rp.solve(rp.load_case(trial.folder / "solve" / "upgraded"))
    if not trial.stage:  # with stages, it has the work from the start
        trial.agrees(rest.total_cost_eur + trial.result.cost_split["upgrades_eur"], SEARCH_SHARE)
    return rest


def simulate(trial: Trial, out: Path) -> object:
    heat_kw = {"mill_pump": 10} if "sites" in trial.features else None
    return written(rp.simulate(trial.case, 75, heat_kw=heat_kw, stage=trial.stage), out)


def replay(trial: Trial, out: Path) -> object:
    replayed = rp.replay(trial.case, rp.load_result(trial.folder / "solve"), stage=trial.stage)
    replayed.write(out)
    runs, years = [replayed.summary[run] for run in ("replayed", "estimated")], trial.last.annuity_years
    same(*(run["total_cost_eur"] - years * run["annual_running_cost_eur"] for run in runs))
    assert not any("failed verification" in warning for warning in replayed.summary["warnings"])
    if trial.case.is_hourly and "limited_fuel" not in trial.features:  # periods flatten; a limit becomes a price
        same(*(run["annual_running_cost_eur"] for run in runs), REPLAY_SHARE)
    return replayed


def aggregate(trial: Trial, out: Path) -> object:
    write_case(trial.case, out)
    periods = rp.load_case(out)
    if not trial.case.is_hourly:
        trial.agrees(rp.solve(periods).total_cost_eur, SEARCH_SHARE)
    return describe(periods)


def calibrate(trial: Trial, out: Path) -> object:
    calibration = rp.calibrate(trial.case, plant_log(trial.case, trial.folder / "log.csv"))
    calibration.write(out)
    after, before = (case.settings.model_dump(exclude={"calibration"}) for case in (calibration.case, trial.case))
    assert after == before
    return calibration


def sweep(trial: Trial, out: Path) -> object:
    study = rp.sweep(trial.case, vary={"network.max_lift_bar": [10, 0.31]}, out=out)
    assert study.table["status"].tolist() == ["optimal", "infeasible"], study.warnings
    assert "lift" in study.table["reason"][1], study.warnings
    trial.agrees(study.table["total_cost_eur"][0], SEARCH_SHARE)
    return study


def pareto(trial: Trial, out: Path) -> object:
    front = rp.pareto(trial.case, 3, out=out)
    assert all(front.results) and front.table["co2_kg_per_kwh"].is_monotonic_decreasing, front.warnings
    trial.agrees(front.table["total_cost_eur"][0], SEARCH_SHARE)
    return front


def variants(trial: Trial, out: Path) -> object:
    study = rp.variants(trial.case.with_overrides({"variants": DEAR_GAS}), out=out)
    assert (study.regret["status"] == "holds").all(), study.regret.to_string()
    trial.agrees(study.regret["total_cost_eur"][0], SEARCH_SHARE)
    return study


def compare(trial: Trial, out: Path) -> object:
    comparison = rp.compare(trial.case, ["ipopt"])
    comparison.write(out)
    trial.agrees(comparison.table["total_cost_eur"][0])
    return comparison


def export(trial: Trial, out: Path) -> object:
    """The file starts at the answer, so its starting values stand for an outside solver's."""
    count = rp.export(trial.case, out / "model.nl", optimum=True)["variables"]
    lines = re.split(r"\nx\d+.*\n", (out / "model.nl").read_text())[1].splitlines()[:count]
    values = [line.split()[1] for line in lines]
    (out / "model.sol").write_text(
        "\n".join(map(str, ["start", "Options", 0, 0, 0, count, count, *values, "objno 0 0"]))
    )
    result = written(rp.read_solution(trial.case, out / "model.sol"), out / "result")
    trial.agrees(result.total_cost_eur, 1e-4)
    return result


def adjoint(solver: str, trial: Trial, out: Path) -> object:
    result = rp.solve(trial.case, solver)
    trial.agrees(result.total_cost_eur, SEARCH_SHARE)
    return result


Command = Callable[[Trial, Path], object]
ON_EVERY_TOWN: dict[str, Command] = {run.__name__: run for run in (check, solve, upgraded, simulate, replay)}
ON_EVERY_FEATURE: dict[str, Command] = {
    **{run.__name__: run for run in (calibrate, aggregate, sweep, pareto, variants, compare, export)},
    **{solver: partial(adjoint, solver) for solver in ("reduced-space", "augmented-lagrangian")},
}


def outcome(name: str, command: Command, trial: Trial) -> str | None:
    """Prints what did not work, and keeps each answer's text beside its files."""
    try:
        if (answer := command(trial, trial.folder / name)) is None:
            return None
        warnings = getattr(answer, "warnings", None) or getattr(answer, "summary", {}).get("warnings", ())
        (trial.folder / f"{name}.txt").write_text("\n".join([str(answer), *warnings]), encoding="utf-8")
        return "worked"
    except (rp.UsageError, rp.CaseError) as error:
        kind, text = "refused", str(error)
    except Exception:
        kind, text = "fault", traceback.format_exc(limit=-3)
    print(f"{kind}: {name} on {trial.folder.name}, with {', '.join(trial.features)}\n  {text}", flush=True)
    return kind


def main(folder: Path, only: list[str] | None) -> int:
    trials = [Trial(names, folder / f"town-{n}") for n, names in enumerate([only] if only else feature_sets())]
    counts, worked = Counter(), defaultdict(set)
    for place, (name, command) in enumerate((ON_EVERY_TOWN | ON_EVERY_FEATURE).items()):
        first = SIDE * place % len(trials)  # so that each command meets other pairs
        for trial in trials[first:] + trials[:first]:
            if name in ON_EVERY_TOWN or not worked[name] >= set(trial.features):
                counts[kind := outcome(name, command, trial)] += 1
                worked[name] |= set(trial.features if kind == "worked" else ())
        print(f"{name} worked with {len(worked[name])} features", flush=True)
    pairs = {pair for trial in trials for pair in combinations(sorted(trial.features), 2)}
    figures = ", ".join(f"{counts[kind]} {kind}" for kind in ("worked", "refused", "fault"))
    print(f"{len(trials)} towns with {len(pairs)} pairs of features. Runs: {figures}")
    return int(counts["fault"] > 0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=NAMES, metavar="FEATURE", help="one town, with these features")
    parser.add_argument("--out", type=Path, help="a new folder, to keep the cases and answers")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(arguments.out or Path(scratch), arguments.only))
