"""The table in docs/architecture.md. Imports inside functions and for type checks count too."""

import ast
import graphlib
from pathlib import Path

import pytest

import retrofit_pyomo

PACKAGE = Path(retrofit_pyomo.__file__).parent
BASICS = ["words", "errors", "progress", "modules"]
OF_HEAT = ["physics", "technologies", "case", "files", "model"]
LAYERS = [*BASICS, "parallel", *OF_HEAT, "nlp", "solvers", "results", "report", "result", "search", "operation"]
LAYERS += ["calibration", "design", "studies", "cli"]
SHUNNED = {"nlp": OF_HEAT, "solvers": OF_HEAT, "model": ["files"], "results": ["files", "nlp", "solvers"]}

FILES = {
    ".".join(file.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): file
    for file in PACKAGE.rglob("*.py")
    if not (file.parent == PACKAGE and file.stem.startswith("__"))
}


def imports(module):
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            assert not getattr(node, "level", 0), f"{module} has a relative import"
            for alias in node.names:
                name = f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
                name = name.removeprefix("retrofit_pyomo.") if name.startswith("retrofit_pyomo.") else ""
                found.add(name if name in FILES else name.rpartition(".")[0])
    return found & FILES.keys()


@pytest.fixture(scope="module")
def graph():
    return {module: imports(module) for module in FILES}


def layer(module):
    return module.partition(".")[0]


def test_a_package_imports_only_what_lies_above_it(graph):
    wrong = [
        (module, other)
        for module, others in graph.items()
        for other in others
        if LAYERS.index(layer(other)) > LAYERS.index(layer(module)) or layer(other) in SHUNNED.get(layer(module), ())
    ]
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle(graph):
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(FILES)


def test_the_verifier_knows_nothing_of_the_model(graph):
    used = {layer(other) for module in graph if module.startswith("results.verification") for other in graph[module]}
    assert "model" not in used and "physics" in used
