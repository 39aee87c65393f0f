"""Whether each planned route is laid. One that is not acts as a shut valve."""

from collections.abc import Iterator

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.upgrades import Route, plant_at
from retrofit_pyomo.model.component import Choice, Component, Figures, Off
from retrofit_pyomo.model.components.upgrades import laid_share, shares_of
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.gather import assets
from retrofit_pyomo.model.hourly.sites import site_off
from retrofit_pyomo.model.items import equality
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.substations import design_flow_kg_s
from retrofit_pyomo.words import listed


def declare(model: pyo.ConcreteModel, case: Case) -> list[Component]:
    return [Routes(case)] if case.offers and case.offers.planned else []


class Routes(Component):
    def declare_variables(self, period: pyo.Block) -> None:
        period.routes = block = pyo.Block()
        most_bar = 2 * self.case.settings.network.max_lift_bar
        live = [first for first in stage_of(period).upgrades.is_laid if first in period.layout.pipe]
        block.shut_bar = pyo.Var(live, bounds=(-most_bar, most_bar), initialize=0.0, doc="Across a route's valve.")

    def declare_constraints(self, period: pyo.Block) -> None:
        is_laid, consumers = stage_of(period).upgrades.is_laid, period.layout.consumers
        whole_kg_s = (design_flow_kg_s(consumers) * consumers["demand_kw"] / consumers["peak_kw"]).sum()

        @period.routes.Constraint(list(period.routes.shut_bar), doc="Laid, it takes no pressure; unlaid, no flow.")
        def shut(b: pyo.Block, p: str) -> Quantity:
            valve_bar = self.case.settings.network.max_lift_bar / whole_kg_s * period.pipes.flow_kg_s[p]
            return is_laid[p] * b.shut_bar[p] == (1 - is_laid[p]) * valve_bar

        sites = [site for site in period.layout.sites if len(period.routes.shut_bar)]

        @period.routes.Constraint(sites, doc="A pump gives pressure, and wins none back.")
        def least_lift(b: pyo.Block, site: str) -> Quantity:
            return period.nodes.dp_bar[site] >= 0

    def declare_year(self, model: pyo.ConcreteModel) -> None:
        planned = [p for route in model.upgrades.routes.values() for p in route.pipes if p in model.upgrades.bores]

        @model.upgrades.Constraint(planned, doc="Each pipe of a route that is laid has one bore.")
        def laid_whole(b: pyo.Block, p: str) -> Quantity:
            return laid_share(b, p) == b.laid.get(p, 1)

    def pressure_gains(self, period: pyo.Block) -> Iterator[tuple[str, Quantity]]:
        return ((p, -bar) for p, bar in period.routes.shut_bar.items())

    def start_values(self, period: pyo.Block, state: State) -> Figures:
        yield period.routes.shut_bar.values(), 0.0

    def states(self, period: pyo.Block) -> Iterator[tuple[pyo.Var, pyo.Constraint | None]]:
        return ((bar, equality(period.routes, "shut", p)) for p, bar in period.routes.shut_bar.items())

    def choices(self, model: pyo.ConcreteModel) -> Iterator[Choice]:
        limits = [row for limit in model.limits for row in limit.rows.values()]  # either value may break any
        remedy = "Offer more bores or more plant" + (", or raise max_pressure_bar." if self.case.terrain else ".")
        for first in model.upgrades.is_laid:
            route = model.upgrades.routes[first]
            rows = [model.upgrades.laid_whole[p] for p in route.pipes if p in model.upgrades.laid_whole]
            obstacle = f"The limits hold neither with {listed(route.pipes)} nor without. {remedy}"
            yield Choice(model.upgrades.is_laid[first], rows + limits, self._unlaid(model, route, rows), obstacle)

    def _unlaid(self, model: pyo.ConcreteModel, route: Route, rows: list[pyo.Constraint]) -> Off | None:
        """The route, and all that it cuts off, leaves the model. None where a unit there has to run."""
        offs = [Off([share for p in route.pipes for share in shares_of(model.upgrades, p)], [], rows)]
        for unit in (unit for unit in assets(model) if unit.name in plant_at(self.case, route.cut_off)):
            if len(own := unit.offs(model)) < len(model.period):
                return None
            offs += [Off([unit.size(model)], [], []), *own]
        return Off.joined([*offs, *(_dry(route, period) for period in model.period.values())])


def _dry(route: Route, period: pyo.Block) -> Off:
    """The route's pipes in one period, and the pipes, nodes and sites beyond it."""
    pipes = [p for p, pipe in period.layout.pipe.items() if p in route.pipes or pipe.tail in route.cut_off]
    nodes = [node for node in period.layout.nodes if node in route.cut_off]
    zero = _members(pipes, period.pipes, "flow_kg_s") + _members(nodes, period.nodes, "dp_bar")
    held = _members(route.pipes, period.routes, "shut_bar") + _members(nodes, period.nodes, "supply_c", "return_c")
    dropped = [
        *_members(pipes, period.pipes, "momentum"),
        *_members(route.pipes, period.routes, "shut"),
        *_members(nodes, period.nodes, "mass", "supply_mixing", "return_mixing"),
        *_members(nodes, period.routes, "least_lift"),
        *_members(route.cut_off, period.component("pressures"), "max_pressure", "min_pressure", "vapour_pressure"),
    ]
    return Off.joined([*map(site_off, _members(route.cut_off, period, "sites")), Off(zero, held, dropped)])


def _members(ids: list[str] | set[str], block: pyo.Block | None, *names: str) -> list:
    """Of those of these variables or rows that the block has."""
    groups = (getattr(block, name, {}) for name in names)
    return [group[index] for group in groups for index in ids if index in group]
