"""What a log leaves open, and the case fills in: who takes how much of the heat, and how cold the ground is."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.graph import reached_from
from retrofit_pyomo.case.upgrades import planned_pipes
from retrofit_pyomo.files.series.hourly import COMMON_YEAR_HOURS
from retrofit_pyomo.files.series.plant_log import CONSUMER, LEAST_COOLING_K, PLANT, WEATHER, PlantLog
from retrofit_pyomo.files.tables import refusal
from retrofit_pyomo.words import counted, listed

METERS_DOUBT = 0.005
"""Of the heat: how far the plant's meter may be from the sum of the consumers'."""
LEAST_DAYS = 14  # to tell how well the case's demand follows the plant's heat
HOT_WATER_MARGIN_K = 0.5
USUAL_LOADS = (0.02, 3.0)  # the log's highest, over the case's peak


class Balance(NamedTuple):
    """The pipes' mean loss while the plant runs, as what the plant gave less what the consumers took."""

    loss_kw: float
    doubt_kw: float
    hours: int
    basis: str


@dataclass(frozen=True, eq=False)
class Conditions:
    case: Case
    """Only the network that the log is of."""
    log: PlantLog

    @cached_property
    def heat_kw(self) -> pd.Series:
        return self.log.of(PLANT, "heat_kw").sum(axis=1, skipna=False)

    @property
    def hottest_supply_c(self) -> float:
        return self.log.of(PLANT, "supply_c").max(axis=None)

    @cached_property
    def running_hours(self) -> pd.DataFrame:
        """The plants' `heat_kw`, and `excess_k`: how much warmer than the ground their water is."""
        heat_kw, supply_c, return_c = (self.log.of(PLANT, name) for name in ("heat_kw", "supply_c", "return_c"))
        hours = heat_kw.index[self.heat_kw > 0]
        water_c = ((supply_c + return_c) / 2).where(heat_kw > 0).mean(axis=1)[hours]
        return pd.DataFrame({"heat_kw": self.heat_kw[hours], "excess_k": water_c - self.ground_c(hours)})

    def usable_hours(self, findings: Findings) -> pd.DatetimeIndex:
        """Those in which the plants run, with all the readings that drive the model."""
        heat_kw, supply_c, return_c = (self.log.of(PLANT, name) for name in ("heat_kw", "supply_c", "return_c"))
        if not USUAL_LOADS[0] < (highest_kw := self.heat_kw.quantile(0.99)) / self.case.peak_load_kw < USUAL_LOADS[1]:
            loads = (
                f"the plant gives up to {highest_kw:,.4g} kW, and the case's peak is {self.case.peak_load_kw:,.0f} kW"
            )
            raise refusal(self.log.path, f"{loads}. Check the unit in the header, and that the log is of this network.")
        is_whole = (self.heat_kw > 0) & ((heat_kw == 0) | (supply_c - return_c > LEAST_COOLING_K)).all(axis=1)
        needed_c = self.case.consumers["min_supply_c"].max()
        is_cool = is_whole & (supply_c.where(heat_kw > 0).max(axis=1) < needed_c + HOT_WATER_MARGIN_K)
        reasons = {
            "a reading is missing, or the plant stands still": ~is_whole & self.log.readings.notna().any(axis=1),
            f"the supply is too cool for the case's min_supply_c of {needed_c:g} °C, which may be too high": is_cool,
        }
        left_out = [f"in {counted(rows.sum(), 'hour')} {why}" for why, rows in reasons.items() if rows.any()]
        if not (usable := is_whole & ~is_cool).any():
            raise refusal(self.log.path, f"no hour can be used: {'; '.join(left_out)}. Check the columns and the case.")
        if left_out:
            findings.warn(f"Some of {self.log.path.name} is left out: {'; '.join(left_out)}.")
        return usable.index[usable]

    def metered_kw(self, hours: pd.DatetimeIndex) -> pd.DataFrame:
        return self.log.of(CONSUMER, "heat_kw").reindex(index=hours, columns=self.case.consumers.index)

    def demand_kw(self, hours: pd.DatetimeIndex) -> pd.DataFrame:
        """The case's: in these very hours if it has them, and else in its hour or period of the nearest load."""
        demand_kw = self._own_tables()[0]
        return demand_kw.iloc[self._own_rows(hours)].set_axis(hours)

    def ground_c(self, hours: pd.DatetimeIndex) -> pd.Series:
        """The log's, else the case's. Where that follows the air, so does this."""
        demand_kw, weather = self._own_tables()
        ground_c = weather["ground_c"].reindex(hours)
        if ground_c.hasnans:
            by_load = weather["ground_c"].groupby(demand_kw.sum(axis=1)).mean()
            ground_c = ground_c.fillna(pd.Series(np.interp(self.heat_kw[hours], by_load.index, by_load), hours))
        for name in ("outside_c", "ground_c") if weather["ground_c"].equals(weather["outside_c"]) else ("ground_c",):
            for _, logged_c in self.log.of(WEATHER, name).items():
                ground_c = logged_c[hours].fillna(ground_c)
        return ground_c

    def balance(self) -> Balance:
        """By the most certain way of knowing what the consumers took."""
        heat_kw, case = self.heat_kw.dropna(), self.case
        years = max(1, round(len(heat_kw) / COMMON_YEAR_HOURS))
        unlogged = min(1.0, abs(years * COMMON_YEAR_HOURS / len(heat_kw) - 1))
        lost_kw = heat_kw - case.annual_heat_kwh / COMMON_YEAR_HOURS
        ways = [(lost_kw, unlogged, "the case's annual heat, taken as that of the log's year")]
        metered_kw = self.metered_kw(heat_kw.index)
        ways.append((heat_kw - metered_kw.sum(axis=1, skipna=False), 0.0, "the heat meters in the log"))
        if case.year is not None:
            lost_kw = heat_kw - case.year.demand_kw.sum(axis=1).reindex(heat_kw.index)
            days_kw = lost_kw.resample("D").mean().dropna()
            scatter = days_kw.std() / heat_kw.mean() if len(days_kw) >= LEAST_DAYS else 1.0
            unlogged = max(0.0, 1 - lost_kw.count() / COMMON_YEAR_HOURS)
            ways.append((lost_kw, unlogged * scatter, "the case's demand in the log's hours"))
        ways = [way for way in reversed(ways) if 2 * way[0].count() > len(heat_kw)]
        lost_kw, doubt, basis = min(ways, key=lambda way: way[1])
        running_kw = heat_kw[lost_kw.notna() & (heat_kw > 0)]
        doubt_kw = running_kw.mean() * np.hypot(METERS_DOUBT, doubt)
        return Balance(lost_kw.sum() / len(running_kw), doubt_kw, len(running_kw), basis)

    def _own_tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        case = self.case
        demand_kw, weather = (case.year.demand_kw, case.year.weather) if case.year else (case.demand_kw, case.periods)
        is_open = demand_kw.any(axis=1)
        return demand_kw[is_open], weather[is_open]

    def _own_rows(self, hours: pd.DatetimeIndex) -> np.ndarray:
        load_kw = self._own_tables()[0].sum(axis=1)
        nearest = [np.abs(load_kw.to_numpy() - heat_kw).argmin() for heat_kw in self.heat_kw[hours]]
        own = load_kw.index.get_indexer(hours)
        return np.where(own < 0, nearest, own)


def logged_network(case: Case, log: PlantLog, findings: Findings) -> Case:
    """The part of the case that the log's plants fed."""
    sites, pipes, consumers = list(log.of(PLANT, "heat_kw")), case.pipes.drop(planned_pipes(case)), case.consumers
    nodes = reached_from(pipes, sites[:1])
    if apart := [site for site in sites if site not in nodes]:
        message = f"no pipe joins {listed(apart)} to {listed(sites[:1])}. Calibrate each network with a log of its own."
        raise refusal(log.path, message)
    fed = consumers.index[consumers["node"].isin(nodes) & (consumers["connect_year"] <= log.readings.index[-1].year)]
    if not case.demand_kw[fed].any(axis=None):
        raise refusal(log.path, "the case has no consumer that this plant fed at that time. Check their connect_year.")
    if len(others := consumers.index.difference(fed)):
        findings.warn(f"The log's plant did not feed {listed(others)} at that time, so these stay as they are.")
    if unlogged := [k for k, p in case.producers.items() if p.existing_kw and p.node in nodes - set(sites)]:
        findings.warn(f"The log has no column for {listed(unlogged)}, which is taken to have stood still.")
    year = case.year and replace(case.year, demand_kw=case.year.demand_kw[fed])
    pipes = pipes[pipes["from"].isin(nodes)]
    return replace(
        case, pipes=pipes, consumers=consumers.loc[fed], demand_kw=case.demand_kw[fed], year=year, offers=None
    )
