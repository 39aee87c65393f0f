"""What all builds of IPOPT share: its options, and the meaning of its return codes."""

import math
import re
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import casadi as ca

from retrofit_pyomo.solvers.base import Status
from retrofit_pyomo.solvers.config import SolverConfig
from retrofit_pyomo.solvers.options import Option

RETURN_CODES = {
    0: "Solve_Succeeded",
    1: "Solved_To_Acceptable_Level",
    2: "Infeasible_Problem_Detected",
    3: "Search_Direction_Becomes_Too_Small",
    4: "Diverging_Iterates",
    5: "User_Requested_Stop",
    6: "Feasible_Point_Found",
    -1: "Maximum_Iterations_Exceeded",
    -2: "Restoration_Failed",
    -3: "Error_In_Step_Computation",
    -4: "Maximum_CpuTime_Exceeded",
    -5: "Maximum_WallTime_Exceeded",
    -10: "Not_Enough_Degrees_Of_Freedom",
    -11: "Invalid_Problem_Definition",
    -12: "Invalid_Option",
    -13: "Invalid_Number_Detected",
    -102: "Insufficient_Memory",
}
_STATUS: dict[str, Status] = {
    "Solve_Succeeded": "optimal",
    "Solved_To_Acceptable_Level": "optimal",
    "Feasible_Point_Found": "optimal",
    "Infeasible_Problem_Detected": "infeasible",
    "Maximum_WallTime_Exceeded": "time_limit",
}
_KINDS = {"real": float, "integer": int, "string": str}


def verdict(return_status: str) -> tuple[Status, str]:
    """The status and the message, from IPOPT's name for how it ended."""
    return _STATUS.get(return_status, "failed"), return_status.replace("_", " ").lower()


def with_ipopt_options(config: SolverConfig) -> SolverConfig:
    """The config, with `options` and `warm_start` checked and in IPOPT's types."""
    return config.with_options_checked(ipopt_options())


@cache
def ipopt_options() -> dict[str, Option]:
    """From the manual that IPOPT prints of itself, which leaves out only the switch for its banner."""
    entries = (entry.partition("\n") for entry in _manual().split("\\anchor OPT_")[1:])
    return {name.strip(): _option(name.strip(), text) for name, _, text in entries} | {"sb": Option(str, ("yes", "no"))}


def _manual() -> str:
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        file, x = Path(folder, "options.txt"), ca.SX.sym("x")
        where = {"print_level": 0, "sb": "yes", "output_file": str(file), "file_print_level": 5}
        what = {"print_options_documentation": "yes", "print_advanced_options": "yes", "print_options_mode": "doxygen"}
        ca.nlpsol("manual", "ipopt", {"x": x, "f": x**2}, {"ipopt": where | what | {"option_file_name": ""}})
        return file.read_text(errors="replace")


def _option(name: str, text: str) -> Option:
    kind = next(kind for word, kind in _KINDS.items() if f"for this {word} option" in text)
    if kind is str:
        listed = text.partition("Possible values:")[2].partition("</blockquote>")[0]
        choices = re.findall(r"^ - ([^:\s]+)", listed, re.MULTILINE) or listed.replace(",", " ").split()
        return Option(str, () if "*" in choices else tuple(choices))
    plain = re.sub(r"(?: &middot; 10|10)<sup>(\S+?)</sup>", lambda m: "1" * (m[0][0] == "1") + f"e{m[1]}", text)
    limits = re.search(rf"option is (?:(\S+) (<|&le;) )?{name}(?: (<|&le;) (\S+))? and", plain)
    least, below, above, most = limits.groups() if limits else (None,) * 4
    return Option(kind, (), _limit(least, below, math.inf), _limit(most, above, -math.inf))


def _limit(number: str | None, relation: str | None, inwards: float) -> float:
    if number is None:
        return -inwards
    return math.nextafter(float(number), inwards) if relation == "<" else float(number)
