"""Solar fields. The exchanger is written per square metre, so it stays smooth at zero area."""

from collections.abc import Callable, Iterator

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.model.component import COLDEST_C, HOTTEST_C, Figures, Limit, Miss, Ranges
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.items import active_row, equality
from retrofit_pyomo.model.producer import IDLE_KW_K, Producer, heating
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.exchangers import gap_sum_k
from retrofit_pyomo.technologies.solar_thermal import LEAST_COLD_GAP_K

TYPICAL_KW_M2 = 0.2


def declare(model: pyo.ConcreteModel, case: Case) -> list["SolarField"]:
    return SolarField.sized_by(model, case, "area_m2")


class SolarField(Producer):
    def declare_equations(self, period: pyo.Block, unit: pyo.Block, return_c: pyo.Var) -> None:
        model, keys, collector = stage_of(period), self.case.producers[self.name], period.given.collectors[self.name]
        yield_kw, inlet_c = collector.yield_kw_m2 * self.available_size(period), collector.inlet_c(return_c)
        hot_gap_k, cold_gap_k = collector.hot_c - unit.supply_c, collector.cold_c - inlet_c

        unit.sun = pyo.Constraint(
            expr=unit.heat_kw <= yield_kw if keys.curtailment else unit.heat_kw == yield_kw,
            doc="All of the field's yield enters the network, or with curtailment, any part of it.",
        )
        unit.exchanger = pyo.Constraint(
            expr=hot_gap_k + cold_gap_k == gap_sum_k(hot_gap_k - cold_gap_k, collector.mean_gap_k),
            doc="The exchanger sets the temperature at which the field feeds the network.",
        )
        unit.heating = heating(unit, inlet_c)
        unit.cold_return = pyo.Constraint(
            expr=unit.heat_kw * (return_c - collector.cold_c + LEAST_COLD_GAP_K) <= IDLE_KW_K,
            doc="A running field needs a return below the collector's cold temperature.",
        )
        model.limits += [Limit(unit.sun, 500.0, _too_much_sun), Limit(unit.cold_return, 5000.0, _cannot_run)]
        if keys.max_supply_c is not None:
            unit.hot_supply = pyo.Constraint(
                expr=unit.heat_kw * (unit.supply_c - keys.max_supply_c) <= IDLE_KW_K,
                doc="A running field feeds at no more than its `max_supply_c`.",
            )
            model.limits.append(Limit(unit.hot_supply, 5000.0, _cannot_run))
        loop_kw = collector.pump_kw(unit.heat_kw, self.case.settings.network.pump_efficiency)
        unit.input_kw = pyo.Expression(expr=loop_kw, doc="Electricity for the collector loop's pump.")

    def physical_ranges(self, period: pyo.Block) -> Ranges:
        yield [period.producers[self.name].supply_c], COLDEST_C, HOTTEST_C

    def efficiency(self, period: pyo.Block) -> float:
        return period.layout.collectors[self.name].efficiency

    def most_kw(self, period: pyo.Block) -> float:
        collector = period.layout.collectors.get(self.name)
        return collector.yield_kw_m2 * pyo.value(self.available_size(period)) if collector else 0.0

    def curtailed_kw(self, period: pyo.Block) -> float:
        unused_kw = max(self.most_kw(period) - period.producers[self.name].heat_kw.value, 0.0)
        return unused_kw if self.case.producers[self.name].curtailment else 0.0

    def hottest_c(self, period: pyo.Block) -> float:
        return min(super().hottest_c(period), period.layout.collectors[self.name].hot_c)

    def typical_size(self) -> float:
        return self.case.annual_heat_kwh / 8760 / TYPICAL_KW_M2

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        yield from super().typical_values(period, state)
        if self.name in period.layout.site_of:
            yield [period.producers[self.name].exchanger], 1.0

    def is_idle(self, period: pyo.Block, is_built: bool, is_trace: Callable[[pyo.Var], bool]) -> bool:
        unit = period.producers[self.name]
        if not (is_built or active_row(unit, "sun") is None):
            return True
        return is_trace(unit.heat_kw) and equality(unit, "sun") is None  # else the network takes even a trace

    def states(self, period: pyo.Block) -> Iterator[tuple[pyo.Var, pyo.Constraint | None]]:
        if self.name in period.layout.site_of:
            unit = period.producers[self.name]
            if not self.case.producers[self.name].curtailment:
                yield unit.heat_kw, equality(unit, "sun")
            yield unit.supply_c, equality(unit, "exchanger")
            yield unit.flow_kg_s, equality(unit, "heating")


def _too_much_sun(period: pyo.Block, misses: list[Miss]) -> str:
    field = misses[0].row.parent_block()
    return (
        f"{period.index()}: {field.index()} yields {field.heat_kw.value + misses[0].amount:,.0f} kW, and the network "
        f"can take only {max(field.heat_kw.value, 0):,.0f} kW of it. Set curtailment = true, or shrink the field."
    )


def _cannot_run(period: pyo.Block, misses: list[Miss]) -> str:
    field, too_warm = misses[0].row.parent_block(), misses[0].row.local_name == "cold_return"
    fault = "gets a return warmer than its collectors' cold end" if too_warm else "would feed above its max_supply_c"
    return f"{period.index()}: {field.index()} {fault}, so it can't run. Set curtailment = true, or leave it out."
