"""All of `case.toml`. `keys/` has its tables."""

from typing import Any

from pydantic import field_validator

from retrofit_pyomo.case.keys.economics import CATALOGUE_CARRIERS, DEFAULT_CARRIERS, Carrier, Economics
from retrofit_pyomo.case.keys.network import NetworkKeys, Peak, SubstationKeys
from retrofit_pyomo.case.keys.producers import ProducerKeys, Today
from retrofit_pyomo.case.keys.schedules import ScheduleRow
from retrofit_pyomo.case.keys.stages import StageKeys
from retrofit_pyomo.case.keys.storages import StorageKeys
from retrofit_pyomo.case.keys.technologies import OwnTechnology
from retrofit_pyomo.case.keys.upgrades import UpgradeKeys
from retrofit_pyomo.case.keys.variants import Variant
from retrofit_pyomo.case.keys.year import SeriesKeys, YearKeys
from retrofit_pyomo.case.section import FrozenDict, Section

FORMAT = 1
CO2_PRICE, CO2_CAP = "economics.co2_price_eur_per_kg", "economics.co2_cap_kg_per_kwh"
ENOUGH_PERIODS = 12  # of a year; fewer flatten the load, and a base-load unit comes out too large


class Time(Section):
    periods: int = 3
    hourly: bool | None = None
    """Whether the plant runs through every hour. A storage implies it."""


class Settings(Section):
    format: int = FORMAT
    name: str
    economics: Economics = Economics()
    carriers: dict[str, Carrier] = FrozenDict(DEFAULT_CARRIERS)
    network: NetworkKeys = NetworkKeys()
    substations: SubstationKeys = SubstationKeys()
    time: Time = Time()
    year: YearKeys = YearKeys()
    schedules: dict[str, tuple[ScheduleRow, ...]] = FrozenDict()
    """Further columns of the year, by their names."""
    log: SeriesKeys = SeriesKeys()
    """How `calibrate` reads a plant's log."""
    calibration: str | None = None
    """What `calibrate` found, in a sentence for the reports."""
    peak: Peak = Peak()
    upgrades: UpgradeKeys = UpgradeKeys()
    today: Today | None = None
    technologies: dict[str, OwnTechnology] = FrozenDict()
    producers: tuple[ProducerKeys, ...]
    storages: tuple[StorageKeys, ...] = ()
    stages: tuple[StageKeys, ...] = ()
    variants: tuple[Variant, ...] = ()

    @property
    def is_hourly(self) -> bool:
        return bool(self.time.hourly or self.storages)

    @field_validator("carriers", mode="before")
    @classmethod
    def _over_the_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        named = {name: carrier for name, carrier in CATALOGUE_CARRIERS.items() if name in given}
        defaults = {name: carrier.model_dump() for name, carrier in (DEFAULT_CARRIERS | named).items()}
        own = {name: defaults.get(name, {}) | keys if isinstance(keys, dict) else keys for name, keys in given.items()}
        return defaults | own
