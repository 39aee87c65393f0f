"""A case's named variants side by side, and the regret of each one's design: as text, and as a page."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import pandas as pd

from retrofit_pyomo.case.keys.variants import VARIANT
from retrofit_pyomo.report import wording
from retrofit_pyomo.report.names import people_names
from retrofit_pyomo.report.page import render
from retrofit_pyomo.report.points import PointView, colours_of, plant_charts, warnings_of
from retrofit_pyomo.report.text import aligned, entries_of
from retrofit_pyomo.report.upgrades import extent
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.results.regret import HOLDS, NEEDS_MORE, Regret
from retrofit_pyomo.words import money, printable

MARK = "*"
MARK_MEANS = "As built, the plant can't serve this variant. The figure includes what must then be added at once."
_WITH_NO_COST = {"infeasible": "can't serve"}


def regret_text(regret: Regret) -> str:
    if len(regret.names) < 2:
        return ""
    rows = [["built for", *(f"in {name} " for name in regret.names), "worst"]]
    for design, cells in _cells(regret).items():
        figures = (cell["word"] or money(cell["eur"]) + (MARK if cell["is_marked"] else " ") for cell in cells)
        rows.append([design, *figures, "" if pd.isna(worst := regret.worst_eur[design]) else money(worst)])
    lines = [
        "Regret: what each variant's first plant costs in the others, beyond the best design there",
        "",
        *aligned(rows),
    ]
    lines += [f"  {MARK} {MARK_MEANS}"] if (regret.table["status"] == NEEDS_MORE).any() else []
    lines += ["", *_notes(regret)] if regret.table["note"].any() else []
    return "\n".join(map(printable, [*lines, "", " ".join(verdict(regret, money))]))


def verdict(regret: Regret, said: Callable[[float], str]) -> list[str]:
    """Sentences, of which the first names the design. `said` puts a sum of money into words."""
    safest, worst_eur = regret.safest, regret.worst_eur
    if safest is None:
        return ["No design has a cost in every variant, so none can be named."]
    where = regret.matrix("regret_eur").loc[safest].idxmax()
    most = f"At worst, in “{where}”, it costs {said(worst_eur[safest])} more than the best design there."
    among = " of those that serve every variant" if 0 < len(regret.always_hold) < len(regret.names) else ""
    sentences = [
        f"The design for “{safest}” has the least worst regret{among}.",
        most if worst_eur[safest] else "No other design is cheaper in any variant.",
    ]
    if not regret.always_hold:
        sentences.append("No design serves every variant as built, so this counts on adding to it in time.")
    elif (bolder := worst_eur.idxmin()) not in regret.always_hold and worst_eur[bolder] < worst_eur[safest]:
        sentences.append(
            f"The design for “{bolder}” risks only {said(worst_eur[bolder])}, if there is time to add to it: "
            "as built, it does not serve every variant."
        )
    return sentences


def variants_report(
    name: str,
    points: Sequence[Mapping[str, Any]],
    results: Mapping[str, Answer],
    changes: Mapping[str, Mapping[str, Any]],
    regret: Regret,
) -> str:
    """Each of `points` has the fields of a `PointView`. `results` and `changes` are by variant."""
    runs = {point["values"][VARIANT]: PointView(**point) for point in points}
    views = list(runs.values())
    entries = {name: own for result in results.values() for name, own in entries_of(result).items()}
    return render(
        "variants.html",
        name=name,
        runs=runs,
        solved={variant: run for variant, run in runs.items() if run.summary},
        colours=colours_of(views),
        names=people_names(entries),
        sizes={name: [_sizes(result, name) for result in results.values()] for name in entries},
        work=["" if result.upgrades is None else extent(result.upgrades) for result in results.values()],
        outlays_eur={variant: _outlay_eur(result) for variant, result in results.items()},
        changes={
            variant: [wording.setting(key, value) for key, value in own.items()] for variant, own in changes.items()
        },
        warnings=warnings_of(views, lambda run: run.values[VARIANT]),
        plants=plant_charts(views, "Variant", list(runs), views),
        regret=regret,
        cells=_cells(regret),
        notes=list(_notes(regret)),
        verdict=verdict(regret, wording.money) if len(results) > 1 else [],
        mark=(MARK, MARK_MEANS),
    )


def _sizes(result: Answer, name: str) -> str:
    """With stages, each that differs from the one before."""
    own = (entries_of(stage).get(name) for stage in result.by_stage())
    return " → ".join(size for size, _ in groupby(wording.size(entry) if entry else wording.MISSING for entry in own))


def _outlay_eur(result: Answer) -> float | None:
    return None if result.cash_flow is None else result.cash_flow["investment_eur"][0]


def _cells(regret: Regret) -> dict[str, list[dict[str, Any]]]:
    """By design, one for each variant."""
    cells: dict[str, list[dict[str, Any]]] = {name: [] for name in regret.names}
    for row in regret.table.itertuples():
        word = "" if row.status in (HOLDS, NEEDS_MORE) else _WITH_NO_COST.get(row.status, "no answer")
        cells[row.design].append({"eur": row.regret_eur, "is_marked": row.status == NEEDS_MORE, "word": word})
    return cells


def _notes(regret: Regret) -> Iterator[str]:
    for row in regret.table.itertuples():
        if row.note:
            yield f"Built for “{row.design}”, in “{row.variant}”: {row.note}"
