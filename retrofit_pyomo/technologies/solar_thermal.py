"""A field of flat-plate collectors behind an exchanger. The weather alone sets what a square metre gives."""

from dataclasses import dataclass

from retrofit_pyomo.physics.exchangers import other_gap_k
from retrofit_pyomo.physics.maths import Quantity, smooth_min
from retrofit_pyomo.physics.water import PA_PER_BAR
from retrofit_pyomo.technologies.base import ProducerType, Weather

LARGEST_FITTED_AREA_M2 = 50_000.0  # the total would fall beyond about 85,000 m²
EXCHANGER_KW_PER_K_M2 = 0.1
LEAST_COLD_MARGIN_K = 2.0
LEAST_COLD_GAP_K = 0.05  # the exchanger's equation has no solution once the return reaches the collector's cold end
GLYCOL_DENSITY_KG_M3 = 1009.0
GLYCOL_CP_KJ_PER_KG_K = 3.511
LOOP_DROP_BAR = 1.0


@dataclass(frozen=True)
class Collector:
    """The collector loop in one period."""

    hot_c: float
    cold_c: float
    efficiency: float
    yield_kw_m2: float

    @property
    def mean_gap_k(self) -> float:
        """The log-mean temperature gap that carries the yield through the exchanger."""
        return self.yield_kw_m2 / EXCHANGER_KW_PER_K_M2

    def inlet_c(self, return_c: Quantity) -> Quantity:
        """The return, wherever the field can run. Beyond that it is level, so an unbuilt field constrains nothing."""
        return smooth_min(return_c, self.cold_c - LEAST_COLD_GAP_K / 2, width=LEAST_COLD_GAP_K / 20)

    def feed_c(self, return_c: float) -> float:
        """The temperature at which the exchanger feeds the network."""
        return self.hot_c - other_gap_k(self.cold_c - self.inlet_c(return_c), self.mean_gap_k)

    def pump_kw(self, heat_kw: Quantity, pump_efficiency: float) -> Quantity:
        heat_kj_m3 = GLYCOL_DENSITY_KG_M3 * GLYCOL_CP_KJ_PER_KG_K * (self.hot_c - self.cold_c)
        return LOOP_DROP_BAR * PA_PER_BAR / 1e3 / (heat_kj_m3 * pump_efficiency) * heat_kw


DARK = Collector(hot_c=60.0, cold_c=40.0, efficiency=0.0, yield_kw_m2=0.0)
"""One that yields nothing."""


class SolarThermal(ProducerType):
    """Its carrier drives the loop's pump."""

    size_key, size_unit = "area_m2", "m²"
    is_dispatchable = False

    def investment_eur(self, area_m2: Quantity) -> Quantity:
        x = smooth_min(area_m2, LARGEST_FITTED_AREA_M2, width=200.0)
        return area_m2 * (-4.8911e-13 * x**3 + 7.6116e-8 * x**2 - 0.0041 * x + 252.09)

    def size_warning(self, area_m2: float) -> str | None:
        if area_m2 <= LARGEST_FITTED_AREA_M2:
            return None
        return f"it is larger than the {LARGEST_FITTED_AREA_M2:,.0f} m² where the cost fit ends and is held level"

    def collector(self, weather: Weather, radiator_cold_c: float) -> Collector | None:
        """The loop's state, or None where the sun is too weak or the radiators' mean return too warm for it to run."""
        sun, air = weather["irradiance_w_m2"], weather["outside_c"]
        if sun <= 0:
            return None
        hot_c = 23.4137 + 0.0501 * sun + 0.7843 * air + 1.5235e-5 * sun**2 - 2.3705e-4 * sun * air + 0.0109 * air**2
        cold_c = 20.9417 + 0.0216 * sun + 0.5447 * air - 2.374e-6 * sun**2 - 6.6886e-4 * sun * air + 0.0173 * air**2
        reduced = ((hot_c + cold_c) / 2 - air) / sun
        efficiency = 0.75 - 3.5 * reduced - 0.012 * sun * reduced**2
        if efficiency <= 0 or hot_c <= cold_c or radiator_cold_c > cold_c - LEAST_COLD_MARGIN_K:
            return None
        return Collector(hot_c, cold_c, efficiency, sun * efficiency / 1e3)
