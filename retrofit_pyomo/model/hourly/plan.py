"""The hourly plant as a whole: its components, the rows that span them, and the table of hours."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case.carrier_use import Use, draw_kw
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import RunningCost, producer_cost
from retrofit_pyomo.case.year.calendar import Calendar
from retrofit_pyomo.model.component import Component, PeriodTables
from retrofit_pyomo.model.components.heaters import Heater
from retrofit_pyomo.model.components.solar import SolarField
from retrofit_pyomo.model.edits import added_constraints
from retrofit_pyomo.model.gather import components
from retrofit_pyomo.model.hourly.heaters import HourlyHeater
from retrofit_pyomo.model.hourly.hours import (
    drop_traces,
    evaluated_once,
    hours_at,
    hours_of,
    mean_kw,
    planned_periods,
    scale_by,
    set_values,
    values_in,
)
from retrofit_pyomo.model.hourly.least_load import LeastLoad
from retrofit_pyomo.model.hourly.producer import HourlyProducer
from retrofit_pyomo.model.hourly.sites import Sites, declare_sites, feeding_amounts
from retrofit_pyomo.model.hourly.solar import HourlyField
from retrofit_pyomo.model.hourly.start import start_hours
from retrofit_pyomo.model.hourly.storage import Storage, declare_storages
from retrofit_pyomo.model.items import equality
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.maths import Quantity

BROKEN_SHARE = 1e-5  # of a row's bound


def with_hours(model: pyo.ConcreteModel, declared: list[Component]) -> list[Component]:
    """The components of an hourly case, from those that it would have in periods."""
    case: Case = model.case
    model.model().has_dense_columns = True  # each size stands in a row of every hour
    model.hours = hours = pyo.Block()
    hours.calendar = Calendar(case)
    hours.ids = pyo.RangeSet(0, len(hours.calendar) - 1)
    hours.time = hours.calendar.time
    hours.producers, hours.storages = pyo.Block(list(case.producers)), pyo.Block(list(case.storages))
    hours.shared, hours.formulas = pyo.VarList(), []
    hours.sharing = pyo.ConstraintList(doc="A figure that all hours of a period use is worked out once.")
    declare_sites(model)
    kinds = {Heater: HourlyHeater, SolarField: HourlyField}
    own = [kinds[type(c)](case, c.name) if isinstance(c, Heater | SolarField) else c for c in declared]
    least_loads = [LeastLoad(case, name) for name, keys in case.producers.items() if keys.min_load_share]
    return [*own, *declare_storages(model, case), *least_loads, Sites(case), Plan(case)]


def _by_name(block: pyo.Block, kind: Any) -> dict:
    return {c.name: c for c in components(block) if isinstance(c, kind)}


class Plan(Component):
    table = "hours"

    @property
    def position(self) -> int:
        return 3 + len(self.case.producers)

    def declare_year(self, model: pyo.ConcreteModel) -> None:
        self._declare_draw(model)
        means = (unit for period in planned_periods(model) for unit in period.producers.values())
        blocks = (model.hours, *means)
        model.hours.own_expressions = [
            item for block in blocks for item in block.component_data_objects(pyo.Expression)
        ]

    def _declare_draw(self, model: pyo.ConcreteModel) -> None:
        hours, calendar = model.hours, model.hours.calendar
        scales = {node: calendar.demand_ratio(node).tolist() for node in hours.sites}

        @hours.Constraint(list(model.highest_draw_kw), hours.ids, doc="A capacity charge is paid on the highest hour.")
        def draw(b: pyo.Block, carrier: str, h: int) -> Quantity:
            uses = {name: Use(0.0, unit.input_kw[h], 0.0) for name, unit in b.producers.items()}
            sites = model.period[calendar.period[h]].sites.items() if carrier == "electricity" else ()
            pumps_kw = sum(scales[node][h] * site.pump_kw for node, site in sites)
            return draw_kw(self.case, carrier, uses) + pumps_kw <= model.highest_draw_kw[carrier]

        scale_by(model, mean_kw(self.case), hours.draw)

    def finish_start(self, model: pyo.ConcreteModel) -> None:
        start_hours(model)

    def states(self, period: pyo.Block) -> Iterator[tuple[pyo.Var, pyo.Constraint | None]]:
        block, hours = stage_of(period).hours, hours_of(period)
        yield from ((variable, equality(block, "sharing", index)) for index, variable in block.shared.items())
        for node, site in block.sites.items():
            amounts = feeding_amounts(period, node)
            yield from (
                (amount[h], equality(site, "balance", h)) for amount in amounts for h in hours if h in site.balance
            )
        for tank in block.storages.values():
            yield from ((tank.level_kwh[h], equality(tank, "continuity", h)) for h in hours)
        for unit in (field.unit(period) for field in _by_name(period, HourlyField).values()):
            yield from ((unit.supply_c[h], equality(unit, "exchanger", h)) for h in hours if h in unit.supply_c)

    def choose_among_equals(self, model: pyo.ConcreteModel) -> None:
        producers = _by_name(model, HourlyProducer)
        for producer in producers.values():
            drop_traces(model, *producer.amounts(producer.unit(model)), producer.unit(model).charge_kw)
        drop_traces(model, *(tank.discharge_kw for tank in model.hours.storages.values()))
        _feed_past_the_storages(model, producers)
        made_kwh = {
            name: sum(values_in(x, x).sum() for x in _heats(model, own)) + 1e-9 for name, own in producers.items()
        }
        for name, producer in producers.items():
            producer.unit(model).pump_share = made_kwh[name] / sum(made_kwh[other] for other in producer.beside)

    def reading(self, model: pyo.ConcreteModel) -> AbstractContextManager:
        return evaluated_once(model)

    def rows(self, period: pyo.Block, tables: PeriodTables) -> pd.DataFrame:
        model, hours = stage_of(period), hours_of(period)
        if not hours:
            return pd.DataFrame()
        calendar, case = model.hours.calendar, self.case
        own = {name: c.hour_columns(period) for name, c in _by_name(period, HourlyProducer | Storage).items()}
        weather = calendar.weather_in(period.index())
        parts = [producer_cost(case, weather, k, *map(own[k].get, Use._fields)) for k in case.producers]
        parts += [
            RunningCost(maintenance_eur=keys.variable_maintenance_eur_per_kwh * own[name]["discharge_kw"])
            for name, keys in case.storages.items()
        ]
        cost, demand_kw = RunningCost.summed(parts), calendar.demand_kw[hours]
        stored_kw = sum(own[name]["charge_kw"] - own[name]["discharge_kw"] for name in case.storages)
        columns = {
            "time": calendar.time[hours],
            "outside_c": weather["outside_c"],
            "demand_kw": demand_kw,
            "heat_loss_kw": sum(own[name]["heat_kw"] for name in case.producers) - stored_kw - demand_kw,
            "cost_eur_per_h": cost.total_eur(model.co2_price_eur_per_kg.value),
            "co2_kg_per_h": cost.co2_kg,
        }
        columns |= {f"{name}_{key}": column for name, named in own.items() for key, column in named.items()}
        return pd.DataFrame(columns, hours)


def _heats(model: pyo.Block, producer: HourlyProducer) -> list[pyo.Var]:
    return [*producer.amounts(producer.unit(model)), producer.unit(model).charge_kw]


def _feed_past_the_storages(model: pyo.Block, producers: dict[str, HourlyProducer]) -> None:
    """Heat that enters and leaves a storage in one hour is fed directly instead, as hot. That costs no more.

    An interior point mixes all equal ways. Where a user's own constraint tells them apart, its mix stays.
    """
    added = [(row, row.slack()) for row in added_constraints(model)]
    amounts = [(item, item.value) for item in model.hours.component_data_objects(pyo.Var)] if added else []
    for name, tank in model.hours.storages.items():
        for _, _, hours in hours_at(model, model.case.storages[name].node):
            for producer in map(producers.__getitem__, model.case.chargers(name)):
                unit, places = producer.unit(model), [(name, h) for h in hours]
                charge_kw, discharge_kw = values_in(unit.charge_kw, places), values_in(tank.discharge_kw, hours)
                is_free = [not (unit.charge_kw[name, h].fixed or tank.discharge_kw[h].fixed) for h in hours]
                passing_kw = np.minimum(charge_kw, discharge_kw) * is_free
                set_values(unit.charge_kw, places, charge_kw - passing_kw)
                set_values(tank.discharge_kw, hours, discharge_kw - passing_kw)
                producer.feed_at(unit, hours, passing_kw, model.hot_c[name].value)
    if any(_is_broken(*pair) for pair in added):
        for item, value in amounts:
            item.set_value(value, skip_validation=True)


def _is_broken(row: pyo.Constraint, slack_before: float) -> bool:
    return row.slack() < min(slack_before, 0.0) - BROKEN_SHARE * max(abs(row.lb or 0.0), abs(row.ub or 0.0), 1.0)
