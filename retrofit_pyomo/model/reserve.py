"""Capacity beyond what the periods use. It counts kilowatts in each connected network, and the sun's are not firm."""

import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.sizing import simultaneity
from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.physics.maths import Quantity


def declare_reserve(block: pyo.Block, case: Case, layout: Layout) -> None:
    peak, capacity_kw = case.settings.peak, block.model().capacity_kw
    firm = {n: [k for k in producers if k in capacity_kw] for n, producers in layout.networks.items()}
    network_of = {name: network for network, names in firm.items() for name in names}

    def load_kw(network: int) -> Quantity:
        return simultaneity(case, layout.period) * sum(block.producers[k].heat_kw for k in firm[network])

    if peak.reserve_margin:

        @block.Constraint(list(firm), doc="A network's capacity exceeds its load by the reserve margin.")
        def reserve_margin(b: pyo.Block, network: int) -> Quantity:
            return (1 + peak.reserve_margin) * load_kw(network) <= sum(capacity_kw[k] for k in firm[network])

    if peak.survive_loss_of_one:

        @block.Constraint(list(network_of), doc="Without any one producer, the others still cover the load.")
        def loss_of_one(b: pyo.Block, lost: str) -> Quantity:
            return load_kw(network_of[lost]) <= sum(capacity_kw[k] for k in firm[network_of[lost]] if k != lost)
