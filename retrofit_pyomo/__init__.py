"""Which heat producers a district heating network should build, how large, and how hot to run them.

The names below are the public interface. They load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import Any

from retrofit_pyomo.solvers.registration import register_with_pyomo as _register_with_pyomo

__version__ = "0.1.0"

_HOME = {
    "Case": "case.case",
    "CaseError": "errors",
    "InfeasibleError": "errors",
    "Result": "result",
    "RetrofitError": "errors",
    "SolverError": "errors",
    "Technology": "technologies",
    "UsageError": "errors",
    "build_model": "model.build",
    "calibrate": "calibration.calibrate",
    "compare": "studies.compare",
    "export": "design.export",
    "diagnose": "design.diagnosis",
    "import_case": "files.importers.importing",
    "load_case": "files.load",
    "load_result": "result",
    "pareto": "studies.pareto",
    "read_solution": "design.solution",
    "replay": "operation.replay",
    "simulate": "operation.simulate",
    "solve": "design.solve",
    "sweep": "studies.sweep",
    "variants": "studies.variants",
}
__all__ = list(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__


_register_with_pyomo()
