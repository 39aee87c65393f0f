"""The keys of `case.toml`, with their defaults. `ranges.py` has their limits."""

from typing import Any, Literal

from pydantic import field_validator

from retrofit_pyomo.case.section import FrozenDict, Section
from retrofit_pyomo.case.year.keys import YearKeys

FORMAT = 1
CO2_PRICE, CO2_CAP = "economics.co2_price_eur_per_kg", "economics.co2_cap_kg_per_kwh"
ENOUGH_PERIODS = 12  # of a year; fewer flatten the load, and a base-load unit comes out too large


class Economics(Section):
    co2_price_eur_per_kg: float = 0.0
    co2_cap_kg_per_kwh: float | None = None
    horizon_years: int = 30
    discount_rate: float = 0.05
    operating_hours: float = 8760.0


class Carrier(Section):
    """Each figure is a number, or the name of a column of the periods or the weather."""

    price_eur_per_kwh: float | str
    co2_kg_per_kwh: float | str


DEFAULT_CARRIERS = {
    "gas": Carrier(price_eur_per_kwh=0.0319, co2_kg_per_kwh=0.181),
    "electricity": Carrier(price_eur_per_kwh=0.1, co2_kg_per_kwh=0.181),
}


class NetworkKeys(Section):
    max_lift_bar: float = 10.0
    pump_efficiency: float = 0.81
    roughness_mm: float = 0.05
    depth_m: float = 1.0
    ground_w_per_m_k: float = 1.4
    insulation_w_per_m_k: float = 0.027


class SubstationKeys(Section):
    radiator_supply_c: float = 55.0
    radiator_return_c: float = 40.0
    room_c: float = 20.0
    radiator_exponent: float = 1.3
    design_supply_c: float = 60.0
    design_return_c: float = 42.0
    min_drop_bar: float = 0.3
    valve_drop_bar: float = 0.2
    min_supply_c: float | None = None


class Time(Section):
    periods: int = 3


class Peak(Section):
    demand: Literal["summed", "coincident"] = "summed"
    """For a year: the higher of each consumer's `peak_kw` and highest hour, or the hour of their highest total."""
    simultaneity: float = 1.0
    """The share of a weight-zero period's heat that the producers' capacity must cover."""
    reserve_margin: float = 0.0
    survive_loss_of_one: bool = False


class Today(Section):
    """How the plant that exists, the producers with `existing_kw`, is run now."""

    supply_c: float | str


class Quote(Section):
    capacity_kw: float
    investment_eur: float


class OwnTechnology(Section):
    """Either `efficiency`, or `carnot_share` with `source_c`: a number or the name of a column."""

    carrier: str
    quotes: tuple[Quote, ...]
    efficiency: float | None = None
    carnot_share: float | None = None
    source_c: float | str | None = None
    max_supply_c: float = 80.0


class ProducerKeys(Section):
    id: str
    technology: str
    node: str
    min_supply_c: float = 40.0
    max_supply_c: float | None = None
    """The technology's own by default; see `Case.max_supply_c`."""
    capacity_kw: float | None = None
    """Like `max_capacity_kw`, the whole unit: `existing_kw` is part of it."""
    max_capacity_kw: float | None = None
    existing_kw: float = 0.0
    area_m2: float | None = None
    max_area_m2: float | None = None
    curtailment: bool = False
    fixed_maintenance_eur_per_kw_year: float = 0.0
    fixed_maintenance_eur_per_m2_year: float = 0.0
    variable_maintenance_eur_per_kwh: float = 0.0
    lifetime_years: float | None = None
    remaining_years: float | None = None
    """When `existing_kw` must be replaced: by default after `lifetime_years`, and with neither, never."""


class Settings(Section):
    format: int = FORMAT
    name: str
    economics: Economics = Economics()
    carriers: dict[str, Carrier] = FrozenDict(DEFAULT_CARRIERS)
    network: NetworkKeys = NetworkKeys()
    substations: SubstationKeys = SubstationKeys()
    time: Time = Time()
    year: YearKeys = YearKeys()
    peak: Peak = Peak()
    today: Today | None = None
    technologies: dict[str, OwnTechnology] = FrozenDict()
    producers: tuple[ProducerKeys, ...]

    @field_validator("carriers", mode="before")
    @classmethod
    def _over_the_defaults(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        defaults = {name: carrier.model_dump() for name, carrier in DEFAULT_CARRIERS.items()}
        own = {name: defaults.get(name, {}) | keys if isinstance(keys, dict) else keys for name, keys in given.items()}
        return defaults | own
