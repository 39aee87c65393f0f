"""A least load, hour by hour: each unit is off or runs at that share, unless a storage lets it cycle."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.case.least_load import TRACE_SHARE, least_load_kw
from retrofit_pyomo.model.component import Choice, Component, Limit, Miss, Off
from retrofit_pyomo.model.gather import asset_named, of_kind
from retrofit_pyomo.model.hourly.heaters import HourlyHeater
from retrofit_pyomo.model.hourly.hours import hours_at, mean_kw, scale_by, values_in
from retrofit_pyomo.model.hourly.sites import site_heat_kw
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.words import brief


@dataclass(frozen=True, eq=False)
class LeastLoad(Component):
    name: str

    @property
    def position(self) -> int:
        return 2 + len(self.case.producers)  # after the producers and the storages

    def heater(self, model: pyo.Block) -> HourlyHeater:
        return asset_named(model, self.name)

    def least_kw(self, model: pyo.Block) -> Quantity:
        return least_load_kw(self.case, self.name, self.heater(model).parts(model))

    def declare_year(self, model: pyo.ConcreteModel) -> None:
        heater, units, least_kw = self.heater(model), self.case.producers[self.name].units, self.least_kw(model)
        unit, shares = heater.unit(model), model.hours.calendar.available_share(self.name).tolist()
        unit.units_running = pyo.Var(list(unit.capacity), bounds=(0, units), initialize=units)
        unit.cycles = pyo.Var(bounds=(0, 1), initialize=float(bool(heater.storages)))
        unit.cycles.fixed = not heater.storages

        @unit.Constraint(list(unit.capacity), doc="Each unit that runs gives at least `min_load_share` of its size.")
        def least_load(b: pyo.Block, h: int) -> Quantity:
            return b.heat_kw[h] >= (1 - b.cycles) * b.units_running[h] * least_kw

        @unit.Constraint(list(unit.capacity), doc="The heat is within the capacity of the units that run.")
        def running(b: pyo.Block, h: int) -> Quantity:
            return b.heat_kw[h] <= shares[h] / units * (b.units_running[h] * heater.size(model))

        periods = [period.index() for period, _, _ in hours_at(model, heater.node) if heater.storages]

        @unit.Constraint(periods, doc="It may cycle if its storages hold an hour of a unit's least load.")
        def cycling(b: pyo.Block, t: str) -> Quantity:
            return b.cycles * least_kw <= sum(asset_named(model, s).full_kwh(model.period[t]) for s in heater.storages)

        unit.own_rows += [unit.least_load, unit.running]
        scale_by(model, mean_kw(self.case), unit.least_load, unit.running, unit.cycling)
        model.limits.append(Limit(unit.cycling, 500.0, _too_small_to_cycle, of_plant=True))

    @property
    def obstacle(self) -> str:
        return (
            f"In some hours {brief(self.name)} would have to run below its least load, and no other producer can take "
            "its place. Lower its min_load_share or its size, give it more units, or add a storage or a small producer."
        )

    def choices(self, model: pyo.ConcreteModel) -> Iterator[Choice]:
        unit, period_of = self.heater(model).unit(model), model.hours.calendar.period
        rows = [*unit.cycling.values(), *unit.least_load.values()]
        yield Choice(unit.cycles, rows, Off([], [], list(unit.cycling.values())), self.obstacle)
        for h, count in unit.units_running.items():
            off = self.heater(model).off_in(model, [h])
            yield Choice(count, [unit.least_load[h], unit.running[h]], off, self.obstacle, period_of[h])

    def roundings(self, model: pyo.Block) -> Iterator[np.ndarray]:
        """Whole `units_running` for the loads that the model holds: the nearest that fit, and then rounded up.

        Rounded up, the producer shrinks until its least load fits. It then keeps the hours of low demand.
        """
        heater, units = self.heater(model), self.case.producers[self.name].units
        hours = list(heater.unit(model).units_running)

        def spare_kw(other: HourlyHeater) -> np.ndarray:
            return other.hourly_most_kw(model)[hours] - values_in(other.unit(model).heat_kw, hours)

        load_kw, trace_kw = values_in(heater.unit(model).heat_kw, hours), TRACE_SHARE * heater.size(model).value + 1e-9
        least_kw, most_kw = pyo.value(self.least_kw(model)) + 1e-9, heater.hourly_most_kw(model)[hours] / units
        can_run = most_kw >= least_kw - trace_kw
        down = np.minimum((load_kw + trace_kw) // least_kw, units) * can_run
        over_kw, under_kw = load_kw - down * most_kw, (down + 1) * least_kw - load_kw
        is_between = (over_kw > trace_kw) & can_run
        beside = (c for c in of_kind(model, HourlyHeater) if c.node == heater.node and c is not heater)
        fits = (down + 1) * least_kw <= site_heat_kw(model, heater.node)[hours]
        yield (nearest := down + (is_between & fits & ((under_kw < over_kw) | (sum(map(spare_kw, beside)) < over_kw))))
        if (down + is_between != nearest).any():
            yield down + is_between


def _too_small_to_cycle(model: pyo.Block, misses: list[Miss]) -> str:
    row, amount = misses[0]
    return (
        f"{row.index()}: the storage lacks {amount:,.0f} kWh to hold an hour of the least load of "
        f"{brief(row.parent_block().index())}. Allow a larger or hotter storage, or lower min_load_share."
    )
