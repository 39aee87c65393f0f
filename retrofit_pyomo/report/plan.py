"""What to build and when, for the report's first page."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from retrofit_pyomo.case.offers import ACCOUNT
from retrofit_pyomo.report.design import change_of
from retrofit_pyomo.report.text import entries_of, existing_of, size_of
from retrofit_pyomo.report.upgrades import extent
from retrofit_pyomo.report.wording import amount, number, sized
from retrofit_pyomo.results.answer import Answer


class Step(NamedTuple):
    year: float
    """From the start."""
    when: str
    verb: str
    asset: str
    size: str
    eur: float
    """As it is paid, before any grant."""


def plan(result: Answer) -> list[Step]:
    """In the order of time, and the dearest first."""
    stages, steps = result.by_stage(), []
    first_year = stages[0].summary.get("year")
    before = {name: existing_of(own) for name, own in entries_of(stages[0]).items()}
    for stage in stages:
        start, entries = stage.summary.get("year", 0) - (first_year or 0), entries_of(stage)
        for name, own in entries.items():
            for year, verb, size, eur in _of_an_asset(own, before[name], start, _purchases_eur(stage.accounts, name)):
                steps.append(Step(year, _when(year, first_year), verb, name, size, eur))
        if (work := stage.upgrades) is not None and len(work):
            steps.append(
                Step(start, _when(start, first_year), "Carry out", ACCOUNT, extent(work), work["cost_eur"].sum())
            )
        before = {name: size_of(own)[0] for name, own in entries.items()}
    return sorted(steps, key=lambda step: (step.year, -step.eur))


def _when(year: float, first_year: int | None) -> str:
    if first_year is not None:
        return str(int(first_year + year))
    return f"After {amount(year, 'year' if year == 1 else 'years')}" if year else "At the start"


def _purchases_eur(accounts: pd.DataFrame | None, name: str) -> dict[float, float]:
    """By year."""
    if accounts is None:
        return {}
    bought = accounts[(accounts["producer"] == name) & (accounts["investment_eur"] >= 1)]
    return dict(zip(bought["year"], bought["investment_eur"], strict=True))


def _of_an_asset(
    entry: Mapping[str, Any], before: float, start: int, paid_eur: dict[float, float]
) -> Iterator[tuple[float, str, str, float]]:
    """The year, verb, size and price of what one stage decides. An addition is replaced at the price that it had."""
    (size, unit), verb = size_of(entry), change_of(entry, before)
    first_eur = paid_eur.pop(start, 0.0) if verb in ("build", "extend") else 0.0
    shown = {"build": sized(size, unit), "extend": f"{number(before, 0)} to {sized(size, unit)}"}
    verb = "keep" if verb == "shrink" else verb  # until the smaller unit replaces it, which is a step of its own
    if verb and not (start and verb == "keep"):
        yield start, verb.capitalize(), shown.get(verb, sized(before, unit)), first_eur
    for year, eur in paid_eur.items():
        # What exists may wear out in the same year as an addition, so beside one its size is not known here.
        part = size - before if abs(eur - first_eur) < 1 else None if first_eur else min(size, existing_of(entry))
        yield year, "Replace", sized(part, unit) if part else "", eur
