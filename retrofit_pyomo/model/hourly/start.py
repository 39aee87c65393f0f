"""A plain way through the hours, from the periods' values: the cheapest heater first, and the storages empty.

It is the solver's start. Where it keeps every limit, it is also the answer of last resort under a time limit.
"""

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.model.gather import assets, of_kind
from retrofit_pyomo.model.hourly.heaters import HourlyHeater
from retrofit_pyomo.model.hourly.hours import hours_at, set_values
from retrofit_pyomo.model.hourly.sites import site_heat_kw
from retrofit_pyomo.model.hourly.solar import HourlyField
from retrofit_pyomo.model.hourly.storage import Storage
from retrofit_pyomo.model.items import value_range


def start_hours(model: pyo.Block) -> None:
    """A heater grows where the hours need more than the sizes that the model holds."""
    for item in model.hours.component_data_objects(pyo.Var):
        if not item.fixed and item.value and item.parent_component().local_name.endswith(("_kw", "_kwh")):
            item.set_value(0.0)
    for storage in of_kind(model, Storage):
        _start_as_hot_as_the_supply(model, storage)
    for variable, formula in model.hours.formulas:
        variable.set_value(pyo.value(formula), skip_validation=True)
    for size in (asset.size(model) for asset in assets(model)):
        size.set_value(float(np.clip(size.value, *value_range(size))), skip_validation=True)
    for field in of_kind(model, HourlyField):
        set_values(field.unit(model).supply_c, list(field.unit(model).supply_c), field.supplies_c(model))
    for node in model.hours.sites:
        if heaters := [c for c in of_kind(model, HourlyHeater) if c.node == node]:
            _run_in_merit_order(model, node, heaters)
    for (carrier, _), row in model.hours.draw.items():
        if not (highest_kw := model.highest_draw_kw[carrier]).fixed:
            highest_kw.value += max(-row.slack(), 0.0)


def _start_as_hot_as_the_supply(model: pyo.Block, storage: Storage) -> None:
    """Its lowest temperature may lie below the return, where it would hold nothing and have no slope."""
    hot_c, node = model.hot_c[storage.name], storage.keys.node
    supplies_c = [period.sites[node].supply_c.value for period, _, _ in hours_at(model, node)]
    if supplies_c and not hot_c.fixed:
        hot_c.set_value(float(np.clip(np.median(supplies_c), hot_c.lb, storage.ladder_c(model)[0])))


def _run_in_merit_order(model: pyo.Block, node: str, heaters: list[HourlyHeater]) -> None:
    calendar, periods = model.hours.calendar, list(hours_at(model, node))
    rest_kw = site_heat_kw(model, node)
    supply_c = np.nan_to_num(
        calendar.each_hour({t.index(): t.sites[node].supply_c.value for t, _, _ in periods}), nan=60.0
    )
    return_c = np.nan_to_num(calendar.each_hour({t.index(): own.value for t, own, _ in periods}), nan=40.0)
    is_hot = np.array([heater.range_c[1] >= supply_c for heater in heaters])
    shares = np.array([calendar.available_share(heater.name) for heater in heaters])
    most_kw = is_hot * [heater.hourly_most_kw(model) for heater in heaters]
    costs = [heater.cost_eur_per_kwh(model, np.clip(supply_c, *heater.range_c), return_c) for heater in heaters]
    heat_kw, hours = np.zeros(most_kw.shape), np.arange(len(calendar))
    for places in np.argsort(costs, axis=0):
        heat_kw[places, hours] = np.minimum(rest_kw, most_kw[places, hours])
        rest_kw = rest_kw - heat_kw[places, hours]
    for place in sorted(range(len(heaters)), key=lambda place: -heaters[place].range_c[1]):
        size, able = heaters[place].size(model), shares[place] > 0
        if not size.fixed and able.any():
            heat_kw[place], rest_kw = heat_kw[place] + able * rest_kw, ~able * rest_kw
            needed_kw = max(size.value, (heat_kw[place][able] / shares[place][able]).max())
            size.set_value(min(needed_kw, np.inf if size.ub is None else size.ub))
    for heater, own_kw in zip(heaters, heat_kw, strict=True):
        for period, _, own in periods:
            heater.feed_at(heater.unit(model), own, own_kw[own], period.sites[node].supply_c.value)
