"""What a calibration may change. Each factor changes one column of a case's table, in every row alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import exp, log
from typing import Any


@dataclass(frozen=True)
class Factor:
    name: str
    title: str
    column: str
    """Of the pipes or the consumers."""
    least: float = field(compare=False)
    most: float = field(compare=False)
    largest_doubt: float
    """The standard error, in steps, up to which it counts as determined."""
    needs: str
    """What would determine it."""
    shift_per_step: float = 0.0
    """One that has this is added. Any other multiplies, and a step is a factor of e."""
    unit: str = ""
    start: float | None = field(default=None, compare=False)
    """One that has this replaces the column's figures. Its fit starts from this value, and not from the case."""

    def value(self, steps: float) -> float:
        return self.shift_per_step * steps if self.shift_per_step else exp(steps)

    def steps(self, value: float) -> float:
        return value / self.shift_per_step if self.shift_per_step else log(value)

    @property
    def first_steps(self) -> float:
        return 0.0 if self.start is None else self.steps(self.start)

    def applied(self, figures: Any, steps: float) -> Any:
        if self.start is not None:
            return 0 * figures + self.value(steps)
        return figures + self.value(steps) if self.shift_per_step else figures * self.value(steps)


Steps = Mapping[Factor, float]
"""How far each factor is from the case as it stands. One that is absent is not changed."""

HEAT_LOSS = Factor(
    "heat_loss", "heat loss of the pipes", "heat_loss_w_per_m_k", 0.25, 6, 0.3,
    "a whole year of the plant's heat, the consumers' meters for the log's hours, or the supply at some substations",
)  # fmt: skip
RADIATORS = Factor(
    "radiators", "surface of the radiators", "radiator_factor", 0.2, 5, 0.15,
    "the return temperature in the heating season",
)  # fmt: skip
HOT_WATER = Factor(
    "hot_water_return", "return of the hot water", "hot_water_return_c", -25, 15, 0.15,
    "the return temperature in summer as well as in winter", shift_per_step=10, unit="K",
)  # fmt: skip
RETURN_FLOOR = Factor(
    "return_floor", "lowest return of the radiators", "min_radiator_return_c", 25, 75, 0.15,
    "a return that stays level in mild weather", shift_per_step=10, unit="°C", start=45,
)  # fmt: skip
EXCHANGERS = Factor(
    "exchangers", "surface of the exchangers", "exchanger_factor", 0.05, 5, 0.15,
    "hours in which the supply is barely hot enough",
)  # fmt: skip
ROUGHNESS = Factor(
    "roughness", "roughness of the pipes", "roughness_mm", 0.1, 60, 0.4,
    "a lift that follows the flow up to a high load, or the lift and the differential pressure at a far substation",
)  # fmt: skip
SPARE_LIFT = Factor(
    "spare_lift", "lift that the pumps keep in hand", "", -1, 10, 0.4,
    "a lift that follows the flow", shift_per_step=1, unit="bar",
)  # fmt: skip

OF_PIPES, OF_CONSUMERS = (HEAT_LOSS, ROUGHNESS), (RADIATORS, HOT_WATER, RETURN_FLOOR, EXCHANGERS)
THERMAL, HYDRAULIC = (HEAT_LOSS, *OF_CONSUMERS), (SPARE_LIFT, ROUGHNESS)
"""Of two that the data cannot tell apart, the earlier is fitted."""


def changed(table: Any, factors: tuple[Factor, ...], steps: Steps) -> dict[str, Any]:
    """The columns that these steps change."""
    return {f.column: f.applied(table[f.column], steps[f]) for f in factors if f in steps}
