"""The search in a case that has no hours: from many starts, or from the model's own values."""

import logging
from typing import Any

from retrofit_pyomo.model.component import OneOf
from retrofit_pyomo.nlp.nlp import Point
from retrofit_pyomo.progress import Progress
from retrofit_pyomo.search.base import Search
from retrofit_pyomo.search.choices import Choices
from retrofit_pyomo.search.infeasibility import feasible_point
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.multistart import Multistart
from retrofit_pyomo.search.optimum import Optimum
from retrofit_pyomo.search.upgrades import finished

log = logging.getLogger(__name__)


class PeriodSearch(Search):
    most_alternatives = 5

    def __init__(self, local: LocalSolver, progress: Progress) -> None:
        self.local, self.progress = local, progress

    def run(self, many_starts: bool, plain: Point | None) -> tuple[list[Optimum], dict[str, Any]]:
        local = self.local
        if many_starts:
            search = from_many_starts(local, self.progress, plain)
            optima, figures = [design.optimum for design in search.designs], search.figures
        else:
            relaxed = from_one_start(local, local.start)
            optima = Choices(local).made_whole([relaxed] if relaxed else [])[:1]
            figures = {"screened": 0, "starts": 1, "failed_starts": 0}
        return finished(local, optima, plain) if local.model.case.offers else optima, figures


def from_many_starts(local: LocalSolver, progress: Progress = log.debug, plain: Point | None = None) -> Multistart:
    """The finished multistart. Raises `InfeasibleError` with the reason where there is no design."""
    search = Multistart(local, progress)
    search.begin()
    if plain and (local.model.case.offers.planned or not search.designs):  # the ranking takes every pipe as laid
        search.adopt(plain, Choices(local).as_at(plain, lambda choice: not isinstance(choice, OneOf)))
    if not search.designs and not local.out_of_time:
        progress("Checking whether any design is feasible")
        if start := feasible_point(local):
            search.adopt(start)
    search.finish()
    return search


def from_one_start(local: LocalSolver, start: Point, likely_feasible: list[Point] | None = None) -> Optimum | None:
    """With its idle units off. Where the start fails, it goes on from a feasible point, or raises why there is none."""
    optimum = local.solve(start, local.bounds)
    if optimum is None and not local.out_of_time and (feasible := feasible_point(local, likely_feasible)):
        optimum = local.solve(feasible, local.bounds)
    return local.settled(optimum, local.bounds)
