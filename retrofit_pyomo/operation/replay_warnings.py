"""What a replay finds that a user should know."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import pandas as pd

from retrofit_pyomo.case.carrier_use import YearOfUse
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import in_weather
from retrofit_pyomo.case.least_load import must_cycle
from retrofit_pyomo.model.components.heaters import WASTES_HEAT
from retrofit_pyomo.model.components.pipes import FREEZING_REMEDY
from retrofit_pyomo.operation.replay_tables import hourly_cost, hourly_weather
from retrofit_pyomo.results.answer import heat_column
from retrofit_pyomo.words import counted, listed, money

OVER_CAP_SHARE = 1e-3
UNUSED_ROOM_SHARE = 0.005  # of the running cost
FULL_SHARE = 0.999


def replay_warnings(
    year: YearOfUse, summary: Mapping[str, Any], hours: pd.DataFrame, solved: pd.DataFrame
) -> Iterator[str]:
    yield from _of_hours(summary, hours, solved)
    yield from _of_producers(year.case, summary, hours)
    yield from _of_limits(year, summary["replayed"])


def _of_hours(summary: Mapping[str, Any], hours: pd.DataFrame, solved: pd.DataFrame) -> Iterator[str]:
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


def _of_producers(case: Case, summary: Mapping[str, Any], hours: pd.DataFrame) -> Iterator[str]:
    with_least_load = (name for name in case.dispatchable if case.producers[name].min_load_share)
    for name in (name for name in with_least_load if not case.may_cycle(name)):
        size_kw, load_kw = summary["producers"][name]["capacity_kw"], hours[heat_column(name)]
        if len(low_kw := load_kw[must_cycle(case, name, size_kw, hourly_weather(case), load_kw)]):
            yield (
                f"{name} is below its least load in {counted(len(low_kw), 'hour')}, with {low_kw.sum() / 1e3:,.1f} "
                "MWh. It would have to cycle, or leave that heat to another unit. The replay prices neither."
            )
    for name in case.dispatchable if len(case.pipes) else ():
        available = in_weather(case.producers[name].availability, hourly_weather(case))
        has_room = hours[heat_column(name)] < FULL_SHARE * available * summary["producers"][name]["capacity_kw"]
        earns = hourly_cost(case, hours, name).earns(case.settings.economics.co2_price_eur_per_kg)
        if count := int((earns & has_room).sum()):
            yield f"{name}, in {counted(count, 'hour')}: {WASTES_HEAT}."


def _of_limits(year: YearOfUse, replayed: Mapping[str, Any]) -> Iterator[str]:
    cap, emitted = year.case.settings.economics.co2_cap_kg_per_kwh, replayed["co2_kg_per_kwh"]
    if cap is not None and emitted > (1 + OVER_CAP_SHARE) * cap:
        yield (
            f"Hour by hour the design emits {emitted:.4f} kg/kWh, above its cap of {cap:g}. Solve again with more "
            "time.periods, or with a lower cap."
        )
    for key, excess_mwh, words in year.limits():
        unused_eur = -1e3 * excess_mwh * year.case.shadow_prices[key]
        if excess_mwh > OVER_CAP_SHARE * year.heat_mwh:
            yield f"Hour by hour the design {words} by {key}. Solve again with more time.periods, or a tighter limit."
        elif unused_eur > UNUSED_ROOM_SHARE * abs(replayed["annual_running_cost_eur"]):
            yield (
                f"Hour by hour the design {words} by {key}. Each hour is run on its own, with a price in place of that "
                f"limit. Using it in full would save up to {money(unused_eur)} a year."
            )
