"""The cases that a case's named variants stand for."""

from dataclasses import replace

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.keys.variants import BASE, VARIANT
from retrofit_pyomo.errors import CaseError
from retrofit_pyomo.words import quoted


def variant_cases(case: Case) -> dict[str, Case]:
    """By name, the base first. It raises the faults of all, each at its variant's line."""
    cases, findings = {BASE: case.with_overrides({VARIANT: BASE})}, Findings()
    for index, variant in enumerate(case.settings.variants):
        try:
            cases[variant.name] = case.with_overrides({VARIANT: variant.name})
        except CaseError as error:
            for problem in error.problems:
                fault = replace(problem, file="", line=None) if problem.file == "--set" else problem
                message = f"in the variant {quoted(variant.name)}, {str(fault).lstrip(': ')}"
                findings.add(case.source.document.problem(("variants", index, "set"), message))
    findings.raise_problems()
    return cases
