"""What all builds of IPOPT share: its options, and the meaning of its return codes."""

import math
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import casadi as ca

from retrofit_pyomo.solvers.base import SolverSetupError, Status
from retrofit_pyomo.solvers.config import SolverConfig
from retrofit_pyomo.solvers.options import Option

Run = Callable[[dict[str, Any]], str]
"""Solves a tiny problem with these options, and returns IPOPT's name for how it ended."""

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
_SILENT = {"print_level": 0, "sb": "yes", "option_file_name": ""}
_KINDS = {"real": float, "integer": int, "string": str}


def verdict(return_status: str) -> tuple[Status, str]:
    """The status and the message, from IPOPT's name for how it ended."""
    return _STATUS.get(return_status, "failed"), return_status.replace("_", " ").lower()


def _run_casadi_build(options: dict[str, Any]) -> str:
    x = ca.SX.sym("x")
    instance = ca.nlpsol("trial", "ipopt", {"x": x, "f": x**2}, {"ipopt": options, "print_time": False})
    instance(x0=1)
    return instance.stats()["return_status"]


@cache
def ipopt_options(run: Run = _run_casadi_build) -> dict[str, Option]:
    """From the manual that a build prints of itself, which leaves out only the switch for its banner.

    Builds differ in their linear solvers. `run` runs one with the options that it is given; the default is CasADi's.
    """
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        file = Path(folder, "options.txt")
        what = {"print_options_documentation": "yes", "print_advanced_options": "yes", "print_options_mode": "doxygen"}
        run(_SILENT | what | {"output_file": str(file), "file_print_level": 5})
        entries = (entry.partition("\n") for entry in file.read_text(errors="replace").split("\\anchor OPT_")[1:])
    return {name.strip(): _option(name.strip(), text) for name, _, text in entries} | {"sb": Option(str, ("yes", "no"))}


def with_ipopt_options(config: SolverConfig, run: Run = _run_casadi_build) -> SolverConfig:
    """The config, with `options` and `warm_start` checked against this build, and in its types."""
    config = config.with_options_checked(ipopt_options(run))
    for options in (config.options, config.warm_start):
        if "linear_solver" in options and run(options | _SILENT) == "Invalid_Option":
            raise SolverSetupError(
                f"{config.source}: this IPOPT cannot load the linear_solver {options['linear_solver']}. "
                "Give its library's path as hsllib or pardisolib, or leave linear_solver out."
            )
    return config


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
