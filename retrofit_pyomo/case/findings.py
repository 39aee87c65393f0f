"""All that is wrong or doubtful in a user's files, gathered so that it can be said at once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

from retrofit_pyomo.errors import CaseError, Problem

MOST_OF_A_KIND = 20


@dataclass
class Findings:
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(self, problem: Problem) -> None:
        self.problems.append(problem)

    def add_alike(self, problems: Iterable[Problem], count: int, most: int = MOST_OF_A_KIND) -> None:
        """Adds `count` problems of one kind. A long run is cut short, so pass a generator: the rest are never made."""
        shown = list(islice(problems, most))
        self.problems += shown
        if count > len(shown):
            self.add(Problem(shown[-1].file, f"and {count - len(shown):,} more like the last."))

    def warn(self, *warnings: Problem | str) -> None:
        self.warnings += [text for text in dict.fromkeys(map(str, warnings)) if text not in self.warnings]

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
