"""One hour of a finished plant: the design's own model, with the sizes fixed and the conditions as parameters.

So it is compiled once, and then serves every hour that has the same consumers open and the same fields in the sun. It
adds a dear shortfall, so that an hour always has an answer.
"""

from contextlib import suppress
from dataclasses import asdict, fields, replace
from types import SimpleNamespace
from typing import Any

import pyomo.core as pyo
from pyomo.common.errors import PyomoException

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import purchase_cost
from retrofit_pyomo.model.build import assemble
from retrofit_pyomo.model.component import Component, Figures
from retrofit_pyomo.model.components.heaters import Heater
from retrofit_pyomo.model.cost import TIE_BREAK_WEIGHT, TYPICAL_EUR_PER_KWH
from retrofit_pyomo.model.edits import remember_as_built
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.gather import assets
from retrofit_pyomo.model.items import value_range
from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.physics.substations import radiators_at
from retrofit_pyomo.technologies.solar_thermal import Collector

HOUR = "hour"
MOST_SHORT_SHARE = 0.99  # a substation's equations need some heat
SHORTFALL_PRICE = 100.0  # in multiples of the dearest carrier's
LEAST_WEIGHT = 0.05  # of the whole load; else it would pay to let a small consumer go cold and run everything cooler
TYPICAL_SHORT_SHARE = 0.01


def build_hour_model(plant: Case, layout: Layout) -> pyo.ConcreteModel:
    """Each size is the least that `plant` allows. The model is set to the period of `layout`, and scaled for it."""
    model = assemble(hour_case(plant, layout.period), [{HOUR: replace(layout, period=HOUR)}], [Conditions(plant)])
    for asset in assets(model):
        asset.size(model).fix(value_range(asset.size(model))[0])
    model.objective.expr += _shortfall_eur(plant, model.period[HOUR])
    model.tie_break_weight = TIE_BREAK_WEIGHT
    remember_as_built(model)
    return model


def hour_case(plant: Case, period: str) -> Case:
    """The case with this period alone, under the name that the model knows."""
    periods, demand_kw = (table.loc[[period]].set_axis([HOUR]) for table in (plant.periods, plant.demand_kw))
    return replace(plant, periods=periods, demand_kw=demand_kw)


def set_hour(hour: pyo.Block, layout: Layout) -> None:
    hour.layout = replace(layout, period=HOUR)
    for parameter, figures in _conditions(layout).items():
        hour.component(parameter).store_values(figures)
    if layout.has_free_directions:
        hour.pipes.smoothing_kg_s = layout.smoothing_kg_s


def takes_symbolic_weather(case: Case) -> bool:
    """False where a technology from Python branches on the weather, or hands it to `math`."""
    columns = pyo.Param(list(case.periods.columns), mutable=True, initialize=1.0)
    columns.construct()
    with suppress(TypeError, ValueError, PyomoException):
        for name in case.dispatchable:
            Heater(case, name).technology.efficiency(60.0, 40.0, dict(columns.items()))
        return True
    return False


class Conditions(Component):
    """Gives the other components parameters in place of the layout's figures."""

    def declare_variables(self, period: pyo.Block) -> None:
        layout = period.layout
        for name, figures in _conditions(layout).items():
            period.add_component(name, pyo.Param(list(figures), mutable=True, initialize=figures))
        period.short_share = pyo.Var(list(layout.consumer), bounds=(0, MOST_SHORT_SHARE), initialize=0.0)
        keys = [field.name for field in fields(Collector)]
        period.given = SimpleNamespace(
            weather=dict(period.weather.items()) if takes_symbolic_weather(self.case) else layout.weather,
            available_share=period.available_share,
            pipe=layout.pipe,
            collectors={name: Collector(*(period.collector[name, key] for key in keys)) for name in layout.collectors},
            curve_c=None if layout.curve_c is None else period.curve_c[HOUR],
            consumer={c: _served(period, row) for c, row in layout.consumer.items()},
        )

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        yield period.short_share.values(), TYPICAL_SHORT_SHARE


def _conditions(layout: Layout) -> dict[str, dict[Any, float]]:
    collectors = {(name, key): x for name, own in layout.collectors.items() for key, x in asdict(own).items()}
    demand_kw, tap_kw, hot_water_kw = (layout.consumers[k].to_dict() for k in ("demand_kw", "tap_kw", "hot_water_kw"))
    tap_kw = {c: kw for c, kw in tap_kw.items() if kw}
    return {
        "weather": layout.weather,
        "available_share": layout.available_share,
        "collector": collectors,
        "curve_c": {} if layout.curve_c is None else {HOUR: layout.curve_c},
        "demand_kw": demand_kw,
        "tap_kw": tap_kw,
        "radiators_open": {c: float(demand_kw[c] > hot_water_kw[c]) for c in tap_kw},
    }


def _served(hour: pyo.Block, consumer: Any) -> Any:
    """A building that gets less than its demand runs its radiators cooler, as it would at that lower demand.

    Its hot water falls short by the same share, in heat and in temperature.
    """
    c, short_share = consumer.Index, hour.short_share[consumer.Index]
    tap_kw, are_open = (hour.tap_kw[c], hour.radiators_open[c]) if consumer.tap_kw else (0, 1)
    space_kw = (hour.demand_kw[c] - tap_kw) * (1 - short_share)
    served = radiators_at(space_kw, are_open, consumer)._asdict() | {"space_kw": space_kw}
    if consumer.tap_kw:
        lacking_k = short_share * (consumer.min_supply_c - consumer.hot_water_return_c)
        served |= {"tap_kw": tap_kw * (1 - short_share), "min_supply_c": consumer.min_supply_c - lacking_k}
    return consumer._replace(**served)


def _shortfall_eur(plant: Case, hour: pyo.Block) -> Any:
    """The square spreads a shortfall over the consumers, as a plant that falls behind does."""
    economics, demand_kw = plant.settings.economics, hour.layout.consumers["demand_kw"]
    dearest = plant.periods.abs().max()
    costs = (purchase_cost(plant, dearest, carrier, 1.0) for carrier in plant.carriers_in_use)
    eur_per_kwh = max(TYPICAL_EUR_PER_KWH, *(abs(cost.total_eur(economics.co2_price_eur_per_kg)) for cost in costs))
    eur_per_kw = SHORTFALL_PRICE * eur_per_kwh * economics.operating_hours * plant.annuity_years
    weights_eur = (eur_per_kw * (demand_kw + LEAST_WEIGHT * demand_kw.sum())).tolist()
    return sum(eur * (share + share**2) for eur, share in zip(weights_eur, hour.short_share.values(), strict=True))
