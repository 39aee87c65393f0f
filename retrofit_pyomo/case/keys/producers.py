"""The keys of `[[producers]]` and `[today]`."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from retrofit_pyomo.case.keys.heating_curve import Curve, checked_curve
from retrofit_pyomo.case.section import Section, is_number


class ProducerKeys(Section):
    id: str
    technology: str
    node: str
    name: str | None = None
    """For people."""
    min_supply_c: float = 40.0
    max_supply_c: float | None = None
    """The technology's own by default; see `Case.max_supply_c`."""
    capacity_kw: float | None = None
    """Like `max_capacity_kw`, the whole unit: `existing_kw` is part of it."""
    max_capacity_kw: float | None = None
    min_capacity_kw: float = 0.0
    """Of what is built new, if anything is."""
    fixed_investment_eur: float = 0.0
    """What each purchase costs at any size, beside the technology's price."""
    existing_kw: float = 0.0
    keep: bool = True
    """If not, `existing_kw` may be closed now, or replaced by a smaller unit when it wears out."""
    available_year: int | None = None
    """Stages before this year can't build it."""
    min_load_share: float = 0.0
    units: int = 1
    """So many equal units share the size. Each is off, or runs at `min_load_share` or more."""
    area_m2: float | None = None
    max_area_m2: float | None = None
    availability: float | str = 1.0
    """The share of its size that can run: a number, or the name of a column."""
    curtailment: bool = False
    fixed_maintenance_eur_per_kw_year: float = 0.0
    fixed_maintenance_eur_per_m2_year: float = 0.0
    variable_maintenance_eur_per_kwh: float = 0.0
    lifetime_years: float | None = None
    remaining_years: float | None = None
    """When `existing_kw` must be replaced: by default after `lifetime_years`, and with neither, never."""
    subsidy_share: float = 0.0
    """Of the first investment, and not of replacements."""
    subsidy_eur_per_kwh: float = 0.0
    subsidy_years: int | None = None
    """For how long `subsidy_eur_per_kwh` is paid: by default, the whole horizon."""


def _supply(value: Any) -> Any:
    return value if isinstance(value, str) or is_number(value) else checked_curve(value, "a number, a column")


class Today(Section):
    """How the plant that exists, the producers with `existing_kw`, is run now."""

    supply_c: Annotated[float | str | Curve, BeforeValidator(_supply)]
