"""Starting points: a way to run the producers, with the state of the network that follows from it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from retrofit_pyomo.model.component import components, value_range
from retrofit_pyomo.model.edits import current_case
from retrofit_pyomo.model.estimate import Duty, Estimator, Operation
from retrofit_pyomo.model.producer import producers
from retrofit_pyomo.nlp.nlp import Point
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.merit_order import Load
from retrofit_pyomo.search.screening import Candidate, Ranges, screen

HOTTER_K = (0.0, 6.0, 14.0, 40.0)


class Starts:
    def __init__(self, local: LocalSolver) -> None:
        self.local, self.model, self.case = local, local.model, current_case(local.model)
        self.producers = {producer.name: producer for producer in producers(self.model)}
        self.blocks = {t: block for t, block in self.model.period.items() if block.layout.site_of}
        self._estimators = {t: Estimator(block.layout) for t, block in self.blocks.items()}
        self.loads: dict[int, dict[str, Load]] = {}
        for period, block in self.blocks.items():
            for network in block.layout.networks:
                self.loads.setdefault(network, {})[period] = Load.estimate(self.case, block.layout, network)

    @cached_property
    def candidates(self) -> dict[int, list[Candidate]]:
        """By network, the most promising first."""
        return {
            n: screen(self.case, list(loads.values()), self._ranges(loads.values())) for n, loads in self.loads.items()
        }

    def most_promising(self) -> dict[int, Candidate]:
        return {network: candidates[0] for network, candidates in self.candidates.items()}

    def for_design(self, candidates: Mapping[int, Candidate]) -> Point:
        """Each network's producers at these sizes, and run in merit order."""
        x = self.local.start.x.copy()
        for candidate in candidates.values():
            self.local.nlp.put(
                x, [self.producers[k].size(self.model) for k in candidate.sizes], [*candidate.sizes.values()]
            )
        point = Point(x)
        for period, block in self.blocks.items():
            for extra_k in HOTTER_K:  # a hotter supply needs less flow, and so less lift
                operation: Operation = {}
                for network in block.layout.networks:
                    load, candidate = self.loads[network][period], candidates[network]
                    load = replace(load, supply_c=load.supply_c + extra_k)
                    operation |= load.merit_operation(candidate.sizes, candidate.co2_price)
                point = self.for_period(point, period, operation)
                if self._lift_bar(point, period) <= 1.2 * self.case.settings.network.max_lift_bar:
                    break
        return point

    def hottest(self) -> Iterator[Point]:
        """Starts that are most likely to be feasible: all units hot, evenly loaded, and then with each site leading."""
        sites = dict.fromkeys(producer.node for producer in self.case.producers.values())
        for leading in [None, *sites] if len(sites) > 1 else [None]:
            point = self.local.start
            for period, block in self.blocks.items():
                operation: Operation = {}
                for load in (self.loads[network][period] for network in block.layout.networks):
                    operation |= load.hottest_operation(leading)
                point = self.for_period(point, period, operation)
            yield point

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

    def _lift_bar(self, point: Point, period: str) -> float:
        block = self.blocks[period]
        return max(self.local.nlp.value(point, block.nodes.dp_bar[site]) for site in block.layout.site_of.values())

    def _ranges(self, loads: Iterable[Load]) -> Ranges:
        """From the model and not the case, since a user may have fixed or bounded a size there."""
        ranges = {}
        for name in dict.fromkeys(name for load in loads for name in load.producers):
            least, largest = value_range(self.producers[name].size(self.model))
            ranges[name] = (least or 0.0, np.inf if largest is None else largest)
        return ranges
