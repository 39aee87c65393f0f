"""Solar fields through the hours. In each, the sun and the period's return set the temperature that a field gives."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.model.component import TYPICAL_K, Limit, Miss, Off
from retrofit_pyomo.model.components.solar import SolarField
from retrofit_pyomo.model.hourly.hours import (
    Feed,
    hourly_amount,
    hours_at,
    hours_of,
    mean_kw,
    opened,
    scale_by,
    set_values,
    values_in,
)
from retrofit_pyomo.model.hourly.producer import HourlyProducer
from retrofit_pyomo.model.producer import IDLE_KW_K
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.exchangers import gap_sum_k
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.technologies.solar_thermal import LEAST_COLD_GAP_K, LEAST_COLD_MARGIN_K, Collector
from retrofit_pyomo.words import counted

ROOM_K = 1.0  # for the return to move in, before it meets the limit of an hour that runs


class HourlyField(HourlyProducer, SolarField):
    def amounts(self, unit: pyo.Block) -> list[pyo.Var]:
        return [unit.direct_kw]

    def declare_hours(self, model: pyo.Block, unit: pyo.Block) -> Iterator[tuple[int, Feed, Quantity]]:
        ids, calendar, keys = model.hours.ids, model.hours.calendar, self.case.producers[self.name]
        unit.direct_kw = hourly_amount(model, doc="What it gives to the network.")
        unit.supply_c = pyo.Var(ids, dense=False)
        unit.sun = pyo.Constraint(ids, doc="All of the field's yield is taken, or with curtailment, any part of it.")
        unit.exchanger = pyo.Constraint(ids, doc="The exchanger sets the temperature that the field gives.")
        unit.cold_return = pyo.Constraint(ids, doc="A running field needs a return below the collector's cold end.")
        unit.hot_supply = pyo.Constraint(ids, doc="A running field gives no more than its `max_supply_c`.")
        unit.hot_enough = pyo.Constraint(self.storages, ids, doc="It charges a storage only while it is hotter.")
        unit.own_rows = [unit.sun, unit.exchanger, unit.cold_return, unit.hot_supply]
        unit.collectors, shares = calendar.collectors(self.name), calendar.available_share(self.name).tolist()
        figures = np.transpose(astuple(unit.collectors)).tolist()
        for period, return_c, hours in hours_at(model, self.node):
            served = period.layout.consumers_in(period.layout.network_of[self.node])
            least_cold_c = np.average(served["least_return_c"], weights=served["demand_kw"]) + LEAST_COLD_MARGIN_K
            for h in (h for h in hours if shares[h] and (self.storages or calendar.has_demand[h])):
                if not (collector := Collector(*figures[h])).yield_kw_m2 or collector.cold_c < least_cold_c:
                    continue
                supply_c, heat_kw, inlet_c = unit.supply_c[h], unit.heat_kw[h], collector.inlet_c(return_c)
                feed_kw = opened(unit.direct_kw[h]) if calendar.has_demand[h] else 0.0
                loop_kw = collector.pump_kw(heat_kw, self.case.settings.network.pump_efficiency)
                yield h, Feed(feed_kw, feed_kw / (supply_c - inlet_c)), loop_kw
                yield_kw = collector.yield_kw_m2 * shares[h] * self.size(model)
                unit.sun[h] = heat_kw <= yield_kw if keys.curtailment else heat_kw == yield_kw
                hot_gap_k, cold_gap_k = collector.hot_c - supply_c, collector.cold_c - inlet_c
                unit.exchanger[h] = hot_gap_k + cold_gap_k == gap_sum_k(hot_gap_k - cold_gap_k, collector.mean_gap_k)
                unit.cold_return[h] = heat_kw * (return_c - collector.cold_c + LEAST_COLD_GAP_K) <= IDLE_KW_K
                if keys.max_supply_c is not None:
                    unit.hot_supply[h] = heat_kw * (supply_c - keys.max_supply_c) <= IDLE_KW_K
                for name in self.storages:
                    unit.hot_enough[name, h] = (
                        opened(unit.charge_kw[name, h]) * (model.hot_c[name] - supply_c) <= IDLE_KW_K
                    )
        scale_by(model, mean_kw(self.case), unit.direct_kw, unit.charge_kw, unit.sun)
        scale_by(model, TYPICAL_K, unit.supply_c)
        scale_by(model, TYPICAL_K * mean_kw(self.case), unit.cold_return, unit.hot_supply, unit.hot_enough)
        model.limits.append(Limit(unit.sun, 50.0, _too_much_sun))

    def returns_c(self, model: pyo.Block) -> np.ndarray:
        """In each hour, as the model holds them."""
        by_period = {period.index(): return_c.value for period, return_c, _ in hours_at(model, self.node)}
        return model.hours.calendar.each_hour(by_period)

    def supplies_c(self, model: pyo.Block) -> np.ndarray:
        """In each hour that has the variable `supply_c`, at those returns."""
        hours = list(self.unit(model).supply_c)
        return model.hours.calendar.collectors(self.name, hours).feed_c(self.returns_c(model)[hours])

    def feed_at(self, unit: pyo.Block, hours: list[int], heat_kw: np.ndarray, supply_c: float) -> None:
        set_values(unit.direct_kw, hours, values_in(unit.direct_kw, hours) + heat_kw)

    def ruled_out(self, model: pyo.Block, hot_c: Mapping[str, float]) -> Off:
        unit, off = self.unit(model), Off([], [], [])
        most_c = self.case.producers[self.name].max_supply_c or np.inf
        gaps_k = unit.collectors.cold_c - self.returns_c(model)
        for h, supply_c in zip(unit.supply_c, self.supplies_c(model).tolist(), strict=True):
            runs = gaps_k[h] > ROOM_K and supply_c < most_c - ROOM_K
            if not runs:
                off.zero.append(unit.direct_kw[h])
                off.held.append(unit.supply_c[h])
                off.dropped.extend(rows[h] for rows in unit.own_rows if h in rows)
            for name in (name for name in self.storages if not (runs and supply_c > hot_c[name] + ROOM_K)):
                off.zero.append(unit.charge_kw[name, h])
                off.dropped.append(unit.hot_enough[name, h])
        return off

    def hourly_most_kw(self, model: pyo.Block) -> np.ndarray:
        unit = self.unit(model)
        is_sunny = np.isin(np.arange(len(model.hours.ids)), list(unit.sun))
        shares = model.hours.calendar.available_share(self.name)
        return self.size(model).value * shares * unit.collectors.yield_kw_m2 * is_sunny

    def mean_efficiency(self, period: pyo.Block, heat_kw: float, input_kw: float) -> float:
        """The collectors', in the hours that they yield."""
        hours, collectors = hours_of(period), self.unit(period).collectors
        return float(
            np.average(collectors.efficiency[hours], weights=self.hourly_most_kw(stage_of(period))[hours] + 1e-12)
        )


def _too_much_sun(model: pyo.Block, misses: list[Miss]) -> str:
    row, amount = misses[0]
    return (
        f"In {counted(len(misses), 'hour')}, {row.parent_block().index()} yields more than the network and storages "
        f"can take: by {amount:,.0f} kW at {model.hours.calendar.time[row.index()]:%Y-%m-%d %H:%M}. Set curtailment = "
        "true, or shrink the field."
    )
