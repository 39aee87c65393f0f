"""Boilers and heat pumps through the hours.

A feed is a mix of heat at the unit's lowest temperature and heat at its highest. Both its heat and its flow are then
linear in those two, and its input is the perspective of a convex function. So the hours are convex once the periods'
variables are given, and a unit that is idle has no temperature to be trapped at.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.visitor import identify_variables

from retrofit_pyomo.case.costs import RunningCost
from retrofit_pyomo.case.storages import reachable_hot_c
from retrofit_pyomo.model.component import Limit, Miss, Off
from retrofit_pyomo.model.components.heaters import Heater
from retrofit_pyomo.model.hourly.hours import (
    TYPICAL_SPREAD_K,
    Feed,
    hourly_amount,
    hours_at,
    mean_kw,
    opened,
    scale_by,
    set_values,
    shared,
    spread_k,
    values_in,
)
from retrofit_pyomo.model.hourly.producer import HourlyProducer
from retrofit_pyomo.model.producer import IDLE_KW_K
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.maths import Quantity, smooth_max
from retrofit_pyomo.words import brief, counted, joined

LEAST_LIFT_K = 0.5  # over the return, where that is warmer than the unit's lowest temperature
TRICKLE_KW_K = 1e-12  # gives no feed a temperature too


class HourlyHeater(HourlyProducer, Heater):
    @cached_property
    def range_c(self) -> tuple[float, float]:
        return self.case.producers[self.name].min_supply_c, self.case.max_supply_c(self.name) or np.inf

    @cached_property
    def minds_its_temperature(self) -> bool:
        """If not, it feeds at its highest, which does most for the mix."""
        supply_c = pyo.Var()
        supply_c.construct()
        efficiency = self.technology.efficiency(supply_c, 40.0, self.case.periods.iloc[0].to_dict())
        return any(True for _ in identify_variables(efficiency)) and self.range_c[0] < self.range_c[1]

    def amounts(self, unit: pyo.Block) -> list[pyo.Var]:
        return [unit.hot_kw, unit.cool_kw] if self.minds_its_temperature else [unit.hot_kw]

    def declare_hours(self, model: pyo.Block, unit: pyo.Block) -> Iterator[tuple[int, Feed, Quantity]]:
        unit.hot_kw = hourly_amount(model, doc="The part of its feed that is at its highest temperature.")
        if self.minds_its_temperature:
            unit.cool_kw = hourly_amount(model, doc="The part at its lowest. The unit runs at the mix of the two.")
        unit.capacity = pyo.Constraint(model.hours.ids, doc="The heat is within the capacity that is available.")
        unit.own_rows, unit.too_hot = [unit.capacity], self._too_hot(model)
        calendar, size = model.hours.calendar, self.size(model)
        shares, weathers = calendar.available_share(self.name).tolist(), calendar.weather_by_hour
        charge_c = {name: self._charge_c(model, name) for name in self.storages}
        is_steady = not (self.minds_its_temperature or self._minds_the_weather(weathers))
        for _, return_c, hours in hours_at(model, self.node):
            cool_k, hot_k = self._spreads_k(return_c)
            hot_k = shared(model, hot_k, TYPICAL_SPREAD_K)
            cool_k = shared(model, cool_k, TYPICAL_SPREAD_K) if self.minds_its_temperature else hot_k
            steady = self._steady_efficiency(model, return_c, weathers[0]) if is_steady else None
            for h in (h for h in hours if shares[h] and (self.storages or calendar.has_demand[h])):
                feed, supply_c = Feed(0.0, 0.0), self.range_c[1]
                if calendar.has_demand[h]:
                    feed = Feed(opened(unit.hot_kw[h]), unit.hot_kw[h] / hot_k, supply_c)
                if calendar.has_demand[h] and self.minds_its_temperature:
                    feed = Feed(feed.heat_kw + opened(unit.cool_kw[h]), feed.flow_kw_k + unit.cool_kw[h] / cool_k)
                    supply_c = return_c + feed.heat_kw / (feed.flow_kw_k + TRICKLE_KW_K)
                heats = [(feed.heat_kw, supply_c), *((opened(unit.charge_kw[s, h]), c) for s, c in charge_c.items())]
                yield h, feed, self._input_kw(heats, return_c, weathers[h], steady)
                unit.capacity[h] = unit.heat_kw[h] <= shares[h] * size
        scale_by(model, mean_kw(self.case), *self.amounts(unit), unit.charge_kw, unit.capacity)
        model.limits.append(Limit(unit.capacity, 500.0, _too_little_capacity, of_plant=True))

        @unit.Constraint(unit.too_hot, doc="It charges no storage that is hotter than it can run.")
        def hot_enough(b: pyo.Block, name: str) -> Quantity:
            excess_k = model.hot_c[name] - self.range_c[1]
            return sum(b.charge_kw[name, h] * excess_k for h in b.capacity) / len(calendar) <= IDLE_KW_K

    def _minds_the_weather(self, weathers: list[dict[str, float]]) -> bool:
        return len({self.technology.efficiency(self.range_c[1], 40.0, weather) for weather in weathers}) > 1

    def _steady_efficiency(self, model: pyo.Block, return_c: Quantity, weather: dict) -> Quantity:
        return shared(model, self.technology.efficiency(self.range_c[1], return_c, weather), 1.0)

    def _too_hot(self, model: pyo.Block) -> list[str]:
        """The storages that another producer could make too hot for it."""
        charged = self.storages if model.hours.calendar.available_share(self.name).any() else []
        return [name for name in charged if reachable_hot_c(self.case, name)[1] > self.range_c[1]]

    def _spreads_k(self, return_c: Quantity) -> tuple[Quantity, Quantity]:
        return spread_k(self.range_c[0], return_c, LEAST_LIFT_K), spread_k(self.range_c[1], return_c)

    def _charge_c(self, model: pyo.Block, storage: str) -> Quantity:
        if reachable_hot_c(self.case, storage)[0] >= self.range_c[0]:
            return model.hot_c[storage]
        return smooth_max(model.hot_c[storage], self.range_c[0], width=0.01)

    def _input_kw(
        self, heats: list[tuple[Quantity, Quantity]], return_c: Quantity, weather: dict, steady: Quantity
    ) -> Quantity:
        """For heats, each at its temperature."""
        if steady is not None:
            return sum(heat_kw for heat_kw, _ in heats) / steady
        if not self.minds_its_temperature:
            heats = [(sum(heat_kw for heat_kw, _ in heats), self.range_c[1])]
        return sum(kw / self.technology.efficiency(supply_c, return_c, weather) for kw, supply_c in heats)

    def feed_at(self, unit: pyo.Block, hours: list[int], heat_kw: np.ndarray, supply_c: float) -> None:
        hot_share = 1.0
        if self.minds_its_temperature:
            model = stage_of(unit)
            return_c = model.period[model.hours.calendar.period[hours[0]]].nodes.return_c[self.node].value
            cool_k, hot_k = self._spreads_k(return_c)
            own_k = np.clip(supply_c - return_c, cool_k, hot_k)
            hot_share = (1 / cool_k - 1 / own_k) / (1 / cool_k - 1 / hot_k)
        for amount, share in zip(self.amounts(unit), (hot_share, 1 - hot_share), strict=False):
            set_values(amount, hours, values_in(amount, hours) + share * heat_kw)

    def ruled_out(self, model: pyo.Block, hot_c: Mapping[str, float]) -> Off:
        unit = self.unit(model)
        shut = [unit.charge_kw[s, h] for s in unit.too_hot if hot_c[s] > self.range_c[1] for h in unit.capacity]
        # While it is paid for its carrier, the hottest feed is the best. The cost is then concave, and slow to solve.
        shut += [unit.cool_kw[h] for h in np.flatnonzero(self.earns_by_input(model)).tolist()]
        return Off(shut, [], list(unit.hot_enough.values()))

    def hourly_most_kw(self, model: pyo.Block) -> np.ndarray:
        return self.size(model).value * model.hours.calendar.available_share(self.name)

    def cost_eur_per_kwh(self, model: pyo.Block, supply_c: np.ndarray, return_c: np.ndarray) -> np.ndarray:
        """Of its heat in each hour."""
        each = zip(supply_c.tolist(), return_c.tolist(), model.hours.calendar.weather_by_hour, strict=True)
        input_kw = 1 / np.array([self.technology.efficiency(*conditions) for conditions in each], dtype=float)
        return self.hourly_cost(model, 1.0, input_kw, 0.0).total_eur(self.case.settings.economics.co2_price_eur_per_kg)

    def earns_by_input(self, model: pyo.Block) -> np.ndarray:
        """The hours in which it is paid for taking its carrier, and so gains by a worse efficiency."""
        rates: RunningCost = self.hourly_cost(model, 0.0, np.ones(len(model.hours.ids)), 0.0)
        return (rates.total_eur(model.co2_price_eur_per_kg.value) < 0) & self.minds_its_temperature

    def needed_size(self, model: pyo.ConcreteModel) -> float:
        peaks = [t for t in model.period.values() if not t.layout.weather["weight"]]
        shares = ((t, t.layout.available_share[self.name]) for t in peaks)
        return max([0.0, *(t.layout.simultaneity * t.producers[self.name].heat_kw.value / x for t, x in shares if x)])

    def warnings(self, model: pyo.ConcreteModel) -> Iterator[str]:
        yield from super().warnings(model)
        unit, doubts, weathers = self.unit(model), Counter[str | None](), model.hours.calendar.weather_by_hour
        for period, return_c, hours in hours_at(model, self.node):
            for h, supply_c in zip(hours, self.hour_columns(period)["supply_c"].tolist(), strict=True):
                if not np.isnan(supply_c):
                    doubts[self.technology.operation_warning(supply_c, return_c.value, weathers[h])] += 1
        yield from (f"{self.name}, in {counted(count, 'hour')}: {why}." for why, count in doubts.items() if why)
        heat_kw, input_kw = (values_in(amount, model.hours.ids) for amount in (unit.heat_kw, unit.input_kw))
        earns = self.hourly_cost(model, heat_kw, input_kw, 0.0).total_eur(model.co2_price_eur_per_kg.value) < 0
        if (paid := self.earns_by_input(model) & earns).any():
            yield (
                f"{self.name}, in {counted(int(paid.sum()), 'hour')}: it is paid for taking "
                f"{brief(self.technology.carrier)}, {input_kw[paid].sum() / 1e3:,.1f} MWh in all. So it runs at its "
                "hottest, and takes more than the heat needs. To prevent that, give the price a floor."
            )
        elif earns.any():
            yield (
                f"{self.name}, in {counted(int(earns.sum()), 'hour')}: it earns money on each kWh of heat, so it may "
                "pay to lose heat in the pipes or in a storage. Check their losses."
            )


def _too_little_capacity(model: pyo.Block, misses: list[Miss]) -> str:
    hours = {miss.row.index() for miss in misses}
    short = list(dict.fromkeys(brief(miss.row.parent_block().index()) for miss in misses))
    worst = misses[0].row.index()
    lacking_kw = sum(miss.amount for miss in misses if miss.row.index() == worst)
    return (
        f"The plant lacks capacity in {counted(len(hours), 'hour')}, such as {lacking_kw:,.1f} kW at "
        f"{model.hours.calendar.time[worst]:%Y-%m-%d %H:%M}. Allow a larger {joined(short, 'or')}, or add a producer "
        "or a storage."
    )
