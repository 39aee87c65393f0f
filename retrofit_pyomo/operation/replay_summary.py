"""What the hours of a replay add up to."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.carrier_use import Use, YearOfUse
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import RunningCost, in_weather, producer_cost, size_cost_eur
from retrofit_pyomo.case.least_load import must_cycle
from retrofit_pyomo.case.settings import CO2_CAP
from retrofit_pyomo.errors import SolverError
from retrofit_pyomo.model.components.heaters import WASTES_HEAT
from retrofit_pyomo.model.components.pipes import FREEZING_REMEDY
from retrofit_pyomo.operation.stored_design import StoredDesign
from retrofit_pyomo.physics.finance import annuity_years
from retrofit_pyomo.report.text import aligned, label, size
from retrofit_pyomo.result import Result
from retrofit_pyomo.results.answer import FORMAT, duty_columns, heat_column, hourly_uses
from retrofit_pyomo.words import counted, listed, money

MOST_UNSOLVED_SHARE = 0.02
OVER_CAP_SHARE = 1e-3
UNUSED_ROOM_SHARE = 0.005  # of the running cost
FULL_SHARE = 0.999
CURVE_STEP_K = 5


def hour_table(design: StoredDesign, solved: pd.DataFrame) -> pd.DataFrame:
    """A row an hour. Its cost is what is paid, without the shadow prices."""
    case, year = design.case, design.case.year
    assert year is not None
    given = {"time": year.weather.index, "outside_c": year.weather["outside_c"].to_numpy()}
    hours = pd.DataFrame(given | {"demand_kw": year.demand_kw.to_numpy().sum(axis=1)})
    duties = [duty_columns(name)[key] for key in Use._fields for name in design.sizes]
    findings = ["search_gain", "failed_checks", "frozen_pipe", "doubts"]
    hours = hours.join(solved.drop(columns=[*findings, *duties], errors="ignore"))
    hours = hours.fillna({"limit": ""}).join(solved.reindex(columns=duties, fill_value=0.0))
    hours["cost_eur_per_h"] -= sum(_hourly_cost(case, hours, name).shadow_eur for name in design.sizes)
    return hours


def _hourly_cost(case: Case, hours: pd.DataFrame, name: str) -> RunningCost:
    return producer_cost(case, _weather(case), name, *hourly_uses(hours, [name])[name])


def _weather(case: Case) -> pd.DataFrame:
    assert case.year is not None
    return case.year.weather.reset_index(drop=True)


def heating_curve(hours: pd.DataFrame) -> pd.DataFrame:
    """The plant's settings at each whole degree outside, over the hours that it runs and serves everyone."""
    running = hours[hours["supply_c"].notna() & (hours["shortfall_kw"] == 0)]
    curve = running.groupby(np.floor(running["outside_c"] + 0.5)).agg(
        hours=("supply_c", "size"),
        supply_c=("supply_c", "mean"),
        lowest_supply_c=("supply_c", "min"),
        highest_supply_c=("supply_c", "max"),
        return_c=("return_c", "mean"),
        lift_bar=("lift_bar", "mean"),
    )
    return curve.reset_index()


def replay_summary(
    design: StoredDesign,
    result: Result,
    hours: pd.DataFrame,
    solved: pd.DataFrame,
    error: dict[str, Any] | None,
    storages_eur: float = 0.0,
) -> dict[str, Any]:
    case = design.case
    year = YearOfUse(case, hourly_uses(hours, design.sizes), _hours_a_row(case, hours))
    totals = hours.select_dtypes("float").mul(year.hours, axis=0).sum().to_dict()
    running_eur = totals["cost_eur_per_h"] + year.capacity_charge_eur
    size_eur = sum(size_cost_eur(case, name, amount) for name, amount in design.sizes.items())
    delivered_kwh = totals["demand_kw"] - totals["shortfall_kw"]
    total_eur = size_eur + storages_eur + result.cost_split.get("upgrades_eur", 0.0)
    total_eur += case.annuity_years * running_eur
    replayed = {
        "total_cost_eur": total_eur,
        "lcoh_eur_per_kwh": total_eur / (case.annuity_years * delivered_kwh),
        "co2_kg_per_kwh": totals["co2_kg_per_h"] / delivered_kwh,
        "annual_co2_t": totals["co2_kg_per_h"] / 1e3,
        "annual_heat_mwh": delivered_kwh / 1e3,
        "annual_heat_loss_mwh": totals["heat_loss_kw"] / 1e3,
    }
    estimated = {key: result.summary[key] for key in replayed}
    gains = solved["search_gain"].dropna()
    summary = {
        "format": FORMAT,
        "name": case.dated(case.name),
        "status": "replayed",
        "replayed": replayed | {"annual_running_cost_eur": running_eur} | year.summary(),
        "estimated": estimated | {"annual_running_cost_eur": _annual_running_cost_eur(result, case)},
        "producers": {name: _producer(design, result, name, totals) for name in design.sizes},
        "is_planned": result.hours is not None,
        "hours": len(hours),
        "solved_hours": int(hours["solved"].sum()),
        "exact_hours": int((hours["solved"] & hours["exact"]).sum()),
        "interpolation_error": error,
        "unserved_hours": int((hours["shortfall_kw"] > 0).sum()),
        "unserved_mwh": totals["shortfall_kw"] / 1e3,
        "curtailed_mwh": totals["curtailed_kw"] / 1e3,
        "dispatch_co2_price_eur_per_kg": case.settings.economics.co2_price_eur_per_kg
        + case.shadow_prices.get(CO2_CAP, 0.0),
        "verified_hours": int((solved["failed_checks"] == "").sum()),
        "search": {
            "hours": len(gains),
            "mean_gain_share": float(gains.mean()) if len(gains) else 0.0,
            "largest_gain_share": float(gains.max()) if len(gains) else 0.0,
        },
        "settings": case.settings.model_dump(mode="json"),
    }
    warnings = [*design.warnings, *_warnings(case, summary, hours, solved), *_limit_warnings(year, running_eur)]
    return summary | {"warnings": warnings}


def _annual_running_cost_eur(result: Result, case: Case) -> float:
    economics = result.settings["economics"]
    hourly_eur = economics["operating_hours"] * result.periods["weight"] @ result.periods["cost_eur_per_h"]
    years = case.annuity_years if case.stage else annuity_years(economics["horizon_years"], economics["discount_rate"])
    return float(hourly_eur + result.cost_split.get("capacity_charge_eur", 0.0) / years)


def _hours_a_row(case: Case, hours: pd.DataFrame) -> np.ndarray:
    """An hour with no answer counts like the others, in proportion to its demand."""
    missing_share = hours.loc[~hours["solved"], "demand_kw"].sum() / hours["demand_kw"].sum()
    if missing_share > MOST_UNSOLVED_SHARE:
        raise SolverError(
            f"The solver found no answer in {counted(int((~hours['solved']).sum()), 'hour')}, with {missing_share:.0%} "
            "of the year's heat. That is too much to estimate. Check any sizes that --set has changed."
        )
    to_a_year = case.annual_heat_kwh / hours.loc[hours["solved"], "demand_kw"].sum()
    return to_a_year * hours["solved"].to_numpy(float)


def _producer(design: StoredDesign, result: Result, name: str, totals: Mapping[str, float]) -> dict[str, Any]:
    producer = design.case.producers[name]
    return {
        **({"name": producer.name} if producer.name else {}),
        "technology": producer.technology,
        design.case.technology(name).size_key: design.sizes[name],
        "annual_heat_mwh": totals[heat_column(name)] / 1e3,
        "heat_share": totals[heat_column(name)] / totals["heat_kw"],
        "estimated_heat_share": result.summary["producers"].get(name, {}).get("heat_share", 0.0),
    }


def _warnings(case: Case, summary: Mapping[str, Any], hours: pd.DataFrame, solved: pd.DataFrame) -> Iterator[str]:
    if summary["unserved_hours"]:
        worst = hours.loc[hours["shortfall_kw"].idxmax()]
        yield (
            f"The design can't serve {counted(summary['unserved_hours'], 'hour')}, and falls short by "
            f"{summary['unserved_mwh']:,.3f} MWh. The worst is {worst['time']:%Y-%m-%d %H:%M}, by "
            f"{worst['shortfall_kw']:,.1f} kW for lack of {worst['limit']}. unserved.csv lists them."
        )
    if unsolved := summary["hours"] - summary["solved_hours"]:
        yield (
            f"The solver found no answer in {counted(unsolved, 'hour')}, so the design may not serve them. They are "
            "empty in hours.csv, and the annual figures count them like the others, by their demand."
        )
    if len(failed := solved["failed_checks"][solved["failed_checks"].notna() & (solved["failed_checks"] != "")]):
        yield (
            f"{len(failed)} of the {len(failed) + summary['verified_hours']} hours that were checked failed "
            f"verification, such as {hours.at[failed.index[0], 'time']:%Y-%m-%d %H:%M}: {failed.iloc[0]}."
        )
    if len(frozen := solved["frozen_pipe"][solved["frozen_pipe"].fillna("") != ""]):
        yield (
            f"Water would freeze in some hours, first at {hours.at[frozen.index[0], 'time']:%Y-%m-%d %H:%M}, in the "
            f"return of {listed(frozen.unique().tolist())}. {FREEZING_REMEDY}"
        )
    for (name, why), count in Counter(chain.from_iterable(solved["doubts"].dropna())).items():
        yield f"{name}, in at least {counted(count, 'hour')}: {why}."
    for name in (
        name for name in case.dispatchable if case.producers[name].min_load_share and not case.may_cycle(name)
    ):
        size_kw, load_kw = summary["producers"][name]["capacity_kw"], hours[heat_column(name)]
        if len(low_kw := load_kw[must_cycle(case, name, size_kw, _weather(case), load_kw)]):
            yield (
                f"{name} is below its least load in {counted(len(low_kw), 'hour')}, with {low_kw.sum() / 1e3:,.1f} "
                "MWh. It would have to cycle, or leave that heat to another unit. The replay prices neither."
            )
    for name in case.dispatchable if len(case.pipes) else ():
        available = in_weather(case.producers[name].availability, _weather(case))
        has_room = hours[heat_column(name)] < FULL_SHARE * available * summary["producers"][name]["capacity_kw"]
        earns = _hourly_cost(case, hours, name).earns(case.settings.economics.co2_price_eur_per_kg)
        if count := int((earns & has_room).sum()):
            yield f"{name}, in {counted(count, 'hour')}: {WASTES_HEAT}."
    cap, emitted = case.settings.economics.co2_cap_kg_per_kwh, summary["replayed"]["co2_kg_per_kwh"]
    if cap is not None and emitted > (1 + OVER_CAP_SHARE) * cap:
        yield (
            f"Hour by hour the design emits {emitted:.4f} kg/kWh, above its cap of {cap:g}. Solve again with more "
            "time.periods, or with a lower cap."
        )


def _limit_warnings(year: YearOfUse, running_eur: float) -> Iterator[str]:
    for key, excess_mwh, words in year.limits():
        unused_eur = -1e3 * excess_mwh * year.case.shadow_prices[key]
        if excess_mwh > OVER_CAP_SHARE * year.heat_mwh:
            yield f"Hour by hour the design {words} by {key}. Solve again with more time.periods, or a tighter limit."
        elif unused_eur > UNUSED_ROOM_SHARE * abs(running_eur):
            yield (
                f"Hour by hour the design {words} by {key}. Each hour is run on its own, with a price in place of that "
                f"limit. Using it in full would save up to {money(unused_eur)} a year."
            )


def replay_text(summary: Mapping[str, Any], curve: pd.DataFrame) -> str:
    unserved = f"{summary['unserved_hours']:,} not served" if summary["unserved_hours"] else "none falls short"
    runs = summary["estimated"], summary["replayed"]
    figures: list[tuple[str, ...]] = [
        ("", *(("planned", "exact") if summary["is_planned"] else ("periods", "hours")), "")
    ]
    for title, key, show in (
        ("total cost", "total_cost_eur", money),
        ("running cost a year", "annual_running_cost_eur", money),
        ("CO2 a year", "annual_co2_t", "{:,.1f} t".format),
        ("CO2 per kWh", "co2_kg_per_kwh", "{:.4f} kg".format),
    ):
        before, after = (run[key] for run in runs)
        figures.append((title, show(before), show(after), f"{(after - before) / abs(before):+.1%}" if before else ""))
    for name, producer in summary["producers"].items():
        if size(producer) != "not built":
            shares = (f"{100 * producer[key]:.1f} %" for key in ("estimated_heat_share", "heat_share"))
            figures.append((f"heat from {label(name, producer)}, {size(producer)}", *shares, ""))
    for name, own in summary.get("storages", {}).items():
        given_mwh = (
            own["planned_discharge_mwh"],
            own["planned_discharge_mwh"] + own["beyond_plan_mwh"] - own["unused_mwh"],
        )
        figures.append(
            (f"heat out of {name}, {own['volume_m3']:,.0f} m³", *(f"{mwh:,.1f} MWh" for mwh in given_mwh), "")
        )
    steps = curve[curve["outside_c"] % CURVE_STEP_K == 0]
    settings = [
        ("outside", *(f"{t:.0f} °C" for t in steps["outside_c"] + 0.0)),
        ("supply", *(f"{t:.0f} °C" for t in steps["supply_c"])),
    ]
    headline = [f"{summary['name']}: {summary['solved_hours']:,} of {summary['hours']:,} hours solved, {unserved}"]
    if error := summary["interpolation_error"]:
        headline.append(
            f"{summary['solved_hours'] - summary['exact_hours']:,} of them are interpolated. By a test on "
            f"{error['held_out_hours']:,} others, the running cost is within {error['cost_share']:.2%} and the CO2 "
            f"within {error['co2_share']:.2%}."
        )
    return "\n\n".join("\n".join(lines) for lines in (headline, aligned(figures), aligned(settings)))
