"""The model of one hour of a finished plant, with its weather and demand as parameters.

It is made of the design model's own blocks, so it is compiled once and then serves every hour that has the same
consumers open and the same fields in the sun. It adds a dear shortfall, so that an hour always has an answer.
"""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.errors import PyomoException
from pyomo.common.gc_manager import PauseGC

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.sizing import size_range
from retrofit_pyomo.model.cost import declare_cost, size_variable
from retrofit_pyomo.model.edits import remember_equations
from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.model.period import declare_period
from retrofit_pyomo.model.scaling import TYPICAL_EUR_PER_KWH, declare_scaling
from retrofit_pyomo.model.start import final_smoothing_kg_s, start_model
from retrofit_pyomo.physics.maths import exp
from retrofit_pyomo.technologies import Technology
from retrofit_pyomo.technologies.solar_thermal import Collector

HOUR = "hour"
MOST_SHORT_SHARE = 0.99  # a substation's equations need some heat
SHORTFALL_PRICE = 100.0  # in multiples of the dearest carrier's
LEAST_WEIGHT = 0.05  # of the whole load; else it would pay to let a small consumer go cold and run everything cooler
TYPICAL_SHORT_SHARE = 0.01
_COLLECTOR = tuple(field.name for field in fields(Collector))


@dataclass(frozen=True, eq=False)
class _SymbolicLayout(Layout):
    rows: dict[str, Any]

    @property
    def consumer(self) -> dict[str, Any]:
        return self.rows


def build_hour_model(case: Case, layout: Layout) -> pyo.ConcreteModel:
    """`case` has fixed sizes and any number of periods. The model is set to that of `layout`, and scaled for it."""
    with PauseGC():
        model = pyo.ConcreteModel(name="hour")
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        model.capacity_kw = pyo.Var([name for name in case.producers if not case.is_solar(name)])
        model.area_m2 = pyo.Var([name for name in case.producers if case.is_solar(name)])
        for name in case.producers:
            size_variable(model, name).fix(size_range(case, name)[0])
        model.period = pyo.Block([HOUR])
        block = model.period[HOUR]
        _declare_conditions(block, layout)
        model.case = hour = hour_case(case, layout.period)
        declare_period(block, hour, _symbolic_layout(block, case, layout))
        declare_cost(model, _with_symbolic_prices(hour, block))
        _price_shortfall(model, case, layout)
        set_hour(model, layout)
        declare_scaling(model, hour, start_model(model, hour))
        model.scaling_factor.update((share, 1 / TYPICAL_SHORT_SHARE) for share in block.short_share.values())
        remember_equations(model)
    return model


def hour_case(case: Case, period: str) -> Case:
    """The case with this period alone, under the name that the model knows."""
    periods, demand_kw = (table.loc[[period]].set_axis([HOUR]) for table in (case.periods, case.demand_kw))
    return replace(case, periods=periods, demand_kw=demand_kw)


def set_hour(model: pyo.ConcreteModel, layout: Layout) -> None:
    block, consumers = model.period[HOUR], layout.consumers
    block.layout = replace(layout, period=HOUR)
    hot_k, cold_k = (consumers[key].to_numpy() - consumers["room_c"].to_numpy() for key in ("hot_c", "cold_c"))
    collectors = (getattr(collector, key) for collector in layout.collectors.values() for key in _COLLECTOR)
    for parameter, values in (
        (block.weather, layout.weather.values()),
        (block.collector, collectors),
        (block.demand_kw, consumers["demand_kw"].tolist()),
        (block.mean_gap_k, consumers["mean_gap_k"].tolist()),
        (block.radiator_ntu, np.log(hot_k / np.maximum(cold_k, 1e-200)).tolist()),
    ):
        for item, value in zip(parameter.values(), values, strict=True):
            item.set_value(value)
    if layout.has_free_directions:
        block.pipes.smoothing_kg_s = final_smoothing_kg_s(layout)


def takes_symbolic_weather(case: Case) -> bool:
    """False where a technology from Python branches on the weather, or hands it to `math`."""
    columns = pyo.Param(list(case.periods.columns), mutable=True, initialize=1.0)
    columns.construct()
    with suppress(TypeError, ValueError, PyomoException):
        for name in case.producers:
            if isinstance(technology := case.technology(name), Technology):
                technology.efficiency(60.0, 40.0, dict(columns.items()))
        return True
    return False


def _declare_conditions(block: pyo.Block, layout: Layout) -> None:
    consumers = list(layout.consumer)
    block.weather = pyo.Param(list(layout.weather), mutable=True, initialize=layout.weather)
    block.collector = pyo.Param(list(layout.collectors), _COLLECTOR, mutable=True, initialize=1.0)
    block.demand_kw = pyo.Param(consumers, mutable=True, initialize=1.0)
    block.mean_gap_k = pyo.Param(consumers, mutable=True, initialize=1.0)
    block.radiator_ntu = pyo.Param(consumers, mutable=True, initialize=1.0, doc="Their spread over their excess.")
    block.short_share = pyo.Var(consumers, bounds=(0, MOST_SHORT_SHARE), initialize=0.0, doc="Of the demand.")


def _symbolic_layout(block: pyo.Block, case: Case, layout: Layout) -> Layout:
    given: dict[str, Any] = {field.name: getattr(layout, field.name) for field in fields(Layout)} | {
        "period": HOUR,
        "weather": dict(block.weather.items()) if takes_symbolic_weather(case) else layout.weather,
        "collectors": {k: Collector(*(block.collector[k, key] for key in _COLLECTOR)) for k in layout.collectors},
    }
    return _SymbolicLayout(**given, rows={c: _symbolic_consumer(block, row) for c, row in layout.consumer.items()})


def _symbolic_consumer(block: pyo.Block, row: Any) -> Any:
    """A building that gets less than its demand runs its radiators cooler, as it would at that lower demand."""
    served, spread_k = 1 - block.short_share[row.Index], row.radiator_supply_c - row.radiator_return_c
    kept = exp(-block.radiator_ntu[row.Index] * served ** (-1 / row.radiator_exponent))
    cold_c = row.room_c + spread_k * kept / (1 - kept)
    demand_kw, mean_gap_k = block.demand_kw[row.Index] * served, block.mean_gap_k[row.Index] * served
    return row._replace(demand_kw=demand_kw, mean_gap_k=mean_gap_k, cold_c=cold_c, hot_c=cold_c + spread_k)


def _with_symbolic_prices(case: Case, block: pyo.Block) -> Case:
    carriers = {
        name: carrier.model_copy(update={key: block.weather[f] for key, f in carrier if f in block.weather})
        for name, carrier in case.settings.carriers.items()
    }
    return replace(case, settings=case.settings.model_copy(update={"carriers": carriers}))


def _price_shortfall(model: pyo.ConcreteModel, case: Case, layout: Layout) -> None:
    """The square spreads a shortfall over the consumers, as a plant that falls behind does."""
    economics, demand_kw = case.settings.economics, layout.consumers["demand_kw"]

    def highest(figure: float | str) -> float:
        return float(case.periods[figure].abs().max() if isinstance(figure, str) else abs(figure))

    dearest_eur_per_kwh = max(
        highest(carrier.price_eur_per_kwh) + economics.co2_price_eur_per_kg * highest(carrier.co2_kg_per_kwh)
        for carrier in (case.settings.carriers[name] for name in case.carriers_in_use)
    )
    eur_per_kw = SHORTFALL_PRICE * max(dearest_eur_per_kwh, TYPICAL_EUR_PER_KWH) * economics.operating_hours
    weights_eur = (case.annuity_years * eur_per_kw * (demand_kw + LEAST_WEIGHT * demand_kw.sum())).tolist()
    shares = model.period[HOUR].short_share.values()
    model.objective.expr += sum(eur * (share + share**2) for eur, share in zip(weights_eur, shares, strict=True))
