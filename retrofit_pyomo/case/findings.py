"""All that is wrong or doubtful in a user's files, gathered so that it can be said at once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from retrofit_pyomo.errors import CaseError, Problem

MOST_OF_A_KIND = 20


class Findings:
    def __init__(self) -> None:
        self.problems: list[Problem] = []
        self.warnings: list[str] = []

    def add(self, problem: Problem) -> None:
        self.problems.append(problem)

    def add_alike(self, problems: Iterable[Problem], count: int, most: int = MOST_OF_A_KIND) -> None:
        """Adds `count` problems of one kind. A long run is cut short, so pass a generator: the rest are never made."""
        shown = list(islice(problems, most))
        self.problems += shown
        if count > len(shown):
            self.add(Problem(shown[-1].file, f"and {count - len(shown):,} more like the last."))

    def warn(self, warning: Problem | str) -> None:
        if str(warning) not in self.warnings:
            self.warnings.append(str(warning))

    @contextmanager
    def catch(self) -> Iterator[None]:
        """Keeps the problems of a step that cannot go on, so that the other steps can."""
        try:
            yield
        except CaseError as error:
            self.problems += error.problems

    def raise_problems(self) -> None:
        if self.problems:
            raise CaseError(dict.fromkeys(self.problems))
