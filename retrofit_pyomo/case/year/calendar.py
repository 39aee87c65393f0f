"""The hours of an hourly case, as its plant meets them: in order, and each within a period of the network."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case, Year
from retrofit_pyomo.case.graph import network_numbers
from retrofit_pyomo.case.sizes import available_share
from retrofit_pyomo.technologies.solar_thermal import DARK, Collector, SolarThermal


@dataclass(frozen=True, eq=False)
class Calendar:
    """Each array has an entry for each hour."""

    case: Case

    def __deepcopy__(self, memo: dict) -> "Calendar":
        return self

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def year(self) -> Year:
        return cast(Year, self.case.year)

    @cached_property
    def time(self) -> pd.DatetimeIndex:
        return self.year.period_of_hour.index

    @cached_property
    def weather(self) -> dict[str, np.ndarray]:
        return {name: column.to_numpy(float) for name, column in self.year.weather.items()}

    def weather_in(self, period: str) -> dict[str, np.ndarray]:
        return {name: column[self.hours_of[period]] for name, column in self.weather.items()}

    @cached_property
    def weather_by_hour(self) -> list[dict[str, float]]:
        return self.year.weather.to_dict("records")

    @cached_property
    def has_demand(self) -> np.ndarray:
        return self.year.period_of_hour.notna().to_numpy()

    @cached_property
    def period(self) -> np.ndarray:
        """While the network stands still, a storage is charged against the return of the last period that ran."""
        return self.year.period_of_hour.ffill().bfill().to_numpy(object)

    @cached_property
    def hours_of(self) -> Mapping[str, np.ndarray]:
        return {t: np.flatnonzero(self.period == t) for t in self.case.periods.index}

    def counted_hours(self, period: str) -> int:
        """Those that its weight stands for. A period's mean is the sum over all its hours, divided by this."""
        return int(self.has_demand[self.hours_of[period]].sum())

    def each_hour(self, by_period: Mapping[str, float] | pd.Series) -> np.ndarray:
        return pd.Series(by_period, dtype=float).reindex(self.period).to_numpy()

    @cached_property
    def demand_kw(self) -> np.ndarray:
        return self.year.demand_kw.to_numpy().sum(axis=1)

    def extra_demand_kw(self, site: str) -> np.ndarray:
        """Each hour's demand less its period's, in the network that a site feeds."""
        hour_kw, period_kw = self._demands_kw[self._network_of[site]]
        return hour_kw - period_kw

    def has_rival(self, site: str) -> bool:
        """Whether another site can feed its network on demand."""
        others = {self.case.producers[name].node for name in self.case.dispatchable} - {site}
        return self._network_of[site] in map(self._network_of.get, others)

    def demand_ratio(self, site: str) -> np.ndarray:
        """Each hour's demand over its period's. Pumping scales with it."""
        hour_kw, period_kw = self._demands_kw[self._network_of[site]]
        return hour_kw / np.where(period_kw > 0, period_kw, np.inf)

    def available_share(self, producer: str) -> np.ndarray:
        return np.broadcast_to(available_share(self.case, self.weather, producer), len(self)).astype(float)

    def collectors(self, field: str, hours: Any = slice(None)) -> Collector:
        """One whose figures are arrays. Where the sun is too weak, the yield is 0."""
        return Collector(*self._collector_figures[field][:, hours])

    @cached_property
    def _collector_figures(self) -> dict[str, np.ndarray]:
        def figures(field: SolarThermal) -> np.ndarray:
            each = (field.collector(weather, -np.inf) or DARK for weather in self.weather_by_hour)
            return np.array([list(vars(collector).values()) for collector in each]).T

        kinds = {name: self.case.technology(name) for name in self.case.producers}
        return {name: figures(kind) for name, kind in kinds.items() if isinstance(kind, SolarThermal)}

    @cached_property
    def _network_of(self) -> dict[str, int]:
        return network_numbers(self.case.pipes, self.case.nodes)

    @cached_property
    def _demands_kw(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """By network: in each hour, and in that hour's period."""
        network = self.case.consumers["node"].map(self._network_of).to_numpy()
        hours_kw, periods_kw = self.year.demand_kw.to_numpy(), self.case.demand_kw
        masks = {number: 1.0 * (network == number) for number in set(self._network_of.values())}
        return {number: (hours_kw @ mask, self.each_hour(periods_kw @ mask)) for number, mask in masks.items()}
