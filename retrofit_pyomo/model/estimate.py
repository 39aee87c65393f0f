"""A quick estimate of a period's state for a given way of running the producers, to start a solver from.

It goes round the network's three easy problems until they agree: the pipes' flows for given draws, the temperatures
for given flows, and each consumer's draw for its supply temperature.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from retrofit_pyomo.case.graph import EITHER_WAY
from retrofit_pyomo.case.records import numeric_records
from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.model.node_system import NodeSystem
from retrofit_pyomo.physics.exchangers import other_gap_k
from retrofit_pyomo.physics.maths import log_mean, smooth_abs
from retrofit_pyomo.physics.pipes import friction_bar
from retrofit_pyomo.physics.substations import needed_dp_bar
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K, carrying_flow_kg_s

MOST_ROUNDS = 40
BISECTIONS = 22  # they fix a flow to about a millionth
NEWTON_STEPS = 8
RUNNING_SHARE = 0.01  # of the network's flow; less is a trickle


class Duty(NamedTuple):
    """How one producer runs. The producers of a network share its flow in proportion to their `flow`."""

    flow: float
    supply_c: float

    @classmethod
    def for_heat(cls, heat_kw: float, supply_c: float, return_c: float) -> "Duty":
        return cls(heat_kw / max(supply_c - return_c, 1.0), supply_c)


Operation = dict[str, Duty]


class _Draws(NamedTuple):
    total_kg_s: np.ndarray
    draw_kg_s: np.ndarray
    tap_kg_s: np.ndarray
    outlet_c: np.ndarray


@dataclass(frozen=True, eq=False)
class State:
    """Arrays in the order of the layout's pipes, nodes, consumers and producers."""

    pipe_kg_s: np.ndarray
    supply_c: np.ndarray
    return_c: np.ndarray
    dp_bar: np.ndarray
    draw_kg_s: np.ndarray
    """Through the radiators' exchanger, whose outlet is `outlet_c`."""
    tap_kg_s: np.ndarray
    bypass_kg_s: np.ndarray
    outlet_c: np.ndarray
    feed_kg_s: np.ndarray
    feed_c: np.ndarray
    heat_kw: np.ndarray
    typical_pipe_kg_s: np.ndarray
    typical_node_kg_s: np.ndarray


class Estimator:
    def __init__(self, layout: Layout, ground_c: np.ndarray | None = None) -> None:
        """`ground_c` is by node, where the layout's networks lie in ground of their own."""
        number = {node: i for i, node in enumerate(layout.nodes)}

        def numbers(nodes: Iterable[str]) -> np.ndarray:
            return np.array([number[node] for node in nodes], dtype=int)

        self.layout, self.size = layout, len(number)
        self.ground_c = np.full(self.size, layout.weather["ground_c"]) if ground_c is None else ground_c
        self.tail, self.head = numbers(layout.pipes["tail"]), numbers(layout.pipes["head"])
        self.taps, self.sites = numbers(layout.consumers["node"]), numbers(layout.site_of.values())
        self.network = np.array([layout.network_of[node] for node in layout.nodes], dtype=int)
        self.near, self.far = np.concatenate([self.tail, self.head]), np.concatenate([self.head, self.tail])
        self.roots = np.unique(self.network, return_index=True)[1]
        self.system = NodeSystem(self.size, self.tail, self.head)
        self.pipe = {key: column.to_numpy() for key, column in layout.pipes.items()}
        self.consumer = numeric_records(layout.consumers)

    def state(
        self, operation: Operation, smoothing_kg_s: float, is_rough: bool = False, settled_share: float = 1.0
    ) -> State:
        """A rough one will do for a solver, which leaves its start at once.

        It ends once `settled_share` of the flows have come to rest.
        """
        tolerance = 1e-2 if is_rough else 1e-4
        share, feed_c = np.array([operation[producer] for producer in self.layout.site_of], dtype=float).T
        consumer, (taps, sites) = self.consumer, (self.taps, self.sites)
        share = share / self._summed(sites, share)
        smoothing = np.where(self.pipe["direction"] == EITHER_WAY, smoothing_kg_s, 0.0)
        pipe_kg_s, return_c = np.zeros(len(self.tail)), np.full(self.size, np.mean(consumer.least_return_c))
        source_c = np.full(len(taps), np.average(feed_c, weights=share))
        total_kg_s, draw_kg_s, tap_kg_s, outlet_c = self._draws(source_c, np.zeros(len(taps)))
        for round_ in range(MOST_ROUNDS):
            for i, name in enumerate(self.layout.site_of):
                if collector := self.layout.collectors.get(name):
                    feed_c[i] = collector.feed_c(return_c[sites[i]])
            feed_kg_s = share * self._summed(taps, total_kg_s)
            injection = np.bincount(sites, feed_kg_s, self.size) - np.bincount(taps, total_kg_s, self.size)
            before_kg_s = pipe_kg_s
            for _ in range(3 if round_ == 0 and self.layout.has_free_directions else 1):
                pipe_kg_s, dp_bar = self._hydraulic_step(pipe_kg_s, injection, self.roots)
            speed = smooth_abs(pipe_kg_s, smoothing)
            supply_c = self._temperatures(pipe_kg_s, speed, sites, feed_kg_s, feed_c)
            mixed_c = supply_c[taps] - draw_kg_s / total_kg_s * (supply_c[taps] - outlet_c)
            mixed_c -= tap_kg_s / total_kg_s * (supply_c[taps] - consumer.hot_water_return_c)
            return_c = self._temperatures(-pipe_kg_s, speed, taps, total_kg_s, mixed_c)
            change = np.abs(pipe_kg_s - before_kg_s) / (speed + total_kg_s.mean())

            source_c = np.maximum(self._largest(supply_c)[taps], supply_c[taps])
            kept = (supply_c - self.ground_c)[taps] / np.maximum(source_c - self.ground_c[taps], 1e-6)
            draws = self._draws(source_c, -np.log(np.clip(kept, 1e-3, 1)) * total_kg_s)
            change = np.concatenate([change, np.abs(draws.total_kg_s / total_kg_s - 1)])
            if np.mean(change < tolerance) >= settled_share or round_ == MOST_ROUNDS - 1:
                break
            total_kg_s, draw_kg_s, tap_kg_s, outlet_c = draws
        heat_kw = CP_KJ_PER_KG_K * feed_kg_s * (feed_c - return_c[sites])
        dp_bar = self._at_least_lift(dp_bar, draw_kg_s + tap_kg_s)
        bypass_kg_s = np.maximum(total_kg_s - draw_kg_s - tap_kg_s, 0.0)
        states = pipe_kg_s, supply_c, return_c, dp_bar, draw_kg_s, tap_kg_s, bypass_kg_s, outlet_c
        return State(*states, feed_kg_s, feed_c, heat_kw, *self._typical_flows(pipe_kg_s, total_kg_s))

    def at_even_lift(self, operation: Operation) -> Operation:
        """The flow split so that all sites that run have the same lift, which is about the least that can be."""
        share, feed_c = np.array([operation[producer] for producer in self.layout.site_of], dtype=float).T
        share /= self._summed(self.sites, share)
        is_free = (share > RUNNING_SHARE) & [name not in self.layout.collectors for name in self.layout.site_of]
        drawn_kg_s = self._draws(np.full(len(self.taps), feed_c.max()), np.zeros(len(self.taps))).total_kg_s
        feed_kg_s, free_sites = share * self._summed(self.taps, drawn_kg_s), self.sites[is_free]
        injection = np.bincount(self.sites, feed_kg_s, self.size) - np.bincount(self.taps, drawn_kg_s, self.size)
        pipe_kg_s = np.zeros(len(self.tail))
        for _ in range(NEWTON_STEPS):
            pipe_kg_s = self._hydraulic_step(pipe_kg_s, injection, np.unique(free_sites))[0]
        more_kg_s = np.bincount(self.near, np.concatenate([pipe_kg_s, -pipe_kg_s]), self.size) - injection
        growth = 1 + more_kg_s[free_sites] / np.bincount(free_sites, feed_kg_s[is_free], self.size)[free_sites]
        feed_kg_s[is_free] *= np.maximum(growth, 1e-6)
        return dict(zip(self.layout.site_of, map(Duty, feed_kg_s.tolist(), feed_c.tolist()), strict=True))

    def _typical_flows(self, pipe_kg_s: np.ndarray, drawn_kg_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """In the pipes and through the nodes. Where the flow may turn, its start says little about its size."""
        pipe_kg_s = np.maximum(np.abs(pipe_kg_s), (self.pipe["direction"] == EITHER_WAY) * drawn_kg_s.mean())
        node_kg_s = np.zeros(self.size)
        for at, flow_kg_s in ((self.tail, pipe_kg_s), (self.head, pipe_kg_s), (self.taps, drawn_kg_s)):
            np.maximum.at(node_kg_s, at, flow_kg_s)
        return pipe_kg_s, node_kg_s

    def _draws(self, source_c: np.ndarray, cooling_kg_s: np.ndarray) -> _Draws:
        """Each consumer reckons that its supply warms with its own flow, as behind one pipe from the source.

        Without that, the flow of a small consumer at the end of a long pipe would swing ever wider.
        """
        consumer, ground_c = self.consumer, self.ground_c[self.taps]
        excess_k = source_c - ground_c
        hot_c, cold_c, mean_gap_k = consumer.hot_c, consumer.cold_c, consumer.mean_gap_k
        space_kw, tap_kw, tap_return_c = consumer.space_kw, consumer.tap_kw, consumer.hot_water_return_c

        def tap_kg_s(supply_c: np.ndarray) -> np.ndarray:
            return tap_kw / (CP_KJ_PER_KG_K * np.maximum(supply_c - tap_return_c, 1.0))

        def leaving_c(supply_c: np.ndarray, flow_kg_s: np.ndarray) -> np.ndarray:
            return supply_c - space_kw / (CP_KJ_PER_KG_K * np.maximum(flow_kg_s - tap_kg_s(supply_c), 1e-99))

        warmest_c = np.maximum(source_c, np.maximum(hot_c, consumer.least_return_c + 1))
        low = np.log(carrying_flow_kg_s(consumer.demand_kw, warmest_c, consumer.least_return_c))
        high = np.log(30 * np.exp(low) + 300 * cooling_kg_s)
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            flow_kg_s = np.exp(middle)
            supply_c = ground_c + excess_k * np.exp(-cooling_kg_s / flow_kg_s)
            hot_gap_k, cold_gap_k = supply_c - hot_c, leaving_c(supply_c, flow_kg_s) - cold_c
            enough = log_mean(np.maximum(hot_gap_k, 1e-99), np.maximum(cold_gap_k, 1e-99)) >= mean_gap_k
            enough &= (hot_gap_k > 0) & (cold_gap_k > 0)
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)

        kept = (consumer.min_supply_c - ground_c) / np.maximum(excess_k, 1e-6)
        warm_kg_s = cooling_kg_s / -np.log(np.clip(kept, 1e-9, 0.997))  # NaN without hot water
        bypassed = warm_kg_s > flow_kg_s
        supply_c = np.where(bypassed, np.maximum(consumer.min_supply_c, supply_c), supply_c)
        outlet_c, draw_kg_s = leaving_c(supply_c, flow_kg_s), flow_kg_s
        if (is_shared := bypassed | (tap_kw > 0)).any():  # the exchanger takes only a part of the flow
            cooled_c = cold_c + other_gap_k(np.maximum(supply_c - hot_c, 1e-9), mean_gap_k)
            outlet_c = np.where(is_shared, np.minimum(np.clip(outlet_c, cold_c, cooled_c), supply_c - 1e-3), outlet_c)
            draw_kg_s = carrying_flow_kg_s(space_kw, supply_c, outlet_c)
        return _Draws(np.fmax(warm_kg_s, flow_kg_s), draw_kg_s, tap_kg_s(supply_c), outlet_c)

    def _summed(self, at: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For each producer, the sum of the values at these nodes in its network."""
        return np.bincount(self.network[at], values, self.network.max() + 1)[self.network[self.sites]]

    def _hydraulic_step(
        self, flow_kg_s: np.ndarray, injection_kg_s: np.ndarray, held: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """One Newton step on mass and momentum. The nodes `held` have no pressure, and feed whatever that takes."""
        geometry = self.pipe["length_m"], self.pipe["diameter_m"], self.pipe["roughness_mm"], self.layout.friction
        step_kg_s = 1e-6 * (np.abs(flow_kg_s) + 1e-3)
        loss_bar = 2 * friction_bar(flow_kg_s, *geometry)
        slope = (2 * friction_bar(flow_kg_s + step_kg_s, *geometry) - loss_bar) / step_kg_s
        conductance = 1 / np.maximum(slope, 1e-8 * slope.max(initial=0))  # a wider spread would drown in round-off
        base_kg_s = flow_kg_s - conductance * loss_bar
        diagonal = np.bincount(self.near, np.tile(conductance, 2), self.size) + 0.0
        diagonal[held] = 1e12 * (diagonal[held] + 1)
        outflow_kg_s = np.bincount(self.near, np.concatenate([base_kg_s, -base_kg_s]), self.size)
        dp_bar = self.system.solve(diagonal, -np.tile(conductance, 2), injection_kg_s - outflow_kg_s)
        return base_kg_s + conductance * (dp_bar[self.tail] - dp_bar[self.head]), dp_bar

    def _temperatures(
        self, flow_kg_s: np.ndarray, speed: np.ndarray, at: np.ndarray, given_kg_s: np.ndarray, given_c: np.ndarray
    ) -> np.ndarray:
        """One side's node temperatures, where the given streams enter it at the nodes `at`."""
        weight = np.concatenate([speed + flow_kg_s, speed - flow_kg_s]) / 2
        kept = np.tile(np.exp(-self.pipe["cooling_kg_s"] / np.maximum(speed, 1e-300)), 2)
        inflow = np.bincount(self.far, weight, self.size) + np.bincount(at, given_kg_s, self.size) + 1e-300
        given = np.bincount(at, given_kg_s * (given_c - self.ground_c[at]), self.size) / inflow
        return self.ground_c + self.system.solve(np.ones(self.size), -weight * kept / inflow[self.far], given)

    def _largest(self, values: np.ndarray) -> np.ndarray:
        """For each node, the largest of these values in its network."""
        largest = np.full(self.network.max() + 1, -np.inf)
        np.maximum.at(largest, self.network, values)
        return largest[self.network]

    def _at_least_lift(self, dp_bar: np.ndarray, draw_kg_s: np.ndarray) -> np.ndarray:
        lacking_bar = np.full(self.size, -np.inf)
        np.maximum.at(lacking_bar, self.taps, needed_dp_bar(draw_kg_s, self.consumer) - dp_bar[self.taps])
        return dp_bar + self._largest(lacking_bar)
