"""What is known of a period before the solve: who is open, which pipes carry water, and what the sun gives."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.graph import EITHER_WAY, flow_directions, network_numbers
from retrofit_pyomo.case.offers import with_factors
from retrofit_pyomo.case.records import numeric_records, rows_by_id
from retrofit_pyomo.case.sizes import available_share
from retrofit_pyomo.physics.pipes import FrictionLaw, cooling_flow_kg_s, haaland
from retrofit_pyomo.physics.substations import exchanger_at, least_return_c, tap_kw
from retrofit_pyomo.physics.water import carrying_flow_kg_s
from retrofit_pyomo.technologies import SolarThermal
from retrofit_pyomo.technologies.solar_thermal import DARK, Collector

SUPPLY_MARGIN_K = 3.0
COOLING_K = 3.0  # on the way to a tap; to cool less, the bypasses must take much water
SMOOTHING_SHARE = 0.01  # of a consumer's mean flow; it moves the total cost by less than 0.02 %
FEWEST_CONSUMERS = 100  # with fewer, a consumer's mean flow is too coarse a measure


@dataclass(frozen=True, eq=False)
class Layout:
    period: str
    weather: dict[str, float]
    pipes: pd.DataFrame
    """Those that can carry water, with `tail`, `head`, `direction`, `cooling_kg_s` and their share of ε too.

    The direction is 1 from tail to head, −1 against that, or `EITHER_WAY`.
    """
    consumers: pd.DataFrame
    """The open ones, with `demand_kw`, its parts `tap_kw` and `space_kw`, `least_return_c`, and an `Exchanger`."""
    site_of: dict[str, str]
    """The node of each producer that may be built, has someone to serve and, if it is solar, sun."""
    collectors: dict[str, Collector]
    """For those of them that are not dispatchable, what the weather gives."""
    simultaneity: float
    network_of: dict[str, int]
    friction: FrictionLaw
    available_share: dict[str, float]
    """Of each producer's size."""
    stranded_kw: dict[str, float]
    """The demand of those for whom no dispatchable producer is available. They are not among `consumers`."""
    curve_c: float | None
    """The supply temperature that a heating curve imposes."""

    def __deepcopy__(self, memo: dict) -> "Layout":
        return self

    @cached_property
    def nodes(self) -> list[str]:
        return list(dict.fromkeys([*self.site_of.values(), *self.pipes["tail"], *self.pipes["head"]]))

    @cached_property
    def pipe(self) -> dict[str, Any]:
        return rows_by_id(self.pipes)

    @cached_property
    def consumer(self) -> dict[str, Any]:
        return rows_by_id(self.consumers)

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

    @cached_property
    def sites(self) -> list[str]:
        return list(dict.fromkeys(self.site_of.values()))

    @property
    def has_sites(self) -> bool:
        """Whether any one network is fed at several."""
        return len(self.sites) > len(self.networks)

    @cached_property
    def roots(self) -> dict[int, str]:
        """One site of each network."""
        return {network: self.site_of[names[0]] for network, names in self.networks.items()}

    @cached_property
    def smoothing_kg_s(self) -> float:
        """The ε of the pipes that may run either way."""
        own = self.consumers
        supply_c = own["radiator_supply_c"] + SUPPLY_MARGIN_K
        flow_kg_s = carrying_flow_kg_s(own["demand_kw"], supply_c, own["radiator_return_c"])
        return float(SMOOTHING_SHARE * flow_kg_s.sum() / max(len(own), FEWEST_CONSUMERS)) or 1.0

    def needed_supply_c(self, network: int) -> float:
        """A supply temperature that serves every consumer of a network with a modest flow, or else the curve's."""
        if self.curve_c is not None:
            return self.curve_c
        own = self.consumers_in(network)
        needed_c = np.fmax(own["hot_c"] + own["mean_gap_k"], own["min_supply_c"] + COOLING_K)
        return float(needed_c.max() + SUPPLY_MARGIN_K)

    def likely_return_c(self, network: int) -> float:
        own = self.consumers_in(network)
        return float(np.average(own["least_return_c"] + own["mean_gap_k"] / 3, weights=own["demand_kw"]))

    def consumers_in(self, network: int) -> pd.DataFrame:
        is_in = self.consumers["network"].to_numpy() == network
        return self.consumers if is_in.all() else self.consumers[is_in]


def loads(demand_kw: np.ndarray, figures: np.recarray) -> dict[str, np.ndarray]:
    """The columns of a layout's consumers that follow from their demand."""
    taps_kw, coldest_c = tap_kw(demand_kw, figures), least_return_c(demand_kw, figures)
    parts = {"demand_kw": demand_kw, "tap_kw": taps_kw, "space_kw": demand_kw - taps_kw, "least_return_c": coldest_c}
    return parts | exchanger_at(demand_kw, figures)._asdict()


def period_layouts(case: Case, friction: FrictionLaw = haaland) -> dict[str, Layout]:
    pipes, consumers = case.pipes, case.consumers
    if case.offers:
        consumers = with_factors(consumers, case.offers.surfaces, "start")
    network_of = network_numbers(pipes, case.nodes)
    consumers = consumers.assign(network=consumers["node"].map(network_of))

    figures = numeric_records(consumers)

    @cache  # most periods have the same consumers open
    def live_pipes(sites: frozenset[str], open_nodes: frozenset[str]) -> pd.DataFrame:
        directions = flow_directions(pipes, sorted(sites), sorted(open_nodes))
        live = pipes.loc[list(directions)]
        return live.assign(
            tail=live["from"],
            head=live["to"],
            direction=np.array(list(directions.values()), dtype=int),
            smoothing_share=1.0,
            cooling_kg_s=cooling_flow_kg_s(live["length_m"], live["heat_loss_w_per_m_k"]),
        )

    return {t: _layout(case, t, consumers, figures, network_of, live_pipes, friction) for t in case.periods.index}


def _layout(
    case: Case,
    period: str,
    consumers: pd.DataFrame,
    figures: np.recarray,
    network_of: dict[str, int],
    live_pipes: Callable[[frozenset[str], frozenset[str]], pd.DataFrame],
    friction: FrictionLaw,
) -> Layout:
    weather = case.periods.loc[period].to_dict()
    demand_kw = case.demand_kw.loc[period].to_numpy()
    shares = {name: available_share(case, weather, name) for name in case.producers}
    is_fed = np.isin(consumers["network"], [network_of[case.producers[k].node] for k in case.dispatchable if shares[k]])
    is_open, is_stranded = (demand_kw > 0) & is_fed, (demand_kw > 0) & ~is_fed
    stranded_kw = dict(zip(consumers.index[is_stranded], demand_kw[is_stranded].tolist(), strict=True))
    consumers, figures, demand_kw = consumers[is_open], figures[is_open].view(np.recarray), demand_kw[is_open]
    columns = pd.DataFrame(loads(demand_kw, figures), consumers.index)
    coldest_c = columns["least_return_c"].to_numpy()
    consumers = pd.concat([consumers, columns], axis=1)

    site_of, collectors, networks = {}, {}, consumers["network"].to_numpy()
    for name, producer in case.producers.items():
        served = networks == network_of[producer.node]
        if not (served.any() and case.is_available(producer.available_year)):
            continue
        if isinstance(technology := case.technology(name), SolarThermal):
            collector = technology.collector(weather, float(np.average(coldest_c[served], weights=demand_kw[served])))
            if period in case.planned_periods and case.charged_by(name):  # its site is there, for the storage
                collector = collector or replace(DARK, yield_kw_m2=1e-9)
            if collector is None:
                continue
            collectors[name] = collector
        site_of[name] = producer.node
    pipes = live_pipes(frozenset(site_of.values()), frozenset(consumers["node"]))
    curve_c = case.settings.network.imposed_supply_c(weather["outside_c"])
    return Layout(
        period,
        weather,
        pipes,
        consumers,
        site_of,
        collectors,
        case.simultaneity(period),
        network_of,
        friction,
        shares,
        stranded_kw,
        curve_c,
    )
