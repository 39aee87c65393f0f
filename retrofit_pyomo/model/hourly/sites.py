"""Where the two grids of time meet. A planned period has one feed at each site, and its hours must make that up."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.errors import infeasible
from retrofit_pyomo.model.component import TYPICAL_K, Component, Figures, Limit, Miss, Off, PeriodTables, Stream
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.gather import components, plant_streams
from retrofit_pyomo.model.hourly.hours import TYPICAL_SPREAD_K, hours_at, hours_of, is_planned, mean_kw, scale_by
from retrofit_pyomo.model.hourly.producer import HourlyProducer
from retrofit_pyomo.model.items import equality
from retrofit_pyomo.model.producer import BINDING_K, heating
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K, heat_kw, pump_kw
from retrofit_pyomo.words import brief, counted, listed

PLAY_SHARE = 2e-5  # of the flow; a supply at its producers' highest temperature would leave the solver no room


def declare_sites(model: pyo.Block) -> None:
    """Each producer and storage adds its `Feed` of each hour to `feeds`."""
    model.hours.sites = pyo.Block(list(dict.fromkeys(keys.node for keys in model.case.producers.values())))
    for site in model.hours.sites.values():
        site.feeds = defaultdict(list)


class Sites(Component):
    table, is_plant = "sites", True

    @property
    def position(self) -> int:
        return 2 + len(self.case.producers)  # after the producers and the storages

    def declare_variables(self, period: pyo.Block) -> None:
        if is_planned(period):
            period.sites = pyo.Block(period.layout.sites)
            for node, site in period.sites.items():
                site.flow_kg_s, site.heat_kw = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
                site.supply_c = pyo.Var(bounds=self._range_c(node))

    def _range_c(self, node: str) -> tuple[float | None, float | None]:
        """Return water may cool the mix, but not below the lowest temperature of every producer there."""
        case = self.case
        units = {name: keys for name, keys in case.producers.items() if keys.node == node}
        hottest_c = max(case.max_supply_c(name) or np.inf for name in units)
        coolest_c = min((keys.min_supply_c for name, keys in units.items() if name in case.dispatchable), default=None)
        return coolest_c, None if hottest_c == np.inf else hottest_c

    def declare_constraints(self, period: pyo.Block) -> None:
        for node, site in getattr(period, "sites", {}).items():
            site.heating = heating(site, period.nodes.return_c[node])
            pumping_kw = pump_kw(site.flow_kg_s, period.nodes.dp_bar[node], self.case.settings.network.pump_efficiency)
            site.pump_kw = pyo.Expression(expr=pumping_kw, doc="Electricity for the network's pump.")

    def supply_streams(self, period: pyo.Block) -> Iterator[Stream]:
        return (Stream(node, site.flow_kg_s, site.supply_c) for node, site in getattr(period, "sites", {}).items())

    def flows(self, period: pyo.Block) -> Iterator[tuple[str, Quantity]]:
        return ((stream.node, stream.flow_kg_s) for stream in self.supply_streams(period))

    def declare_year(self, model: pyo.ConcreteModel) -> None:
        calendar = model.hours.calendar
        for node, block in model.hours.sites.items():
            block.balance = pyo.Constraint(
                model.hours.ids,
                doc="A site gives its period's heat, and its share of how far the hour's demand is off.",
            )
            block.mixing = pyo.Constraint(model.hours.ids, doc="What is fed mixes to the period's supply, or hotter.")
            block.shut_in, more_kw = [], calendar.extra_demand_kw(node).tolist()
            hottest_c = self._range_c(node)[1] or np.inf
            for period, _, hours in hours_at(model, node):
                site, hours = period.sites[node], [h for h in hours if calendar.has_demand[h]]
                if unfed := [h for h in hours if not block.feeds[h]]:
                    self._shut(period, node, unfed)
                peers = _peers(period, node)
                network_kw = sum(peer.heat_kw for peer in peers)
                share, kw_k = site.heat_kw / network_kw if len(peers) > 1 else 1.0, (1 + PLAY_SHARE) * CP_KJ_PER_KG_K
                flow_per_kw = site.flow_kg_s / network_kw
                for h in (h for h in hours if block.feeds[h]):
                    heats_kw, flows_kw_k, feeds_c = zip(*block.feeds[h], strict=True)
                    block.balance[h] = sum(heats_kw) == site.heat_kw + more_kw[h] * share
                    if min(feeds_c) < hottest_c:  # else it would only repeat the balance, and be singular with it
                        block.mixing[h] = sum(flows_kw_k) <= kw_k * site.flow_kg_s + kw_k * more_kw[h] * flow_per_kw
            del block.feeds
            scale_by(model, mean_kw(self.case), block.balance)
            scale_by(model, mean_kw(self.case) / TYPICAL_SPREAD_K, block.mixing)
            model.limits.append(Limit(block.mixing, 1000.0, _too_cool, of_plant=True))

    def _shut(self, period: pyo.Block, node: str, unfed: list[int]) -> None:
        """A site has one share of the heat for a whole period, so it has none where it fails in any hour."""
        model, site = stage_of(period), period.sites[node]
        site.flow_kg_s.fix(0.0)
        site.heat_kw.fix(0.0)
        site.supply_c.fix(site.supply_c.ub or 0.0)
        site.heating.deactivate()
        model.hours.sites[node].shut_in.append(period.index())
        if all(peer.flow_kg_s.fixed for peer in _peers(period, node)):
            raise infeasible(
                brief(self.case.name),
                f"{period.index()}: nothing at {brief(node)} can run "
                f"in {counted(len(unfed), 'hour')}, such as {model.hours.calendar.time[unfed[0]]:%Y-%m-%d %H:%M}. "
                "Add one there that can run then, such as a boiler, or a storage.",
            )

    def start_values(self, period: pyo.Block, state: State) -> Figures:
        nodes = np.array(list(period.layout.site_of.values()))
        for node, site in getattr(period, "sites", {}).items():
            if not site.flow_kg_s.fixed:
                flows_kg_s = np.maximum(state.feed_kg_s[nodes == node], 1e-12)
                supply_c = np.average(state.feed_c[nodes == node], weights=flows_kg_s)
                figures = [flows_kg_s.sum(), float(supply_c), state.heat_kw[nodes == node].sum()]
                yield [site.flow_kg_s, site.supply_c, site.heat_kw], figures

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        for site in getattr(period, "sites", {}).values():
            yield [site.flow_kg_s, site.supply_c], [state.feed_kg_s.sum(), TYPICAL_K]
            yield [site.heat_kw, site.heating], float(state.heat_kw.sum())

    def states(self, period: pyo.Block) -> Iterator[tuple[pyo.Var, pyo.Constraint | None]]:
        for node, site in getattr(period, "sites", {}).items():
            yield site.heat_kw, equality(site, "heating")
            yield site.flow_kg_s, equality(period.nodes, "mass", period.layout.roots[period.layout.network_of[node]])

    def rows(self, period: pyo.Block, tables: PeriodTables) -> pd.DataFrame:
        """What the network sees of each."""
        sites = tables["nodes"].loc[list(stage_of(period).hours.sites), ["return_c", "dp_bar"]]
        streams = [(node, pyo.value(kg_s), pyo.value(water_c)) for node, kg_s, water_c in plant_streams(period)]
        running = [(node, kg_s, kg_s * water_c) for node, kg_s, water_c in streams if kg_s]
        fed = pd.DataFrame(running, columns=["node", "kg_s", "kg_s_c"])
        fed = fed.groupby("node").sum().reindex(sites.index).astype(float)
        supply_c, return_c = fed["kg_s_c"] / fed["kg_s"], sites["return_c"].where(fed["kg_s"] > 0)
        columns = {
            "heat_kw": heat_kw(fed["kg_s"], supply_c, return_c).fillna(0.0),
            "flow_kg_s": fed["kg_s"].fillna(0.0),
            "supply_c": supply_c,
            "return_c": sites["return_c"],
            "lift_bar": sites["dp_bar"],
        }
        return pd.DataFrame(columns)

    def binding_limits(self, period: pyo.Block, tables: PeriodTables) -> Iterator[str]:
        for node, site in getattr(period, "sites", {}).items():
            for word, limit_c in zip(("lowest", "highest"), self._range_c(node), strict=True):
                if site.flow_kg_s.value and limit_c is not None and abs(site.supply_c.value - limit_c) < BINDING_K:
                    yield f"the {word} temperature at {node}"

    def warnings(self, model: pyo.ConcreteModel) -> Iterator[str]:
        for node, block in model.hours.sites.items():
            if block.shut_in:
                yield (
                    f"{brief(node)} gives no heat in {listed(block.shut_in)}. A site has one share of the heat for a "
                    "whole period, and in some of those hours nothing there can run. Add a storage or a boiler."
                )


def site_heat_kw(model: pyo.Block, node: str) -> np.ndarray:
    """What `balance` asks of a site in each hour, at the periods' values."""
    calendar, heat_kw = model.hours.calendar, np.zeros(len(model.hours.ids))
    more_kw = calendar.extra_demand_kw(node)
    for period, _, hours in hours_at(model, node):
        network_kw = sum(peer.heat_kw.value for peer in _peers(period, node))
        heat_kw[hours] = period.sites[node].heat_kw.value * (1 + more_kw[hours] / network_kw)
    return heat_kw * calendar.has_demand


def balances(site: pyo.Block) -> list[pyo.Constraint]:
    """Of its hours in one period."""
    rows = stage_of(site).hours.sites[site.index()].balance
    return [rows[h] for h in hours_of(site.parent_block()) if h in rows]


def feeding_amounts(block: pyo.Block, node: str) -> list[pyo.Var]:
    """The hourly variables that a site's heat is made of."""
    model = stage_of(block)
    producers = (c for c in components(model) if isinstance(c, HourlyProducer) and c.node == node)
    tanks = (model.hours.storages[name] for name, keys in model.case.storages.items() if keys.node == node)
    return [*(own for c in producers for own in c.amounts(c.unit(model))), *(tank.discharge_kw for tank in tanks)]


def site_off(site: pyo.Block) -> Off:
    """In one period, with all that feeds it in those hours."""
    mixing, hours = stage_of(site).hours.sites[site.index()].mixing, hours_of(site.parent_block())
    amounts = (amount[h] for amount in feeding_amounts(site, site.index()) for h in hours)
    rows = [site.heating, *balances(site), *(mixing[h] for h in hours if h in mixing)]
    return Off([site.flow_kg_s, site.heat_kw, *amounts], [site.supply_c], rows)


def sites_of(period: pyo.Block, network: int) -> list[pyo.Block]:
    return [site for node, site in period.sites.items() if period.layout.network_of[node] == network]


def _peers(period: pyo.Block, node: str) -> list[pyo.Block]:
    """The sites of its network, itself among them."""
    return sites_of(period, period.layout.network_of[node])


def _too_cool(model: pyo.Block, misses: list[Miss]) -> str:
    row = misses[0].row
    return (
        f"In {counted(len(misses), 'hour')}, such as {model.hours.calendar.time[row.index()]:%Y-%m-%d %H:%M}, what is "
        f"available at {brief(row.parent_block().index())} is too cool. Allow a larger or hotter producer."
    )
