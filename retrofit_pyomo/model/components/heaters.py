"""The producers that turn a carrier into heat on demand: boilers and heat pumps."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import cast

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import RunningCost
from retrofit_pyomo.case.least_load import least_load_kw
from retrofit_pyomo.model.component import Choice, Limit, Miss, Off, PeriodTables
from retrofit_pyomo.model.cost import shadow_prices
from retrofit_pyomo.model.items import active_row, equality, value_range
from retrofit_pyomo.model.producer import BINDING_K, BINDING_SHARE, Producer, heating
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.model.throttles import is_throttled
from retrofit_pyomo.technologies import Technology
from retrofit_pyomo.words import brief, joined

WASTES_HEAT = (
    "it earns money on each kWh of heat, or helps to meet a yearly limit, so it pays to waste heat in the pipes. The "
    "supply may be hotter than the consumers need. To prevent that, lower its max_supply_c"
)


def declare(model: pyo.ConcreteModel, case: Case) -> list["Heater"]:
    return Heater.sized_by(model, case, "capacity_kw")


class Heater(Producer):
    @property
    def technology(self) -> Technology:
        return cast(Technology, self.case.technology(self.name))

    def declare_equations(self, period: pyo.Block, unit: pyo.Block, return_c: pyo.Var) -> None:
        unit.supply_c.bounds = self.case.producers[self.name].min_supply_c, self.case.max_supply_c(self.name)
        unit.heating = heating(unit, return_c)
        keys, load_kw = self.case.producers[self.name], period.layout.simultaneity * unit.heat_kw
        running_kw = self.available_size(period)
        if keys.min_load_share and not self.case.may_cycle(self.name):
            unit.units_running = pyo.Var(bounds=(0, keys.units), initialize=keys.units / 2)
            unit.least_load = pyo.Constraint(
                expr=load_kw >= unit.units_running * least_load_kw(self.case, self.name, self.parts(stage_of(period))),
                doc="Each unit that runs gives at least `min_load_share` of its size.",
            )
            running_kw = running_kw * unit.units_running / keys.units
        unit.capacity = pyo.Constraint(
            expr=load_kw <= running_kw, doc="The heat is within the capacity that is available."
        )
        unit.efficiency = pyo.Expression(expr=self.technology.efficiency(unit.supply_c, return_c, period.given.weather))
        unit.input_kw = pyo.Expression(expr=unit.heat_kw / unit.efficiency, doc="Of the technology's carrier.")
        stage_of(period).limits.append(Limit(unit.capacity, 5000.0, _too_little_capacity, of_plant=True))

    def efficiency(self, period: pyo.Block) -> float:
        return pyo.value(period.producers[self.name].efficiency)

    def most_kw(self, period: pyo.Block) -> float:
        return pyo.value(self.available_size(period)) / period.layout.simultaneity

    def needed_size(self, model: pyo.ConcreteModel) -> float:
        shares = ((t, t.layout.available_share[self.name]) for t in model.period.values())
        needs_kw = [
            t.layout.simultaneity * t.producers[self.name].heat_kw.value / share for t, share in shares if share
        ]
        return max(needs_kw, default=0.0)

    def typical_size(self) -> float:
        return self.case.peak_load_kw

    def off(self, period: pyo.Block) -> Off | None:
        off, count = super().off(period), period.producers[self.name].component("units_running")
        if off is None or count is None:
            return off
        return None if value_range(count)[0] else off._replace(zero=[*off.zero, count])

    def choices(self, model: pyo.ConcreteModel) -> Iterator[Choice]:
        for t, period in model.period.items():
            if (unit := period.producers[self.name]).component("least_load") is not None:
                obstacle = (
                    f"{t}: {self.name} would have to run below its least load, and no other producer can take its "
                    "place. Lower its min_load_share or its size, give it more units, or add a small producer."
                )
                yield Choice(unit.units_running, [unit.least_load, unit.capacity], self.off(period), obstacle, t)

    def is_idle(self, period: pyo.Block, is_built: bool, is_trace: Callable[[pyo.Var], bool]) -> bool:
        unit = period.producers[self.name]
        return is_trace(unit.heat_kw) or not (is_built or active_row(unit, "capacity") is None)

    def states(self, period: pyo.Block) -> Iterator[tuple[pyo.Var, pyo.Constraint | None]]:
        layout, unit = period.layout, period.producers[self.name]
        if node := layout.site_of.get(self.name):
            yield unit.heat_kw, equality(unit, "heating")
            if not is_throttled(period, network := layout.network_of[node]):  # one unit's flow balances the network
                yield unit.flow_kg_s, equality(period.nodes, "mass", layout.roots[network])

    def binding_limits(self, period: pyo.Block, tables: PeriodTables) -> Iterator[str]:
        if (unit := period.producers[self.name]).flow_kg_s.value > 0:
            if unit.heat_kw.value >= (1 - BINDING_SHARE) * self.most_kw(period):
                yield f"the capacity of {self.name}"
            least_load = active_row(unit, "least_load")
            if least_load is not None and least_load.slack() <= BINDING_SHARE * unit.heat_kw.value:
                yield f"the least load of {self.name}"
            if unit.supply_c.value <= self.case.producers[self.name].min_supply_c + BINDING_K:
                yield f"the lowest temperature of {self.name}"
            elif unit.supply_c.value + BINDING_K >= self.case.max_supply_c(self.name):
                yield f"the highest temperature of {self.name}"

    def warnings(self, model: pyo.ConcreteModel) -> Iterator[str]:
        yield from super().warnings(model)
        periods_of: dict[str, list[str]] = {}
        priced = replace(self.case, shadow_prices=prices) if (prices := shadow_prices(model)) else self.case
        for t, period in model.period.items():
            if (unit := period.producers[self.name]).flow_kg_s.value:
                return_c = period.nodes.return_c[period.layout.site_of[self.name]].value
                if warning := self.technology.operation_warning(unit.supply_c.value, return_c, period.layout.weather):
                    periods_of.setdefault(warning, []).append(t)
                if self._gains_by_losses(period, priced):
                    periods_of.setdefault(WASTES_HEAT, []).append(t)
        yield from (f"{self.name}, in {', '.join(periods)}: {warning}." for warning, periods in periods_of.items())

    def _gains_by_losses(self, period: pyo.Block, priced: Case) -> bool:
        """Whether it earns money, and no dearer unit is there to cover the network's losses."""
        layout, price = period.layout, stage_of(period).co2_price_eur_per_kg.value

        def earns(name: str) -> bool:
            return RunningCost(*map(pyo.value, Heater(priced, name).running_cost(period))).earns(price)

        if not (len(layout.pipes) and layout.weather["weight"] and earns(self.name)):
            return False
        peers = layout.networks[layout.network_of[layout.site_of[self.name]]]
        running = [name for name in peers if name in self.case.dispatchable and period.producers[name].flow_kg_s.value]
        has_room = period.producers[self.name].heat_kw.value < (1 - BINDING_SHARE) * self.most_kw(period)
        return has_room or all(map(earns, running))


def merge_into_running_heaters(period: pyo.Block, stops: Callable[[pyo.Var], bool]) -> None:
    """Mixes each flow that `stops` into the largest heater beside it, so that the network's balances still hold."""
    units, site_of = period.producers, {} if hasattr(period, "sites") else period.layout.site_of
    for name in (name for name in site_of if stops(units[name].flow_kg_s)):
        beside = (units[k] for k in stage_of(period).case.dispatchable if site_of.get(k) == site_of[name])
        free = [
            u for u in beside if not (stops(u.flow_kg_s) or u.flow_kg_s.fixed or u.supply_c.fixed or u.heat_kw.fixed)
        ]
        running = max(free, key=lambda unit: unit.flow_kg_s.value, default=None)
        if running is not None and running.flow_kg_s.value > 0:
            both = units[name], running
            flow_kg_s = sum(unit.flow_kg_s.value for unit in both)
            mixed_c = sum(unit.flow_kg_s.value * unit.supply_c.value for unit in both) / flow_kg_s
            running.supply_c.set_value(mixed_c, skip_validation=True)
            running.flow_kg_s.set_value(flow_kg_s, skip_validation=True)
            running.heat_kw.set_value(sum(unit.heat_kw.value for unit in both), skip_validation=True)


def _too_little_capacity(period: pyo.Block, misses: list[Miss]) -> str:
    capacity_kw, layout = stage_of(period).capacity_kw, period.layout
    short = [miss.row.parent_block().index() for miss in misses]
    networks = {layout.network_of[layout.site_of[name]] for name in short}
    units = [name for network in sorted(networks) for name in layout.networks[network] if name in capacity_kw]
    needed_kw = layout.simultaneity * sum(period.producers[name].heat_kw.value for name in units)
    sizes = ", ".join(_what_it_offers(period, name) for name in units)
    larger = [brief(name) for name in units if layout.available_share[name]]
    return (
        f"{period.index()} needs {needed_kw:,.0f} kW of capacity, losses included, and lacks "
        f"{sum(miss.amount for miss in misses):,.1f} kW of it ({sizes}). "
        f"Allow a larger {joined(larger, 'or')}, or add a producer."
    )


def _what_it_offers(period: pyo.Block, name: str) -> str:
    model, share = stage_of(period), period.layout.available_share[name]
    if not model.case.technology(name).can_run(period.layout.weather):
        return f"{name} is off, as its source is below min_source_c"
    size = f"{name} {model.capacity_kw[name].value:,.0f} kW"
    return f"{size} at an availability of {share:.3g}" if share < 1 else size
