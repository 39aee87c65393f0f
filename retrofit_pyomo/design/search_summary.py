"""How the search went: the `search` of summary.json, and what a user should be warned of."""

from collections.abc import Iterator
from typing import Any

from retrofit_pyomo.model.gather import choices
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.words import counted, listed

NOTABLE_OPEN_SHARE = 0.005


def search_summary(local: LocalSolver, enabled: bool, figures: dict[str, Any], cut_short: bool) -> dict[str, Any]:
    """`figures` are the search's own."""
    return {
        "enabled": enabled,
        **figures,
        "local_solves": local.counts.solves,
        "converged": local.counts.converged,
        "iterations": local.counts.iterations,
        "cut_short": cut_short,
        **({"choices": count} if (count := len(choices(local.model))) else {}),
    }


def search_warnings(search: dict[str, Any], last_failure: str) -> Iterator[str]:
    failed_solves = search["local_solves"] - search["converged"]
    should_converge = search["enabled"] and "choices" not in search  # a choice may be tried that has no answer
    if search["cut_short"]:
        yield "The time limit cut the search short, so a cheaper design may exist."
    elif search["failed_starts"] or (should_converge and failed_solves > search["converged"]):
        starts = f", and {counted(search['failed_starts'], 'start')} of {search['starts']} gave no design"
        yield (
            f"{failed_solves} of the search's {search['local_solves']} local solves failed (the last: {last_failure})"
            f"{starts if search['failed_starts'] else ''}. So a cheaper design may exist. "
            "If you wrote formulas of your own, check that they are smooth and defined everywhere."
        )
    elif "undecided" in search:
        yield (
            f"No solve converged with {listed(search['undecided'], most=3)}, and none showed that this is infeasible. "
            "So a cheaper design may exist. Try another --solver."
        )
    if search.get("open_share", 0.0) > NOTABLE_OPEN_SHARE:
        yield (
            f"Not every choice of bores was tried, and another may be up to {100 * search['open_share']:.1f} % "
            "cheaper. Offer fewer pipes or bores, so that the search gets further."
        )
