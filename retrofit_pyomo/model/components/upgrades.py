"""Larger radiators and exchangers, and new pipes: the variables that all periods share, and their price."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.offers import SURFACES
from retrofit_pyomo.case.upgrades import routes
from retrofit_pyomo.model.component import Choice, Component, OneOf, stage_of
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.pipes import cooling_flow_kg_s
from retrofit_pyomo.physics.substations import radiators_at
from retrofit_pyomo.words import brief

BORE_EXPONENT = 5  # friction falls with about this power of the bore
UNLAID_SMOOTHING = 0.01  # of ε, which would let heat out through a pipe that is not there


def declare(model: pyo.ConcreteModel, case: Case) -> list[Component]:
    if case.offers is None:
        return []
    model.upgrades = block = pyo.Block()
    _declare_surfaces(block, case)
    _declare_bores(block, case)
    block.routes = routes(case) if case.offers.planned else {}
    optional = [first for first, route in block.routes.items() if not route.is_needed]
    block.is_laid = pyo.Var(optional, bounds=(0, 1), initialize=1.0, doc="A planned route, by its first pipe.")
    block.laid = {p: block.is_laid[first] for first in optional for p in block.routes[first].pipes}
    surfaces_eur = sum(
        offer.eur_per_factor * (block.component(f"{kind}_factor")[c] - offer.before)
        for (kind, c), offer in block.surfaces.items()
    )
    bores_eur = sum(block.bores[p][n - 1].cost_eur * share for (p, n), share in block.bore_share.items())
    block.cost_eur = pyo.Expression(expr=surfaces_eur + bores_eur, doc="Of all that is changed, paid once.")
    return [Upgrades(case)]


def _declare_surfaces(block: pyo.Block, case: Case) -> None:
    assert case.offers is not None
    offers = case.offers.surfaces[case.offers.surfaces["id"].isin(case.consumers.index)]
    block.surfaces = {(offer.kind, offer.id): offer for offer in offers.itertuples()}
    for kind in SURFACES:
        own = offers[offers["kind"] == kind].set_index("id")
        bounds = dict(zip(own.index, zip(own["before"], own["most"], strict=True), strict=True))
        factor = pyo.Var(list(own.index), bounds=bounds, initialize=own["start"].to_dict())
        block.add_component(f"{kind}_factor", factor)


def _declare_bores(block: pyo.Block, case: Case) -> None:
    """Each bore takes a share of a pipe's length. Its friction and its cooling are then linear in the shares."""
    assert case.offers is not None
    pipe, planned = {row.Index: row for row in case.pipes.itertuples()}, set(case.offers.planned)
    bores = defaultdict(list)
    for bore in (bore for bore in case.offers.bores.itertuples() if bore.id in pipe):
        bores[bore.id].append(bore)
    block.bores = dict(bores)
    block.resistances = {p: [(pipe[p].diameter_m / b.diameter_m) ** BORE_EXPONENT for b in bores[p]] for p in bores}
    start = {(p, n): float(r == 1) for p, own in block.resistances.items() for n, r in enumerate(own, 1)}
    block.bore_share = pyo.Var(list(start), bounds=(0, 1), initialize=start, doc="By pipe and bore, from 1.")
    block.resistance = pyo.Var(
        list(bores), bounds={p: (min(own) / 2, None) for p, own in block.resistances.items()}, initialize=1.0
    )
    block.heat_loss_w_per_m_k = pyo.Var(list(bores), initialize={p: pipe[p].heat_loss_w_per_m_k for p in bores})

    def blend(p: str, own: float, of_bores: list[float]) -> Quantity:
        return own + sum((figure - own) * block.bore_share[p, n] for n, figure in enumerate(of_bores, 1))

    @block.Constraint([p for p in bores if p not in planned], doc="A pipe is left, or replaced by one bore.")
    def one_bore(b: pyo.Block, p: str) -> Quantity:
        return laid_share(b, p) <= 1

    @block.Constraint(list(bores), doc="The friction, against that of the bore in the case's table.")
    def bore_resistance(b: pyo.Block, p: str) -> Quantity:
        return b.resistance[p] == blend(p, 1.0, b.resistances[p])

    @block.Constraint(list(bores), doc="Each bore loses its own heat.")
    def bore_heat_loss(b: pyo.Block, p: str) -> Quantity:
        losses = [bore.heat_loss_w_per_m_k for bore in bores[p]]
        return b.heat_loss_w_per_m_k[p] == blend(p, pipe[p].heat_loss_w_per_m_k, losses)


def laid_share(block: pyo.Block, pipe: str) -> Quantity:
    return sum(shares_of(block, pipe))


def shares_of(block: pyo.Block, pipe: str) -> list[pyo.Var]:
    return [block.bore_share[pipe, n] for n in range(1, len(block.bores[pipe]) + 1)]


@dataclass(frozen=True, eq=False)
class Upgraded:
    """A period's `given`, with variables in the rows of the consumers and pipes that may change."""

    given: Any
    consumer: dict[str, Any]
    pipe: dict[str, Any]

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "given"), name)


class Upgrades(Component):
    def declare_variables(self, period: pyo.Block) -> None:
        block, given = stage_of(period).upgrades, period.given
        consumer = {c: _consumer(block, row) for c, row in given.consumer.items()}
        pipe = {p: _pipe(block, row) if p in block.bores else row for p, row in given.pipe.items()}
        period.given = Upgraded(given, consumer, pipe)

    def one_off_cost_eur(self, model: pyo.ConcreteModel) -> Quantity:
        return model.upgrades.cost_eur

    def choices(self, model: pyo.ConcreteModel) -> Iterator[Choice]:
        block = model.upgrades
        for p, resistances in block.resistances.items():
            is_planned = p not in block.one_bore
            rows = [block.laid_whole[p] if is_planned else block.one_bore[p]]
            obstacle = f"No whole bore for the pipe {brief(p)} keeps the limits. Offer more bores in pipe_prices."
            levels = [float("inf") if is_planned else 1.0, *resistances]
            yield OneOf(block.resistance[p], rows, None, obstacle, shares=shares_of(block, p), levels=levels)


def _consumer(block: pyo.Block, row: Any) -> Any:
    own = {f"{kind}_factor": row.Index for kind in SURFACES if (kind, row.Index) in block.surfaces}
    if not own:
        return row
    row = row._replace(**{key: block.component(key)[c] for key, c in own.items()})
    return row._replace(**radiators_at(row.space_kw, float(row.demand_kw > row.hot_water_kw), row)._asdict())


def _pipe(block: pyo.Block, row: Any) -> Any:
    """One bore with the shares' resistance. Where they are whole, that is the chosen bore, and so is exact."""
    return row._replace(
        diameter_m=row.diameter_m * block.resistance[row.Index] ** (-1 / BORE_EXPONENT),
        smoothing_share=1 - (1 - UNLAID_SMOOTHING) * (1 - block.laid.get(row.Index, 1.0)),
        cooling_kg_s=cooling_flow_kg_s(row.length_m, block.heat_loss_w_per_m_k[row.Index]),
    )
