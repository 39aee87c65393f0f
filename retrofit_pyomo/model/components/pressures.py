"""Absolute pressures. A trench's two pipes lose the same, so one middle pressure for a network gives both sides."""

from collections import defaultdict
from collections.abc import Iterator
from typing import cast

import numpy as np
import pandas as pd
import pyomo.core as pyo
from pyomo.core.expr.visitor import identify_variables

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.graph import network_numbers, reached_from
from retrofit_pyomo.case.keys.network import CONSTANT
from retrofit_pyomo.case.terrain import Terrain
from retrofit_pyomo.case.upgrades import planned_pipes
from retrofit_pyomo.model.component import Component, Limit, Miss, PeriodTables
from retrofit_pyomo.model.edits import added_constraints
from retrofit_pyomo.model.gather import by_place, components
from retrofit_pyomo.model.items import values
from retrofit_pyomo.model.measures import built_pipes
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.water import BAR_PER_M, BOILING_C, vapour_bar
from retrofit_pyomo.words import brief, listed

BINDING_BAR = 1e-3
USUAL_RATING_BAR = 16.0


def declare(model: pyo.ConcreteModel, case: Case) -> list[Component]:
    if case.terrain is None:
        return []
    if case.settings.network.middle_pressure_bar == CONSTANT:
        model.middle_bar = _middle_variable(case, case.terrain.datum.unique().tolist())
    return [Pressures(case)]


class Pressures(Component):
    @property
    def terrain(self) -> Terrain:
        return cast(Terrain, self.case.terrain)

    def declare_variables(self, period: pyo.Block) -> None:
        period.pressures = block = pyo.Block()
        layout, pipes = period.layout, self.case.pipes
        group = network_numbers(pipes.drop(layout.pipes.index), layout.nodes)
        live = {group[node]: node for node in layout.nodes}
        # A dead end is no node of the model. It has the differential pressure of the one that it hangs on.
        block.hangs_on = pd.Series({node: live[number] for node, number in group.items() if number in live}, dtype=str)
        if stage_of(period).component("middle_bar") is None:
            block.middle_bar = _middle_variable(self.case, self.terrain.datum[layout.sites].unique().tolist())

    def declare_constraints(self, period: pyo.Block) -> None:
        keys, block, nodes, middle_bar = self.case.settings.network, period.pressures, period.nodes, _middle_bar(period)
        if keys.max_pressure_bar is None or not period.layout.sites:
            return
        hangs_on, datum = block.hangs_on.to_dict(), self.terrain.datum.to_dict()
        column_bar, ways = self.terrain.column_bar.to_dict(), _optional_ways(period)
        leeway_bar = np.ptp(self.terrain.column_bar.to_numpy()) + keys.max_lift_bar

        def gauge_bar(n: str, side: int) -> Quantity:
            return middle_bar[datum[n]] + side / 2 * nodes.dp_bar[hangs_on[n]] + column_bar[n]

        def waived_bar(n: str) -> Quantity:
            """A node that is not connected has no limits."""
            return sum(leeway_bar * (1 - is_laid) for is_laid in ways.get(n, ()))

        @block.Constraint(self._exposed(period, 1), doc="The supply keeps within the rating, at the low nodes.")
        def max_pressure(b: pyo.Block, n: str) -> Quantity:
            return gauge_bar(n, 1) - waived_bar(n) <= keys.max_pressure_bar

        @block.Constraint(self._exposed(period, -1), doc="The return keeps its least pressure, at the high nodes.")
        def min_pressure(b: pyo.Block, n: str) -> Quantity:
            return gauge_bar(n, -1) + waived_bar(n) >= keys.min_pressure_bar

        may_boil = any((self.case.max_supply_c(name) or np.inf) > BOILING_C for name in period.layout.site_of)

        @block.Constraint(nodes.ids if may_boil else [], doc="The supply stays that far above its vapour pressure.")
        def vapour_pressure(b: pyo.Block, n: str) -> Quantity:
            return gauge_bar(n, 1) - vapour_bar(nodes.supply_c[n]) + waived_bar(n) >= keys.min_pressure_bar

        stage_of(period).limits += [
            Limit(block.max_pressure, 100.0, _too_high, of_plant=True),
            Limit(block.min_pressure, 150.0, _too_low, of_plant=True),
            Limit(block.vapour_pressure, 150.0, _boiling, of_plant=True),
        ]

    def _exposed(self, period: pyo.Block, side: int) -> list[str]:
        """The nodes whose supply (1) may be the highest, or whose return (−1) the lowest. The others need no row."""
        hangs_on, datum, sites = period.pressures.hangs_on, self.terrain.datum, period.layout.sites
        depth_bar = side * self.terrain.column_bar[hangs_on.index]
        optional = [node for node in _optional_ways(period) if node in hangs_on.index]  # these stand for no other
        deepest = hangs_on[depth_bar.drop(optional).sort_values(kind="stable").index].drop_duplicates(keep="last")
        if optional or by_place(other.pressure_gains(period) for other in components(period)):
            return [*deepest.index, *optional]
        # With no pump on the way, no differential pressure exceeds a site's. So a node must lie beyond a site's height.
        of_sites_bar = datum[deepest.index].map(depth_bar[sites].groupby(datum).min())
        return list(deepest.index[deepest.isin(sites) | (depth_bar[deepest.index] > of_sites_bar)])

    def obstacles(self, period: pyo.Block) -> Iterator[str]:
        """A hill that is too high even for standing water. It is named once, in the first period that runs."""
        keys, first = self.case.settings.network, next(t for t in stage_of(period).period.values() if t.layout.sites)
        rows = getattr(period.pressures, "max_pressure", {}).values()
        if period is not first or keys.max_pressure_bar is None or not any(row.active for row in rows):
            return
        connected = period.pressures.hangs_on.index.difference(list(_optional_ways(period)), sort=False)
        for _, column_bar in self.terrain.column_bar[connected].groupby(self.terrain.datum):
            if (weight_bar := column_bar.max() - column_bar.min()) >= keys.max_pressure_bar - keys.min_pressure_bar:
                yield (
                    f"The node {brief(column_bar.idxmin())} lies {weight_bar / BAR_PER_M:,.0f} m above the node "
                    f"{brief(column_bar.idxmax())}. With min_pressure_bar up there, even standing water has "
                    f"{keys.min_pressure_bar + weight_bar:.1f} bar below, and max_pressure_bar is "
                    f"{keys.max_pressure_bar:g}. Raise that, or part the network with a heat exchanger."
                )

    def choose_among_equals(self, model: pyo.ConcreteModel) -> None:
        """A free middle pressure goes halfway between its limits, or with no upper limit to the lower."""
        taken = {id(variable) for row in added_constraints(model) for variable in identify_variables(row.body)}
        room: dict[int, tuple[pyo.Var, float, float]] = {}
        for period in model.period.values():
            margins = _margins_bar(period).groupby(self.terrain.datum).min()
            for datum, above_bar, below_bar in margins.itertuples():
                middle = _middle_bar(period)[datum]
                own = middle, -np.inf if middle.lb is None else middle.lb, middle.ub or np.inf
                _, low, high = room.get(id(middle), own)
                room[id(middle)] = middle, max(low, middle.value - below_bar), min(high, middle.value + above_bar)
        for middle, low, high in room.values():
            if not (middle.fixed or id(middle) in taken):
                middle.set_value((low + high) / 2 if low < high < np.inf else low, skip_validation=True)

    def binding_limits(self, period: pyo.Block, tables: PeriodTables) -> Iterator[str]:
        if self.case.settings.network.max_pressure_bar is not None:
            for name, margin_bar in _margins_bar(period).items():
                if margin_bar.min() < BINDING_BAR:
                    yield f"the {name} pressure at {brief(margin_bar.idxmin())}"

    def warnings(self, model: pyo.ConcreteModel) -> Iterator[str]:
        if self.case.settings.network.max_pressure_bar is not None:
            return
        remedy = "No limit on pressure is held until you set network.max_pressure_bar."
        supply_bar = pd.concat({t: gauges_bar(period)["supply_bar"] for t, period in model.period.items()})
        if supply_bar.max() > USUAL_RATING_BAR:
            t, node = map(brief, supply_bar.idxmax())
            yield f"The supply reaches {supply_bar.max():.1f} bar at {node} in {t}, above a usual rating. {remedy}"
        margin_bar = pd.concat({t: _margins_bar(period)["lowest"] for t, period in model.period.items()})
        if margin_bar.min() < -BINDING_BAR:
            t, node = map(brief, margin_bar.idxmin())
            yield f"The pressure is {-margin_bar.min():.2f} bar too low at {node} in {t}. {remedy}"


def gauges_bar(period: pyo.Block) -> pd.DataFrame:
    """`supply_bar` and `return_bar` of each node whose network runs."""
    case, hangs_on = stage_of(period).case, period.pressures.hangs_on
    if planned_pipes(case):
        hangs_on = hangs_on[hangs_on.index.isin(reached_from(built_pipes(stage_of(period)), case.consumers["node"]))]
    terrain = case.terrain
    middle_bar = (terrain.datum.map(values(_middle_bar(period))) + terrain.column_bar).reindex(hangs_on.index)
    half_bar = hangs_on.map(values(period.nodes.dp_bar)) / 2
    return pd.DataFrame({"supply_bar": middle_bar + half_bar, "return_bar": middle_bar - half_bar}, dtype=float)


def _optional_ways(period: pyo.Block) -> dict[str, list[pyo.Var]]:
    """By node that need not be connected: whether each planned route on the way to it is laid."""
    upgrades, ways = stage_of(period).component("upgrades"), defaultdict(list)
    for first, is_laid in () if upgrades is None else upgrades.is_laid.items():
        for node in sorted(upgrades.routes[first].cut_off):
            ways[node].append(is_laid)
    return ways


def _middle_variable(case: Case, datums: list[str]) -> pyo.Var:
    keys, terrain = case.settings.network, cast(Terrain, case.terrain)
    halfway_bar = (keys.min_pressure_bar + (keys.max_pressure_bar or USUAL_RATING_BAR)) / 2
    columns_bar = terrain.column_bar.groupby(terrain.datum)
    start_bar = (halfway_bar - (columns_bar.min() + columns_bar.max()) / 2)[datums].to_dict()
    middle_bar = pyo.Var(datums, initialize=start_bar, doc="The mean of supply and return pressure at this node.")
    middle_bar.construct()
    for datum in terrain.fixed_bar.keys() & datums:
        middle_bar[datum].fix(terrain.fixed_bar[datum])
    return middle_bar


def _middle_bar(period: pyo.Block) -> pyo.Var:
    """The period's own, unless one serves them all."""
    return getattr(period.pressures, "middle_bar", stage_of(period).component("middle_bar"))


def _margins_bar(period: pyo.Block) -> pd.DataFrame:
    """How far each node's pressures could rise to the `highest` allowed, and fall to the `lowest`."""
    keys, gauges = stage_of(period).case.settings.network, gauges_bar(period)
    over_vapour_bar = gauges["supply_bar"] - vapour_bar(values(period.nodes.supply_c)).reindex(gauges.index)
    lowest_bar = np.fmin(gauges["return_bar"], over_vapour_bar) - keys.min_pressure_bar
    return pd.DataFrame({"highest": (keys.max_pressure_bar or np.inf) - gauges["supply_bar"], "lowest": lowest_bar})


def _too_high(period: pyo.Block, misses: list[Miss]) -> str:
    return _reason(period, misses, f"the supply is {misses[0].amount:.2f} bar above max_pressure_bar", "lowest")


def _too_low(period: pyo.Block, misses: list[Miss]) -> str:
    return _reason(period, misses, f"the return is {misses[0].amount:.2f} bar below min_pressure_bar", "highest")


def _boiling(period: pyo.Block, misses: list[Miss]) -> str:
    supply_c = period.nodes.supply_c[misses[0].row.index()].value
    fault = f"the supply of {supply_c:.0f} °C lacks {misses[0].amount:.2f} bar to stay min_pressure_bar from boiling"
    return _reason(period, misses, fault, "highest")


def _reason(period: pyo.Block, misses: list[Miss], fault: str, opposite: str) -> str:
    """It also names what keeps the middle pressure from giving way: the node at the opposite limit, or the case."""
    terrain, (node, *others) = stage_of(period).case.terrain, (miss.row.index() for miss in misses)
    fault = f"{period.index()}: {fault} at the node {brief(node)}" + (
        f", and less so at {listed(others, 3)}" if others else ""
    )
    if _middle_bar(period)[terrain.datum[node]].fixed:
        return f"{fault}. Change network.middle_pressure_bar or the limit, or lower the lift with wider pipes."
    margin_bar = _margins_bar(period)[opposite]
    tight = margin_bar[terrain.datum[margin_bar.index] == terrain.datum[node]].idxmin()
    rise_m = (terrain.column_bar[node] - terrain.column_bar[tight]) / BAR_PER_M
    height = f", {abs(rise_m):,.0f} m {'higher' if rise_m > 0 else 'lower'}," if abs(rise_m) >= 1 else ""
    return (
        f"{fault}, while {brief(tight)}{height} comes nearest to the {opposite} pressure allowed. Raise "
        "network.max_pressure_bar, lower the lift with wider pipes, or part the network with a heat exchanger."
    )
