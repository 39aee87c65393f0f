"""A network's producers run in merit order, as if they all stood on one site.

It is a rule of thumb that ranks starts and shapes them, for thousands of designs at once. No figure of a result comes
from it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import producer_cost
from retrofit_pyomo.case.sizes import size_range
from retrofit_pyomo.model.estimate import Duty, Operation
from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K
from retrofit_pyomo.technologies import Technology

ByProducer = Mapping[str, np.ndarray]
"""For each producer, a figure for each design."""

TRICKLE_SHARE = 0.003  # an idle unit starts with a trickle, so that the solver feels what running it would save


class Dispatch(NamedTuple):
    heat_kw: ByProducer
    misfit_kw: np.ndarray
    """Load that is left unserved, or sun that has nowhere to go."""
    cost_eur_per_h: np.ndarray


@dataclass(frozen=True, eq=False)
class Load:
    """What one network asks of its producers in one period."""

    case: Case
    layout: Layout
    producers: list[str]
    demand_kw: float
    heat_kw: float
    supply_c: float
    return_c: float
    least_supply_c: float

    @classmethod
    def estimate(cls, case: Case, layout: Layout, network: int) -> "Load":
        consumers, pipes = layout.consumers_in(network), layout.pipes
        supply_c, return_c = layout.needed_supply_c(network), layout.likely_return_c(network)
        cooling_kg_s = pipes["cooling_kg_s"][pipes["tail"].map(layout.network_of) == network].sum()
        loss_kw = CP_KJ_PER_KG_K * cooling_kg_s * max(supply_c + return_c - 2 * layout.weather["ground_c"] - 2, 0)
        least_c = float(np.fmax(consumers["hot_c"], consumers["min_supply_c"]).max()) + 1
        demand_kw = float(consumers["demand_kw"].sum())
        return cls(case, layout, layout.networks[network], demand_kw, demand_kw + loss_kw, supply_c, return_c, least_c)

    @property
    def site(self) -> str:
        """One of its network's."""
        return self.layout.site_of[self.producers[0]]

    @property
    def units(self) -> list[str]:
        return [name for name in self.producers if name not in self.layout.collectors]

    def kw_per_size(self, name: str) -> float:
        return self.layout.available_share[name] / self.layout.simultaneity

    def dispatch(self, sizes: ByProducer, co2_price: float) -> Dispatch:
        """A heat pump's place in the merit order depends on its temperature, so the cool and the hot order compete."""
        orders = {tuple(self.merit_order(co2_price, supply_c)) for supply_c in (-np.inf, self.supply_c)}
        options = [self._dispatch_in(order, sizes, co2_price) for order in sorted(orders)]
        first, last = options[0], options[-1]
        first_wins = first.cost_eur_per_h <= last.cost_eur_per_h
        heat_kw = {name: np.where(first_wins, kw, last.heat_kw[name]) for name, kw in first.heat_kw.items()}
        return Dispatch(heat_kw, *np.where(first_wins, first[1:], last[1:]))

    def merit_order(self, co2_price: float, supply_c: float) -> list[str]:
        return sorted(self.units, key=lambda name: self._eur_per_kwh(name, supply_c, co2_price))

    def _eur_per_kwh(self, name: str, supply_c: np.ndarray | float, co2_price: float) -> np.ndarray:
        technology, weather = self.case.technology(name), self.layout.weather
        assert isinstance(technology, Technology)
        efficiency = technology.efficiency(np.clip(supply_c, *self._range_c(name)), self.return_c, weather)
        cost = producer_cost(self.case, weather, name, 1.0, 1 / efficiency, 0.0)
        paid = self.case.settings.economics.co2_price_eur_per_kg  # the rest stands for a cap
        return cost.total_eur(paid) + (co2_price - paid) * cost.co2_kg

    def merit_heat_kw(self, sizes: Mapping[str, float], co2_price: float) -> dict[str, float]:
        dispatch = self.dispatch({name: np.array([size]) for name, size in sizes.items()}, co2_price)
        return {name: float(heat_kw[0]) for name, heat_kw in dispatch.heat_kw.items()}

    def merit_operation(self, sizes: Mapping[str, float], co2_price: float) -> Operation:
        return self.operation(self.merit_heat_kw(sizes, co2_price), sizes)

    def operation(self, heat_kw: Mapping[str, float], sizes: Mapping[str, float]) -> Operation:
        """The duties for this split of the load. Each site by itself reaches the supply temperature, if it can."""
        site_of = self.layout.site_of
        heat = {
            k: np.array(max(heat_kw[k], (TRICKLE_SHARE if sizes[k] * self.kw_per_size(k) else 1e-12) * self.heat_kw))
            for k in self.units
        }
        supply_c: dict[str, np.ndarray] = {}
        for site in dict.fromkeys(site_of[name] for name in self.units):
            supply_c |= self._temperatures({name: kw for name, kw in heat.items() if site_of[name] == site})
        for name in self.producers:
            if collector := self.layout.collectors.get(name):
                heat[name], supply_c[name] = np.array(heat_kw[name]), np.array(collector.hot_c)
        return {name: Duty.for_heat(float(heat[name]), float(supply_c[name]), self.return_c) for name in heat}

    def hottest_operation(self, sizes: Mapping[str, float]) -> Operation:
        """Every unit at its highest temperature. Those that are built and hot enough share the flow with any field."""
        built = [name for name in self.units if sizes[name] * self.kw_per_size(name)]
        hot_enough_c = min(self.supply_c, max(self._range_c(name)[1] for name in built or self.units))
        operation = {name: Duty(float(size_range(self.case, name)[0] > 0), self.supply_c) for name in self.producers}
        for name in self.units:
            supply_c = self._range_c(name)[1]
            share = 1.0 if supply_c >= hot_enough_c else TRICKLE_SHARE
            operation[name] = Duty(share * self.kw_per_size(name) if name in built else 1e-12, supply_c)
        return operation

    def _dispatch_in(self, order: tuple[str, ...], sizes: ByProducer, co2_price: float) -> Dispatch:
        left_kw = np.full(len(sizes[order[0]]), self.heat_kw)
        heat_kw, spilled_kw = {}, np.zeros_like(left_kw)
        for name in self.producers:
            if collector := self.layout.collectors.get(name):
                heat_kw[name] = np.minimum(collector.yield_kw_m2 * sizes[name], left_kw)
                if not self.case.producers[name].curtailment:
                    spilled_kw = spilled_kw + collector.yield_kw_m2 * sizes[name] - heat_kw[name]
                left_kw = left_kw - heat_kw[name]
        for name in order:
            most_kw = np.minimum(sizes[name] * self.kw_per_size(name), self._most_kw(name))
            heat_kw[name] = np.minimum(most_kw, left_kw)
            left_kw = left_kw - heat_kw[name]
        supply_c = self._temperatures({name: heat_kw[name] for name in order})
        cost_eur = sum(self._eur_per_kwh(name, supply_c[name], co2_price) * heat_kw[name] for name in order)
        return Dispatch(heat_kw, left_kw + spilled_kw, np.asarray(cost_eur))

    def _most_kw(self, name: str) -> float:
        """A unit that is too cool for the radiators can give only what the hottest one can make up for."""
        own_c, hottest_c = self._range_c(name)[1], max(self._range_c(unit)[1] for unit in self.units)
        if own_c >= min(self.least_supply_c, hottest_c):
            return self.heat_kw
        needed, own, hottest = (self._flow_per_heat(t) for t in (min(self.least_supply_c, hottest_c), own_c, hottest_c))
        return self.heat_kw * float((needed - hottest) / (own - hottest)) if own_c > self.return_c + 1 else 0.0

    def _temperatures(self, heat_kw: ByProducer) -> dict[str, np.ndarray]:
        """Units that gain by running cool do so as far as the others, running hot, keep the mix at `supply_c`."""
        cool = [k for k in heat_kw if self._eur_per_kwh(k, -np.inf, 1.0) < self._eur_per_kwh(k, np.inf, 1.0)]
        hot = [k for k in heat_kw if k not in cool]
        supply_c = {name: np.array(self._range_c(name)[1]) for name in hot}
        for group, others in ((cool, hot), (hot, cool)):
            flow = sum(heat_kw.values()) * self._flow_per_heat(self.supply_c)
            flow = flow - sum(heat_kw[k] * self._flow_per_heat(supply_c[k]) for k in others)
            wanted_c = self.return_c + sum(heat_kw[k] for k in group) / np.maximum(flow, 1e-12)
            supply_c |= {name: np.clip(wanted_c, *self._range_c(name)) for name in group}
        return supply_c

    def _flow_per_heat(self, supply_c: np.ndarray | float) -> np.ndarray:
        return 1 / np.maximum(supply_c - self.return_c, 0.5)

    def _range_c(self, name: str) -> tuple[float, float]:
        highest_c = self.case.max_supply_c(name)
        return self.case.producers[name].min_supply_c, np.inf if highest_c is None else highest_c
