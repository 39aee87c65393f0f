"""Overrides in a case with stages: those of one stage, by its year, and those that hold in all."""

from typing import Any

from retrofit_pyomo.case.document import Key
from retrofit_pyomo.case.keys.stages import StageKeys
from retrofit_pyomo.case.keys.variants import dotted_keys
from retrofit_pyomo.errors import CaseError, Problem
from retrofit_pyomo.words import brief, joined, quoted


def set_in_stage(data: dict[str, Any], lines: dict[Key, int | None], dotted: str, value: Any) -> None:
    """Of `stages.2035.demand_factor`, `stages.2035.economics.co2_price_eur_per_kg`, or `stages.2035` unset."""
    year, _, key = dotted.removeprefix("stages.").partition(".")
    years = [str(stage.get("year")) for stage in _stages(data)]
    if year not in years or not (key or value is None):
        known = f"The stages are {joined(years)}" if years else "The case has no stages"
        message = f"{quoted(dotted)} is no key of a stage. {known}. Write it as in stages.2035.demand_factor=0.9."
        raise CaseError([Problem("--set", message)])
    stage = _stages(data)[index := years.index(year)]
    if not key:
        del data["stages"][index]
        for own in [own for own in lines if own[0] == "stages" and len(own) > 1]:
            del lines[own]  # the others have moved
        return
    is_own = key in StageKeys.model_fields
    table, key = (stage, key) if is_own else (_changes(stage), key.removeprefix("set."))
    table.pop(key, None)
    table |= {} if value is None else {key: value}
    lines["stages", index, key if is_own else "set"] = None


def hold_in_all_stages(data: dict[str, Any], dotted: str, value: Any) -> list[str]:
    """Takes an overridden key out of the stages' own settings, which would hide it. Returns a warning of that."""
    years = []
    for stage in (stage for stage in _stages(data) if isinstance(stage.get("set"), dict)):
        changes = _changes(stage)
        years += [str(stage.get("year"))] if dotted in changes else []
        for key in [key for key in changes if key == dotted or (value is None and key.startswith(f"{dotted}."))]:
            del changes[key]
    return [
        f"{brief(dotted)} is now the same in all stages, in place of what {joined(years)} set. "
        f"To change one stage, set stages.{year}.{brief(dotted)}."
        for year in years[-1:]
    ]


def _stages(data: dict[str, Any]) -> list[dict[str, Any]]:
    """None, where they can't be read. That is reported later."""
    stages = data.get("stages")
    return stages if isinstance(stages, list) and all(isinstance(stage, dict) for stage in stages) else []


def _changes(stage: dict[str, Any]) -> dict[str, Any]:
    stage["set"] = dict(dotted_keys(own)) if isinstance(own := stage.get("set"), dict) else {}
    return stage["set"]
