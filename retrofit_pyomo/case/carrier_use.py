"""What the producers take of each carrier, and how much of their heat is renewable: in an hour, and over a year."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.physics.maths import Quantity

RENEWABLE = "economics.min_renewable_share"


class Use(NamedTuple):
    """What a producer's running cost follows from."""

    heat_kw: Quantity
    input_kw: Quantity
    pump_kw: Quantity


Uses: TypeAlias = Mapping[str, Use]
"""By producer."""


def supply_key(carrier: str) -> str:
    return f"carriers.{carrier}.max_mwh_per_year"


def carriers_with(case: Case, key: str) -> dict[str, float]:
    """This figure, for each carrier in use that has it."""
    figures = {name: getattr(case.settings.carriers[name], key) for name in case.carriers_in_use}
    return {name: figure for name, figure in figures.items() if figure is not None}


def draw_kw(case: Case, carrier: str, uses: Uses) -> Quantity:
    """Power that a CHP unit makes is sold, and so not set against it."""
    inputs_kw = [use.input_kw for name, use in uses.items() if case.technology(name).carrier == carrier]
    return sum(inputs_kw) + sum(use.pump_kw for use in uses.values() if carrier == "electricity")


def renewable_share(case: Case, name: str) -> float:
    """Of a producer's heat."""
    technology = case.technology(name)
    return (case.settings.carriers[technology.carrier].renewable_share or 0.0) if technology.is_dispatchable else 1.0


def lacking_share(case: Case, name: str) -> float:
    """By how much a producer's heat falls short of the renewable share that is asked for."""
    return (case.settings.economics.min_renewable_share or 0.0) - renewable_share(case, name)


def limit_keys(case: Case) -> list[str]:
    """Of the yearly limits that the case sets, beside a CO2 cap."""
    keys = [supply_key(carrier) for carrier in carriers_with(case, "max_mwh_per_year")]
    return [*keys, RENEWABLE] if case.settings.economics.min_renewable_share else keys


@dataclass(frozen=True, eq=False)
class YearOfUse:
    """Each figure is an array, with an entry for each period or hour."""

    case: Case
    uses: Uses
    hours: np.ndarray
    simultaneity: np.ndarray | float = 1.0
    within: "YearOfUse | None" = None
    """The hours of which these periods are the means."""

    @classmethod
    def in_periods(cls, case: Case, uses: Uses, hourly: Uses | None = None) -> "YearOfUse":
        weights = case.periods["weight"].to_numpy()
        simultaneity = np.where(weights == 0, case.settings.peak.simultaneity, 1.0)
        within = None if hourly is None else cls(case, hourly, np.ones(1))
        return cls(case, uses, case.settings.economics.operating_hours * weights, simultaneity, within)

    def mwh(self, power_kw: Quantity) -> float:
        return float(np.sum(self.hours * power_kw)) / 1e3

    def bought_mwh(self, carrier: str) -> float:
        return self.mwh(draw_kw(self.case, carrier, self.uses))

    def highest_draw_kw(self, carrier: str, producer: str | None = None) -> float:
        uses = self.uses if producer is None else {producer: self.uses[producer]}
        hourly_kw = self.within.highest_draw_kw(carrier, producer) if self.within else 0.0
        return float(np.max(self.simultaneity * draw_kw(self.case, carrier, uses), initial=hourly_kw))

    @property
    def heat_mwh(self) -> float:
        return self.mwh(sum(use.heat_kw for use in self.uses.values()))

    @property
    def renewable_share(self) -> float:
        return (
            self.mwh(sum(renewable_share(self.case, k) * use.heat_kw for k, use in self.uses.items())) / self.heat_mwh
        )

    @property
    def capacity_charge_eur(self) -> float:
        """Of one year."""
        charges = carriers_with(self.case, "capacity_charge_eur_per_kw_year")
        return sum(eur_per_kw * self.highest_draw_kw(carrier) for carrier, eur_per_kw in charges.items())

    def limits(self) -> Iterator[tuple[str, float, str]]:
        """Each yearly limit's key, the MWh by which the year goes past it, and what the year does in words."""
        for carrier, most_mwh in carriers_with(self.case, "max_mwh_per_year").items():
            mwh = self.bought_mwh(carrier)
            yield supply_key(carrier), mwh - most_mwh, f"takes {mwh:,.1f} MWh of {carrier}, of {most_mwh:,g} allowed"
        if least := self.case.settings.economics.min_renewable_share:
            words = f"makes {100 * self.renewable_share:.1f} % of its heat renewably, of {100 * least:g} % required"
            yield RENEWABLE, (least - self.renewable_share) * self.heat_mwh, words

    def summary(self) -> dict:
        carriers = {
            name: {"annual_mwh": self.bought_mwh(name), "highest_draw_kw": self.highest_draw_kw(name)}
            for name in self.case.carriers_in_use
        }
        is_asked = carriers_with(self.case, "renewable_share") or self.case.settings.economics.min_renewable_share
        return {"carriers": carriers} | ({"renewable_share": self.renewable_share} if is_asked else {})
