"""The ways to say how much heat a kWh of the carrier gives. `cop_fit.py` has the one that is fitted to a table."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from retrofit_pyomo.physics.maths import Quantity, smooth_max
from retrofit_pyomo.technologies.base import Technology
from retrofit_pyomo.technologies.heat_pump import HeatPump

ZERO_C_IN_K = 273.15
LEAST_CARNOT_LIFT_K = 15.0  # Carnot's COP has no bound as the lift vanishes; a real machine's has


class Conversion(ABC):
    @property
    def needs_source(self) -> bool:
        return True

    @abstractmethod
    def efficiency(self, supply_c: Quantity, return_c: Quantity, source_c: Quantity) -> Quantity: ...

    def warning(self, supply_c: float, return_c: float, source_c: float) -> str | None:
        return None

    @abstractmethod
    def in_words(self) -> str: ...


@dataclass(frozen=True)
class Constant(Conversion):
    heat_per_input: float
    needs_source = False

    def efficiency(self, supply_c: Quantity, return_c: Quantity, source_c: Quantity) -> Quantity:
        return self.heat_per_input

    def in_words(self) -> str:
        return f"efficiency {self.heat_per_input:.3g}"


@dataclass(frozen=True)
class Carnot(Conversion):
    share: float

    @classmethod
    def through(cls, cop: float, source_c: float, supply_c: float) -> "Carnot":
        return cls(cop * (supply_c - source_c) / (supply_c + ZERO_C_IN_K))

    def efficiency(self, supply_c: Quantity, return_c: Quantity, source_c: Quantity) -> Quantity:
        return self.share * (supply_c + ZERO_C_IN_K) / smooth_max(supply_c - source_c, LEAST_CARNOT_LIFT_K, width=0.5)

    def warning(self, supply_c: float, return_c: float, source_c: float) -> str | None:
        if supply_c - source_c >= LEAST_CARNOT_LIFT_K:
            return None
        return f"it lifts by less than {LEAST_CARNOT_LIFT_K:g} K, and its COP is taken as at that lift"

    def in_words(self) -> str:
        return f"COP {self.share:.2f} of Carnot's"


@dataclass(frozen=True)
class PapersFit(Conversion):
    """That of one of the paper's technologies, with the source in place of the air."""

    technology: Technology

    @property
    def needs_source(self) -> bool:
        return isinstance(self.technology, HeatPump)

    def efficiency(self, supply_c: Quantity, return_c: Quantity, source_c: Quantity) -> Quantity:
        return self.technology.efficiency(supply_c, return_c, {"outside_c": source_c})

    def warning(self, supply_c: float, return_c: float, source_c: float) -> str | None:
        return self.technology.operation_warning(supply_c, return_c, {"outside_c": source_c})

    def in_words(self) -> str:
        return "efficiency as fitted by Sollich et al."
