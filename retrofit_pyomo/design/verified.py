"""Of the optima that a search has found, those that pass verification."""

from typing import Any

import numpy as np

from retrofit_pyomo.errors import SolverError
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.results.assemble import assemble_answer
from retrofit_pyomo.results.verification.verify import failures
from retrofit_pyomo.search.local import LocalSolver
from retrofit_pyomo.search.optimum import Optimum
from retrofit_pyomo.search.upgrades import with_design_held

SHARPER_SMOOTHING = (0.3, 0.1)
SAME_SIZE_SHARE = 1e-4


def verified(local: LocalSolver, optima: list[Optimum], most_others: int) -> tuple[Answer, list[Answer]]:
    """The best optimum that passes, which is left in the model, and the close ones that pass."""
    passed: list[tuple[Optimum, Answer]] = []
    reasons: list[str] = []
    for optimum in optima:
        if len(passed) > most_others or (passed and not optimum.is_close_to(passed[0][0])):
            break
        optimum, result = _checked(local, optimum)
        if result.status == "optimal" and not any(_is_same_plant(result, other) for _, other in passed):
            passed.append((optimum, result))
        elif not passed:
            reasons = reasons or failures(result.verification)
    if not passed:
        local.nlp.load(optima[0].point)
        raise SolverError(f"The solver's answer failed verification: {'; '.join(reasons)}.")
    (optimum, result), *others = passed
    local.nlp.load(optimum.point)
    if reasons:
        result.summary["warnings"].append(f"A cheaper answer failed verification and was dropped: {reasons[0]}.")
    return result, [other for _, other in others]


def _is_same_plant(one: Answer, other: Answer) -> bool:
    """Where no upgrade pays, the best design is found twice: with the offers, and without them."""
    sizes = [[own.design.filter(["capacity_kw", "area_m2"]) for own in answer.by_stage()] for answer in (one, other)]
    return np.allclose(sizes[0], sizes[1], rtol=SAME_SIZE_SHARE, equal_nan=True)


def _checked(local: LocalSolver, optimum: Optimum) -> tuple[Optimum, Answer]:
    """The smoothing of many nearly stagnant pipes can by itself break the limit on mixing. It is then narrowed."""
    local.nlp.load(optimum.point)
    result = assemble_answer(local.model)
    for width in SHARPER_SMOOTHING:
        mixing = result.verification["checks"].get("mixing")
        if mixing is None or mixing["residual"] <= mixing["limit"]:
            break
        bounds = with_design_held(local, optimum.point)
        with local.smoothing(width):
            if (sharper := local.settled(local.once(optimum.point, bounds), bounds)) is None:
                break
        optimum = sharper
        local.nlp.load(optimum.point)
        result = assemble_answer(local.model)
    return optimum, result


def alternative(other: Answer, best: Answer) -> dict[str, Any]:
    """As the summary lists it."""
    assert best.case is not None
    keys = {name: (best.case.technology(name).size_key, "heat_share") for name in best.case.producers}

    def plant(summary: dict[str, Any]) -> dict[str, Any]:
        return {"producers": {name: {key: summary["producers"][name][key] for key in keys[name]} for name in keys}}

    stages = [{"year": own["year"], **plant(own)} for own in other.summary.get("stages", ())]
    return {
        "total_cost_eur": other.total_cost_eur,
        "extra_cost_share": (other.total_cost_eur - best.total_cost_eur) / max(abs(best.total_cost_eur), 1.0),
        "co2_kg_per_kwh": other.co2_kg_per_kwh,
        **plant(other.summary),
        **({"stages": stages} if stages else {}),
    }
