"""The cheapest way to run a finished plant in each of many hours, and by how much it falls short where it does.

Like hours share one compiled model, and each starts from the answer to the one before. That could carry a poor local
optimum along, so every so often the full search solves an hour afresh, and what it gains is passed back.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.graph import network_numbers
from retrofit_pyomo.model.layout import Layout, period_layouts
from retrofit_pyomo.model.single_hour import HOUR, build_hour_model, hour_case, set_hour, takes_symbolic_weather
from retrofit_pyomo.nlp.nlp import Bounds, Nlp, Point
from retrofit_pyomo.operation.hour_figures import hour_figures, idle_figures, is_full, with_stranded
from retrofit_pyomo.results.assemble import assemble_answer
from retrofit_pyomo.results.verification.verify import failures
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.merit_order import Load
from retrofit_pyomo.search.multistart import Multistart
from retrofit_pyomo.search.optimum import Optimum
from retrofit_pyomo.solvers.base import Solver

LOAD_BAND = 3.0  # hours within this factor of each other can share a model's scaling
WORTH_PASSING_BACK = 1e-4  # of an hour's running cost


def consumers_cut_off(plant: Case) -> list[str]:
    """Those with a demand that no producer reaches but the sun."""
    network_of = network_numbers(plant.pipes, plant.nodes)
    fed = {network_of[plant.producers[name].node] for name in plant.dispatchable}
    nodes = plant.consumers["node"][plant.demand_kw.max() > 0]
    return [consumer for consumer, node in nodes.items() if network_of[node] not in fed]


def operate(
    plant: Case,
    weather: pd.DataFrame,
    demand_kw: pd.DataFrame,
    solver: Solver,
    search_every: int = 1,
    deadline: float = math.inf,
) -> pd.DataFrame:
    """A row of `hour_figures` for each row of the two tables. It is quickest where each row is like the one before.

    Where the solver found no answer, `solved` is false and the figures are missing. Where the search ran,
    `search_gain` is the share of the cost that it saved. Some of those hours are verified, and have `failed_checks`.
    """
    has_demand = (demand_kw > 0).any(axis=1)
    plant = replace(plant, periods=weather[has_demand].assign(weight=1.0), demand_kw=demand_kw[has_demand])
    layouts, symbolic = period_layouts(plant), takes_symbolic_weather(plant)
    idle = idle_figures(plant) | {"solved": True}
    rows = {t: {"solved": False} if layout.site_of else idle for t, layout in layouts.items()}
    patterns: dict[Hashable, dict[Hashable, list[Layout]]] = defaultdict(lambda: defaultdict(list))
    for layout in layouts.values():
        if layout.site_of:
            patterns[_pattern(layout) if symbolic else layout.period][_merit_orders(plant, layout)].append(layout)
    for chains in patterns.values():
        operator = _Operator(plant, next(iter(chains.values()))[0], solver, deadline)
        for chain in chains.values():
            rows |= operator.run(chain, search_every)
    figures = [with_stranded(rows[t], layouts[t]) if t in rows else idle for t in weather.index]
    return pd.DataFrame(figures, weather.index, [*idle, "search_gain", "failed_checks"])


def load_band(load_kw: Any) -> Any:
    return np.floor(np.log(load_kw) / np.log(LOAD_BAND))


def _pattern(layout: Layout) -> Hashable:
    consumers, available = layout.consumers, tuple(name for name in layout.site_of if layout.available_share[name])
    return tuple(consumers.index), tuple(layout.site_of), available, load_band(consumers["demand_kw"].sum())


def _merit_orders(plant: Case, layout: Layout) -> Hashable:
    """An idle unit stays idle from one start to the next, so a start suits only hours that rank the units alike."""
    price = plant.settings.economics.co2_price_eur_per_kg
    loads = (Load.estimate(plant, layout, network) for network in layout.networks)
    return tuple(tuple(load.merit_order(price, supply_c)) for load in loads for supply_c in (-np.inf, load.supply_c))


@dataclass(frozen=True, eq=False)
class _SolvedHour:
    point: Point
    figures: dict[str, Any]

    @property
    def is_short(self) -> bool:
        return self.figures["shortfall_kw"] > 0


class _Operator:
    """Solves hours of one pattern."""

    def __init__(self, plant: Case, layout: Layout, solver: Solver, deadline: float) -> None:
        self.plant, self.model = plant, build_hour_model(plant, layout)
        self.nlp = Nlp.of(self.model)
        self.local = LocalSolver(self.nlp, solver, deadline)
        self._short = self.nlp.columns(self.model.period[HOUR].short_share.values())

    def run(self, chain: list[Layout], search_every: int) -> dict[str, dict[str, Any]]:
        answers: list[_SolvedHour | None] = []
        checks: dict[str, dict[str, Any]] = {}
        for place, layout in enumerate(chain):
            self._set(layout)
            before = answers[-1] if answers else None
            answer = before and self._from(before)
            newly_short = answer and before and answer.is_short and not before.is_short
            if answer is None or newly_short or place % search_every == 0 or place == len(chain) - 1:
                found = self._searched(layout)
                gain = self._gain(found, answer)
                answer = found if gain > 0 else answer
                of_cost = found and not found.is_short and gain < math.inf
                checks[layout.period] = {"search_gain": gain if of_cost else np.nan}
                if answer and (search_every == 1 or 0 < place == len(chain) - 1):  # verifying is slow
                    checks[layout.period] |= self._verdict(answer)
                if gain > WORTH_PASSING_BACK and answer:
                    self._pass_back(answer, chain, answers)
            answers.append(answer)
        return {
            layout.period: answer.figures | {"solved": True} | checks.get(layout.period, {})
            for layout, answer in zip(chain, answers, strict=True)
            if answer
        }

    def _set(self, layout: Layout) -> None:
        set_hour(self.model.period[HOUR], layout)
        self.local.read_bounds()

    def _from(self, neighbour: _SolvedHour) -> _SolvedHour | None:
        return self._answer(self.local.once(neighbour.point, self.local.bounds), self.local.bounds)

    def _searched(self, layout: Layout) -> _SolvedHour | None:
        self.model.case = hour_case(self.plant, layout.period)
        search = Multistart(self.local)
        search.begin()
        if not search.designs:
            search.adopt(self.local.start)
        search.finish()
        return self._answer(search.designs[0].optimum if search.designs else None, self.local.bounds)

    def _answer(self, optimum: Optimum | None, bounds: Bounds) -> _SolvedHour | None:
        if optimum is None or (settled := self.local.settled(optimum, bounds)) is None:
            return None
        self.nlp.load(Point(settled.point.x))
        answer = _SolvedHour(settled.point, hour_figures(self.model))
        if answer.is_short and not is_full(self.model, self.plant.dispatchable):
            strict = bounds.holding(self._short, 0.0)  # it may only have been dear to serve everyone
            return self._answer(self.local.once(Point(optimum.point.x), strict), strict) or answer
        return answer

    def _gain(self, new: _SolvedHour | None, old: _SolvedHour | None) -> float:
        """As a share of the hour's running cost, or of its shortfall where both fall short."""
        if new is None or old is None:
            return 0.0 if new is None else math.inf
        if new.is_short != old.is_short:
            return 0.0 if new.is_short else math.inf
        key = "shortfall_kw" if new.is_short else "cost_eur_per_h"
        return max(old.figures[key] - new.figures[key], 0.0) / max(abs(old.figures[key]), abs(new.figures[key]), 1e-9)

    def _verdict(self, answer: _SolvedHour) -> dict[str, str]:
        if answer.is_short:
            return {}
        self.nlp.load(Point(answer.point.x))
        return {"failed_checks": "; ".join(failures(assemble_answer(self.model).verification))}

    def _pass_back(self, better: _SolvedHour, chain: list[Layout], answers: list[_SolvedHour | None]) -> None:
        """Solves the earlier hours again, from the last to the first, for as long as they gain."""
        for place in reversed(range(len(answers))):
            self._set(chain[place])
            again = self._from(better)
            if again is None or self._gain(again, answers[place]) <= WORTH_PASSING_BACK:
                return
            answers[place] = better = again
