"""Capacity beyond what the periods use. It counts the available, dispatchable kilowatts of each network."""

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.model.component import Component, Figures, Limit, Miss
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.physics.maths import Quantity


def declare(model: pyo.ConcreteModel, case: Case) -> list[Component]:
    return [Reserve(case)]


class Reserve(Component):
    def declare_constraints(self, period: pyo.Block) -> None:
        peak, capacity_kw, limits = self.case.settings.peak, stage_of(period).capacity_kw, stage_of(period).limits
        firm = {n: [k for k in names if k in capacity_kw] for n, names in period.layout.networks.items()}
        network_of = {name: network for network, names in firm.items() for name in names}

        def load_kw(network: int) -> Quantity:
            return period.layout.simultaneity * sum(period.producers[k].heat_kw for k in firm[network])

        def firm_kw(network: int, lost: str | None = None) -> Quantity:
            left = (name for name in firm[network] if name != lost)
            return sum(period.given.available_share[name] * capacity_kw[name] for name in left)

        if peak.reserve_margin:

            @period.Constraint(list(firm), doc="A network's capacity exceeds its load by the reserve margin.")
            def reserve_margin(b: pyo.Block, network: int) -> Quantity:
                return (1 + peak.reserve_margin) * load_kw(network) <= firm_kw(network)

            limits.append(Limit(period.reserve_margin, 2000.0, _too_little_reserve, of_plant=True))

        if peak.survive_loss_of_one:

            @period.Constraint(list(network_of), doc="Without any one producer, the others still cover the load.")
            def loss_of_one(b: pyo.Block, lost: str) -> Quantity:
                return load_kw(network_of[lost]) <= firm_kw(network_of[lost], lost)

            limits.append(Limit(period.loss_of_one, 2000.0, _too_little_reserve, of_plant=True))

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        for name in ("reserve_margin", "loss_of_one"):
            yield getattr(period, name, {}).values(), float(state.heat_kw.sum())


def _too_little_reserve(period: pyo.Block, misses: list[Miss]) -> str:
    row = misses[0].row
    what = f"without {row.index()}" if row.parent_component().local_name == "loss_of_one" else "with the reserve margin"
    return (
        f"{period.index()}: {what}, the capacity falls {misses[0].amount:,.0f} kW short. "
        "Allow larger producers or add one, or ask for less under [peak]."
    )
