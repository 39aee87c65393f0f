"""Checks a table of options against those that a solver knows, since most solvers pass over a misspelt one."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np

from retrofit_pyomo.solvers.base import SolverSetupError

_KINDS = {float: "a number", int: "a whole number", str: "text in quotes", bool: "true or false", dict: "a table"}


@dataclass(frozen=True)
class Option:
    """`kind` is float, int, str, bool, list or dict, or object for any. The limits themselves are allowed."""

    kind: type = object
    choices: tuple[str, ...] = ()
    least: float = -math.inf
    most: float = math.inf

    def converted(self, value: Any) -> Any:
        """Solvers tell 1 from 1.0 and true from "yes", where users do not."""
        if isinstance(value, np.generic):
            value = value.item()
        if self.kind is float and type(value) is int:
            return float(value)
        if self.kind is int and type(value) is float and value.is_integer():
            return int(value)
        if type(value) is bool and "yes" in self.choices:
            return "yes" if value else "no"
        return value

    def fault(self, value: Any) -> str | None:
        if self.kind is not object and type(value) is not self.kind:
            return f"Give {_KINDS.get(self.kind, 'a list')}."
        if self.choices and value not in self.choices:
            return f"Give one of {', '.join(self.choices)}.{did_you_mean(value, self.choices)}"
        if self.kind in (int, float) and not value >= self.least:
            return f"The least is {self.least:g}." if self.least != math.ulp(0) else "It must be above 0."
        if self.kind in (int, float) and not value <= self.most:
            return f"The most is {self.most:g}."
        return None


POSITIVE = Option(float, least=math.ulp(0))


def checked(given: Mapping[str, Any], known: Mapping[str, Option], place: str) -> dict[str, Any]:
    """The options in the types that the solver wants. Raises with every fault, a line each."""
    values = {name: known[name].converted(value) for name, value in given.items() if name in known}
    faults = [unknown_option(name, known, place) for name in given if name not in known]
    for name, value in values.items():
        if fault := known[name].fault(value):
            faults.append(f"{place}: {name} is {given[name]!r}. {fault}")
    if faults:
        raise SolverSetupError("\n".join(faults))
    return values


def unknown_option(name: str, known: Iterable[str], place: str) -> str:
    names = list(known)
    listing = f" The options are {', '.join(names)}." if 0 < len(names) <= 12 else ""
    return f'{place}: there is no option "{name}".{did_you_mean(name, names) or listing}'


def did_you_mean(name: str, names: Iterable[str]) -> str:
    by_lower_case = {other.lower(): other for other in names}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    return f' Did you mean "{by_lower_case[nearest[0]]}"?' if nearest else ""
