"""The start of an hourly model: the best design of the same case on its periods alone."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import in_weather
from retrofit_pyomo.case.storages import in_periods
from retrofit_pyomo.case.year.calendar import Calendar
from retrofit_pyomo.errors import InfeasibleError
from retrofit_pyomo.model.build import build_model
from retrofit_pyomo.model.cost import TIE_BREAK_WEIGHT
from retrofit_pyomo.model.edits import current_case
from retrofit_pyomo.model.gather import plant_streams
from retrofit_pyomo.model.growth import start_growth
from retrofit_pyomo.model.hourly.hours import is_planned
from retrofit_pyomo.model.hourly.start import start_hours
from retrofit_pyomo.model.items import copy_values
from retrofit_pyomo.model.stages import all_periods, friction_of, stages_of
from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.physics.water import heat_kw
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.periods import from_many_starts
from retrofit_pyomo.search.upgrades import orderable


def start_from_periods(hourly: LocalSolver, with_storages: bool) -> set[str] | None:
    """Puts it into the hourly model, and returns the producers that it leaves unbuilt.

    It is None where the periods have no design. Thanks to a storage, the hours may still have one.
    """
    model, case = hourly.model, current_case(hourly.model)
    buffered = {keys.node for keys in case.storages.values()} if with_storages else set()
    try:
        coarse = build_model(_like_the_hours(in_periods(case), buffered), friction=friction_of(model))
        coarse.tie_break_weight = TIE_BREAK_WEIGHT
        local = hourly.aside(Nlp.of(coarse))
        search = from_many_starts(local)
    except InfeasibleError:
        return None
    if not search.designs:
        return set()
    best = search.designs[0].optimum
    local.nlp.load((orderable(local, best) or best).point)
    copy_values(coarse, model)
    for source, target in zip(all_periods(coarse), all_periods(model), strict=True):
        if is_planned(target):
            _copy_feeds(source, target)
    for stage in stages_of(model):
        start_hours(stage)
        start_growth(stage)
    return {name for name, size in search.designs[0].sizes.items() if not size}


def _like_the_hours(case: Case, buffered: set[str]) -> Case:
    """One of several sites keeps its share in a period's highest hour, so it needs more capacity unless it is buffered.

    Solar fields are curtailed, since a storage may take what the network cannot.
    """
    calendar, periods, producers = Calendar(case), case.periods, []
    for name, keys in case.producers.items():
        changes: dict[str, Any] = {"curtailment": case.is_solar(name)}
        if name in case.dispatchable and keys.node not in buffered and calendar.has_rival(keys.node):
            highest = pd.Series(calendar.demand_ratio(keys.node)).groupby(calendar.period).max().clip(lower=1.0)
            changes["availability"] = column = f"usable share of {name}"
            periods[column] = in_weather(keys.availability, periods) / highest.reindex(periods.index, fill_value=1.0)
        producers.append(keys.model_copy(update=changes))
    settings = case.settings.model_copy(update={"producers": tuple(producers)})
    stages = tuple(_like_the_hours(stage, buffered) for stage in case.stages)
    return replace(case, settings=settings, periods=periods, stages=stages)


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
