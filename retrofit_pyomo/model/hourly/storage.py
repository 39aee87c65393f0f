"""A tank or a pit: its volume and hot temperature, and its level through the hours."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case import storages
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import Payment, RunningCost, pumping_cost
from retrofit_pyomo.case.keys.storages import StorageKeys
from retrofit_pyomo.model.component import TYPICAL_K, Asset, Figures, Off, PeriodTables, Stream
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.hourly.hours import (
    TYPICAL_SPREAD_K,
    Feed,
    hourly_amount,
    hours_at,
    hours_of,
    is_planned,
    mean_kw,
    opened,
    period_mean,
    scale_by,
    shared,
    spread_k,
    values_in,
)
from retrofit_pyomo.model.items import value_range
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.storage import content_kwh, kept_share_per_hour
from retrofit_pyomo.physics.water import BOILING_C, CP_KJ_PER_KG_K, pump_kw
from retrofit_pyomo.words import money

SOLAR_STEP_K = 10.0
TYPICAL_HOURS = {"tank": 10.0, "pit": 1000.0}  # of the mean load


def declare_storages(model: pyo.ConcreteModel, case: Case) -> list["Storage"]:
    if case.storages:
        model.volume_m3, model.hot_c = pyo.Var(list(case.storages)), pyo.Var(list(case.storages))
    for name in case.storages:
        ranges = storages.volume_range_m3(case, name), storages.reachable_hot_c(case, name)
        for variable, (least, most) in zip((model.volume_m3[name], model.hot_c[name]), ranges, strict=True):
            variable.bounds, variable.value = (least, None if most == np.inf else most), least
            variable.fixed = least == most
        model.scaling_factor[model.hot_c[name]] = 1 / TYPICAL_K
    return [Storage(case, name) for name in case.storages]


class Storage(Asset):
    table, is_plant = "storages", True

    @property
    def keys(self) -> StorageKeys:
        return self.case.storages[self.name]

    @property
    def position(self) -> int:
        return 1 + len(self.case.producers)  # after them, since it adds up their charge

    def size(self, model: pyo.ConcreteModel) -> pyo.Var:
        return model.volume_m3[self.name]

    def tank(self, block: pyo.Block) -> pyo.Block:
        return stage_of(block).hours.storages[self.name]

    def spread_k(self, period: pyo.Block) -> Quantity:
        return spread_k(stage_of(period).hot_c[self.name], period.nodes.return_c[self.keys.node])

    def full_kwh(self, period: pyo.Block) -> Quantity:
        return content_kwh(self.size(stage_of(period)), self.spread_k(period))

    def ladder_c(self, model: pyo.Block) -> list[float]:
        """The temperatures above which a charger drops out, and its highest. A solar field does so hour by hour."""
        (least_c, most_c), reaches_c = value_range(model.hot_c[self.name]), self.case.chargers(self.name)
        least_c, most_c = least_c or 0.0, most_c or max(reaches_c.values())
        rungs = [reach_c for name, reach_c in reaches_c.items() if name in self.case.dispatchable]
        rungs += np.arange(least_c, most_c, SOLAR_STEP_K).tolist() if len(rungs) < len(reaches_c) else []
        return sorted({most_c, *(rung for rung in rungs if least_c <= rung < most_c)})

    def helps_in(self, period: pyo.Block) -> bool:
        """Whether this is a peak that it counts towards."""
        is_reached = self.keys.node in period.layout.sites
        return bool(self.case.settings.peak.storage_hours) and is_reached and not is_planned(period)

    def declare_variables(self, period: pyo.Block) -> None:
        if self.helps_in(period):
            if period.component("storages") is None:
                period.storages = pyo.Block(list(self.case.storages))
            most_kw = self.keys.max_kw and self.keys.max_kw / period.layout.simultaneity
            period.storages[self.name].discharge_kw = pyo.Var(bounds=(0, most_kw), initialize=0.0)

    def declare_constraints(self, period: pyo.Block) -> None:
        if self.helps_in(period):
            own, hours = period.storages[self.name], self.case.settings.peak.storage_hours
            own.lasts = pyo.Constraint(
                expr=period.layout.simultaneity * hours * own.discharge_kw <= self.full_kwh(period),
                doc="A full storage lasts through the peak.",
            )

    def supply_streams(self, period: pyo.Block) -> Iterator[Stream]:
        if self.helps_in(period):
            flow_kg_s = period.storages[self.name].discharge_kw / (CP_KJ_PER_KG_K * self.spread_k(period))
            yield Stream(self.keys.node, flow_kg_s, stage_of(period).hot_c[self.name])

    def flows(self, period: pyo.Block) -> Iterator[tuple[str, Quantity]]:
        return ((stream.node, stream.flow_kg_s) for stream in self.supply_streams(period))

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        if self.helps_in(period):
            yield [period.storages[self.name].discharge_kw, period.storages[self.name].lasts], self.case.peak_load_kw

    def declare_year(self, model: pyo.ConcreteModel) -> None:
        tank, ids, keys, calendar = self.tank(model), model.hours.ids, self.keys, model.hours.calendar
        chargers = [model.hours.producers[name].charge_kw for name in self.case.chargers(self.name)]
        tank.charge_kw = pyo.Expression(ids, rule=lambda b, h: sum(charge_kw[self.name, h] for charge_kw in chargers))
        tank.discharge_kw = hourly_amount(model, doc="To the network, at `hot_c`.")
        tank.level_kwh = pyo.Var(ids, bounds=(0, None), initialize=0.0, doc="At the end of the hour.")
        tank.room = pyo.Constraint(ids, doc="The level is within what the volume holds between its two layers.")
        tank.charge_limit = pyo.Constraint(ids, doc="It is charged with no more than `max_kw`.")
        least_c = model.hot_c[self.name].lb
        for period, _, hours in hours_at(model, keys.node):
            own_k = shared(model, self.spread_k(period), TYPICAL_SPREAD_K)
            full_kwh = content_kwh(self.size(model), own_k)
            for h in hours:
                tank.room[h] = tank.level_kwh[h] <= full_kwh
                if keys.max_kw is not None:
                    tank.charge_limit[h] = tank.charge_kw[h] <= keys.max_kw
                    tank.discharge_kw[h].setub(keys.max_kw)
                if calendar.has_demand[h]:
                    discharge_kw = opened(tank.discharge_kw[h])
                    model.hours.sites[keys.node].feeds[h].append(Feed(discharge_kw, discharge_kw / own_k, least_c))
        kept_share = kept_share_per_hour(keys.loss_share_per_day or 0.0)

        @tank.Constraint(ids, doc="What is left of the level, and the charge, less the discharge. The year is a ring.")
        def continuity(b: pyo.Block, h: int) -> Quantity:
            before_kwh = b.level_kwh[(h - 1) % len(ids)]
            return b.level_kwh[h] == kept_share * before_kwh + b.charge_kw[h] - b.discharge_kw[h]

        scale_by(model, mean_kw(self.case), tank.discharge_kw, tank.continuity, tank.charge_limit)
        scale_by(model, content_kwh(self.typical_size(), TYPICAL_SPREAD_K), tank.level_kwh, tank.room)

    def size_cost_eur(self, size: Quantity) -> Quantity:
        return storages.storage_cost_eur(self.case, self.name, size, self.added(size, self.keys.existing_m3))

    def payments(self, size: float) -> Iterable[Payment]:
        return storages.storage_payments(self.case, self.name, size)

    def running_cost(self, period: pyo.Block) -> RunningCost:
        if not is_planned(period):
            efficiency, lift_bar = self.case.settings.network.pump_efficiency, period.nodes.dp_bar
            pumps_kw = sum(pump_kw(kg_s, lift_bar[node], efficiency) for node, kg_s in self.flows(period))
            return pumping_cost(self.case, period.given.weather, pumps_kw)
        rate = self.keys.variable_maintenance_eur_per_kwh
        return RunningCost(maintenance_eur=period_mean(period, self.tank(period).discharge_kw, rate))

    def typical_size(self) -> float:
        typical_m3 = (
            TYPICAL_HOURS[self.keys.technology or "tank"] * mean_kw(self.case) / content_kwh(1.0, TYPICAL_SPREAD_K)
        )
        return float(np.clip(typical_m3, *storages.volume_range_m3(self.case, self.name))) or typical_m3

    def off(self, period: pyo.Block) -> Off | None:
        if self.helps_in(period):
            return Off([period.storages[self.name].discharge_kw], [], [period.storages[self.name].lasts])
        model, tank, hours = stage_of(period), self.tank(period), hours_of(period)
        chargers = [model.hours.producers[name].charge_kw for name in self.case.chargers(self.name)]
        amounts = [amount[h] for amount in (tank.discharge_kw, tank.level_kwh) for h in hours]
        amounts += [charge_kw[self.name, h] for charge_kw in chargers for h in hours]
        if any(value_range(amount)[0] for amount in amounts):
            return None
        return Off(amounts, [model.hot_c[self.name]], [tank.room[h] for h in hours if h in tank.room])

    def hour_columns(self, period: pyo.Block) -> dict[str, np.ndarray]:
        model, tank, hours = stage_of(period), self.tank(period), hours_of(period)
        columns = {key: values_in(tank.component(key), hours) for key in ("charge_kw", "discharge_kw", "level_kwh")}
        for name in self.case.chargers(self.name):
            columns[f"from_{name}_kw"] = values_in(
                model.hours.producers[name].charge_kw, ((self.name, h) for h in hours)
            )
        return columns

    def rows(self, period: pyo.Block, tables: PeriodTables) -> pd.DataFrame:
        model, row = stage_of(period), dict.fromkeys(("charge_kw", "discharge_kw"), 0.0)
        if is_planned(period):
            count = model.hours.calendar.counted_hours(period.index())
            row = {key: tables["hours"][f"{self.name}_{key}"].sum() / count for key in row}
        elif self.helps_in(period):
            row["discharge_kw"] = period.storages[self.name].discharge_kw.value
        row["hot_c"] = model.hot_c[self.name].value
        row["capacity_kwh"] = pyo.value(self.full_kwh(period)) if self.keys.node in period.layout.sites else np.nan
        return pd.DataFrame([row], [self.name], dtype=float)

    def summary(self, model: pyo.ConcreteModel) -> dict[str, Any]:
        tank, keys = self.tank(model), self.keys
        charged_kwh, given_kwh = (
            float(values_in(x, model.hours.ids).sum()) for x in (tank.charge_kw, tank.discharge_kw)
        )
        full_kwh = max((pyo.value(self.full_kwh(period)) for period, _, _ in hours_at(model, keys.node)), default=0.0)
        return {
            **({"name": keys.name} if keys.name else {}),
            "technology": keys.technology or "tank",
            "node": keys.node,
            "existing_m3": keys.existing_m3,
            "hot_c": model.hot_c[self.name].value,
            "capacity_kwh": full_kwh,
            "annual_discharge_mwh": given_kwh / 1e3,
            "annual_loss_mwh": max(charged_kwh - given_kwh, 0.0) / 1e3,
            "full_cycles": given_kwh / full_kwh if full_kwh else 0.0,
        }

    def warnings(self, model: pyo.ConcreteModel) -> Iterator[str]:
        volume_m3, price = self.size(model).value, storages.price(self.case, self.name)
        new_m3 = pyo.value(self.added(self.size(model), self.keys.existing_m3))
        if price and new_m3 > 0 and (warning := price.size_warning(new_m3)):
            yield f"{self.name}: {warning}."
        if volume_m3 and model.hot_c[self.name].value > BOILING_C:
            yield f"{self.name} is above {BOILING_C:g} °C, so it is a pressure vessel. Check its price."
        if volume_m3 and any(period.layout.has_sites for period in model.period.values()):
            yield (
                f"Each site keeps one share of the heat through a period, so {self.name} may seem to save more than it "
                "would. Check it with more time.periods, and with retrofit replay."
            )
        in_peaks = (t.storages[self.name].discharge_kw for t in model.period.values() if self.helps_in(t))
        is_used = any(amount.value for amount in (*self.tank(model).discharge_kw.values(), *in_peaks))
        is_imposed = storages.volume_range_m3(self.case, self.name)[0] > 0
        if is_imposed and not is_used and (cost_eur := pyo.value(model.size_cost_eur[self.name])) >= 1:
            yield f"{self.name} is unused, but costs {money(cost_eur)}. To drop it, set storages.{self.name}=none."
