"""All that is wrong or doubtful in a user's files, gathered so that it can be said at once."""

import difflib
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from retrofit_pyomo.errors import CaseError, Problem

MOST_OF_A_KIND = 20
LONGEST_QUOTE = 60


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


def printable(text: str) -> str:
    """A user's text with nothing in it that a terminal would act on."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def brief(text: str) -> str:
    return printable(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "...")


def quoted(text: str) -> str:
    return f'"{brief(text)}"'


def counted(count: int, noun: str) -> str:
    ending = "" if count == 1 else "es" if noun.endswith("ch") else "s"
    return f"{count:,} {noun}{ending}"


def listed(names: Collection[str], most: int = 12) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(brief, islice(names, most))) + rest


def nearest(name: str, names: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence that offers the most similar name, with a space before it, or nothing."""

    def plain(text: str) -> str:
        return text[:LONGEST_QUOTE].casefold().lstrip("0")  # a spreadsheet turns 007 into 7

    candidates = {plain(other): other for other in names if other != name}
    matches = difflib.get_close_matches(plain(name), candidates, n=1, cutoff=cutoff)
    return f" Did you mean {quoted(candidates[matches[0]])}?" if matches else ""
