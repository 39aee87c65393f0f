"""What can go wrong, each with its exit code. Every message says where, what, and what would mend it."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

from retrofit_pyomo.words import printable


class RetrofitError(Exception):
    """The base class of the errors that have a message for the user. Any other error is a bug."""

    exit_code = 2
    status = "bad_input"


class UsageError(RetrofitError, ValueError):
    """An argument is wrong, an output folder can't be used, or an optional library is missing."""


@dataclass(frozen=True)
class Problem:
    """One fault in one place of a user's files."""

    file: str
    message: str
    line: int | None = None
    row_id: str | None = None

    def __str__(self) -> str:
        line = f", line {self.line}" if self.line else ""
        row = f" ({self.row_id})" if self.row_id else ""
        return f"{self.file}{line}{row}: {self.message}"


class CaseError(RetrofitError, ValueError):
    """The user's files are wrong. `problems` lists each fault that was found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InfeasibleError(RetrofitError):
    """No design keeps within the case's limits. The message names the limits and by how much they are missed."""

    exit_code = 3
    status = "infeasible"

    def __init__(self, message: str, least_co2_kg_per_kwh: float | None = None) -> None:
        super().__init__(message)
        self.least_co2_kg_per_kwh = least_co2_kg_per_kwh
        """The lowest cap that could be met, where the CO2 cap alone is at fault."""


class SolverError(RetrofitError):
    """The solver gave no answer, or one that failed verification. That says nothing about feasibility."""

    exit_code = 4
    status = "failed"


def infeasible(name: str, *reasons: str, least_co2_kg_per_kwh: float | None = None) -> InfeasibleError:
    """The error for the case of this name, with a line for each reason."""
    lines = f"{name} is infeasible.", *(f"  {reason}" for reason in reasons)
    return InfeasibleError("\n".join(map(printable, lines)), least_co2_kg_per_kwh)


def reasons_of(error: InfeasibleError) -> list[str]:
    return [line.strip() for line in str(error).splitlines()[1:]]


def import_extra(module: str, extra: str) -> ModuleType:
    """Imports an optional library, or says how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise UsageError(
            f"This needs {module.partition('.')[0]}, which could not be imported ({error}). "
            f'Install it with: pip install "retrofit_pyomo[{extra}]"'
        ) from error
