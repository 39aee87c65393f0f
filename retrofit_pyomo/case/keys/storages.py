"""The keys of `[[storages]]`."""

from typing import Literal

from retrofit_pyomo.case.section import Section


class StorageQuote(Section):
    volume_m3: float
    investment_eur: float
    source: str | None = None


class StorageKeys(Section):
    """Where a figure is None, `case/storage_keys.py` fills in that of its kind."""

    id: str
    node: str
    name: str | None = None
    """For people."""
    technology: Literal["tank", "pit"] | None = None
    quotes: tuple[StorageQuote, ...] | None = None
    volume_m3: float | None = None
    """Like `max_volume_m3`, the whole storage: `existing_m3` is part of it."""
    max_volume_m3: float | None = None
    existing_m3: float = 0.0
    available_year: int | None = None
    """Stages before this year can't build it."""
    max_kw: float | None = None
    """Of charging, and of discharging."""
    hot_c: float | None = None
    min_hot_c: float | None = None
    max_hot_c: float | None = None
    loss_share_per_day: float | None = None
    """Of the content."""
    charged_by: tuple[str, ...] | None = None
    fixed_maintenance_eur_per_m3_year: float | None = None
    variable_maintenance_eur_per_kwh: float = 0.0
    """On what it discharges."""
    lifetime_years: float | None = None
    remaining_years: float | None = None
    subsidy_share: float = 0.0
