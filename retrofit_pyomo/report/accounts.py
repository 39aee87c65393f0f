"""The accounts of what is built, side by side, for the text and the page alike."""

from collections.abc import Mapping
from typing import Any, NamedTuple

COST_NAMES = {
    "investment_eur": "Investment",
    "upgrades_eur": "Upgrades",
    "maintenance_eur": "Maintenance",
    "energy_eur": "Fuel and power",
    "pumping_eur": "Pumping",
    "capacity_charge_eur": "Capacity charges",
    "co2_eur": "CO₂ payments",
    "sales_eur": "Power sold",
    "subsidy_eur": "Subsidies",
}
_FIGURES = {  # the label, the decimals, and whether a sum means anything
    "annual_heat_mwh": ("Heat made, MWh", 1, True),
    "annual_input_mwh": ("Fuel or power bought, MWh", 1, True),
    "annual_pump_mwh": ("Power for pumping, MWh", 1, True),
    "annual_power_mwh": ("Power sold, MWh", 1, True),
    "seasonal_efficiency": ("Seasonal COP or efficiency", 2, False),
    "full_load_hours": ("Full-load hours", 0, False),
    "annual_co2_t": ("CO₂, t", 1, True),
}


class Line(NamedTuple):
    label: str
    figures: list[float | None]
    """One for each account, and then their sum."""
    decimals: int = 0


def cost_eur(account: Mapping[str, Any]) -> float:
    return sum(account.get(key, 0.0) for key in COST_NAMES)  # an earlier release's result lacks some


def yearly_lines(accounts: Mapping[str, Mapping[str, Any]]) -> list[Line]:
    """Without those that are zero throughout."""
    lines = []
    for key, (label, decimals, adds_up) in _FIGURES.items():
        if any(figures := [account.get(key) for account in accounts.values()]):
            lines.append(Line(label, [*figures, sum(filter(None, figures)) if adds_up else None], decimals))
    return lines


def cost_lines(accounts: Mapping[str, Mapping[str, Any]]) -> list[Line]:
    """Present values. The last line is the total."""
    eur = {label: [account.get(key, 0.0) for account in accounts.values()] for key, label in COST_NAMES.items()}
    eur = {label: own for label, own in eur.items() if any(own)} | {"Total": list(map(cost_eur, accounts.values()))}
    return [Line(label, [*own, sum(own)]) for label, own in eur.items()]
