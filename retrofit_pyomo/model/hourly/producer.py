"""What all producers share in an hourly case. In the peak, which has no hours, they are as in any other."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case import costs
from retrofit_pyomo.model.component import Figures, Off, PeriodTables, Ranges, Stream
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.hourly.hours import (
    Feed,
    hourly_amount,
    hours_of,
    is_planned,
    period_mean,
    planned_periods,
    values_in,
)
from retrofit_pyomo.model.items import value_range
from retrofit_pyomo.model.producer import Producer
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K, carrying_flow_kg_s


class HourlyProducer(Producer):
    """Its block `model.hours.producers[name]` has `heat_kw`, which is `feed_kw` and its `charge_kw`, and `input_kw`.

    In a planned period, `heat_kw`, `input_kw` and `pump_kw` are the means of the hours. So a sum over the periods is
    one over the year, as in any case.
    """

    @abstractmethod
    def declare_hours(self, model: pyo.Block, unit: pyo.Block) -> Iterator[tuple[int, Feed, Quantity]]:
        """Its variables and rows. It yields each hour in which it can run, with its feed and its whole input."""

    @abstractmethod
    def amounts(self, unit: pyo.Block) -> list[pyo.Var]:
        """The variables that make up `feed_kw`."""

    @abstractmethod
    def feed_at(self, unit: pyo.Block, hours: list[int], heat_kw: np.ndarray, supply_c: float) -> None:
        """Adds heat to what it feeds in these hours of one period, as near to this temperature as it can."""

    @abstractmethod
    def ruled_out(self, model: pyo.Block, hot_c: Mapping[str, float]) -> Off:
        """What cannot run, or need not, with the storages this hot and the returns as the model holds them."""

    @abstractmethod
    def hourly_most_kw(self, model: pyo.Block) -> np.ndarray:
        """At the size that the model holds."""

    @property
    def node(self) -> str:
        return self.case.producers[self.name].node

    @cached_property
    def storages(self) -> list[str]:
        """Those that it can charge."""
        return self.case.charged_by(self.name)

    def unit(self, block: pyo.Block) -> pyo.Block:
        return stage_of(block).hours.producers[self.name]

    def declare_variables(self, period: pyo.Block) -> None:
        if not is_planned(period):
            return super().declare_variables(period)
        if period.component("producers") is None:
            period.producers = pyo.Block(list(self.case.producers))
        mean = period.producers[self.name]
        mean.heat_kw, mean.input_kw, mean.pump_kw = (pyo.Expression(expr=0.0) for _ in range(3))
        return None

    def declare_constraints(self, period: pyo.Block) -> None:
        if not is_planned(period):
            super().declare_constraints(period)

    def declare_year(self, model: pyo.ConcreteModel) -> None:
        super().declare_year(model)
        unit, ids = self.unit(model), model.hours.ids
        unit.charge_kw = hourly_amount(model, self.storages, doc="By storage and hour.")
        unit.heat_kw = pyo.Expression(ids, initialize=0.0, doc="All that it makes, for the network and the storages.")
        unit.feed_kw = pyo.Expression(ids, initialize=0.0, doc="What it gives to the network.")
        unit.input_kw = pyo.Expression(ids, initialize=0.0, doc="Of the technology's carrier.")
        unit.flow_kw_k = pyo.Expression(ids, initialize=0.0, doc="The flow of its feed, times the water's cp.")
        unit.pump_share = pyo.Param(mutable=True, initialize=1 / len(self.beside), doc="Of its site's pumping.")
        feeds = model.hours.sites[self.node].feeds
        for h, feed, input_kw in self.declare_hours(model, unit):
            unit.feed_kw[h], unit.flow_kw_k[h], unit.input_kw[h] = *feed[:2], input_kw
            unit.heat_kw[h] = sum((unit.charge_kw[name, h] for name in self.storages), feed.heat_kw)
            feeds[h].append(feed)
        for period in (period for period in planned_periods(model) if self.node in period.sites):
            mean = period.producers[self.name]
            mean.heat_kw, mean.input_kw = period_mean(period, unit.heat_kw), period_mean(period, unit.input_kw)
            mean.pump_kw = unit.pump_share * period.sites[self.node].pump_kw

    @property
    def beside(self) -> list[str]:
        """The producers at its node, itself among them."""
        return [name for name, keys in self.case.producers.items() if keys.node == self.node]

    def hourly_cost(
        self, model: pyo.Block, heat_kw: Quantity, input_kw: Quantity, pump_kw: Quantity
    ) -> costs.RunningCost:
        """In each hour, at that hour's prices."""
        return costs.producer_cost(self.case, model.hours.calendar.weather, self.name, heat_kw, input_kw, pump_kw)

    def running_cost(self, period: pyo.Block) -> costs.RunningCost:
        if not is_planned(period):
            return super().running_cost(period)
        unit, mean = self.unit(period), period.producers[self.name]
        rates = self.hourly_cost(stage_of(period), 0.0, 1.0, 0.0)
        of_input = (
            period_mean(period, unit.input_kw, rate) if np.ptp(rate) else float(np.max(rate)) * mean.input_kw
            for rate in rates
        )
        return costs.RunningCost.summed([costs.RunningCost(*of_input), self._other_cost(period)])

    def running_eur(self, period: pyo.Block, co2_eur_per_kg: Quantity) -> Quantity:
        """A term for each hour. The CO2 price, which may change, would else multiply one sum of hundreds."""
        if not is_planned(period):
            return super().running_eur(period, co2_eur_per_kg)
        model, hours = stage_of(period), hours_of(period)
        rates, input_kw = self.hourly_cost(model, 0.0, np.ones(len(model.hours.ids)), 0.0), self.unit(period).input_kw
        eur, kg = (np.broadcast_to(x, len(input_kw)).tolist() for x in (rates.total_eur(0.0), rates.priced_co2_kg))
        running = (h for h in hours if input_kw[h].expr.__class__ is not float)
        input_eur = sum((eur[h] + kg[h] * co2_eur_per_kg) * input_kw[h] for h in running)
        count = model.hours.calendar.counted_hours(period.index())
        return input_eur / count + self._other_cost(period).total_eur(co2_eur_per_kg)

    def _other_cost(self, period: pyo.Block) -> costs.RunningCost:
        """Of its heat, and of its pumping at the prices of the hours in which that is done."""
        calendar, hours, mean = stage_of(period).hours.calendar, hours_of(period), period.producers[self.name]
        weights = calendar.demand_ratio(self.node)[hours] / calendar.counted_hours(period.index())
        weather = {name: float(weights @ column) for name, column in calendar.weather_in(period.index()).items()}
        return costs.producer_cost(self.case, weather, self.name, mean.heat_kw, 0.0, mean.pump_kw)

    def supply_streams(self, period: pyo.Block) -> Iterator[Stream]:
        return iter(()) if is_planned(period) else super().supply_streams(period)

    def physical_ranges(self, period: pyo.Block) -> Ranges:
        return () if is_planned(period) else super().physical_ranges(period)

    def start_values(self, period: pyo.Block, state: State) -> Figures:
        return () if is_planned(period) else super().start_values(period, state)

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        return () if is_planned(period) else super().typical_values(period, state)

    def states(self, period: pyo.Block) -> Iterator[tuple[pyo.Var, pyo.Constraint | None]]:
        return iter(() if is_planned(period) else super().states(period))

    def hottest_c(self, period: pyo.Block) -> float:
        return (self.case.max_supply_c(self.name) or np.inf) if is_planned(period) else super().hottest_c(period)

    def off(self, period: pyo.Block) -> Off | None:
        return self.off_in(period, hours_of(period)) if is_planned(period) else super().off(period)

    def off_in(self, block: pyo.Block, hours: list[int]) -> Off | None:
        unit = self.unit(block)
        amounts = [amount[h] for amount in self.amounts(unit) for h in hours]
        amounts += [unit.charge_kw[name, h] for name in self.storages for h in hours]
        if any(value_range(amount)[0] for amount in amounts):
            return None
        held = [unit.supply_c[h] for h in hours if h in unit.supply_c] if hasattr(unit, "supply_c") else []
        return Off(amounts, held, [rows[h] for rows in unit.own_rows for h in hours if h in rows])

    def is_idle(self, period: pyo.Block, is_built: bool, is_trace: Callable[[pyo.Var], bool]) -> bool:
        return not is_built if is_planned(period) else super().is_idle(period, is_built, is_trace)

    def never_runs(self, model: pyo.ConcreteModel) -> bool:
        return not any(pyo.value(period.producers[self.name].heat_kw) for period in model.period.values())

    def warnings(self, model: pyo.ConcreteModel) -> Iterator[str]:
        return Producer.warnings(self, model)

    def binding_limits(self, period: pyo.Block, tables: PeriodTables) -> Iterator[str]:
        return iter(() if is_planned(period) else super().binding_limits(period, tables))

    def hour_columns(self, period: pyo.Block) -> dict[str, np.ndarray]:
        unit, hours, model = self.unit(period), hours_of(period), stage_of(period)
        feed_kw, flow_kw_k = values_in(unit.feed_kw, hours), values_in(unit.flow_kw_k, hours)
        return_c = period.nodes.return_c[self.node].value if self.node in period.sites else np.nan
        pump_kw = pyo.value(period.producers[self.name].pump_kw)
        return {
            "heat_kw": values_in(unit.heat_kw, hours),
            "input_kw": values_in(unit.input_kw, hours),
            "pump_kw": pump_kw * model.hours.calendar.demand_ratio(self.node)[hours],
            "supply_c": return_c + feed_kw / np.where(feed_kw > 0, flow_kw_k, np.nan),
        }

    def rows(self, period: pyo.Block, tables: PeriodTables) -> pd.DataFrame:
        """In a planned period, the means of its hours. Its flow is all that it heats, for the storages too."""
        if not is_planned(period):
            return super().rows(period, tables)
        model, unit, hours, node = stage_of(period), self.unit(period), hours_of(period), tables["nodes"].loc[self.node]
        heat_kw, input_kw, pump_kw = (
            pyo.value(x) for x in period.producers[self.name].component_objects(pyo.Expression)
        )
        count, flow_kg_s = model.hours.calendar.counted_hours(period.index()), 0.0
        return_c = period.nodes.return_c[self.node].value if heat_kw else np.nan
        if heat_kw:
            flow_kg_s = values_in(unit.flow_kw_k, hours).sum() / count / CP_KJ_PER_KG_K
            for name in self.storages:
                charge_kw = values_in(unit.charge_kw, ((name, h) for h in hours)).sum() / count
                flow_kg_s += charge_kw and carrying_flow_kg_s(charge_kw, model.hot_c[name].value, return_c)
        is_curtailed = self.case.producers[self.name].curtailment
        row = {
            "heat_kw": heat_kw,
            "flow_kg_s": flow_kg_s,
            "supply_c": return_c + heat_kw / (CP_KJ_PER_KG_K * flow_kg_s) if heat_kw else np.nan,
            "return_c": return_c,
            "lift_bar": node["dp_bar"],
            "efficiency": self.mean_efficiency(period, heat_kw, input_kw) if heat_kw else np.nan,
            "input_kw": input_kw,
            "pump_kw": pump_kw,
            "curtailed_kw": max(self.hourly_most_kw(model)[hours].sum() / count - heat_kw, 0) if is_curtailed else 0.0,
            "power_kw": self.case.technology(self.name).power_efficiency * input_kw,
        }
        return pd.DataFrame([list(row.values())], [self.name], list(row), dtype=float)

    def mean_efficiency(self, period: pyo.Block, heat_kw: float, input_kw: float) -> float:
        return heat_kw / input_kw
