"""From a year of hours to a few representative periods and the worst case."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from retrofit_pyomo.case.case import Year
from retrofit_pyomo.case.settings import Settings
from retrofit_pyomo.case.technologies import all_technologies
from retrofit_pyomo.case.year.hours import STANDARD_COLUMNS, Hours
from retrofit_pyomo.case.year.medoids import cluster
from retrofit_pyomo.technologies import SolarThermal
from retrofit_pyomo.words import brief, counted, listed

PEAK = "peak"
BUSIEST_SHARE = 0.05  # of the hours; their availability is the peak's, so that a summer's overhaul does not count
DEMAND_EMPHASIS = 2.0  # the load decides sizes and costs, so it counts for more than each other series
STOP_EMPHASIS = 8.0  # a unit runs or stops for a whole period, so hours with too cold a source are kept apart
MOST_HIDDEN_SUN = 0.1
IDLE_PEAK_KW = 1.0  # a substation that never opens still needs a size


@dataclass(frozen=True, eq=False)
class Aggregation:
    periods: pd.DataFrame
    demand_kw: pd.DataFrame
    peak_kw: pd.Series
    operating_hours: float
    year: Year
    warnings: tuple[str, ...]


def aggregate(hours: Hours, settings: Settings, consumers: pd.DataFrame, columns: Iterable[str] = ()) -> Aggregation:
    """A consumer's `peak_kw` is NaN or 0 where none is given. `columns` are those that settings and technologies name.

    k-medoids groups the hours, and a period holds its group's mean. Unlike a rescaled medoid, that keeps every
    consumer's annual heat exactly, and can never exceed its highest hour.
    """
    named = [column for column in dict.fromkeys(columns) if column not in STANDARD_COLUMNS]
    weather = hours.weather[[*STANDARD_COLUMNS, *named]]
    demand_kw = hours.demand_kw.to_numpy()
    load_kw = demand_kw.sum(axis=1)
    technologies = all_technologies(settings, {})
    kinds = [technologies[p.technology] for p in settings.producers if p.technology in technologies]
    can_run = [kind.can_run(weather) for kind in kinds if set(kind.weather_columns) <= set(weather)]
    members = _group_hours(weather.drop(columns="ground_c"), load_kw, can_run, settings.time.periods)
    ids = pd.Index([*(f"load_{n:0{len(str(len(members)))}}" for n in range(1, len(members) + 1)), PEAK], name="id")

    operating_hours = sum(map(len, members))
    means = [_mean_weather(weather.iloc[rows], load_kw[rows]) for rows in members]
    periods = pd.DataFrame([*means, _worst_weather(weather, load_kw, settings)], index=ids)
    periods.insert(0, "weight", [*(len(rows) / operating_hours for rows in members), 0.0])

    highest_kw, coldest_c = demand_kw.max(axis=0), weather["outside_c"].min()
    peak_kw, design_c = consumers["peak_kw"].where(consumers["peak_kw"] > 0), periods.at[PEAK, "outside_c"]
    design_kw = peak_kw.fillna(_colder_kw(highest_kw, consumers, coldest_c, design_c))
    worst_kw = np.fmax(highest_kw, design_kw.to_numpy())
    if settings.peak.demand == "coincident":
        worst_kw = np.fmin(worst_kw, _colder_kw(demand_kw[load_kw.argmax()], consumers, coldest_c, design_c).to_numpy())
    mean_kw = np.minimum([demand_kw[rows].mean(axis=0) for rows in members], highest_kw)  # against rounding
    period_kw = pd.DataFrame(np.vstack([mean_kw, worst_kw]), index=ids, columns=hours.demand_kw.columns.rename("id"))

    period_of_hour = np.full(len(load_kw), None)
    for period, rows in zip(ids, members, strict=False):
        period_of_hour[rows] = period
    error = _duration_curve_error(load_kw, members)
    year = Year(weather, hours.demand_kw, pd.Series(period_of_hour, weather.index, name="period"), error)

    warnings = _peak_warnings(peak_kw, pd.Series(highest_kw, peak_kw.index))
    peak_kw = design_kw.where(design_kw > 0, IDLE_PEAK_KW)
    if settings.peak.outside_c is not None and settings.peak.outside_c > coldest_c:
        warnings.append(
            f"peak.outside_c does nothing, since the year's coldest hour is colder still: {coldest_c:.1f} °C."
        )
    if len(members) < settings.time.periods:
        warnings.append(f"The year has only {counted(len(members), 'distinct hour')}, and so as many periods.")
    if any(isinstance(kind, SolarThermal) for kind in kinds) and not settings.is_hourly:
        warnings += _hidden_sun(periods, weather[load_kw > 0])
    return Aggregation(periods, period_kw, peak_kw, float(operating_hours), year, tuple(warnings))


def _group_hours(weather: pd.DataFrame, load_kw: np.ndarray, can_run: list, count: int) -> list[np.ndarray]:
    """The rows of each group, from the lowest load to the highest. Hours with no demand are in none."""
    running = np.flatnonzero(load_kw > 0)
    series = np.column_stack([load_kw, weather.to_numpy()])[running]
    spread = series.std(axis=0)
    points = (series - series.mean(axis=0)) / np.where(spread > 1e-9, spread, np.inf)  # a constant tells nothing
    points[:, 0] *= DEMAND_EMPHASIS
    stops = [STOP_EMPHASIS * np.asarray(able)[running] for able in can_run if np.ndim(able)]
    groups = cluster(np.column_stack([points, *stops]), count)
    return sorted((running[groups == group] for group in np.unique(groups)), key=lambda rows: load_kw[rows].mean())


def _mean_weather(weather: pd.DataFrame, load_kw: np.ndarray) -> pd.Series:
    """Prices and sources are weighted by the load, so that the year's heat costs the same in periods as in hours."""
    mean = load_kw @ weather / load_kw.sum()
    mean.update(weather[list(STANDARD_COLUMNS)].mean())
    return mean


def _worst_weather(weather: pd.DataFrame, load_kw: np.ndarray, settings: Settings) -> pd.Series:
    """Everything at its coldest and darkest. Prices cannot make a period hard to serve, so they are the year's mean."""
    worst = weather.min()
    prices = [column for carrier in settings.carriers.values() for column in carrier.columns.values()]
    worst.update(_mean_weather(weather, load_kw)[prices].to_dict())
    columns = [producer.availability for producer in settings.producers if isinstance(producer.availability, str)]
    worst.update(weather.loc[load_kw >= np.quantile(load_kw, 1 - BUSIEST_SHARE), columns].min().to_dict())
    heating_curve = settings.today.supply_c if settings.today else None
    if isinstance(heating_curve, str):
        worst[heating_curve] = weather[heating_curve].max()
    if settings.peak.outside_c is not None:
        of_the_air = ["outside_c", "ground_c"] if weather["ground_c"].equals(weather["outside_c"]) else ["outside_c"]
        worst[of_the_air] = min(settings.peak.outside_c, worst["outside_c"])
    return worst


def _colder_kw(demand_kw: np.ndarray, consumers: pd.DataFrame, coldest_c: float, design_c: float) -> pd.Series:
    """Space heating grows with the room's excess over the air. Hot water stays."""
    growth = (coldest_c - design_c) / (consumers["room_c"] - coldest_c).clip(lower=1.0)
    return demand_kw + growth * (demand_kw - consumers["hot_water_kw"]).clip(lower=0.0)


def _duration_curve_error(load_kw: np.ndarray, members: list[np.ndarray]) -> float:
    hourly_kw = np.sort(load_kw[load_kw > 0])
    stepped_kw = np.repeat([load_kw[rows].mean() for rows in members], [len(rows) for rows in members])
    return float(np.abs(hourly_kw - stepped_kw).mean() / hourly_kw.mean())


def _hidden_sun(periods: pd.DataFrame, running_hours: pd.DataFrame) -> list[str]:
    """A collector needs bright hours, which the mean of many hours does not show."""

    def yields_kw_m2(weather: pd.DataFrame) -> np.ndarray:
        collectors = (SolarThermal().collector(row, radiator_cold_c=-np.inf) for row in weather.to_dict("records"))
        return np.array([collector.yield_kw_m2 if collector else 0.0 for collector in collectors])

    in_hours, in_periods = yields_kw_m2(running_hours).mean(), periods["weight"] @ yields_kw_m2(periods)
    if in_periods >= (1 - MOST_HIDDEN_SUN) * in_hours:
        return []
    return [
        f"With {counted(len(periods) - 1, 'period')} a collector yields {1 - in_periods / in_hours:.0%} less than it "
        "does hour by hour, so solar heat looks dearer than it is. Raise time.periods, to 12 or more."
    ]


def _peak_warnings(given_kw: pd.Series, highest_kw: pd.Series) -> list[str]:
    warnings = []
    if len(idle := highest_kw.index[highest_kw == 0]):
        warnings.append(f"{counted(len(idle), 'consumer')} took no heat all year: {listed(idle)}.")
    if len(over := highest_kw.index[highest_kw > 1.001 * given_kw]):
        worst = (highest_kw / given_kw).idxmax()
        warnings.append(
            f"The highest hour is above peak_kw for {listed(over)}: {brief(worst)} takes "
            f"{highest_kw[worst]:,.1f} kW against {given_kw[worst]:,.1f} kW. That needs a hotter supply. "
            "Leave peak_kw empty to size for the highest hour."
        )
    return warnings
