"""The keys of `[network]`, `[substations]` and `[peak]`."""

from functools import partial
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from retrofit_pyomo.case.keys.heating_curve import Curve, checked_curve, on_curve_c
from retrofit_pyomo.case.section import Section, all_within, is_number

HOT_WATER_SUPPLY_C = 65.0
"""The `min_supply_c` of a consumer that has hot water, unless one is given."""
FROM_PROFILE, CONSTANT, MONOTONE = "profile", "constant", "monotone"


def _number_or(word: str, value: Any) -> Any:
    if value not in (None, word) and not is_number(value):
        raise ValueError(f'which is neither a number nor "{word}". Give one of the two')
    return value


def _middle_pressure(value: Any) -> Any:
    if not isinstance(value, dict):
        return _number_or(CONSTANT, value)
    if not all(map(is_number, value.values())):
        raise ValueError("which is not a number for each node. Write it as in { plant = 6 }")
    all_within("middle_pressure_bar", value.values())
    return value


def _heating_curve(value: Any) -> Any:
    return value if value in (None, MONOTONE) else checked_curve(value, f'"{MONOTONE}"')


class NetworkKeys(Section):
    max_lift_bar: float = 10.0
    pump_efficiency: float = 0.81
    roughness_mm: float = 0.05
    depth_m: float = 1.0
    ground_w_per_m_k: float = 1.4
    insulation_w_per_m_k: float = 0.027
    max_velocity_m_s: float | None = None
    max_friction_pa_per_m: float | None = None
    max_pressure_bar: float | None = None
    min_pressure_bar: float = 1.0
    middle_pressure_bar: Annotated[float | str | dict[str, float] | None, BeforeValidator(_middle_pressure)] = None
    """The mean of supply and return pressure: at each network's first producer, or by node."""
    heating_curve: Annotated[Curve | str | None, BeforeValidator(_heating_curve)] = None

    def imposed_supply_c(self, outside_c: float) -> float | None:
        return on_curve_c(self.heating_curve, outside_c) if isinstance(self.heating_curve, tuple) else None


class SubstationKeys(Section):
    radiator_supply_c: float = 55.0
    radiator_return_c: float = 40.0
    min_radiator_return_c: float = 0.0
    """The building's own circuit returns no cooler, however low its load. 0 is no floor."""
    room_c: float = 20.0
    radiator_exponent: float = 1.3
    design_supply_c: float = 60.0
    design_return_c: float = 42.0
    radiator_factor: float = 1.0
    """The radiators' surface, against the one that gives `peak_kw` at the temperatures above."""
    exchanger_factor: float = 1.0
    min_drop_bar: float = 0.3
    valve_drop_bar: float = 0.2
    min_supply_c: float | None = None
    hot_water_kw: float | None = None
    """The steady load of tap water and its circulation, which is part of the demand and of `peak_kw`."""
    hot_water_share: Annotated[float | str | None, BeforeValidator(partial(_number_or, FROM_PROFILE))] = None
    """The same, as a share of the mean demand."""
    hot_water_return_c: float = 45.0


class Peak(Section):
    demand: Literal["summed", "coincident"] = "summed"
    """For a year: the higher of each consumer's `peak_kw` and highest hour, or the hour of their highest total."""
    outside_c: float | None = None
    """For a year: the design temperature, to which space heating is scaled where no `peak_kw` is given."""
    simultaneity: float = 1.0
    """The share of a weight-zero period's heat that the producers' capacity must cover."""
    reserve_margin: float = 0.0
    survive_loss_of_one: bool = False
    storage_hours: float | None = None
    """How long the peak lasts. Without it, no storage counts towards the peak."""
