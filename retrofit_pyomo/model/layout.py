"""What is known of a period before the solve: who is open, which pipes carry water, and what the sun gives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.graph import EITHER_WAY, flow_directions, network_numbers
from retrofit_pyomo.physics.pipes import FrictionLaw, cooling_flow_kg_s, haaland
from retrofit_pyomo.physics.substations import exchanger_kw_per_k, radiator_temperatures_c
from retrofit_pyomo.technologies import SolarThermal
from retrofit_pyomo.technologies.solar_thermal import Collector

MOST_RUGGED_PIPES = 120


@dataclass(frozen=True, eq=False)
class Layout:
    period: str
    weather: dict[str, float]
    pipes: pd.DataFrame
    """Those that can carry water, with `tail`, `head`, `direction` and `cooling_kg_s` beside the case's columns."""
    consumers: pd.DataFrame
    """The open ones, with `demand_kw`, their radiators' `hot_c` and `cold_c`, and the exchanger's `mean_gap_k`."""
    site_of: dict[str, str]
    """The node of each producer that can run."""
    collectors: dict[str, Collector]
    network_of: dict[str, int]
    friction: FrictionLaw

    def __deepcopy__(self, memo: dict) -> "Layout":
        return self

    @cached_property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys([*self.site_of.values(), *self.pipes["tail"], *self.pipes["head"]]))

    @cached_property
    def pipe(self) -> dict[str, Any]:
        return {row.Index: row for row in self.pipes.itertuples()}

    @cached_property
    def consumer(self) -> dict[str, Any]:
        return {row.Index: row for row in self.consumers.itertuples()}

    @cached_property
    def networks(self) -> dict[int, list[str]]:
        """The producers that can run, by connected network."""
        networks: dict[int, list[str]] = {}
        for producer, node in self.site_of.items():
            networks.setdefault(self.network_of[node], []).append(producer)
        return networks

    @cached_property
    def has_free_directions(self) -> bool:
        return bool((self.pipes["direction"] == EITHER_WAY).any())

    @property
    def is_rugged(self) -> bool:
        """Whether flows can turn and pipes are few, so that one stagnant pipe makes a local optimum that matters."""
        return self.has_free_directions and len(self.pipes) <= MOST_RUGGED_PIPES

    def consumers_in(self, network: int) -> pd.DataFrame:
        return self.consumers[self.consumers["network"] == network]


def numeric_records(table: pd.DataFrame) -> np.recarray:
    """The table's figures, for the physics: arithmetic on these is many times quicker than on its columns."""
    return table.select_dtypes("number").to_records(index=False)


def period_layouts(case: Case, friction: FrictionLaw = haaland) -> dict[str, Layout]:
    pipes, consumers = case.pipes, case.consumers
    network_of = network_numbers(pipes, case.nodes)
    consumers = consumers.assign(network=consumers["node"].map(network_of))

    @cache  # most periods have the same consumers open
    def live_pipes(sites: frozenset[str], open_nodes: frozenset[str]) -> pd.DataFrame:
        directions = flow_directions(pipes, sorted(sites), sorted(open_nodes))
        live = pipes.loc[list(directions)]
        return live.assign(
            tail=live["from"],
            head=live["to"],
            direction=np.array(list(directions.values()), dtype=int),
            cooling_kg_s=cooling_flow_kg_s(live["length_m"], live["heat_loss_w_per_m_k"]),
        )

    return {t: _layout(case, t, consumers, network_of, live_pipes, friction) for t in case.periods.index}


def _layout(
    case: Case,
    period: str,
    consumers: pd.DataFrame,
    network_of: dict[str, int],
    live_pipes: Callable[[frozenset[str], frozenset[str]], pd.DataFrame],
    friction: FrictionLaw,
) -> Layout:
    weather = case.periods.loc[period].to_dict()
    demand_kw = case.demand_kw.loc[period].to_numpy()
    consumers, demand_kw = consumers[demand_kw > 0], demand_kw[demand_kw > 0]
    figures = numeric_records(consumers)
    hot_c, cold_c = radiator_temperatures_c(demand_kw, figures)
    mean_gap_k = demand_kw / exchanger_kw_per_k(figures)
    consumers = consumers.assign(demand_kw=demand_kw, hot_c=hot_c, cold_c=cold_c, mean_gap_k=mean_gap_k)

    site_of, collectors = {}, {}
    for name, producer in case.producers.items():
        served = (consumers["network"] == network_of[producer.node]).to_numpy()
        if not served.any():
            continue
        if isinstance(technology := case.technology(name), SolarThermal):
            collector = technology.collector(weather, float(np.average(cold_c[served], weights=demand_kw[served])))
            if collector is None:
                continue
            collectors[name] = collector
        site_of[name] = producer.node
    pipes = live_pipes(frozenset(site_of.values()), frozenset(consumers["node"]))
    return Layout(period, weather, pipes, consumers, site_of, collectors, network_of, friction)
