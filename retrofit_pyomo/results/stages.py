"""The answers of a case's stages, as one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.stages import dated, discounted_heat_kwh, lengths
from retrofit_pyomo.results.answer import OF_ALL_STAGES, TABLES, Answer

SAME_SIZE = 1e-6  # kW, m² or m³
_UNITS = {"capacity_kw": "kw", "area_m2": "m2", "volume_m3": "m3"}
_RAISED = str.maketrans("23w", "²³W")
_OF_ONE_STAGE = ("marginal_abatement_cost_eur_per_t", "limit_prices_eur_per_kwh")
_PER = {  # a ratio, and the figure beside it that it is per
    "co2_kg_per_kwh": "annual_heat_mwh",
    "seasonal_efficiency": "annual_input_mwh",
    "full_load_hours": "capacity_kw",
}


class Size(NamedTuple):
    """An asset in one stage."""

    unit: str
    size: float
    added: float
    closed: float


def sizes_in(stage: Mapping[str, Any]) -> dict[str, Size]:
    """By id, of one of a summary's `stages`."""
    return {
        name: Size(_UNITS[key].translate(_RAISED), own[key], own[f"added_{_UNITS[key]}"], own[f"closed_{_UNITS[key]}"])
        for name, key, own in _sized(stage)
    }


def _sized(summary: Mapping[str, Any]) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each asset's id, the key of its size, and its entry."""
    for name, entry in (*summary["producers"].items(), *summary.get("storages", {}).items()):
        yield name, next(key for key in _UNITS if key in entry), entry


def with_dated_periods(answer: Answer) -> Answer:
    """With each period's name led by its stage, for what shows all periods in a row."""
    if "stages" not in answer.summary:
        return answer

    def with_stage(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(period=table["stage"].astype(str) + " " + table["period"])

    others = {name: with_stage(table) for name, table in answer.other_tables.items()}
    return replace(answer, **{name: with_stage(getattr(answer, name)) for name in TABLES}, other_tables=others)


def merged(case: Case, answers: Sequence[Answer]) -> Answer:
    summaries = [answer.summary for answer in answers]
    figures = [{key: own for key, own in summary.items() if key not in OF_ALL_STAGES} for summary in summaries]
    made_mwh = [sum(own["annual_heat_mwh"] for own in summary["producers"].values()) for summary in summaries]
    whole = _over_the_horizon(figures, lengths(case), np.array(made_mwh))
    summary = {key: whole.get(key, own) for key, own in summaries[-1].items() if key not in _OF_ONE_STAGE} | {
        "status": next((own["status"] for own in summaries if own["status"] == "failed"), summaries[0]["status"]),
        "lcoh_eur_per_kwh": whole["total_cost_eur"] / discounted_heat_kwh(case),
        "warnings": [*case.warnings, *dated(case, [own["warnings"] for own in summaries])],
        "verification": _verification(case, [own["verification"] for own in summaries]),
        "settings": case.settings.model_dump(mode="json"),
        "overrides": dict(case.overrides),
        "stages": [_heading(answer) | own for answer, own in zip(answers, figures, strict=True)],
    }
    for entries in zip(*map(_sized, figures), strict=True):
        _add_changes([entry for _, _, entry in entries], entries[0][1])
    keys = [key for key, table in vars(answers[0]).items() if isinstance(table, pd.DataFrame)]
    tables = {key: _stacked(case, [getattr(answer, key) for answer in answers]) for key in keys}
    others = {key: _stacked(case, [answer.other_tables[key] for answer in answers]) for key in answers[0].other_tables}
    return Answer(**tables, other_tables=others, summary=summary, case=case)


def _stacked(case: Case, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    years = [keys.year for keys in case.settings.stages]
    return pd.concat(tables, keys=years, names=["stage"]).reset_index("stage").reset_index(drop=True)


def _over_the_horizon(entries: Sequence[Mapping[str, Any]], years: np.ndarray, heat_mwh: np.ndarray) -> dict[str, Any]:
    """Present values add up, a year's figures become their mean, and a highest one is that of any stage.

    All else, such as a size, is the last stage's.
    """
    whole: dict[str, Any] = {}
    for key, last in entries[-1].items():
        own = [entry.get(key) for entry in entries]
        figures = np.array([figure if isinstance(figure, float | int) else 0.0 for figure in own])
        if isinstance(last, Mapping):
            whole[key] = _over_the_horizon([entry or {} for entry in own], years, heat_mwh)
        elif key.endswith("_eur"):
            whole[key] = float(figures.sum())
        elif key.startswith("highest_"):
            whole[key] = float(figures.max())
        elif key.startswith("annual_") or key.endswith("_share"):
            whole[key] = float(np.average(figures, weights=years if key.startswith("annual_") else years * heat_mwh))
        elif key in _PER and figures.any():
            whole[key] = float(np.average(figures, weights=years * [entry[_PER[key]] for entry in entries]))
        else:
            whole[key] = last
    return whole


def _heading(answer: Answer) -> dict[str, Any]:
    case, periods = answer.case, answer.periods.dropna(subset="supply_c")
    assert case is not None and case.stage is not None
    flows = periods["weight"] * periods["flow_kg_s"]
    return {
        "year": case.stage.year,
        "last_year": case.stage.year + len(case.running_years) - 1,
        "demand_factor": case.stage.demand_factor,
        "co2_price_eur_per_kg": case.settings.economics.co2_price_eur_per_kg,
        "co2_cap_kg_per_kwh": case.settings.economics.co2_cap_kg_per_kwh,
        "peak_kw": case.peak_load_kw,
        **{f"mean_{key}": float(np.average(periods[key], weights=flows)) for key in ("supply_c", "return_c")},
        "highest_supply_c": float(periods["supply_c"].max()),
    }


def _add_changes(entries: Sequence[dict[str, Any]], key: str) -> None:
    unit = _UNITS[key]
    before = entries[0].get(f"existing_{unit}", 0.0)
    for entry in entries:
        change = entry[key] - before if abs(entry[key] - before) > SAME_SIZE else 0.0
        entry |= {f"added_{unit}": max(change, 0.0), f"closed_{unit}": max(-change, 0.0) + 0.0}
        before = entry[key]


def _verification(case: Case, by_stage: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Each check's worst residual in any stage."""
    worst: dict[str, dict[str, Any]] = {}
    for keys, own in zip(case.settings.stages, by_stage, strict=True):
        for name, check in own["checks"].items():
            if name not in worst or check["residual"] > worst[name]["residual"]:
                worst[name] = check | {"where": f"{keys.year}, {check['where']}"}
    not_checked = list(dict.fromkeys(name for own in by_stage for name in own["not_checked"]))
    return {"passed": all(own["passed"] for own in by_stage), "checks": worst, "not_checked": not_checked}
