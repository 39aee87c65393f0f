"""What to build and when, for the report's first page."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from retrofit_pyomo.report.design import LEAST_EXTENSION_KW
from retrofit_pyomo.report.text import accounts_of, is_built, other_assets
from retrofit_pyomo.report.wording import amount, number, size
from retrofit_pyomo.results.answer import Answer


class Step(NamedTuple):
    year: float
    """From the start."""
    verb: str
    asset: str
    size: str
    eur: float
    """As it is paid, before any grant."""

    @property
    def when(self) -> str:
        return f"After {number(self.year)} year{'' if self.year == 1 else 's'}" if self.year else "At the start"


def plan(result: Answer) -> list[Step]:
    """In the order of time, and the dearest first."""
    return sorted(_steps(result), key=lambda step: (step.year, -step.eur))


def _steps(result: Answer) -> Iterator[Step]:
    sizes = {name: size(own) for name, own in result.summary["producers"].items()}
    sizes |= {name: shown for name, shown, _ in other_assets(result)}
    paid_eur = _purchases_eur(result.accounts)
    for name, own in (result.summary["producers"] | accounts_of(result)).items():
        verb, shown = _first_step(own) if "existing_kw" in own else ("Build", sizes[name])
        if verb:
            yield Step(0, verb, name, shown, paid_eur.pop((name, 0), 0.0))
    for (name, year), eur in paid_eur.items():
        yield Step(year, "Replace", name, sizes[name], eur)


def _purchases_eur(accounts: pd.DataFrame | None) -> dict[tuple[str, float], float]:
    if accounts is None:
        return {}
    eur = accounts.groupby(["producer", "year"])["investment_eur"].sum()
    return eur[eur >= 1].to_dict()


def _first_step(producer: Mapping[str, Any]) -> tuple[str, str]:
    existing = amount(existing_kw := producer["existing_kw"], "kW", 0)
    if not existing_kw:
        return "Build" if is_built(producer) else "", size(producer)
    if producer["capacity_kw"] - existing_kw >= LEAST_EXTENSION_KW:
        return "Extend", f"{number(existing_kw, 0)} to {size(producer)}"
    return "Keep" if is_built(producer) else "Close", existing
