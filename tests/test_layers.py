"""The table in docs/architecture.md."""

import re
from pathlib import Path

import pytest

import retrofit_pyomo

LAYERS = ["physics", "technologies", "case", "model", "solvers", "results", "optimise", "studies", "cli"]
SHUNNED = {"solvers": {*LAYERS[:4], "errors", "output"}, "results": {"solvers"}}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_package_imports_only_what_lies_above_it(layer):
    files = (Path(retrofit_pyomo.__file__).parent / layer).rglob("*.py")
    code = "\n".join(file.read_text(encoding="utf-8") for file in files)
    imported = set(re.findall(r"(?:from|import) retrofit_pyomo\.(\w+)", code))
    assert imported.isdisjoint({*LAYERS[LAYERS.index(layer) + 1 :], *SHUNNED.get(layer, ())})
