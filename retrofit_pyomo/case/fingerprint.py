"""A hash of everything in a case that can change an answer. It is the same in every process."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.section import Section
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.case.technologies import Technologies
from retrofit_pyomo.case.year.hours import Hours
from retrofit_pyomo.technologies import Technology
from retrofit_pyomo.technologies.base import ProducerType

_SIZES_KW = np.geomspace(1.0, 1e6, 49).tolist()
_SUPPLY_AND_RETURN_C = ((40.0, 25.0), (55.0, 35.0), (70.0, 45.0), (95.0, 65.0))
# Stored fingerprints cover these keys even at their defaults. Never add one: a newer key counts only once it is set.
_FIRST_KEYS = """
    area_m2 calendar_year capacity_kw carnot_share carrier carriers co2_cap_kg_per_kwh co2_kg_per_kwh
    co2_price_eur_per_kg collector_azimuth_deg collector_tilt_deg columns curtailment date_order demand depth_m
    design_return_c design_supply_c discount_rate economics efficiency existing_kw file
    fixed_maintenance_eur_per_kw_year fixed_maintenance_eur_per_m2_year format ground_w_per_m_k horizon_years id
    insulation_w_per_m_k investment_eur lifetime_years max_area_m2 max_capacity_kw max_lift_bar max_supply_c
    min_drop_bar min_supply_c name network node operating_hours peak periods price_eur_per_kwh producers profiles
    pump_efficiency quotes radiator_exponent radiator_return_c radiator_supply_c remaining_years reserve_margin room_c
    roughness_mm series simultaneity source_c stamps substations supply_c survive_loss_of_one technologies technology
    time time_zone today unit units valve_drop_bar variable_maintenance_eur_per_kwh weather year
"""
# Likewise a newer column of the pipes or the consumers counts only once a row departs from its default.
_LATER_COLUMNS = {
    "hot_water_kw": 0,
    "hot_water_return_c": 45,
    "connect_year": 0,
    "available_year": 0,
    "min_radiator_return_c": 0,
    "radiator_factor": 1,
    "exchanger_factor": 1,
    "max_velocity_m_s": np.inf,
    "max_friction_pa_per_m": np.inf,
}
_LATER_NAMESAKES = {"Carrier": {"co2_price_eur_per_kg"}, "Quote": {"area_m2"}, "ProducerKeys": {"name", "units"}}


def fingerprint(
    settings: Settings,
    tables: Sequence[pd.DataFrame],
    coordinates: pd.DataFrame | None,
    hours: Hours | None,
    from_python: Technologies,
) -> str:
    """`tables` are the pipes, the consumers, the periods and the demand."""
    used = {producer.technology for producer in settings.producers}.intersection(from_python)
    content = {
        "settings": settings,
        "tables": list(map(_table, tables)),
        "coordinates": None if coordinates is None else _table(coordinates),
        "year": hours and hours.fingerprint,
        "technologies": {name: _behaviour(from_python[name], periods=tables[2]) for name in used},
    }
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=_keys).encode()).hexdigest()


def _keys(section: Section) -> dict[str, Any]:
    first = set(_FIRST_KEYS.split()).difference(_LATER_NAMESAKES.get(type(section).__name__, ()))
    counted = {*first, *section.model_dump(exclude_defaults=True)}
    return {key: value for key, value in section if key in counted}


def _table(frame: pd.DataFrame) -> list[Any]:
    frame = frame.drop(columns=[key for key, x in _LATER_COLUMNS.items() if key in frame and (frame[key] == x).all()])
    return [frame.index.tolist(), frame.columns.tolist(), frame.to_numpy().tolist()]


def _behaviour(technology: ProducerType, periods: pd.DataFrame) -> list[Any]:
    """Python code has no stable hash, so a technology is known by what it answers."""
    figures = [technology.investment_eur(size_kw) for size_kw in _SIZES_KW]
    if isinstance(technology, Technology):
        rows = periods.to_dict("records")
        figures += [technology.efficiency(*water_c, weather) for weather in rows for water_c in _SUPPLY_AND_RETURN_C]
    figures += [technology.power_efficiency] if technology.power_efficiency else []
    return [technology.carrier, technology.max_supply_c, [f"{float(figure):.12g}" for figure in figures]]
