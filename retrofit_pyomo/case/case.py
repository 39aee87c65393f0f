"""A case as the rest of the program sees it: checked, in our units, and with every default filled in."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from retrofit_pyomo.case.document import Document, Overrides
from retrofit_pyomo.case.fingerprint import fingerprint
from retrofit_pyomo.case.graph import network_numbers
from retrofit_pyomo.case.keys.heating_curve import Curve, on_curve_c
from retrofit_pyomo.case.keys.producers import ProducerKeys
from retrofit_pyomo.case.keys.storages import StorageKeys
from retrofit_pyomo.case.offers import Offers
from retrofit_pyomo.case.plant import Technologies, max_supply_c
from retrofit_pyomo.case.section import FrozenDict
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.case.stage import Stage
from retrofit_pyomo.case.storage_keys import hot_range_c, reaches_c
from retrofit_pyomo.case.terrain import Terrain, has_pressures
from retrofit_pyomo.case.year.hours import Hours
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.technologies import SolarThermal
from retrofit_pyomo.technologies.base import ProducerType

_TABLES = (pd.DataFrame, pd.Series)
_LARGEST_COPIED_CELLS = 2_000_000


class _GuardsItsTables:
    """Hands out copies of its tables, so that nothing done to one of them changes the original."""

    def __getattribute__(self, name: str) -> Any:
        value = object.__getattribute__(self, name)
        if not isinstance(value, _TABLES):
            return value
        if value.size <= _LARGEST_COPIED_CELLS or value.ndim == 1:
            return value.copy()
        figures = value.to_numpy().view()  # a year's demand is too large to copy, so it is read-only instead
        figures.flags.writeable = False
        return pd.DataFrame(figures, value.index.copy(), value.columns.copy(), copy=False)


@dataclass(frozen=True, eq=False)
class Year(_GuardsItsTables):
    """The hours that a case's periods were made from. All three share one hourly index."""

    weather: pd.DataFrame
    """The columns of `Case.periods`, but for `weight`."""
    demand_kw: pd.DataFrame
    period_of_hour: pd.Series
    """The id of the period that stands for each hour; missing where there is no demand."""
    duration_curve_error: float
    """The mean absolute gap between the hours' and the periods' load duration curves, over the mean load."""


@dataclass(frozen=True, eq=False, repr=False)
class Source(ABC):
    """What the user gave, from which all the rest of a case is derived. `files/derive.py` implements it."""

    document: Document
    technologies: Technologies
    """Those given from Python."""
    hours: Hours | None

    @abstractmethod
    def with_overrides(self, case: "Case", overrides: Overrides) -> "Case":
        """Derives another case. `case` is the one that this source gave."""

    @abstractmethod
    def stated(self, table: str, names: Iterable[str]) -> pd.DataFrame:
        """Those of these optional columns that the table has, with NaN where a default applies."""

    @abstractmethod
    def without_tables(self) -> "Source":
        """Light enough to send to another process."""


@dataclass(frozen=True, eq=False, repr=False)
class Case(_GuardsItsTables):
    """A network, its demand and its settings. Its tables are copies, and `with_overrides` makes a changed case."""

    settings: Settings
    technologies: Technologies
    pipes: pd.DataFrame
    """By id: from, to, length_m, diameter_m, roughness_mm, heat_loss_w_per_m_k, and the limits on its flow."""
    consumers: pd.DataFrame
    """By id: node, peak_kw, connect_year (or 0) and every key of `[substations]`; `min_supply_c` may be NaN."""
    periods: pd.DataFrame
    """By id: weight, outside_c, irradiance_w_m2, ground_c, and the columns that the settings name."""
    demand_kw: pd.DataFrame
    """A row for each period and a column for each consumer, in their tables' order."""
    coordinates: pd.DataFrame | None = None
    """By node: x_m and y_m, or lon and lat."""
    year: Year | None = None
    warnings: tuple[str, ...] = ()
    source: Source = field(kw_only=True)
    elevation_m: pd.Series | None = field(default=None, kw_only=True)
    """Of every node, once `nodes.csv` gives any."""
    offers: Offers | None = field(default=None, kw_only=True)
    """The upgrades that may be bought, if there are any."""
    shadow_prices: Mapping[str, float] = field(default_factory=FrozenDict, kw_only=True)
    """By the dotted key of a yearly limit: the € per kg or kWh that stand in for it where hours are run one by one."""
    stages: tuple["Case", ...] = field(default=(), kw_only=True)
    """A case for each of `[[stages]]`, with that stage's settings and demand."""
    stage: Stage | None = field(default=None, kw_only=True)
    """Only those cases have one."""

    def __repr__(self) -> str:
        sizes = {"pipes": self.pipes, "consumers": self.consumers, "producers": self.producers, "periods": self.periods}
        return f"<Case {self.name!r}: {', '.join(f'{len(rows)} {name}' for name, rows in sizes.items())}>"

    def __deepcopy__(self, memo: dict) -> "Case":
        return self  # it never changes, so a cloned model can share it

    def with_overrides(self, overrides: Overrides) -> "Case":
        """This case with other settings, checked and derived afresh. It reads no file.

        Args:
            overrides: Changes to `case.toml` by dotted keys, each in the unit that its name ends in:
                `{"network.max_lift_bar": 16}` or `["network.max_lift_bar=16"]`. None unsets a key.
        """
        return self.source.with_overrides(self, overrides)

    @property
    def overrides(self) -> Mapping[str, Any]:
        """The dotted keys that were changed after `case.toml` was read. None stands for a key that was unset."""
        return FrozenDict(self.source.document.overrides)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content, whatever folder it came from and however its files were saved."""
        tables = [self.pipes, self.consumers, self.periods, self.demand_kw]
        if self.elevation_m is not None and self.settings.network.max_pressure_bar is not None:
            tables.append(self.elevation_m.to_frame())
        if self.offers:
            tables += [self.offers.surfaces, self.offers.bores, pd.DataFrame(list(self.offers.planned))]
        return fingerprint(self.settings, tables, self.coordinates, self.source.hours, self.source.technologies)

    @property
    def name(self) -> str:
        return self.settings.name

    @cached_property
    def producers(self) -> Mapping[str, ProducerKeys]:
        return FrozenDict({producer.id: producer for producer in self.settings.producers})

    @cached_property
    def storages(self) -> Mapping[str, StorageKeys]:
        return FrozenDict({storage.id: storage for storage in self.settings.storages})

    @property
    def is_hourly(self) -> bool:
        """Whether the plant is modelled in every hour, as it is with a storage."""
        return self.year is not None and self.settings.is_hourly

    @cached_property
    def planned_periods(self) -> frozenset[str]:
        """Those whose hours the plant runs through."""
        return frozenset(self.periods.index[self.periods["weight"] > 0] if self.is_hourly else ())

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        sites = [producer.node for producer in self.settings.producers]
        return tuple(dict.fromkeys([*sites, *self.pipes["from"], *self.pipes["to"], *self.consumers["node"]]))

    @cached_property
    def terrain(self) -> Terrain | None:
        """None where the case says nothing of heights or absolute pressures."""
        if not has_pressures(keys := self.settings.network, self.elevation_m):
            return None
        sites = [producer.node for producer in self.settings.producers]
        return Terrain.of(keys, network_numbers(self.pipes, self.nodes), sites, self.elevation_m)

    @cached_property
    def annual_heat_kwh(self) -> float:
        return float(self.settings.economics.operating_hours * self.periods["weight"] @ self.demand_kw.sum(axis=1))

    @cached_property
    def peak_load_kw(self) -> float:
        return float(self.demand_kw.sum(axis=1).max())

    @cached_property
    def running_years(self) -> range:
        """Those at whose ends its running costs are paid. The horizon starts at 0."""
        horizon_years = self.settings.economics.horizon_years
        return self.stage.running_years(horizon_years) if self.stage else range(1, horizon_years + 1)

    @property
    def start_year(self) -> int:
        return self.running_years.start - 1

    @cached_property
    def annuity_years(self) -> float:
        """What a euro in each of the running years is worth at the horizon's start."""
        return sum(map(self.discount, self.running_years))

    @cached_property
    def carriers_in_use(self) -> tuple[str, ...]:
        """Electricity always is, by the pumps."""
        return tuple(sorted({"electricity", *(self.technology(producer).carrier for producer in self.producers)}))

    @cached_property
    def dispatchable(self) -> tuple[str, ...]:
        """The producers that give heat on demand."""
        return tuple(name for name in self.producers if self.technology(name).is_dispatchable)

    def discount(self, year: float) -> float:
        return (1 + self.settings.economics.discount_rate) ** -year

    def lasts_through(self, year: float) -> bool:
        """Whether this moment of the horizon falls to it, and to no other stage."""
        return self.start_year <= year < self.running_years[-1]

    def is_available(self, from_year: int | None) -> bool:
        """Whether something with this `available_year` may be built."""
        return self.stage is None or self.stage.year >= (from_year or 0)

    def after(self, sizes_before: Iterable[Mapping[str, Quantity]]) -> "Case":
        """This stage, where the earlier ones have these sizes."""
        return replace(self, stage=replace(self.stage, sizes_before=tuple(sizes_before))) if self.stage else self

    def size_before(self, asset: str, existing: float) -> Quantity:
        return self.stage.sizes_before[-1][asset] if self.stage and self.stage.sizes_before else existing

    def dated(self, text: str) -> str:
        """A name or a message, with the stage that it is about."""
        return f"Stage {self.stage.year}: {text}" if self.stage else text

    def technology(self, producer: str) -> ProducerType:
        return self.technologies[self.producers[producer].technology]

    def chargers(self, storage: str) -> dict[str, float]:
        """The producers that can charge it, each with the highest temperature that it reaches."""
        reaches = reaches_c(keys := self.storages[storage], self.settings, self.technologies)
        return {name: reach_c for name, reach_c in reaches.items() if reach_c >= hot_range_c(keys)[0]}

    def charged_by(self, producer: str) -> list[str]:
        return [name for name in self.storages if producer in self.chargers(name)]

    def may_cycle(self, producer: str) -> bool:
        """Whether a storage takes the place of its least load."""
        return bool(self.producers[producer].min_load_share and self.charged_by(producer))

    def is_solar(self, producer: str) -> bool:
        return isinstance(self.technology(producer), SolarThermal)

    def max_supply_c(self, producer: str) -> float | None:
        """None only for a solar field with no limit."""
        return max_supply_c(self.producers[producer], self.technology(producer))

    def simultaneity(self, period: str) -> float:
        """The share of a period's heat that the capacity must cover: less than all only in a design peak."""
        return self.settings.peak.simultaneity if self.periods.at[period, "weight"] == 0 else 1.0

    def in_period(self, figure: float | str | Curve, period: str) -> float:
        """A setting that is a number, the name of a column or a heating curve."""
        if isinstance(figure, tuple):
            return on_curve_c(figure, self.periods.at[period, "outside_c"])
        return float(self.periods.at[period, figure]) if isinstance(figure, str) else figure


def require_case(case: object) -> None:
    if not isinstance(case, Case):
        raise UsageError(f"Give a case from load_case, not a {type(case).__name__}.")
