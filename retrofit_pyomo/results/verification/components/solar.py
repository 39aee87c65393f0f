"""Each solar field's yield, exchanger and loop pump."""

from collections.abc import Iterator

import numpy as np

from retrofit_pyomo.case.costs import RunningCost, purchase_cost
from retrofit_pyomo.case.records import numeric_records
from retrofit_pyomo.physics.substations import least_return_c
from retrofit_pyomo.results.verification.components.producers import produced_kw
from retrofit_pyomo.results.verification.components.substations import EXCHANGER, exchanger_error_k
from retrofit_pyomo.results.verification.verifier import PERCENT_OF_PEAK, Check, Period, Residuals, Verifier
from retrofit_pyomo.technologies.solar_thermal import Collector, SolarThermal

YIELD = Check("solar_yield", "The solar field's yield", 0.01, PERCENT_OF_PEAK, ("sun",))


class SolarFieldVerifier(Verifier):
    in_planned_periods = False

    def residuals(self, t: Period) -> Residuals:
        for name, collector in _collectors(t):
            unit = t.producers.loc[[name]]
            excess_kw = produced_kw(t)[[name]] - (collector.yield_kw_m2 * t.available_size(name) if collector else 0.0)
            yield YIELD, t.percent_per_kw * (excess_kw if t.case.producers[name].curtailment else excess_kw.abs())
            if collector and unit.at[name, "flow_kg_s"] != 0:
                gaps_k = collector.hot_c - unit["supply_c"], collector.cold_c - t.at(unit["node"], "return_c")
                yield EXCHANGER, exchanger_error_k(*gaps_k, collector.mean_gap_k)

    def running_costs(self, t: Period, as_stated: bool) -> Iterator[RunningCost]:
        for name, collector in _collectors(t):
            if collector and not as_stated:
                loop_kw = collector.pump_kw(produced_kw(t)[name], t.case.settings.network.pump_efficiency)
                yield purchase_cost(t.case, t.weather, t.case.technology(name).carrier, loop_kw)


def _collectors(t: Period) -> Iterator[tuple[str, Collector | None]]:
    """Each field's, or None where it cannot run."""
    for name, producer in t.case.producers.items():
        if isinstance(field := t.case.technology(name), SolarThermal):
            is_reached = t.consumers["node"].map(t.network_of) == t.network_of[producer.node]
            served = numeric_records(t.consumers[is_reached & (t.consumers["demand_kw"] > 0)])
            cold_c = least_return_c(served.demand_kw, served)
            mean_c = float(np.average(cold_c, weights=served.demand_kw)) if len(served) else np.inf
            yield name, field.collector(t.weather, mean_c)
