"""Gives a case the settings and the sizes of a stored result, if the two belong together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any

from retrofit_pyomo.case.carrier_use import limit_keys
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.document import Overrides
from retrofit_pyomo.case.keys.network import CONSTANT, MONOTONE
from retrofit_pyomo.case.settings import CO2_CAP
from retrofit_pyomo.case.sizes import size_range
from retrofit_pyomo.case.stages import place_of
from retrofit_pyomo.case.upgrades import NO_WORK, after_work, as_built
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.files.load import load_case
from retrofit_pyomo.files.upgraded import upgraded_case
from retrofit_pyomo.result import Result
from retrofit_pyomo.results.assemble import python_technologies
from retrofit_pyomo.results.stages import sizes_in
from retrofit_pyomo.words import listed, quoted

SAME_HEAT_SHARE = 1e-3
WITHIN_ON_A_TIE = 1.001  # at a limit's own price, two units can cost exactly the same
_DESIGN_TABLES = (
    "economics",
    "carriers",
    "network",
    "substations",
    "time",
    "peak",
    "technologies",
    "producers",
    "upgrades",
    "storages",
    "stages",
    "variants",
)
_OF_NO_USE = {"today": None, "peak.survive_loss_of_one": None}  # and they would forbid taking a unit out
_ABATEMENT = "marginal_abatement_cost_eur_per_t"
_REMEDY = "Give the result of `retrofit solve` on this case."


@dataclass(frozen=True, eq=False)
class StoredDesign:
    case: Case
    """With the result's shadow prices."""
    result: Result
    """Of the stage that is replayed."""
    sizes: dict[str, float]
    warnings: list[str]


def stored_design(
    case: Case | Path | str, result: Result, overrides: Overrides | None, stage: int | None = None
) -> StoredDesign:
    """The result's settings replace the case's, and `overrides` come last."""
    if not isinstance(case, Case):  # these keys steer the reading, so they cannot be changed after it
        reading = {key: value for key, value in result.overrides.items() if key.partition(".")[0] == "year"}
        case = load_case(case, reading)
    place = place_of(stage, [own["year"] for own in result.summary.get("stages", ())], "A replay")
    *earlier, result = result.by_stage()[: (place or 0) + 1]
    _refuse_unreplayable(case, result)
    warnings = [*(_check_belonging(case, result) if place is None else ()), *_lost_edits(case, result)]
    case = _with_settings(case, result, overrides, is_staged=place is not None)
    if place is not None:
        case = _of_stage(case, earlier, result)
        warnings += _check_belonging(case, result)
        case = replace(as_built(case, result.upgrades), offers=None)
    if case.settings.network.heating_curve == MONOTONE:
        warnings.append(
            "Each hour takes its own best supply temperature, so the heating curve may not be monotone. To try a "
            "curve, give its pairs, as in --set 'network.heating_curve=[[-10, 80], [15, 68]]'."
        )
    sizes = {name: _size(case, name, result.summary["producers"].get(name, {})) for name in case.producers}
    if case.settings.economics.co2_cap_kg_per_kwh is not None and result.summary.get(_ABATEMENT) is None:
        warnings.append("The result has no abatement cost, so the hours are run with no regard to the CO2 cap.")
    case = replace(case, shadow_prices=_shadow_prices(case, result))
    return StoredDesign(case, result, sizes, [*case.warnings, *warnings])


def _refuse_unreplayable(case: Case, result: Result) -> None:
    if case.year is None:
        raise UsageError(
            f"{quoted(case.name)} has periods and no year, so there are no hours to replay. Give the case with its "
            "weather.csv and hourly demand, and without periods.csv."
        )
    tables = result.other_tables.keys() - {"storages"}
    if others := [name for table in tables for name in result.summary.get(table, ())]:
        raise UsageError(f"A replay takes only the producers' sizes from a result, and this one has {listed(others)}.")


def _with_settings(case: Case, result: Result, overrides: Overrides | None, is_staged: bool) -> Case:
    """The result's, and then the overrides. Without stages, the result's upgrades are built in between the two."""
    changes = _differences(case, result.settings)
    if changes or overrides:
        case = case.with_overrides(changes | _OF_NO_USE)
    if case.offers and not is_staged:
        case = upgraded_case(case, NO_WORK if result.upgrades is None else result.upgrades)
    elif not case.offers and result.upgrades is not None and len(result.upgrades):
        raise UsageError(f"The result has upgrades, and the case {quoted(case.name)} offers none. {_REMEDY}")
    if overrides:
        case = case.with_overrides(overrides)
    if case.settings.network.middle_pressure_bar == CONSTANT:
        case = case.with_overrides({"network.middle_pressure_bar": _chosen_pressures_bar(case, result)})
    return case


def _shadow_prices(case: Case, result: Result) -> dict[str, float]:
    prices = {key: result.summary.get("limit_prices_eur_per_kwh", {}).get(key, 0.0) for key in limit_keys(case)}
    if case.settings.economics.co2_cap_kg_per_kwh is not None:
        prices[CO2_CAP] = (result.summary.get(_ABATEMENT) or 0.0) / 1e3
    return {key: WITHIN_ON_A_TIE * price for key, price in prices.items()}


def _of_stage(case: Case, earlier: list[Result], result: Result) -> Case:
    """The case of the result's stage, with what the earlier ones have built."""
    years = [keys.year for keys in case.settings.stages]
    if years[: len(earlier) + 1] != [own.year for own in (*earlier, result)]:
        raise UsageError("A replay keeps the years of the design's stages. Do not change them with --set.")
    sizes = ({name: own.size for name, own in sizes_in(stage.summary).items()} for stage in earlier)
    own = reduce(after_work, (stage.upgrades for stage in earlier), case.stages[len(earlier)].after(sizes))
    return replace(own, warnings=case.warnings)


def _check_belonging(case: Case, result: Result) -> list[str]:
    """Another year's demand on the same network is a fair thing to try, so that is only a warning."""
    stranger = f"The result, of {quoted(result.name)}, does not belong to the case {quoted(case.name)}"
    for kind, ours, theirs in (
        ("pipe", case.pipes.index, result.pipes["pipe"]),
        ("consumer", case.consumers.index, result.consumers["consumer"]),
    ):
        if odd := sorted(set(ours).symmetric_difference(theirs)):
            raise UsageError(f"{stranger}: only one of them has the {kind} {listed(odd)}. {_REMEDY}")
    ours_mwh, theirs_mwh = case.annual_heat_kwh / 1e3, result.annual_heat_mwh
    if abs(ours_mwh - theirs_mwh) <= SAME_HEAT_SHARE * ours_mwh:
        return []
    heat = f"was designed for {theirs_mwh:,.1f} MWh a year, and the case has {ours_mwh:,.1f}"
    if result.name != case.name:
        raise UsageError(f"{stranger}: it {heat}. {_REMEDY}")
    return [f"The result {heat}, so its estimate is of another demand."]


def _chosen_pressures_bar(case: Case, result: Result) -> dict[str, float]:
    """The constant middle pressure of each network, at its first producer."""
    if result.settings["network"].get("middle_pressure_bar") != CONSTANT or case.terrain is None:
        raise UsageError(f'A replay cannot choose a "{CONSTANT}" middle_pressure_bar. Solve with it, or give a number.')
    middle_bar = result.nodes.groupby("node")[["supply_bar", "return_bar"]].first().mean(axis=1)
    return middle_bar.filter(case.terrain.datum.unique()).dropna().to_dict()


def _lost_edits(case: Case, result: Result) -> Iterator[str]:
    if edits := result.summary.get("model_edits"):
        yield (
            f"The design is of an edited model: {listed(edits)}. The replay keeps its sizes, but runs the hours "
            "without these edits."
        )
    for name, class_name in result.summary.get("python_technologies", {}).items():
        if python_technologies(case).get(name) != class_name:
            yield (
                f"The design was made with the class {class_name} as {name}, and this case lacks it. To replay with "
                "it, give rp.replay a case that was loaded with the same technologies."
            )


def _differences(case: Case, stored: Mapping[str, Any]) -> dict[str, Any]:
    ours = case.settings.model_dump(mode="json")
    theirs = {"storages": [], "stages": [], **stored}
    for own in (ours, theirs):
        own["economics"] = {**own["economics"], "operating_hours": None}  # they follow from the year
    return {table: _given(theirs[table]) for table in _DESIGN_TABLES if theirs.get(table, ours[table]) != ours[table]}


def _given(value: Any) -> Any:
    """As case.toml would have it, with no key for what is unset."""
    if isinstance(value, dict):
        return {key: _given(item) for key, item in value.items() if item is not None}
    return [_given(item) for item in value] if isinstance(value, list) else value


def _size(case: Case, name: str, stored: Mapping[str, Any]) -> float:
    """The result's, unless an override has since fixed or bounded it."""
    least, largest = size_range(case, name)
    return float(min(max(stored.get(case.technology(name).size_key, 0.0), least), largest))
