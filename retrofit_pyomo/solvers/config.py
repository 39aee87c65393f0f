"""Solvers by name or by file: a TOML file says which driver runs, and with which options."""

import tomllib
from dataclasses import dataclass, field
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from typing import Any

from retrofit_pyomo.solvers.base import Solver, SolverSetupError

_DRIVERS = {"casadi-ipopt": ("casadi_ipopt", "CasadiIpopt")}


@dataclass(frozen=True)
class SolverConfig:
    name: str
    driver: str
    options: dict[str, Any] = field(default_factory=dict)
    warm_start: dict[str, Any] = field(default_factory=dict)
    """Options that join the others when a start brings its multipliers."""


def shipped_configs() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    folder = next(f for f in (package / "solver_configs", package.parent / "solver_configs") if f.is_dir())
    return {file.stem: file for file in sorted(folder.glob("*.toml"))}


def read_config(name_or_file: str | Path) -> SolverConfig:
    shipped = shipped_configs()
    file = shipped.get(str(name_or_file), Path(name_or_file))
    if not file.is_file():
        nearest = get_close_matches(str(name_or_file), shipped, n=1)
        hint = f" Did you mean {nearest[0]}?" if nearest else ""
        raise SolverSetupError(
            f"There is no solver or file {name_or_file}.{hint} The solvers are {', '.join(shipped)}."
        )
    return SolverConfig(name=file.stem, **tomllib.loads(file.read_text(encoding="utf-8-sig")))


def make_solver(solver: Any) -> Solver:
    """From a name, a file or a `Solver`."""
    if isinstance(solver, Solver):
        return solver
    config = read_config(solver)
    module, name = _DRIVERS[config.driver]
    return getattr(import_module(f"{__package__}.{module}"), name)(config)
