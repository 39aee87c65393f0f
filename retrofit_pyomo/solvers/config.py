"""Solvers by name or by file: a TOML file says which driver runs, and with which options."""

import os
import tomllib
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from retrofit_pyomo.nlp.nlp import Nlp
from retrofit_pyomo.solvers.base import Solver, SolverSetupError
from retrofit_pyomo.solvers.options import Option, checked, did_you_mean

_DRIVERS = {
    "casadi-ipopt": ("ipopt.casadi_driver", "CasadiIpopt"),
    "casadi-uno": ("uno", "CasadiUno"),
    "ampl": ("ampl.executable", "AmplExecutable"),
    "cyipopt": ("ipopt.cyipopt_driver", "CyipoptFullSpace"),
    "reduced-space": ("adjoint.reduced_space", "ReducedSpace"),
    "augmented-lagrangian": ("adjoint.augmented_lagrangian", "AugmentedLagrangian"),
}
_OPTION_TABLES = ("options", "warm_start", "small", "dense")
_TABLES = (*_OPTION_TABLES, "method")
SMALL_VARIABLES = 5000
_KEYS = {"based_on": Option(str), "driver": Option(str, tuple(_DRIVERS)), **dict.fromkeys(_TABLES, Option(dict))}


class MissingSolverError(SolverSetupError):
    """The solver is not on this machine. A comparison notes that and goes on."""


@dataclass(frozen=True)
class SolverConfig:
    name: str
    driver: str
    options: dict[str, Any] = field(default_factory=dict)
    """The solver's own."""
    warm_start: dict[str, Any] = field(default_factory=dict)
    """Options that join the others when a start brings its multipliers."""
    small: dict[str, Any] = field(default_factory=dict, kw_only=True)
    """Options that join them up to `SMALL_VARIABLES`."""
    dense: dict[str, Any] = field(default_factory=dict, kw_only=True)
    """Options that join them where some variables stand in thousands of rows."""
    method: dict[str, Any] = field(default_factory=dict)
    """The driver's own settings."""
    source: str = ""
    """The file, for messages."""

    def options_for(self, warm: bool, nlp: Nlp | None = None) -> dict[str, Any]:
        small = self.small if nlp and len(nlp.variables) <= SMALL_VARIABLES else {}
        dense = self.dense if nlp and nlp.has_dense_columns else {}
        return self.options | small | dense | (self.warm_start if warm else {})

    def with_options_checked(self, known: dict[str, Option]) -> "SolverConfig":
        tables: dict[str, Any] = {name: self.table(name, known) for name in _OPTION_TABLES}
        return replace(self, **tables)

    def table(self, name: str, known: dict[str, Option]) -> dict[str, Any]:
        """One of its tables, checked."""
        return checked(getattr(self, name), known, f"{self.source or self.name}, [{name}]")


def shipped_configs() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    folder = next(f for f in (package / "solver_configs", package.parent / "solver_configs") if f.is_dir())
    return dict(sorted((file.stem, file) for file in folder.glob("*.toml")))


def read_config(name_or_file: str | os.PathLike) -> SolverConfig:
    shipped = shipped_configs()
    file = shipped.get(str(name_or_file), Path(name_or_file))
    if not os.path.isfile(file):  # noqa: PTH113 (pathlib raises for a name that is too long)
        raise MissingSolverError(
            f'There is no solver or file "{name_or_file}".{did_you_mean(str(name_or_file), shipped)} '
            f"The solvers are {', '.join(shipped)}."
        )
    keys = checked(_read_toml(file), _KEYS | {"based_on": Option(str, tuple(shipped))}, str(file))
    if "based_on" in keys:
        base = read_config(keys.pop("based_on"))
        keys = {"driver": base.driver} | keys | {name: getattr(base, name) | keys.get(name, {}) for name in _TABLES}
    if "driver" not in keys:
        raise SolverSetupError(f'{file}: it names no solver. Begin it with a line such as: based_on = "ipopt"')
    return SolverConfig(name=file.stem, source=str(file), **keys)


def make_solver(solver: Any) -> Solver:
    """From a name, a file, a config, a `Solver` or one of Pyomo's. Its faults are raised here, before any work."""
    if isinstance(solver, Solver):
        return solver
    if not isinstance(solver, str | os.PathLike | SolverConfig):
        return _from_object(solver)
    config = solver if isinstance(solver, SolverConfig) else read_config(solver)
    module, name = _DRIVERS[config.driver]
    return getattr(import_module(f"{__package__}.{module}"), name)(config)


def import_solver_library(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingSolverError(
            f"This solver needs {module}, which could not be imported ({error}). "
            f'Install it with: conda install -c conda-forge {module}, or: pip install "retrofit_pyomo[{extra}]"'
        ) from error


def _from_object(solver: Any) -> Solver:
    if hasattr(type(solver), "as_solver"):  # our own plugin, which needs no detour through a second model
        return solver.as_solver()
    if isinstance(solver, type) or not hasattr(type(solver), "solve"):
        raise SolverSetupError(
            f"{solver!r} is no solver. Give a name, a file, or what pyo.SolverFactory(name) returns."
        )
    return import_module(f"{__package__}.ampl.pyomo_object").PyomoObject(solver)


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise SolverSetupError(f"{file}: this is not TOML in UTF-8: {error}. Text needs quotes around it.") from error
    except OSError as error:
        raise SolverSetupError(f"{file}: it cannot be read: {error.strerror}.") from error
