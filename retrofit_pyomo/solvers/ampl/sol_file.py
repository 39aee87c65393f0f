"""AMPL's `.sol` file, as text: a message, the duals, the values and a result code.

The format is in David Gay's "Hooking Your Solver to AMPL". Pyomo's readers of it need the model that was written.
"""

from dataclasses import dataclass
from itertools import islice

from retrofit_pyomo.solvers.base import Status

_HAS_TOLERANCE = 3  # as the second option, it says that one more number follows the counts


@dataclass(frozen=True)
class SolFile:
    message: str
    duals: list[float]
    """In the order of the `.nl` file's rows. Like `values`, it may be empty."""
    values: list[float]
    code: int | None
    """AMPL's solve_result_num."""

    @property
    def status(self) -> Status:
        if self.code is not None and 0 <= self.code < 200 and self.values:
            return "optimal"
        return "infeasible" if self.code is not None and 200 <= self.code < 300 else "failed"


def parse_sol(text: str) -> SolFile:
    """Raises `ValueError` with the reason."""
    lines = [line.strip() for line in text.splitlines()]
    if "Options" not in lines:
        raise ValueError('it has no line "Options"')
    first = lines.index("Options")
    message = " ".join("".join(filter(str.isprintable, line)) for line in lines[:first] if line)
    rest = iter(lines[first + 1 :])

    def numbers(count: int) -> list[float]:
        if len(found := [float(line) for line in islice(rest, count)]) < count:
            raise ValueError("it ends early")
        return found

    def counts(count: int) -> list[int]:
        found = numbers(count)
        if not all(number.is_integer() for number in found):
            raise ValueError("a count is not a whole number")
        return [int(number) for number in found]

    (option_count,) = counts(1)
    options = counts(option_count - 2 if option_count > 4 else option_count)
    _, dual_count, _, value_count = counts(4)
    if option_count > 4 and options[1] == _HAS_TOLERANCE:
        numbers(1)
    duals, values = numbers(dual_count), numbers(value_count)
    code = next((int(line.split()[-1]) for line in rest if line.startswith("objno")), None)
    return SolFile(message, duals, values, code)
