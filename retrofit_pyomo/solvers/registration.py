"""Makes `SolverFactory("retrofit_ipopt")` work whether Pyomo is imported before us or after, without importing it."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_HOME = "pyomo.opt.base.solvers"


def register_with_pyomo() -> None:
    if _HOME in sys.modules:
        _register(sys.modules[_HOME])
    else:
        sys.meta_path.insert(0, _Watcher())


def _register(home: ModuleType) -> None:
    @home.SolverFactory.register("retrofit_ipopt", doc="IPOPT on exact sparse derivatives, with nothing but pip")
    def make(**arguments: Any) -> Any:
        return import_module(f"{__package__}.ipopt.plugin").RetrofitIpopt(**arguments)


class _Watcher:
    """An import hook that waits for Pyomo's solver factory, once."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name != _HOME:
            return None
        sys.meta_path.remove(self)
        spec: Any = find_spec(name)
        execute = spec.loader.exec_module

        def execute_and_register(module: ModuleType) -> None:
            execute(module)
            _register(module)

        spec.loader.exec_module = execute_and_register
        return spec
