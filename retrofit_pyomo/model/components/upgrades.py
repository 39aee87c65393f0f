"""Larger radiators and exchangers, and new pipes: the variables that all periods share, and their price."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.offers import SURFACES
from retrofit_pyomo.case.upgrades import routes
from retrofit_pyomo.model.component import Choice, Component, OneOf
from retrofit_pyomo.model.measures import rise
from retrofit_pyomo.model.stages import stage_before, stage_of, stages_of
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.pipes import cooling_flow_kg_s
from retrofit_pyomo.physics.substations import radiators_at
from retrofit_pyomo.words import brief

BORE_EXPONENT = 5  # friction falls with about this power of the bore
UNLAID_RESISTANCE = 10.0  # of the narrowest bore's; it tells the rounding that a pipe is not there yet
UNLAID_SMOOTHING = 0.01  # of ε, which would let heat out through a pipe that is not there


class Option(NamedTuple):
    """A bore for a pipe, laid in one stage."""

    share: pyo.Var
    bore: Any
    start_year: int


def declare(model: pyo.ConcreteModel, case: Case) -> list[Component]:
    """A stage's variables are what it buys. Its network has that, and all that earlier stages have bought."""
    if case.offers is None:
        return []
    model.upgrades = block = pyo.Block()
    before = None if (stage := stage_before(model)) is None else stage.upgrades
    _declare_surfaces(block, case, before)
    _declare_bores(block, case, before)
    block.routes = routes(case) if case.offers.planned else {}
    optional = [first for first, route in block.routes.items() if not route.is_needed]
    block.is_laid = pyo.Var(optional, bounds=(0, 1), initialize=1.0, doc="A planned route, by its first pipe.")
    block.laid = {p: block.is_laid[first] for first in optional for p in block.routes[first].pipes}
    surfaces_eur = sum(offer.eur_per_factor * rise(block, *key) for key, offer in block.surfaces.items())
    bores_eur = sum(block.bores[p][n - 1].cost_eur * share for (p, n), share in block.bore_share.items())
    block.cost_eur = pyo.Expression(expr=surfaces_eur + bores_eur, doc="Of all that is changed, paid once.")
    return [Upgrades(case)]


def _declare_surfaces(block: pyo.Block, case: Case, before: pyo.Block | None) -> None:
    assert case.offers is not None
    offers = case.offers.surfaces[case.offers.surfaces["id"].isin(case.consumers.index)]
    block.surfaces = {(offer.kind, offer.id): offer for offer in offers.itertuples()}
    for kind in SURFACES:
        own, name = offers[offers["kind"] == kind].set_index("id"), f"{kind}_factor"
        if before is None:
            bounds = dict(zip(own.index, zip(own["before"], own["most"], strict=True), strict=True))
            block.add_component(name, pyo.Var(list(own.index), bounds=bounds, initialize=own["start"].to_dict()))
        else:
            bounds = {c: (0, room) for c, room in (own["most"] - own["before"]).items()}
            block.add_component(f"{kind}_rise", rises := pyo.Var(list(own.index), bounds=bounds, initialize=0.0))
            factors = {c: before.component(name)[c] + rises[c] for c in own.index}
            block.add_component(name, pyo.Expression(list(own.index), initialize=factors))
    if before is not None:

        @block.Constraint(list(block.surfaces), doc="All rises together keep a surface within its largest factor.")
        def most_factor(b: pyo.Block, kind: str, c: str) -> Quantity:
            return b.component(f"{kind}_factor")[c] <= b.surfaces[kind, c].most


def _declare_bores(block: pyo.Block, case: Case, before: pyo.Block | None) -> None:
    """A pipe's `options` are the bores that this stage offers, and those of the earlier ones."""
    assert case.offers is not None
    pipe, planned = {row.Index: row for row in case.pipes.itertuples()}, set(case.offers.planned)
    earlier, in_doubt = ({}, {}) if before is None else (before.options, before.laid)
    sure = planned.intersection(earlier).difference(in_doubt)  # an earlier stage has had to lay these
    bores = defaultdict(list)
    for bore in (bore for bore in case.offers.bores.itertuples() if bore.id in pipe and bore.id not in sure):
        bores[bore.id].append(bore)
    block.bores = dict(bores)
    start = {
        (p, n): float(bore.diameter_m == pipe[p].diameter_m and p not in earlier)
        for p, own in bores.items()
        for n, bore in enumerate(own, 1)
    }
    block.bore_share = pyo.Var(list(start), bounds=(0, 1), initialize=start, doc="By pipe and bore, from 1.")
    block.options = options = dict(earlier)
    for p, own in bores.items():
        now = (Option(block.bore_share[p, n], bore, case.start_year) for n, bore in enumerate(own, 1))
        options[p] = sorted([*earlier.get(p, ()), *now], key=lambda o: (o.bore.diameter_m, -o.start_year))
    _declare_blends(block, pipe, [p for p in bores if p not in planned])


def _declare_blends(block: pyo.Block, pipe: dict[str, Any], replaceable: list[str]) -> None:
    """Each bore takes a share of a pipe's length. Its friction and its cooling are then linear in the shares."""
    options = block.options
    block.resistances = {
        p: [(pipe[p].diameter_m / o.bore.diameter_m) ** BORE_EXPONENT for o in own] for p, own in options.items()
    }
    block.resistance = pyo.Var(
        list(options), bounds={p: (min(own) / 2, None) for p, own in block.resistances.items()}, initialize=1.0
    )
    block.heat_loss_w_per_m_k = pyo.Var(list(options), initialize={p: pipe[p].heat_loss_w_per_m_k for p in options})

    def blend(p: str, own: float, of_bores: list[float]) -> Quantity:
        return own + sum((figure - own) * share for share, figure in zip(shares_of(block, p), of_bores, strict=True))

    @block.Constraint(replaceable, doc="A pipe is left, or replaced by one bore.")
    def one_bore(b: pyo.Block, p: str) -> Quantity:
        return laid_share(b, p) <= 1

    @block.Constraint(list(options), doc="The friction, against that of the bore in the case's table.")
    def bore_resistance(b: pyo.Block, p: str) -> Quantity:
        return b.resistance[p] == blend(p, 1.0, b.resistances[p])

    @block.Constraint(list(options), doc="Each bore loses its own heat.")
    def bore_heat_loss(b: pyo.Block, p: str) -> Quantity:
        losses = [option.bore.heat_loss_w_per_m_k for option in options[p]]
        return b.heat_loss_w_per_m_k[p] == blend(p, pipe[p].heat_loss_w_per_m_k, losses)


def laid_share(block: pyo.Block, pipe: str) -> Quantity:
    return sum(shares_of(block, pipe))


def shares_of(block: pyo.Block, pipe: str) -> list[pyo.Var]:
    """Of this stage and the earlier ones."""
    return [option.share for option in block.options[pipe]]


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
        pipe = {p: _pipe(block, row) if p in block.options else row for p, row in given.pipe.items()}
        period.given = Upgraded(given, consumer, pipe)

    def one_off_cost_eur(self, model: pyo.ConcreteModel) -> Quantity:
        return model.upgrades.cost_eur

    def choices(self, model: pyo.ConcreteModel) -> Iterator[Choice]:
        """One for each pipe, of its bore and its stage together. The last stage knows all the options."""
        stages, block = stages_of(model.model()), model.upgrades
        assert self.case.offers is not None
        for p, options in block.options.items() if model is stages[-1] else ():
            is_planned = p in self.case.offers.planned
            groups = (getattr(stage.upgrades, "laid_whole" if is_planned else "one_bore", {}) for stage in stages)
            obstacle = f"No whole bore for the pipe {brief(p)} keeps the limits. Offer more bores in pipe_prices."
            is_there = np.greater_equal.outer([own.case.start_year for own in stages], [o.start_year for o in options])
            without = UNLAID_RESISTANCE * max(block.resistances[p]) if is_planned else 1.0
            levels = np.where(is_there, block.resistances[p], without).T
            levels = np.insert(levels, 0, np.inf if is_planned else 1.0, axis=0)
            rows = [group[p] for group in groups if p in group]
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
