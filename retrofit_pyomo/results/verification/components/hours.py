"""Every hour of an hourly case: each site's balance and mix, each producer's capacity, and each storage's level."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from retrofit_pyomo.case.carrier_use import Use
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import RunningCost, producer_cost
from retrofit_pyomo.case.least_load import least_load_kw, out_of_reach_kw
from retrofit_pyomo.case.sizes import parts_of
from retrofit_pyomo.case.storages import reachable_hot_c, storage_cost_eur
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.storage import content_kwh, kept_share_per_hour
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K, heat_kw, pump_kw
from retrofit_pyomo.results.verification.components.producers import LEAST_LOAD, LIFT, TEMPERATURE
from retrofit_pyomo.results.verification.verifier import PERCENT_OF_PEAK, Check, Period, Residuals, Verifier
from retrofit_pyomo.technologies import Technology
from retrofit_pyomo.technologies.solar_thermal import Collector

_FEEDS = ("feed_kw", "heat_kw", "flow_kw_k")
BALANCE = Check("hourly_balance", "Each site's heat in every hour", 0.01, PERCENT_OF_PEAK, ("balance", *_FEEDS))
MIX = Check("hourly_mix", "Each hour's feeds are hot enough", 0.01, PERCENT_OF_PEAK, ("mixing", *_FEEDS))
CAPACITY = Check("hourly_capacity", "Each producer's heat in every hour", 0.01, PERCENT_OF_PEAK, ("capacity", "sun"))
CHARGE = Check("charging", "Who charges each storage, and when", 0.01, PERCENT_OF_PEAK, ("hot_enough", "charge_limit"))
LEVEL = Check("level", "Each storage's level in every hour", 0.01, "% of an hour of that peak", ("continuity", "room"))
RESERVE = Check("peak_storage", "Each storage lasts through the peak", 0.01, LEVEL.unit, ("lasts",), of_plant=True)
STOPPED_GAP_K = 5.0  # a field may be stopped while the return is this near to its collectors' cold end
HOT_TOLERANCE_K = TEMPERATURE.limit


class HourVerifier(Verifier):
    def residuals(self, t: Period) -> Residuals:
        if not t.is_planned:
            return
        yield LIFT, t.at(t.feeds["node"], "dp_bar") - t.case.settings.network.max_lift_bar
        for node, site in t.feeds.iterrows():
            yield from self._of_site(t, node, site)
        for name in t.case.producers:
            yield from self._of_producer(t, name)

    def _of_site(self, t: Period, node: str, site: pd.Series) -> Residuals:
        return_c, fed_kw, flow_kw_k = t.nodes.at[node, "return_c"], 0.0, 0.0
        for own_kw, supply_c in _feeds(t, node):
            fed_kw += own_kw
            flow_kw_k += (own_kw / (supply_c - return_c)).where(own_kw != 0, 0.0)
        scale = _hourly_scale(t, node)
        site_kw = heat_kw(site["flow_kg_s"], site["supply_c"], return_c) if site["flow_kg_s"] else 0.0
        yield BALANCE, t.percent_per_kw * _by_time(t, abs(fed_kw - scale * site_kw), node)
        excess_kw_k = flow_kw_k - scale * CP_KJ_PER_KG_K * site["flow_kg_s"]
        spread_k = site["supply_c"] - return_c if site["flow_kg_s"] else 0.0
        yield MIX, t.percent_per_kw * _by_time(t, excess_kw_k * spread_k, node)

    def _of_producer(self, t: Period, name: str) -> Residuals:
        made_kw, feed_kw = t.hours[f"{name}_heat_kw"], _feed_kw(t, name)
        most_kw, may_stop = _most_kw(t, name)
        short_kw = (most_kw - made_kw).where(~(may_stop & (made_kw == 0)), 0.0) if _takes_all(t.case, name) else 0.0
        outside_kw = np.maximum(np.maximum(made_kw - most_kw, -feed_kw), short_kw)
        yield CAPACITY, t.percent_per_kw * _by_time(t, outside_kw, name)
        error_k = _temperature_error_k(t, name).where(t.percent_per_kw * feed_kw > 1e-6, 0.0)
        yield TEMPERATURE, _by_time(t, error_k, name)
        if t.case.producers[name].min_load_share:
            least_kw = least_load_kw(t.case, name, parts_of(t.case, name, t.sizes[name]))
            lacking_kwh = least_kw - sum(_full_kwh(t, storage) for storage in t.case.charged_by(name))
            misses_kw = out_of_reach_kw(t.case, name, t.sizes[name], most_kw, made_kw)
            yield LEAST_LOAD, t.percent_per_kw * _by_time(t, np.minimum(misses_kw, lacking_kwh), name)

    def flows(self, t: Period) -> Iterator[tuple[pd.Series, pd.Series]]:
        if t.is_planned:
            yield t.feeds["node"], t.feeds["flow_kg_s"]

    def streams(self, t: Period, side: str) -> Iterator[tuple[pd.Series, pd.Series, pd.Series]]:
        if t.is_planned and side == "supply_c":
            running = t.feeds[t.feeds["flow_kg_s"] != 0]
            yield running["node"], running["flow_kg_s"], running[side]

    def running_costs(self, t: Period, as_stated: bool) -> Iterator[RunningCost]:
        for name in t.case.producers if t.is_planned else ():
            use = Use(*(t.hours[f"{name}_{key}"] for key in Use._fields)) if as_stated else hourly_use(t, name)
            cost = producer_cost(t.case, t.calendar.weather_in(t.name), name, *(x.to_numpy() for x in use))
            yield RunningCost(*(np.sum(part) / t.calendar.counted_hours(t.name) for part in cost))


class StorageVerifier(Verifier):
    def residuals(self, t: Period) -> Residuals:
        for name, keys in t.case.storages.items():
            own, (least_c, most_c) = t.other_tables["storages"].loc[name], reachable_hot_c(t.case, name)
            yield TEMPERATURE, pd.Series({name: max(least_c - own["hot_c"], own["hot_c"] - most_c)})
            if not t.is_planned:
                load_kw, hours = t.case.simultaneity(t.name) * own["discharge_kw"], t.case.settings.peak.storage_hours
                excess_kwh = hours * load_kw - _full_kwh(t, name) if hours and load_kw else load_kw
                yield RESERVE, t.percent_per_kw * pd.Series({name: max(excess_kwh, load_kw - (keys.max_kw or np.inf))})
                continue
            charge_kw, discharge_kw, level_kwh = _storage_columns(t.hours, name)
            yield LEVEL, t.percent_per_kw * _by_time(t, np.maximum(level_kwh - _full_kwh(t, name), -level_kwh), name)
            parts_kw = {k: t.hours[f"{name}_from_{k}_kw"] for k in t.case.chargers(name)}
            too_cool = (kw.where(~(_reach_c(t, k) > own["hot_c"] - HOT_TOLERANCE_K), 0.0) for k, kw in parts_kw.items())
            faults_kw = [
                abs(charge_kw - sum(parts_kw.values())),
                abs(np.minimum(charge_kw, discharge_kw)),
                np.maximum(charge_kw, discharge_kw) - (np.inf if keys.max_kw is None else keys.max_kw),
                *too_cool,
                *(-kw for kw in parts_kw.values()),
            ]
            yield CHARGE, t.percent_per_kw * _by_time(t, np.max(faults_kw, axis=0), name)

    def yearly_residuals(self, periods: Sequence[Period]) -> Iterator[tuple[Check, float, str]]:
        t = periods[0]
        for name, keys in t.case.storages.items():
            hours = pd.concat(own.hours for own in periods if own.is_planned).sort_index()
            charge_kw, discharge_kw, level_kwh = _storage_columns(hours, name)
            left_kwh = kept_share_per_hour(keys.loss_share_per_day or 0.0) * np.roll(level_kwh, 1)
            error_kwh = abs(left_kwh + charge_kw - discharge_kw - level_kwh).fillna(np.inf)
            worst = t.calendar.time[error_kwh.argmax()]
            yield LEVEL, t.percent_per_kw * error_kwh.max(), f"{name}, {worst:%Y-%m-%d %H:%M}"

    def flows(self, t: Period) -> Iterator[tuple[pd.Series, pd.Series]]:
        return ((nodes, flow_kg_s) for nodes, flow_kg_s, _ in self.streams(t, "supply_c"))

    def streams(self, t: Period, side: str) -> Iterator[tuple[pd.Series, pd.Series, pd.Series]]:
        if t.case.storages and not t.is_planned and side == "supply_c":
            running = t.other_tables["storages"].query("discharge_kw != 0")
            nodes = pd.Series([t.case.storages[name].node for name in running.index], running.index, dtype=object)
            flow_kg_s = running["discharge_kw"] / heat_kw(1.0, running["hot_c"], t.at(nodes, "return_c"))
            yield nodes, flow_kg_s, running["hot_c"]

    def running_costs(self, t: Period, as_stated: bool) -> Iterator[RunningCost]:
        for name, keys in t.case.storages.items() if t.is_planned else ():
            mean_kw = t.hours[f"{name}_discharge_kw"].sum() / t.calendar.counted_hours(t.name)
            yield RunningCost(maintenance_eur=keys.variable_maintenance_eur_per_kwh * mean_kw)

    def size_cost_eur(self, case: Case, sizes: Mapping[str, float]) -> float:
        return sum(storage_cost_eur(case, name, sizes[name]) for name in case.storages)


def hourly_use(t: Period, name: str) -> Use:
    """From its heats and temperatures alone. A site's producers share its pumping as the table has it."""
    technology, node, made_kw = t.case.technology(name), t.case.producers[name].node, t.hours[f"{name}_heat_kw"]
    efficiency = t.case.settings.network.pump_efficiency
    if isinstance(technology, Technology):
        return_c, least_c = t.nodes.at[node, "return_c"], t.case.producers[name].min_supply_c
        heats = [(_feed_kw(t, name), t.hours[f"{name}_supply_c"].fillna(least_c))]
        heats += [
            (t.hours[f"{s}_from_{name}_kw"], 0 * made_kw + max(_hot_c(t, s), least_c)) for s in t.case.charged_by(name)
        ]
        weathers = t.calendar.weather_by_hour
        input_kw = 0.0 * made_kw
        for own_kw, supply_c in heats:
            running = supply_c[own_kw != 0]
            each = [technology.efficiency(water_c, float(return_c), weathers[h]) for h, water_c in running.items()]
            input_kw += (own_kw / pd.Series(each, running.index, dtype=float)).where(own_kw != 0, 0.0)
    else:
        input_kw = _collectors(t, name).pump_kw(made_kw, efficiency)
    beside = [other for other, keys in t.case.producers.items() if keys.node == node]
    stated_kw = t.producers["pump_kw"][beside]
    share = stated_kw[name] / stated_kw.sum() if stated_kw.sum() else 1 / len(beside)
    flow_kg_s = t.feeds.at[node, "flow_kg_s"]
    site_kw = pump_kw(flow_kg_s, t.nodes.at[node, "dp_bar"], efficiency) if flow_kg_s else 0.0
    return Use(made_kw, input_kw, 0 * made_kw + share * site_kw * t.calendar.demand_ratio(node)[t.hours.index])


def _by_time(t: Period, residuals: np.ndarray | pd.Series, name: str) -> pd.Series:
    """The worst hour's."""
    figures = np.nan_to_num(np.asarray(residuals, dtype=float), nan=np.inf, posinf=np.inf)
    return pd.Series({f"{name}, {t.calendar.time[t.hours.index[figures.argmax()]]:%Y-%m-%d %H:%M}": figures.max()})


def _hourly_scale(t: Period, node: str) -> np.ndarray:
    """Each hour's heat of a network, over its period's."""
    sites = t.feeds[(t.feeds["node"].map(t.network_of) == t.network_of[node]) & (t.feeds["flow_kg_s"] != 0)]
    network_kw = heat_kw(sites["flow_kg_s"], sites["supply_c"], t.at(sites["node"], "return_c")).sum()
    more_kw = t.calendar.extra_demand_kw(node)[t.hours.index]
    return (1 + more_kw / (network_kw or np.inf)) * t.calendar.has_demand[t.hours.index]


def _feeds(t: Period, node: str) -> Iterator[tuple[pd.Series, pd.Series | float]]:
    """The heat and the temperature of each that feeds a site."""
    for name in (name for name, keys in t.case.producers.items() if keys.node == node):
        feed_kw, supply_c = _feed_kw(t, name), t.hours[f"{name}_supply_c"]
        yield feed_kw.where(supply_c.notna(), 0.0), supply_c
    for name in (name for name, keys in t.case.storages.items() if keys.node == node):
        yield t.hours[f"{name}_discharge_kw"], _hot_c(t, name)


def _feed_kw(t: Period, name: str) -> pd.Series:
    return t.hours[f"{name}_heat_kw"] - sum(t.hours[f"{storage}_from_{name}_kw"] for storage in t.case.charged_by(name))


def _storage_columns(hours: pd.DataFrame, storage: str) -> list[pd.Series]:
    return [hours[f"{storage}_{key}"] for key in ("charge_kw", "discharge_kw", "level_kwh")]


def _hot_c(t: Period, storage: str) -> float:
    return t.other_tables["storages"].at[storage, "hot_c"]


def _full_kwh(t: Period, storage: str) -> float:
    """With nobody to serve, its site has no return, and the level only falls."""
    return_c = t.feeds.at[t.case.storages[storage].node, "return_c"]
    return np.inf if np.isnan(return_c) else content_kwh(t.sizes[storage], max(_hot_c(t, storage) - return_c, 0.0))


def _collectors(t: Period, field: str) -> Collector:
    return t.calendar.collectors(field, t.hours.index)


def _reach_c(t: Period, name: str) -> Quantity:
    if name in t.case.dispatchable:
        return np.full(len(t.hours), t.case.max_supply_c(name))
    collectors = _collectors(t, name)
    lit = replace(collectors, yield_kw_m2=np.maximum(collectors.yield_kw_m2, 1e-3))  # the dark has no temperature
    return lit.feed_c(t.feeds.at[t.case.producers[name].node, "return_c"])


def _takes_all(case: Case, name: str) -> bool:
    return case.is_solar(name) and not case.producers[name].curtailment


def _most_kw(t: Period, name: str) -> tuple[np.ndarray, np.ndarray]:
    """What it can make in each hour, and whether it is then so near a limit that it may be stopped."""
    most = t.sizes[name] * t.calendar.available_share(name)[t.hours.index]
    if name in t.case.dispatchable:
        return most, np.ones(len(most), dtype=bool)
    collectors, hottest_c = _collectors(t, name), t.case.max_supply_c(name) or np.inf
    gap_k = collectors.cold_c - t.feeds.at[t.case.producers[name].node, "return_c"]
    is_needed = t.calendar.has_demand[t.hours.index] | bool(t.case.charged_by(name))
    may_stop = ~(is_needed & (gap_k > STOPPED_GAP_K) & (_reach_c(t, name) < hottest_c - STOPPED_GAP_K))
    return most * collectors.yield_kw_m2 * (gap_k > 0), may_stop


def _temperature_error_k(t: Period, name: str) -> pd.Series:
    supply_c = t.hours[f"{name}_supply_c"]
    least_c = t.case.producers[name].min_supply_c if name in t.case.dispatchable else _reach_c(t, name)
    return np.maximum(least_c - supply_c, supply_c - np.minimum(_reach_c(t, name), t.case.max_supply_c(name) or np.inf))
