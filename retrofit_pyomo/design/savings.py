"""The ranking's best entries, solved again with the change made."""

from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any

import pyomo.core as pyo

from retrofit_pyomo.errors import RetrofitError
from retrofit_pyomo.files.revised import with_columns
from retrofit_pyomo.model.build import build_model
from retrofit_pyomo.model.edits import current_case
from retrofit_pyomo.model.items import copy_values
from retrofit_pyomo.model.stages import friction_of
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.results.improvements import KINDS, changed_cells
from retrofit_pyomo.words import brief

CONFIRMED = 3
CAVEAT = (
    "Each saving is over the horizon, for that one change and before its cost. Where a first-order estimate stands "
    "beside it, the case was solved again with the change made. The others are such estimates, and may be too high."
)


def confirm_best(result: Answer, model: pyo.ConcreteModel, solve_once: Callable[[pyo.ConcreteModel], Answer]) -> None:
    """Goes on until the best few of each list are true, since an entry that falls lets the next one rise."""
    if "improvements" not in result.summary or "model_edits" in result.summary:
        result.warnings.append(
            "No saving was confirmed. That needs a ranking, and so a solver that gives multipliers, a model with no "
            "edits, and a case that offers no upgrades."
        )
        return
    ranking = result.summary["improvements"]
    for key, kind in KINDS.items():
        for entry in _unconfirmed(ranking[key]):
            try:
                improved = solve_once(_improved(model, entry[kind], entry["measure"]))
            except RetrofitError as error:
                result.warnings.append(f"The saving at {brief(entry[kind])} could not be confirmed. {error}")
                break
            true_eur = result.total_cost_eur - improved.total_cost_eur
            entry |= {"saving_eur": true_eur, "first_order_eur": entry["saving_eur"]}
            ranking["caveat"] = CAVEAT


def _unconfirmed(entries: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    while waiting := [entry for entry in entries[:CONFIRMED] if "first_order_eur" not in entry]:
        yield waiting[0]
        entries.sort(key=itemgetter("saving_eur"), reverse=True)


def _improved(model: pyo.ConcreteModel, name: str, measure: str) -> pyo.ConcreteModel:
    """It starts from the answer that the model holds."""
    case = current_case(model)
    changed = with_columns(case, changed_cells(case, name, measure), {"today": None})
    again = build_model(changed, friction=friction_of(model))
    copy_values(model, again)
    return again
