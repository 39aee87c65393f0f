"""The report of a comparison of solvers: who reaches the best cost, how fast, and by what way."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.report import charts
from retrofit_pyomo.report.charts import Chart, Trace, axis, chart
from retrofit_pyomo.report.colours import PALETTE
from retrofit_pyomo.report.page import render

Histories = Mapping[tuple[str, str], pd.DataFrame]

SOLVED_WITHIN = 0.005
LEAST_DRAWN = 1e-9  # a logarithmic axis has no zero
MOST_DRAWN_ITERATIONS = 2000
_EFFORTS = {"seconds": "time", "iterations": "iterations"}
_POWERS = {"type": "log", "exponentformat": "power", "minorloglabels": "none", "hoverformat": ".2e"}
_COLUMNS = {  # title, unit and decimals
    "iterations": ("Iterations", "", 0),
    "evaluations": ("Evaluations", "", 0),
    "setup_seconds": ("Set-up", "s", 2),
    "solve_seconds": ("Solve", "s", 2),
    "seconds": ("Time", "s", 2),
}


def compare_report(runs: pd.DataFrame, histories: Histories) -> str:
    """`runs` has a row a run: case, solver, status, total_cost_eur, iterations and seconds, and may have a `reason`,
    `verified` and the other `_COLUMNS`. `histories` has, by case and solver, a row an iteration: cost_eur, and
    perhaps infeasibility.
    """
    runs = scored(runs)
    cases, colours = runs["case"].unique(), dict(zip(runs["solver"].unique(), cycle(PALETTE)))
    return render(
        "compare.html",
        name=cases[0] if len(cases) == 1 else f"{len(cases)} cases",
        colours=colours,
        solved_within=SOLVED_WITHIN,
        standings=_standings(runs),
        columns={key: column for key, column in _COLUMNS.items() if key in runs},
        profiles={f"By {word}": _profile(runs, key, colours) for key, word in _EFFORTS.items() if len(cases) > 1},
        cases={
            case: {
                "runs": own.astype(object).where(own.notna(), None).to_dict("records"),
                "charts": _convergence(own, histories, colours),
            }
            for case, own in runs.groupby("case", sort=False)
        },
    )


def scored(runs: pd.DataFrame) -> pd.DataFrame:
    """With the `best_eur` of each run's case, the `extra_share` that the run costs, and whether it has `solved` it."""
    runs = runs.reset_index(drop=True).astype(dict.fromkeys(["total_cost_eur", *_EFFORTS], float))
    cost_eur = runs["total_cost_eur"].where(runs["status"] == "optimal")
    best_eur = cost_eur.groupby(runs["case"]).transform("min")
    extra_share = (cost_eur - best_eur) / best_eur.abs().clip(lower=1.0)
    return runs.assign(best_eur=best_eur, extra_share=extra_share, solved=extra_share <= SOLVED_WITHIN)


def performance_ratios(runs: pd.DataFrame, effort: str) -> pd.Series:
    """Of `scored` runs: the effort over the least with which its case was solved, and NaN where it did not solve it."""
    spent = runs[effort].where(runs["solved"]).clip(lower=1 if effort == "iterations" else 1e-3)
    return spent / spent.groupby(runs["case"]).transform("min")


def _standings(runs: pd.DataFrame) -> list[dict[str, Any]]:
    """The solvers, by the cases that they solved and then by their time on those."""
    timed = runs.assign(seconds=runs["seconds"].where(runs["solved"]))
    table = timed.groupby("solver", sort=False, as_index=False)[["solved", "seconds"]].sum()
    return table.sort_values(["solved", "seconds"], ascending=[False, True]).to_dict("records")


def _profile(runs: pd.DataFrame, effort: str, colours: Mapping[str, str]) -> Chart:
    """Dolan and Moré's: the share of the cases that a solver solves within a factor of the best one's effort."""
    ratios = performance_ratios(runs, effort)
    end = 1.5 * max([2.0, *ratios.dropna()])
    traces = []
    for style, (solver, colour) in enumerate(colours.items()):
        own = np.sort(ratios[runs["solver"] == solver].dropna().to_numpy())
        x = np.unique([1.0, *own, end])
        share = 100 * np.searchsorted(own, x, side="right") / runs["case"].nunique()
        steps = {"shape": "hv", **charts.dashed(style)}
        traces.append(charts.line(solver, charts.figures(x), share, colour, mode="lines", line=steps))
    ticks = [2**power for power in range(0, 40, 1 + int(np.log2(end)) // 8)]
    x_axis = axis(f"Factor on the best solver's {_EFFORTS[effort]} (×)", type="log", tickvals=ticks)
    return chart(traces, x_axis, axis("Cases solved (%)", range=[-3, 103]), height=350)


def _convergence(runs: pd.DataFrame, histories: Histories, colours: Mapping[str, str]) -> dict[str, Chart]:
    """Of one case, by caption."""
    case, best_eur = runs["case"].iloc[0], runs["best_eur"].iloc[0]
    own = {solver: histories[case, solver] for solver in colours if len(histories.get((case, solver), ()))}
    gaps = {solver: 100 * (steps["cost_eur"] - best_eur).abs() / max(abs(best_eur), 1) for solver, steps in own.items()}
    wanted = {
        ("Distance from the best cost", "Difference (%)"): gaps,
        ("Infeasibility", "Largest violation (scaled)"): {
            solver: steps["infeasibility"] for solver, steps in own.items() if "infeasibility" in steps
        },
    }
    counts = [len(steps) for steps in own.values()]
    x_axis = axis("Iteration (count)")
    if counts and max(counts) > 10 * min(counts):  # or the quick solvers would vanish
        x_axis |= {"type": "log", "dtick": 1}
    return {
        caption: chart(traces, x_axis, axis(title, **_POWERS), height=350)
        for (caption, title), by_solver in wanted.items()
        if (traces := [_descent(name, values, colours) for name, values in by_solver.items() if values.notna().any()])
    }


def _descent(solver: str, values: pd.Series, colours: Mapping[str, str]) -> Trace:
    drawn = np.unique(np.linspace(0, len(values) - 1, MOST_DRAWN_ITERATIONS).round().astype(int))
    y, style = np.maximum(values.to_numpy(float)[drawn], LEAST_DRAWN), list(colours).index(solver)
    mode = "lines" if len(values) > 1 else "markers"
    return charts.line(solver, (drawn + 1).tolist(), y, colours[solver], mode=mode, line=charts.dashed(style))
