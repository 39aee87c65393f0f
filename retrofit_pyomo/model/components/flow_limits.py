"""The limits on a pipe's velocity and friction. Both grow with its flow, so they come to one limit on that."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyomo.core as pyo
from pyomo.core.expr import is_constant

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.model.component import Component, Figures, Limit, Miss, PeriodTables
from retrofit_pyomo.model.estimate import State
from retrofit_pyomo.model.items import values
from retrofit_pyomo.model.layout import Layout
from retrofit_pyomo.model.measures import built_pipes
from retrofit_pyomo.model.producer import BINDING_SHARE
from retrofit_pyomo.model.stages import friction_of, stage_of
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.physics.pipes import FrictionLaw, flow_at_friction_kg_s, friction_pa_per_m, velocity_m_s
from retrofit_pyomo.words import brief, listed

USUAL = {"velocity_m_s": 3.0, "friction_pa_per_m": 300.0}
"""With no limit given, more gets a warning. The friction does so only in a main."""
_WORDS = {"velocity_m_s": ("velocity", "{:.2f} m/s"), "friction_pa_per_m": ("friction", "{:,.0f} Pa/m")}


def declare(model: pyo.ConcreteModel, case: Case) -> list[Component]:
    return [FlowLimits(case)]


class FlowLimits(Component):
    def declare_constraints(self, period: pyo.Block) -> None:
        pipe, limits, law = period.given.pipe, stage_of(period).limits, period.layout.friction
        most_kg_s = _most_kg_s(period.layout)
        of_any_bore = [p for p in most_kg_s if not is_constant(pipe[p].diameter_m)]
        if of_fixed_bore := [p for p in most_kg_s if is_constant(pipe[p].diameter_m)]:

            @period.pipes.Constraint(of_fixed_bore, doc="The flow keeps within the pipe's velocity and friction.")
            def flow_limit(b: pyo.Block, p: str) -> Quantity:
                return -most_kg_s[p], b.flow_kg_s[p], most_kg_s[p]

            limits.append(Limit(period.pipes.flow_limit, 300.0, _too_much_flow, of_plant=True))
        if of_any_bore:
            keys = [(p, key) for p in of_any_bore for key in USUAL if getattr(pipe[p], f"max_{key}") < np.inf]

            @period.pipes.Constraint(keys, doc="The velocity and the friction in the chosen bore keep their limits.")
            def bore_limit(b: pyo.Block, p: str, key: str) -> Quantity:
                most = getattr(pipe[p], f"max_{key}")
                return -most, _figures(b.flow_kg_s[p], pipe[p].diameter_m, pipe[p].roughness_mm, law)[key], most

            limits.append(Limit(period.pipes.bore_limit, 300.0, _too_much_flow, of_plant=True))

    def typical_values(self, period: pyo.Block, state: State) -> Figures:
        rows = [row for name in ("flow_limit", "bore_limit") for row in getattr(period.pipes, name, {}).values()]
        yield rows, [row.ub for row in rows]

    def binding_limits(self, period: pyo.Block, tables: PeriodTables) -> Iterator[str]:
        pipes = self.case.pipes
        for key, (name, _) in _WORDS.items():
            if len(full := pipes.index[tables["pipes"][key] >= (1 - BINDING_SHARE) * pipes[f"max_{key}"]]):
                yield f"the {name} in {listed(full, most=3)}"

    def warnings(self, model: pyo.ConcreteModel) -> Iterator[str]:
        pipes = built_pipes(model)
        by_period = pd.DataFrame({t: values(period.pipes.flow_kg_s) for t, period in model.period.items()}, pipes.index)
        by_period = by_period.abs().fillna(0.0)
        bore_m, roughness_mm = pipes[["diameter_m", "roughness_mm"]].to_numpy(float).T
        highest = _figures(by_period.max(axis=1).to_numpy(), bore_m, roughness_mm, friction_of(model))
        highest["friction_pa_per_m"] *= ~self._is_service_pipe(pipes)
        for key, (name, shown) in _WORDS.items():
            over = pd.Series(highest[key], pipes.index)[(highest[key] > USUAL[key]) & np.isinf(pipes[f"max_{key}"])]
            if len(over := over.sort_values(ascending=False)):
                yield (
                    f"The {name} is above the usual {shown.format(USUAL[key])} in {listed(over.index, most=6)}: up to "
                    f"{shown.format(over.iloc[0])}, in {brief(by_period.loc[over.index[0]].idxmax())}. To keep it "
                    f"lower, or to allow it, set network.max_{key}."
                )

    def _is_service_pipe(self, pipes: pd.DataFrame) -> np.ndarray:
        """Whether it ends at one consumer, and nothing else is there."""
        case, ends = self.case, pipes[["from", "to"]]
        taps, sites = case.consumers["node"].tolist(), [producer.node for producer in case.producers.values()]
        uses = pd.Series([*ends["from"], *ends["to"], *taps, *sites]).value_counts()
        return ends.isin(set(uses.index[uses == 2]).intersection(taps)).any(axis=1).to_numpy()


def _most_kg_s(layout: Layout) -> dict[str, float]:
    """Of the pipes that have a limit."""
    columns = ["diameter_m", "roughness_mm", "max_velocity_m_s", "max_friction_pa_per_m"]
    bore_m, roughness_mm, most_m_s, most_pa_per_m = (layout.pipes[column].to_numpy(float) for column in columns)
    most_kg_s = most_m_s / velocity_m_s(1.0, bore_m)
    if (own := np.isfinite(most_pa_per_m)).any():
        rubbing_kg_s = flow_at_friction_kg_s(most_pa_per_m[own], bore_m[own], roughness_mm[own], layout.friction)
        most_kg_s[own] = np.minimum(most_kg_s[own], rubbing_kg_s)
    return {p: kg_s for p, kg_s in zip(layout.pipe, most_kg_s.tolist(), strict=True) if kg_s < np.inf}


def _figures(flow_kg_s: Quantity, bore_m: Quantity, roughness_mm: Quantity, law: FrictionLaw) -> dict[str, Quantity]:
    return {
        "velocity_m_s": velocity_m_s(flow_kg_s, bore_m),
        "friction_pa_per_m": friction_pa_per_m(flow_kg_s, bore_m, roughness_mm, law),
    }


def _too_much_flow(period: pyo.Block, misses: list[Miss]) -> str:
    indices = (miss.row.index() for miss in sorted(misses, key=lambda miss: -miss.amount / miss.row.ub))
    worst, *others = dict.fromkeys(index if isinstance(index, str) else index[0] for index in indices)
    pipe, flow_kg_s = period.given.pipe[worst], abs(period.pipes.flow_kg_s[worst].value)
    figures = _figures(flow_kg_s, pyo.value(pipe.diameter_m), pipe.roughness_mm, period.layout.friction)
    key = max(figures, key=lambda key: figures[key] / getattr(pipe, f"max_{key}"))
    name, shown = _WORDS[key]
    also = f" These pipes are over their limits too: {listed(others)}." if others else ""
    return (
        f"{period.index()}: the {name} in the pipe {brief(worst)} is {shown.format(figures[key])}, and the limit is "
        f"{getattr(pipe, f'max_{key}'):g}.{also} Supply hotter water, widen the pipe, or raise max_{key} in [network] "
        "or in pipes.csv."
    )
