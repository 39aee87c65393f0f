"""What all producers share, and the capacity and efficiency of those that run on demand."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from retrofit_pyomo.case.carrier_use import Use
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import RunningCost, producer_cost
from retrofit_pyomo.case.least_load import out_of_reach_kw
from retrofit_pyomo.case.sizes import least_parts, parts_of, size_cost_eur
from retrofit_pyomo.physics.water import heat_kw, pump_kw
from retrofit_pyomo.results.verification.verifier import PERCENT_OF_PEAK, Check, Period, Residuals, Verifier
from retrofit_pyomo.technologies.base import Technology

LIFT = Check("lift", "The pumps' pressure limit", 0.001, "bar", ("lift_limit",), of_plant=True)
TEMPERATURE = Check(
    "supply_temperature", "Each producer's temperature range", 0.01, "K", ("supply_c", "hot_supply"), of_plant=True
)
CAPACITY = Check("capacity", "Each producer's capacity", 0.01, PERCENT_OF_PEAK, ("capacity", "heating", "forward"))
POWER = Check("power", "The power that CHP units make", 0.01, PERCENT_OF_PEAK, ("efficiency", "input_kw", "heating"))
LEAST_LOAD = Check(
    "least_load", "Each unit's least load", 0.01, PERCENT_OF_PEAK, ("least_load", "capacity", "heating"), of_plant=True
)
LEAST_SIZE = Check(
    "least_size", "The least size that is built or kept", 0.01, PERCENT_OF_PEAK, ("least_built", "least_kept")
)


class ProducerVerifier(Verifier):
    in_planned_periods = False

    def residuals(self, t: Period) -> Residuals:
        case, units, given_kw = t.case, t.producers, produced_kw(t)
        yield LIFT, t.at(units["node"], "dp_bar") - case.settings.network.max_lift_bar
        yield CAPACITY, t.percent_per_kw * np.maximum((given_kw - units["heat_kw"]).abs(), -given_kw)
        excess_kw = {
            name: case.simultaneity(t.name) * given_kw[name] - t.available_size(name) for name in case.dispatchable
        }
        yield CAPACITY, t.percent_per_kw * pd.Series(excess_kw, dtype=float)
        for name, supply_c in units["supply_c"][units["flow_kg_s"] != 0].items():
            lowest_c = case.producers[name].min_supply_c if name in case.dispatchable else -np.inf
            yield TEMPERATURE, pd.Series({name: abs(supply_c - np.clip(supply_c, lowest_c, case.max_supply_c(name)))})
        for name in case.dispatchable:
            if share := case.technology(name).power_efficiency:
                made_kw = share * _input_kw(t, name, given_kw[name])
                yield POWER, t.percent_per_kw * (units["power_kw"][[name]] - made_kw).abs()
            if case.producers[name].min_load_share and not case.may_cycle(name):
                load_kw = case.simultaneity(t.name) * given_kw[[name]]
                miss_kw = out_of_reach_kw(case, name, t.sizes[name], t.available_size(name), load_kw)
                yield LEAST_LOAD, t.percent_per_kw * miss_kw

    def yearly_residuals(self, periods: Sequence[Period]) -> Iterator[tuple[Check, float, str]]:
        t = periods[0]
        for name, keys in t.case.producers.items():
            if keys.min_capacity_kw or not keys.keep:
                kept_kw, new_kw, *_ = parts_of(t.case, name, t.sizes[name])
                least_kept_kw, least_new_kw = least_parts(t.case, name)
                yield LEAST_SIZE, t.percent_per_kw * min(new_kw, least_new_kw - new_kw), name
                if keys.capacity_kw is None:
                    yield LEAST_SIZE, t.percent_per_kw * min(kept_kw, least_kept_kw - kept_kw), name

    def flows(self, t: Period) -> Iterator[tuple[pd.Series, pd.Series]]:
        yield t.producers["node"], t.producers["flow_kg_s"]

    def streams(self, t: Period, side: str) -> Iterator[tuple[pd.Series, pd.Series, pd.Series]]:
        if side == "supply_c":
            running = t.producers[t.producers["flow_kg_s"] != 0]
            yield running["node"], running["flow_kg_s"], running[side]

    def running_costs(self, t: Period, as_stated: bool) -> Iterator[RunningCost]:
        stated = {name: Use(*map(unit.get, Use._fields)) for name, unit in t.producers.to_dict("index").items()}
        for name, use in (stated if as_stated else reworked_uses(t)).items():
            yield producer_cost(t.case, t.weather, name, *use)

    def size_cost_eur(self, case: Case, sizes: Mapping[str, float]) -> float:
        return sum(size_cost_eur(case, name, sizes[name]) for name in case.producers)


def reworked_uses(t: Period) -> dict[str, Use]:
    """From the flows, temperatures and pressures alone."""
    units, pump_efficiency = t.producers, t.case.settings.network.pump_efficiency
    flow_kg_s = units["flow_kg_s"]
    pumps_kw = pump_kw(flow_kg_s, t.at(units["node"], "dp_bar"), pump_efficiency).where(flow_kg_s != 0, 0)
    return {name: Use(kw, _input_kw(t, name, kw), pumps_kw[name]) for name, kw in produced_kw(t).items()}


def _input_kw(t: Period, name: str, given_kw: float) -> float:
    technology, units = t.case.technology(name), t.producers
    if not (given_kw and isinstance(technology, Technology)):
        return 0.0  # the verifier of any other kind adds its own
    return_c = t.nodes.at[units.at[name, "node"], "return_c"]
    return given_kw / technology.efficiency(units.at[name, "supply_c"], return_c, t.weather)


def produced_kw(t: Period) -> pd.Series:
    """From the flows and temperatures alone."""
    units = t.producers
    given_kw = heat_kw(units["flow_kg_s"], units["supply_c"], t.at(units["node"], "return_c"))
    return given_kw.where(units["flow_kg_s"] != 0, 0.0)
