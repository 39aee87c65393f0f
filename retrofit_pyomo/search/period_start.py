"""The start of an hourly model: the best design of the same case on its periods alone."""

from dataclasses import replace

import numpy as np
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.storages import in_periods
from retrofit_pyomo.errors import InfeasibleError
from retrofit_pyomo.model.build import build_model
from retrofit_pyomo.model.component import all_periods, plant_streams, stages_of
from retrofit_pyomo.model.cost import TIE_BREAK_WEIGHT
from retrofit_pyomo.model.edits import current_case
from retrofit_pyomo.model.hourly.hours import is_planned
from retrofit_pyomo.model.hourly.start import start_hours
from retrofit_pyomo.model.values import copy_values
from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.physics.water import heat_kw
from retrofit_pyomo.search.infeasibility import feasible_point
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.multistart import Multistart
from retrofit_pyomo.solvers.config import make_solver


def start_from_periods(hourly: LocalSolver) -> set[str] | None:
    """Puts it into the hourly model, and returns the producers that it leaves unbuilt.

    It is None where the periods have no design. Thanks to a storage, the hours may still have one.
    """
    model = hourly.model
    try:
        coarse = build_model(
            _with_curtailment(in_periods(current_case(model))), friction=all_periods(model)[0].layout.friction
        )
        coarse.tie_break_weight = TIE_BREAK_WEIGHT
        local = LocalSolver(Nlp.of(coarse), make_solver("ipopt"), hourly.deadline)
        search = Multistart(local)
        search.begin()
        if not search.designs and not local.out_of_time and (start := feasible_point(local)):
            search.adopt(start)
        search.finish()
    except InfeasibleError:
        return None
    if not search.designs:
        return set()
    local.nlp.load(search.designs[0].optimum.point)
    copy_values(coarse, model)
    for source, target in zip(all_periods(coarse), all_periods(model), strict=True):
        if is_planned(target):
            _copy_feeds(source, target)
    for stage in stages_of(model):
        start_hours(stage)
    return {name for name, size in search.designs[0].sizes.items() if not size}


def _with_curtailment(case: Case) -> Case:
    """A storage may take what the network cannot."""
    producers = tuple(
        keys.model_copy(update={"curtailment": case.is_solar(keys.id)}) for keys in case.settings.producers
    )
    return replace(case, settings=case.settings.model_copy(update={"producers": producers}))


def _copy_feeds(source: pyo.Block, target: pyo.Block) -> None:
    """A planned period's sites get what their producers feed together."""
    for node in (node for node in target.sites if node in source.layout.sites):
        streams = [(kg_s.value, water_c.value) for at, kg_s, water_c in plant_streams(source) if at == node]
        (flows_kg_s, feeds_c), site = np.transpose(streams), target.sites[node]
        if not site.flow_kg_s.fixed:
            supply_c = np.average(feeds_c, weights=flows_kg_s + 1e-12)
            site.flow_kg_s.set_value(float(flows_kg_s.sum()), skip_validation=True)
            site.supply_c.set_value(float(supply_c), skip_validation=True)
            fed_kw = heat_kw(flows_kg_s.sum(), supply_c, source.nodes.return_c[node].value)
            site.heat_kw.set_value(float(fed_kw), skip_validation=True)
