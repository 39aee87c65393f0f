"""From a case to a Pyomo model. A design, a simulation and a replayed hour are all assembled here."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

import retrofit_pyomo.model.components as component_files
from retrofit_pyomo.case.case import Case, require_case
from retrofit_pyomo.errors import infeasible
from retrofit_pyomo.model.component import Component, Figures
from retrofit_pyomo.model.cost import declare_cost, declare_objective
from retrofit_pyomo.model.edits import remember_as_built
from retrofit_pyomo.model.gather import assets, components, with_physical_range
from retrofit_pyomo.model.growth import declare_growth, start_growth
from retrofit_pyomo.model.hourly.plan import with_hours
from retrofit_pyomo.model.layout import Layout, period_layouts
from retrofit_pyomo.model.stages import stages_of
from retrofit_pyomo.model.start import first_state
from retrofit_pyomo.modules import modules_in
from retrofit_pyomo.physics.pipes import FrictionLaw, haaland
from retrofit_pyomo.words import brief, joined, listed


def build_model(case: Case, *, friction: FrictionLaw = haaland) -> pyo.ConcreteModel:
    """Builds a plain Pyomo model, scaled and with consistent initial values. You can edit it and pass it to `solve`.

    Args:
        case: From `load_case`.
        friction: Darcy's friction factor, as a function of the Reynolds number and the relative roughness.
    """
    require_case(case)
    return assemble(case, [_servable_layouts(own, friction) for own in case.stages or [case]])


def _servable_layouts(case: Case, friction: FrictionLaw) -> dict[str, Layout]:
    layouts = period_layouts(case, friction)
    if stranded := [layout for layout in layouts.values() if layout.stranded_kw]:
        raise infeasible(brief(case.name), case.dated(_nothing_can_run(case, stranded)))
    return layouts


def _why_it_cannot_run(case: Case, layout: Layout, name: str) -> str:
    if not case.is_available(year := case.producers[name].available_year):
        return f"{brief(name)} has an available_year of {year}"
    if case.technology(name).can_run(layout.weather):
        return f"{brief(name)} has an availability of 0"
    return f"the source of {brief(name)} is below min_source_c"


def _nothing_can_run(case: Case, layouts: list[Layout]) -> str:
    causes = {
        _why_it_cannot_run(case, layout, name)
        for layout in layouts
        for name in case.dispatchable
        if not layout.available_share[name]
    }
    consumers = dict.fromkeys(consumer for layout in layouts for consumer in layout.stranded_kw)
    return (
        f"{listed([layout.period for layout in layouts])}: {joined(sorted(causes))}, so no producer can serve "
        f"{listed(consumers, most=3)}. Add one that can run then, such as a boiler."
    )


def assemble(
    case: Case, layouts: Sequence[Mapping[str, Layout]], overlays: Iterable[Component] = ()
) -> pyo.ConcreteModel:
    """`layouts` are those of each stage. `overlays` join the components that the case has."""
    with PauseGC():  # the collector would scan every new expression again and again, and free none
        model = pyo.ConcreteModel(name="retrofit")
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        _begin(model, case)
        if case.stages:
            model.stage = pyo.Block([keys.year for keys in case.settings.stages])
            for stage, own in zip(model.stage.values(), case.stages, strict=True):
                _begin(stage, own)
        for stage, own_layouts in zip(stages_of(model), layouts, strict=True):
            _declare_stage(stage, own_layouts, overlays)
        declare_objective(model)
        remember_as_built(model)
    return model


def _begin(block: pyo.Block, case: Case) -> None:
    block.case = case
    block.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    if not case.stages:
        block.limits, block.own_components = [], []


def _declare_stage(stage: pyo.Block, layouts: Mapping[str, Layout], overlays: Iterable[Component]) -> None:
    case = stage.case
    declared = [component for file in modules_in(component_files) for component in file.declare(stage, case)]
    declared = with_hours(stage, declared) if case.is_hourly else declared
    stage.own_components = sorted([*declared, *overlays], key=lambda component: component.position)
    declare_growth(stage)
    stage.period = pyo.Block(list(layouts))
    for name, layout in layouts.items():
        declare_period(stage.period[name], layout)
    for variable, bounds in with_physical_range(stage):
        variable.bounds = bounds
    for component in components(stage):
        component.declare_year(stage)
    declare_cost(stage, case)
    _start_and_scale(stage, case)
    start_growth(stage)


def declare_period(period: pyo.Block, layout: Layout) -> None:
    period.layout = period.given = layout
    for component in components(period):
        component.declare_variables(period)
    for component in components(period):
        component.declare_constraints(period)


def _start_and_scale(model: pyo.ConcreteModel, case: Case) -> None:
    for period in (period for period in model.period.values() if period.layout.site_of):
        state = first_state(case, period.layout)
        for component in components(model):
            for variable, value in _pairs(component.start_values(period, state)):
                variable.set_value(value, skip_validation=True)
            model.scaling_factor.update(
                (item, 1 / size) for item, size in _pairs(component.typical_values(period, state))
            )
    for asset in assets(model):
        size = asset.size(model)
        model.scaling_factor[size] = 1 / asset.typical_size()
        if not size.fixed:
            size.set_value(float(np.clip(asset.needed_size(model), *size.bounds)))
    for component in components(model):
        component.finish_start(model)


def _pairs(figures: Figures) -> Iterable[tuple]:
    for group, figure in figures:
        items = list(group)
        yield from zip(items, np.broadcast_to(figure, len(items)).tolist(), strict=True)
