"""Starting points: a way to run the producers, with the state of the network that follows from it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from retrofit_pyomo.model.edits import current_case
from retrofit_pyomo.model.estimate import Duty, Estimator, Operation
from retrofit_pyomo.model.gather import asset_named, components
from retrofit_pyomo.model.growth import steps
from retrofit_pyomo.model.items import value_range
from retrofit_pyomo.model.producer import producers
from retrofit_pyomo.model.stages import all_periods, stage_of, stages_of
from retrofit_pyomo.nlp.nlp import Point
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.merit_order import Load
from retrofit_pyomo.search.plans import Task, screen_plans
from retrofit_pyomo.search.screening import Candidate, Sizes

HOTTER_K = (0.0, 6.0, 14.0, 40.0)


class Starts:
    def __init__(self, local: LocalSolver) -> None:
        self.local, self.model, self.case = local, local.model, current_case(local.model)
        self.stages = stages_of(self.model)
        self.blocks = {t: block for t, block in local.periods.items() if block.layout.site_of}
        self.place = {t: self.stages.index(stage_of(block)) for t, block in self.blocks.items()}
        """Of each period's stage."""
        self._estimators = {t: Estimator(block.layout) for t, block in self.blocks.items()}
        self.loads: dict[int, dict[str, Load]] = {}
        for period, block in self.blocks.items():
            for network in block.layout.networks:
                self.loads.setdefault(network, {})[period] = Load.estimate(stage_of(block).case, block.layout, network)

    @cached_property
    def candidates(self) -> dict[int, list[Candidate]]:
        """By network, the most promising first."""
        joined = defaultdict(list)
        for period, load in (pair for loads in self.loads.values() for pair in loads.items()):
            joined[self._network_of(load)].append((self.place[period], load))
        return {network: screen_plans(list(self._tasks(loads))) for network, loads in joined.items()}

    def _network_of(self, load: Load) -> int:
        """Its number in the last stage, where pipes that come later may have joined several."""
        return all_periods(self.model)[-1].layout.network_of[load.site]

    def most_promising(self) -> dict[int, Candidate]:
        return {network: candidates[0] for network, candidates in self.candidates.items()}

    def for_design(self, candidates: Mapping[int, Candidate]) -> Point:
        """Each network's producers at these sizes, and run in merit order."""
        x, added = self.local.start.x.copy(), {k: own for c in candidates.values() for k, own in c.sizes.items()}
        plants: list[dict[str, float]] = [{} for _ in self.stages]
        for step in (step for step in steps(self.model) if step.name in added):
            place, name = self.stages.index(step.stage), step.asset.name
            plants[place][name] = size = max(added[step.name] + (plants[place - 1][name] if place else 0.0), 0.0)
            self.local.nlp.put(x, [step.size, step.added], [size, max(added[step.name], 0.0)])
        point = Point(x)
        for period, block in self.blocks.items():
            place, max_lift_bar = self.place[period], stage_of(block).case.settings.network.max_lift_bar
            for operation in self._with_less_and_less_lift(period, plants[place], candidates):
                point = self.for_period(point, period, operation)
                if self._lift_bar(point, period) <= 1.2 * max_lift_bar:
                    break
        return point

    def _with_less_and_less_lift(
        self, period: str, sizes: Sizes, candidates: Mapping[int, Candidate]
    ) -> Iterator[Operation]:
        """A hotter supply needs less flow. And a site behind a narrow pipe can feed little, however cheap it is."""
        layout = self.blocks[period].layout
        for extra_k in HOTTER_K:
            operation: Operation = {}
            for network in layout.networks:
                load = self.loads[network][period]
                co2_price = candidates[self._network_of(load)].co2_prices[self.place[period]]
                operation |= replace(load, supply_c=load.supply_c + extra_k).merit_operation(sizes, co2_price)
            yield operation
        if layout.has_sites:
            yield self._estimators[period].at_even_lift(self._hottest_operation(period, sizes))

    def hottest(self) -> Iterator[Point]:
        """Starts that are most likely to be feasible: all units hot, at the least lift, and then evenly loaded."""
        has_sites = any(block.layout.has_sites for block in self.blocks.values())
        for is_at_even_lift in (True, False) if has_sites else (False,):
            point = self.local.start
            for period, estimator in self._estimators.items():
                hottest = self._hottest_operation(period, dict.fromkeys(self.case.producers, 1.0))
                point = self.for_period(point, period, estimator.at_even_lift(hottest) if is_at_even_lift else hottest)
            yield point

    def _hottest_operation(self, period: str, sizes: Sizes) -> Operation:
        loads = (self.loads[network][period] for network in self.blocks[period].layout.networks)
        return {name: duty for load in loads for name, duty in load.hottest_operation(sizes).items()}

    def for_period(self, point: Point, period: str, operation: Operation) -> Point:
        """The point with one period run anew. It has no multipliers, since theirs no longer fit."""
        block, x = self.blocks[period], point.x.copy()
        state = self._estimators[period].state(operation, block.pipes.smoothing_kg_s.value, is_rough=True)
        for variables, values in (group for c in components(block) for group in c.start_values(block, state)):
            self.local.nlp.put(x, variables, values)
        return Point(x)

    def operation_at(self, point: Point, period: str) -> Operation:
        units = {name: self.blocks[period].producers[name] for name in self.blocks[period].layout.site_of}
        value = self.local.nlp.value
        return {name: Duty(value(point, unit.flow_kg_s), value(point, unit.supply_c)) for name, unit in units.items()}

    def plant_at(self, point: Point, period: str) -> Sizes:
        stage = stage_of(self.blocks[period])
        return {unit.name: self.local.nlp.value(point, unit.size(stage)) for unit in producers(stage)}

    def _lift_bar(self, point: Point, period: str) -> float:
        block = self.blocks[period]
        return max(self.local.nlp.value(point, block.nodes.dp_bar[site]) for site in block.layout.site_of.values())

    def _tasks(self, loads: list[tuple[int, Load]]) -> Iterator[Task]:
        """The ranges come from the model and not the case, since a user may have fixed or bounded a size there."""
        names = dict.fromkeys(name for _, load in loads for name in load.producers)
        for place, stage in enumerate(self.stages):
            ends = {name: value_range(asset_named(stage, name).size(stage)) for name in names}
            ranges = {k: (least or 0.0, np.inf if largest is None else largest) for k, (least, largest) in ends.items()}
            yield Task(stage.case, [load for own, load in loads if own == place], ranges)
