"""What is paid in each year, and how soon and how well a design pays against today's plant."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.costs import Payment
from retrofit_pyomo.physics.finance import payback_years, rates_of_return, whole_years
from retrofit_pyomo.words import joined

COLUMNS = {  # each with the keys of `cost_split` that it sums
    "investment_eur": ("investment_eur", "upgrades_eur"),
    "subsidy_eur": ("subsidy_eur",),
    "maintenance_eur": ("maintenance_eur",),
    "energy_eur": ("energy_eur", "pumping_eur", "capacity_charge_eur"),
    "sales_eur": ("sales_eur",),
    "co2_eur": ("co2_eur",),
}
_COLUMN_OF = {kind: place for place, kinds in enumerate(COLUMNS.values()) for kind in kinds}
SAME_SHARE = 1e-5  # of a year's payments; two that differ by less do so by the solver's round-off
NO_TODAY = "There is no payback or rate of return, since the cost of today's plant is not known. A warning says why."


def cash_flow_table(payments: Iterable[Payment], horizon_years: int, discount_rate: float) -> pd.DataFrame:
    """Year 0 is the day of building, and each later one the end of a year."""
    eur = np.zeros((horizon_years + 1, len(COLUMNS)))
    for payment in payments:
        for year, share in whole_years(payment.year, discount_rate):
            eur[year, _COLUMN_OF[payment.kind]] += share * payment.eur
    years, total_eur = np.arange(horizon_years + 1), eur.sum(axis=1)
    totals = {"total_eur": total_eur, "discounted_eur": total_eur / (1.0 + discount_rate) ** years}
    return pd.DataFrame({"year": years, **dict(zip(COLUMNS, eur.T, strict=True)), **totals})


def with_stages(cash_flow: pd.DataFrame, stages: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Each row goes to the stage whose running costs it holds."""
    years = np.array([stage["year"] for stage in stages])
    places = np.searchsorted(years[1:] - years[0], cash_flow["year"])
    return pd.concat([pd.Series(years[places], name="stage"), cash_flow], axis=1)


def payments_in(accounts: pd.DataFrame) -> list[Payment]:
    kinds = [kind for kind in _COLUMN_OF if kind in accounts]
    return [Payment(year, kind, eur) for kind in kinds for year, eur in accounts[["year", kind]].to_numpy(float)]


def savings_eur(cash_flow: pd.DataFrame, today_eur: Sequence[float]) -> np.ndarray:
    """By year: what today's plant would cost, less what the design does."""
    own_eur = cash_flow["total_eur"].to_numpy()
    saved_eur = np.asarray(today_eur) - own_eur
    return np.where(abs(saved_eur) > SAME_SHARE * np.median(np.abs(today_eur)), saved_eur, 0.0)


def returns(cash_flow: pd.DataFrame, today: Mapping[str, Any] | None, discount_rate: float) -> dict[str, Any]:
    """The keys of summary.json, against today's plant as it is run. The notes say why a figure is None, or late."""
    if today is None:
        figures = dict.fromkeys(("payback_years", "discounted_payback_years", "internal_rate_of_return"))
        return figures | {"payback_notes": [NO_TODAY]}
    saved_eur = savings_eur(cash_flow, today["cash_flow_eur"])
    simple, discounted = (
        payback_years(saved_eur / (1.0 + rate) ** cash_flow["year"].to_numpy()) for rate in (0, discount_rate)
    )
    rate, why_none = _rate_of_return(saved_eur)
    notes = {
        "The design does not pay back within the horizon.": simple is None,
        "With interest, the design does not pay back within the horizon.": simple is not None and discounted is None,
        "The design is ahead earlier, but a later purchase puts it behind again.": _is_ahead_before(saved_eur, simple),
        f"There is no rate of return, since {why_none}.": rate is None,
    }
    return {
        "payback_years": simple,
        "discounted_payback_years": discounted,
        "internal_rate_of_return": rate,
        "payback_notes": [note for note, applies in notes.items() if applies],
    }


def _is_ahead_before(saved_eur: np.ndarray, years: float | None) -> bool:
    return years is not None and bool((saved_eur.cumsum()[: int(years)] > 0).any())


def _rate_of_return(saved_eur: np.ndarray) -> tuple[float | None, str]:
    """Or why there is none. A loss in the last years brings a second root far below zero, which is passed over."""
    if not (saved_eur < 0).any():
        return None, "the design never costs more than today's plant"
    if saved_eur[np.flatnonzero(saved_eur)[0]] > 0:
        return None, "the design saves money before it needs any"
    rates = rates_of_return(saved_eur)
    if len(gains := [rate for rate in rates if rate >= 0]) > 1:
        return None, f"later purchases make {joined(f'{100 * rate:.1f} %' for rate in gains)} fit alike"
    return (rates[-1], "") if rates else (None, "the savings do not cover the extra cost at any rate")
