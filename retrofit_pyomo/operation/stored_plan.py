"""The storages in a replay. Each hour is solved on its own, so they are charged and discharged as the design planned.

A planned discharge becomes a producer whose heat is free, and a planned charge is taken off its producer's capacity.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.costs import RunningCost, in_weather, producer_cost
from retrofit_pyomo.case.keys.producers import ProducerKeys
from retrofit_pyomo.case.storages import storage_cost_eur
from retrofit_pyomo.case.year.calendar import Calendar
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.operation.stored_design import StoredDesign
from retrofit_pyomo.physics.maths import Quantity
from retrofit_pyomo.result import Result
from retrofit_pyomo.results.answer import duty_columns, heat_column
from retrofit_pyomo.technologies import Technology
from retrofit_pyomo.technologies.base import Weather
from retrofit_pyomo.words import brief, counted

STORED_HEAT = "stored heat"
LEAST_SHARE = 1e-4  # of a size; a unit with less to give is off
SPARE_SHARE = 1.2  # of a shortfall, since more heat brings more losses
WORTH_A_WARNING_SHARE = 0.02  # of the planned discharge
_SOLVE_AGAIN = "Solve it again, or replay with --set storages=none."

Solve = Callable[[pd.DataFrame], pd.DataFrame]
"""From some rows of the weather to those hours' figures."""


class StoredHeat(Technology):
    def investment_eur(self, capacity_kw: Quantity) -> Quantity:
        return 0.0 * capacity_kw

    def efficiency(self, supply_c: Quantity, return_c: Quantity, weather: Weather) -> Quantity:
        return 1e9  # it takes as good as nothing


@dataclass(frozen=True, eq=False)
class StoredPlan:
    design: StoredDesign
    result: Result

    def __post_init__(self) -> None:
        stored = {keys["id"]: keys for keys in self.result.settings.get("storages", ())}
        for name, keys in self.case.storages.items():
            if keys.model_dump(mode="json") != stored.get(name):
                raise UsageError(f"The result has no plan for {brief(name)} as the case has it now. {_SOLVE_AGAIN}")
        if not np.array_equal(self.planned["time"], self.calendar.time):  # `equals` would compare their resolution
            raise UsageError(f"The result's storages are planned for other hours than this case has. {_SOLVE_AGAIN}")
        for name in (name for name in self.case.producers if (self._free_share(name) < -LEAST_SHARE).any()):
            raise UsageError(f"{brief(name)} is now too small for the charging that is planned. {_SOLVE_AGAIN}")

    @property
    def case(self) -> Case:
        return self.design.case

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.case)

    @cached_property
    def planned(self) -> pd.DataFrame:
        return self.result.other_tables["hours"]

    @cached_property
    def built(self) -> dict[str, dict[str, Any]]:
        """The summary's entries of the storages that give heat."""
        stored = self.result.summary["storages"]
        return {name: stored[name] for name in self.case.storages if self._planned(name, "discharge_kw").any()}

    @property
    def size_cost_eur(self) -> float:
        stored = self.result.summary["storages"]
        return sum(storage_cost_eur(self.case, name, stored[name]["volume_m3"]) for name in self.case.storages)

    def with_discharges(self, plant: Case) -> Case:
        discharges = [
            ProducerKeys(
                id=name,
                technology=STORED_HEAT,
                node=own["node"],
                min_supply_c=0.0,  # return water may cool it
                max_supply_c=own["hot_c"],
                capacity_kw=self._size_kw(name),
                variable_maintenance_eur_per_kwh=self.case.storages[name].variable_maintenance_eur_per_kwh,
            )
            for name, own in self.built.items()
        ]
        producers = (
            keys.model_copy(update={"availability": _free(keys.id)})
            for keys in (*plant.producers.values(), *discharges)
        )
        settings = plant.settings.model_copy(update={"producers": tuple(producers)})
        return replace(plant, settings=settings, technologies={**plant.technologies, STORED_HEAT: StoredHeat()})

    def solved(self, solve: Solve) -> pd.DataFrame:
        """Where the exact network needs more than was planned, the storages give it, as far as they hold heat."""
        weather = self.calendar.year.weather.reset_index(drop=True)
        weather = weather.assign(**{_free(name): _rounded(self._free_share(name)) for name in self.case.producers})
        for name in self.built:
            weather[_free(name)] = _rounded(self._planned(name, "discharge_kw") / self._size_kw(name))
        hours = solve(weather)
        lacking_kw = SPARE_SHARE * hours["shortfall_kw"].fillna(0.0).to_numpy()
        if not (is_short := lacking_kw > 0).any():
            return self._with_charging(hours)
        for name in self.built:
            most_kw = self.case.storages[name].max_kw or np.inf
            spare_kw = np.minimum(self._planned(name, "level_kwh"), most_kw - self._planned(name, "discharge_kw"))
            weather[_free(name)] = _rounded(
                weather[_free(name)] + np.minimum(lacking_kw, spare_kw) / self._size_kw(name)
            )
        return self._with_charging(pd.concat([hours[~is_short], solve(weather[is_short])]).sort_index())

    def _with_charging(self, hours: pd.DataFrame) -> pd.DataFrame:
        """The storages are no producers in it. What they give beyond the plan, or keep, is at the plan's mean cost."""
        case, price = self.case, self.case.settings.economics.co2_price_eur_per_kg
        made_kwh = sum(self.planned[heat_column(name)].sum() for name in self.result.summary["producers"])
        for name, own in self.built.items():
            discharge_kw, _, pump_kw = (hours.pop(column) for column in duty_columns(name).values())
            for key in ("cost_eur_per_h", "co2_kg_per_h"):
                hours[key] += self.planned[key].sum() / made_kwh * (discharge_kw - self._planned(name, "discharge_kw"))
            hours["heat_kw"] += self._planned(name, "charge_kw") - discharge_kw
            hours[f"{name}_charge_kw"], hours[f"{name}_discharge_kw"] = self._planned(name, "charge_kw"), discharge_kw
            charging = [
                producer for producer in case.chargers(name) if self._planned(name, f"from_{producer}_kw").any()
            ]
            hours[duty_columns(charging[0])["pump_kw"]] += pump_kw
            for producer in charging:
                heat_kw = self._planned(name, f"from_{producer}_kw")
                input_kw = heat_kw * self._input_per_heat(producer, own["hot_c"], hours["return_c"])
                cost: RunningCost = producer_cost(case, self.calendar.weather, producer, heat_kw, input_kw, 0.0)
                hours[heat_column(producer)] += heat_kw
                hours[duty_columns(producer)["input_kw"]] += input_kw
                hours["cost_eur_per_h"] += cost.total_eur(price)
                hours["co2_kg_per_h"] += cost.co2_kg
        return hours

    def _input_per_heat(self, producer: str, hot_c: float, return_c: pd.Series) -> np.ndarray:
        if self.case.is_solar(producer):
            return self.calendar.collectors(producer).pump_kw(1.0, self.case.settings.network.pump_efficiency)
        technology = cast(Technology, self.case.technology(producer))
        supply_c = max(hot_c, self.case.producers[producer].min_supply_c)
        each = zip(return_c.ffill().bfill().tolist(), self.calendar.weather_by_hour, strict=True)
        return 1 / np.array([technology.efficiency(supply_c, *conditions) for conditions in each])

    def summary(self, hours: pd.DataFrame) -> dict[str, dict[str, float]]:
        def figures(name: str) -> dict[str, float]:
            planned_kw = self._planned(name, "discharge_kw")
            more_kw = (hours[f"{name}_discharge_kw"] - planned_kw).fillna(0.0)
            return {
                "planned_discharge_mwh": float(planned_kw.sum()) / 1e3,
                "unused_mwh": float(-more_kw.clip(upper=0).sum()) / 1e3 + 0.0,
                "beyond_plan_mwh": float(more_kw.clip(lower=0).sum()) / 1e3,
            }

        return {
            name: {key: own[key] for key in ("volume_m3", "hot_c")} | figures(name) for name, own in self.built.items()
        }

    def warnings(self, hours: pd.DataFrame) -> Iterator[str]:
        for name, own in self.summary(hours).items():
            if max(own["unused_mwh"], own["beyond_plan_mwh"]) > WORTH_A_WARNING_SHARE * own["planned_discharge_mwh"]:
                count = int((hours[f"{name}_discharge_kw"] - self._planned(name, "discharge_kw")).abs().gt(1).sum())
                yield (
                    f"In {counted(count, 'hour')}, the exact network takes other heat from {brief(name)} than planned: "
                    f"{own['unused_mwh']:,.1f} MWh less and {own['beyond_plan_mwh']:,.1f} MWh more, of "
                    f"{own['planned_discharge_mwh']:,.1f}. Its level would drift. Solve again with more time.periods."
                )

    def _planned(self, storage: str, key: str) -> np.ndarray:
        column = f"{storage}_{key}"
        return self.planned[column].to_numpy(float) if column in self.planned else np.zeros(len(self.planned))

    def _size_kw(self, storage: str) -> float:
        """Beyond what it could be asked for."""
        return 2 * max(float(self._planned(storage, "discharge_kw").max()), float(self.calendar.demand_kw.max()))

    def _free_share(self, producer: str) -> np.ndarray:
        """Of its size, what is available and not needed for charging."""
        charge_kw = sum(
            (self._planned(name, f"from_{producer}_kw") for name in self.built), np.zeros(len(self.calendar))
        )
        kw_per_size = self.calendar.collectors(producer).yield_kw_m2 if self.case.is_solar(producer) else 1.0
        taken = charge_kw / np.maximum(kw_per_size * self.design.sizes[producer], 1e-12)
        return in_weather(self.case.producers[producer].availability, self.calendar.weather) - taken


def _free(name: str) -> str:
    """A column of the weather."""
    return f"free share of {name}"


def _rounded(share: Quantity) -> np.ndarray:
    return np.where(share < LEAST_SHARE, 0.0, share)
