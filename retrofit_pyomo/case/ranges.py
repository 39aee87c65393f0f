"""What each figure can be, in `case.toml` and in the tables alike.

The limits are wide: they catch a wrong sign or a wrong unit, and leave an unusual network alone.
"""

from dataclasses import dataclass
from math import inf
from typing import Any


@dataclass(frozen=True)
class Range:
    least: float
    most: float = inf
    if_large: str = ""
    """The likely cause of a figure above the range, and its remedy."""
    if_small: str = ""
    or_zero: bool = False

    def excludes(self, figure: Any) -> Any:
        """Takes a number or an array. NaN is not excluded."""
        return ((figure < self.least) & ((figure != 0) | (not self.or_zero))) | (figure > self.most)

    def complaint(self, figure: float) -> str:
        """What follows "x is 5, " in a message."""
        if figure > self.most:
            return f"above the limit of {self.most:,.10g}. {self.if_large or 'Check the figure and its unit'}"
        if figure < 0 <= self.least:
            remedy = "0 or more" if self.or_zero or not self.least else "a positive figure"
            return f"and cannot be negative. Give {remedy}"
        if figure == 0 < self.least:
            return f"and must be positive. Give at least {self.least:g}"
        return f"below the limit of {self.least:,.10g}. {self.if_small or 'Check the figure and its unit'}"


_KELVIN = "If this is in kelvin, subtract 273.15, or in a table end the column's name in _k"
_PERCENT = "If this is in per cent, divide it by 100"
_KILOPASCAL = "If this is in kPa or Pa, convert it to bar"
_WATT = "If this is in W, divide it by 1000, or in a table add [W] to the column's name"
_METRES = "If this is in metres, multiply it by 1000, or in a table end the column's name in _m"
_PER_MWH = "If this is in €/MWh, divide it by 1000"
_NO_LATITUDE = "If lon and lat are swapped, exchange their names; if these are metres, name them x_m and y_m"
_GRAMS = "If this is in grams, divide it by 1000"

_AIR_C = Range(-70, 60, _KELVIN)
_WATER_C = Range(0, 200, _KELVIN)
_SOURCE_C = Range(-70, 200, _KELVIN)
_SHARE = Range(0.01, 1, _PERCENT)
_CAPACITY_KW = Range(0, 1e7, _WATT)
_AREA_M2 = Range(0, 1e7)
_FACTOR = Range(0.05, 20, _PERCENT)
_EUR_PER_KW = Range(0, 1e12)
_YEAR = Range(1900, 2300, "Give a calendar year, such as 2035", "Give a calendar year, such as 2035")
_VOLUME_M3 = Range(0, 1e7, "If this is in litres, divide it by 1000")
_STORED_C = Range(20, 200, _KELVIN)
_COORDINATE_M = Range(-1e8, 1e8)

RANGES = {
    "format": Range(1),
    # economics and carriers
    "co2_price_eur_per_kg": Range(0, 10, "If this is in € per tonne, divide it by 1000"),
    "co2_cap_kg_per_kwh": Range(0, 5, _GRAMS),
    "horizon_years": Range(1, 200, "Give a number of years, not a date"),
    "discount_rate": Range(0, 0.9, _PERCENT),
    "operating_hours": Range(1, 8784, "Give the hours in one year"),
    "price_eur_per_kwh": Range(-5, 5, _PER_MWH, _PER_MWH),
    "co2_kg_per_kwh": Range(0, 5, _GRAMS),
    "fee_eur_per_kwh": Range(0, 1, _PER_MWH),
    "capacity_charge_eur_per_kw_year": Range(0, 2000, "Give it per kW, not per MW"),
    "max_mwh_per_year": Range(0, 1e8),
    "renewable_share": Range(0, 1, _PERCENT),
    "min_renewable_share": Range(0, 1, _PERCENT),
    "sale_price_eur_per_kwh": Range(-5, 5, _PER_MWH, _PER_MWH),
    "sale_co2_kg_per_kwh": Range(0, 5, _GRAMS),
    # the network and its pipes
    "max_lift_bar": Range(0.01, 100, _KILOPASCAL),
    "max_pressure_bar": Range(0.1, 100, _KILOPASCAL),
    "min_pressure_bar": Range(0, 100, _KILOPASCAL),
    "middle_pressure_bar": Range(0, 100, _KILOPASCAL),
    "max_velocity_m_s": Range(0.05, 20),
    "max_friction_pa_per_m": Range(5, 1e5, "", "If this is in mbar/m or bar/km, multiply it by 100"),
    "pump_efficiency": _SHARE,
    "depth_m": Range(0.05, 20, "If this is in cm or mm, convert it to metres"),
    "ground_w_per_m_k": Range(0.01, 10),
    "insulation_w_per_m_k": Range(1e-6, 2, "If this is in mW/(m K), divide it by 1000"),
    "length_m": Range(1e-4, 50_000, "If these are millimetres, name the column length_mm; else split the pipe"),
    "diameter_m": Range(0.004, 2.5, "No pipe is that wide. If these are millimetres, name the column diameter_mm"),
    "roughness_mm": Range(0.0005, 10, "If this is in µm, divide it by 1000", _METRES, or_zero=True),
    "wall_mm": Range(0.5, 100, "Give the thickness of the wall, not a diameter", _METRES, or_zero=True),
    "insulation_mm": Range(1, 1000, "", _METRES, or_zero=True),
    "heat_loss_w_per_m_k": Range(0, 10, "If this is in W/m, divide it by the water's excess over the ground, in K"),
    "elevation_m": Range(-500, 6000, "If this is in cm or mm, convert it to metres", "Leave an unknown one empty"),
    "x_m": _COORDINATE_M,
    "y_m": _COORDINATE_M,
    "lon": Range(-180, 180, "If these are metres, name the columns x_m and y_m"),
    "lat": Range(-90, 90, _NO_LATITUDE, _NO_LATITUDE),
    # consumers
    "peak_kw": Range(1e-9, 1e6, _WATT, or_zero=True),
    "annual_mwh": Range(0, 2e6, "If this is in kWh, name the column annual_kwh"),
    "demand_kw": Range(0, 1e6, _WATT),
    "radiator_supply_c": _WATER_C,
    "radiator_return_c": _WATER_C,
    "min_radiator_return_c": _WATER_C,
    "room_c": Range(0, 60, _KELVIN),
    "radiator_exponent": Range(0.5, 3, "Radiators have about 1.3, and floor heating 1.1"),
    "design_supply_c": _WATER_C,
    "design_return_c": _WATER_C,
    "radiator_factor": _FACTOR,
    "exchanger_factor": _FACTOR,
    "min_drop_bar": Range(0, 8, _KILOPASCAL),
    "valve_drop_bar": Range(0, 8, _KILOPASCAL),
    "hot_water_kw": Range(0, 1e6, _WATT),
    "hot_water_share": Range(0, 1, _PERCENT),
    "hot_water_return_c": _WATER_C,
    # upgrades
    "radiator_eur_per_kw": _EUR_PER_KW,
    "exchanger_eur_per_kw": _EUR_PER_KW,
    "max_radiator_factor": _FACTOR,
    "max_exchanger_factor": _FACTOR,
    "min_factor_step": Range(0, 1, _PERCENT),
    "eur_per_m": Range(0, 1e12),
    # stages
    "year": _YEAR,
    "available_year": _YEAR,
    "connect_year": _YEAR,
    "demand_factor": Range(0.01, 5, _PERCENT),
    # periods
    "weight": Range(0),
    "outside_c": _AIR_C,
    "ground_c": _AIR_C,
    "irradiance_w_m2": Range(0, 1500, "Give the mean power on the collector, not an energy"),
    "periods": Range(1, 8784, "A year has no more hours than that"),
    "simultaneity": _SHARE,
    "reserve_margin": Range(0, 2, _PERCENT),
    "supply_c": _WATER_C,
    # producers and technologies
    "min_supply_c": _WATER_C,
    "max_supply_c": _WATER_C,
    "source_c": _SOURCE_C,
    "min_source_c": _SOURCE_C,
    "capacity_kw": _CAPACITY_KW,
    "max_capacity_kw": _CAPACITY_KW,
    "min_capacity_kw": _CAPACITY_KW,
    "existing_kw": _CAPACITY_KW,
    "fixed_investment_eur": Range(0, 1e11),
    "min_load_share": Range(0, 1, _PERCENT),
    "units": Range(1, 20, "So many units follow any load: leave out units and min_load_share"),
    "area_m2": _AREA_M2,
    "max_area_m2": _AREA_M2,
    "investment_eur": Range(0, 1e11),
    "efficiency": Range(0.01, 25, _PERCENT),  # it may be a COP
    "power_efficiency": _SHARE,
    "cop": Range(0.5, 25, _PERCENT),
    "carnot_share": _SHARE,
    "fixed_maintenance_eur_per_kw_year": Range(0, 1000, "Give it per kW, not for the whole unit or per MW"),
    "fixed_maintenance_eur_per_m2_year": Range(0, 1000, "Give it per m², not for the whole field"),
    "variable_maintenance_eur_per_kwh": Range(0, 0.5, _PER_MWH),
    "availability": Range(0, 1, _PERCENT),
    "subsidy_share": Range(0, 1, _PERCENT),
    "subsidy_eur_per_kwh": Range(0, 0.5, _PER_MWH),
    "subsidy_years": Range(1, 200, "Give a number of years, not a date"),
    # storages
    "volume_m3": _VOLUME_M3,
    "max_volume_m3": _VOLUME_M3,
    "existing_m3": _VOLUME_M3,
    "max_kw": Range(0.01, 1e7, _WATT),
    "hot_c": _STORED_C,
    "min_hot_c": _STORED_C,
    "max_hot_c": _STORED_C,
    "loss_share_per_day": Range(0, 0.5, _PERCENT),
    "fixed_maintenance_eur_per_m3_year": Range(0, 1000, "Give it per m³, not for the whole storage"),
    "storage_hours": Range(0.01, 8784),
    # both
    "lifetime_years": Range(1, 200),
    "remaining_years": Range(0, 200, "Give a number of years, not a date"),
}
