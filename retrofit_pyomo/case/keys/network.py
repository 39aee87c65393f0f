"""The keys of `[network]`, `[substations]` and `[peak]`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from retrofit_pyomo.case.section import Section

HOT_WATER_SUPPLY_C = 65.0
"""The `min_supply_c` of a consumer that has hot water, unless one is given."""
FROM_PROFILE = "profile"


def _number_or(word: str) -> BeforeValidator:
    def checked(value: Any) -> Any:
        if value not in (None, word) and not isinstance(value, int | float):
            raise ValueError(f'which is neither a number nor "{word}". Give one of the two')
        return value

    return BeforeValidator(checked)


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
    hot_water_kw: float | None = None
    """The steady load of tap water and its circulation, which is part of the demand and of `peak_kw`."""
    hot_water_share: Annotated[float | str | None, _number_or(FROM_PROFILE)] = None
    """The same, as a share of the mean demand."""
    hot_water_return_c: float = 45.0


class Peak(Section):
    demand: Literal["summed", "coincident"] = "summed"
    """For a year: the higher of each consumer's `peak_kw` and highest hour, or the hour of their highest total."""
    simultaneity: float = 1.0
    """The share of a weight-zero period's heat that the producers' capacity must cover."""
    reserve_margin: float = 0.0
    survive_loss_of_one: bool = False
