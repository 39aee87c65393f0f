"""A case as the rest of the program sees it: checked, in our units, and with every default filled in."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from retrofit_pyomo.case.settings import Producer, Settings
from retrofit_pyomo.physics.finance import annuity_years
from retrofit_pyomo.technologies import SolarThermal, Technology


@dataclass(frozen=True, eq=False)
class Year:
    """The hours that a case's periods were made from. All three share one hourly index."""

    weather: pd.DataFrame
    """The columns of `Case.periods`, but for `weight`."""
    demand_kw: pd.DataFrame
    period_of_hour: pd.Series
    """The id of the period that stands for each hour; missing where there is no demand."""
    duration_curve_error: float
    """The mean absolute gap between the hours' and the periods' load duration curves, over the mean load."""


@dataclass(frozen=True, eq=False)
class Case:
    settings: Settings
    technologies: Mapping[str, Technology | SolarThermal]
    pipes: pd.DataFrame
    """By id: from, to, length_m, diameter_m, roughness_mm, heat_loss_w_per_m_k."""
    consumers: pd.DataFrame
    """By id: node, peak_kw and every key of `[substations]`; `min_supply_c` is NaN where there is none."""
    periods: pd.DataFrame
    """By id: weight, outside_c, irradiance_w_m2, ground_c, and the columns that the settings name."""
    demand_kw: pd.DataFrame
    """A row for each period and a column for each consumer, in their tables' order."""
    coordinates: pd.DataFrame | None = None
    """By node: x_m and y_m, or lon and lat."""
    year: Year | None = None
    warnings: tuple[str, ...] = ()

    def __deepcopy__(self, memo: dict) -> "Case":
        return self  # it never changes, so a cloned model can share it

    @property
    def name(self) -> str:
        return self.settings.name

    @cached_property
    def producers(self) -> Mapping[str, Producer]:
        return {producer.id: producer for producer in self.settings.producers}

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        sites = [producer.node for producer in self.settings.producers]
        return tuple(dict.fromkeys([*sites, *self.pipes["from"], *self.pipes["to"], *self.consumers["node"]]))

    @cached_property
    def annual_heat_kwh(self) -> float:
        return float(self.settings.economics.operating_hours * self.periods["weight"] @ self.demand_kw.sum(axis=1))

    @cached_property
    def annuity_years(self) -> float:
        return annuity_years(self.settings.economics.horizon_years, self.settings.economics.discount_rate)

    def technology(self, producer: str) -> Technology | SolarThermal:
        return self.technologies[self.producers[producer].technology]

    def is_solar(self, producer: str) -> bool:
        return isinstance(self.technology(producer), SolarThermal)

    def max_supply_c(self, producer: str) -> float | None:
        """None only for a solar field with no limit."""
        own_c = self.producers[producer].max_supply_c
        return self.technology(producer).max_supply_c if own_c is None else own_c

    def in_period(self, figure: float | str, period: str) -> float:
        """A setting that is a number or the name of a column."""
        return float(self.periods.at[period, figure]) if isinstance(figure, str) else figure
