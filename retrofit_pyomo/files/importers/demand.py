"""The periods or the year of an imported case, from the loads that its source has."""

from pathlib import Path

import numpy as np
import pandas as pd

from retrofit_pyomo.files.importers.building_types import standard_types
from retrofit_pyomo.files.importers.network import Network, Notes, some
from retrofit_pyomo.words import counted

HOURS_A_YEAR = 8760
# A temperate climate, and buildings that heat their rooms and their tap water.
STANDARD_YEAR = pd.DataFrame(
    [
        ("summer", 0.35, 17, 0.08),
        ("mild", 0.3, 10, 0.22),
        ("cool", 0.23, 4, 0.42),
        ("cold", 0.12, -2, 0.62),
        ("peak", 0, -10, 1),
    ],
    columns=["id", "weight", "outside_c", "share"],
).set_index("id")
FULL_LOAD_HOURS = float(HOURS_A_YEAR * STANDARD_YEAR["weight"] @ STANDARD_YEAR["share"])
MOST_STEPS_KEPT = 8
LOAD_BANDS = 4
Tables = dict[str, pd.DataFrame]


def design_kw(consumers: pd.DataFrame) -> pd.Series:
    return consumers["peak_kw"].fillna(1e3 * consumers["annual_mwh"] / FULL_LOAD_HOURS)


def demand_tables(network: Network, weather: Path | None, notes: Notes) -> Tables:
    """`consumers`, and whichever of `periods`, `demand` and `weather` go with it. Each has its id as its index."""
    consumers, steps_kw = network.consumers, network.demand_kw
    if steps_kw is not None and weather is None and (consumers["profile"] != "").any():
        notes.left_out.append("The building types, since the source's time steps shape the demand.")
    if steps_kw is not None and len(steps_kw) in (HOURS_A_YEAR, HOURS_A_YEAR + 24):
        tables = _own_year(steps_kw[consumers.index], network.outside_c, weather, notes)
    elif weather:
        if steps_kw is not None:
            notes.left_out.append("The source's time steps, which are not a year's hours and so fit no weather file.")
        return {"consumers": _from_bills(consumers, weather, notes)}
    elif steps_kw is not None:
        tables = _own_steps(steps_kw[consumers.index], design_kw(consumers), network.outside_c, notes)
    else:
        tables = _standard_year(consumers, notes)
    return {"consumers": consumers[["node"]].assign(peak_kw=design_kw(consumers)), **tables}


def _from_bills(consumers: pd.DataFrame, weather: Path, notes: Notes) -> pd.DataFrame:
    unbilled = consumers["annual_mwh"].isna()
    if unbilled.any():
        notes.assumed.append(
            f"{some(consumers.index[unbilled])} have only a peak. Their annual_mwh is {FULL_LOAD_HOURS:,.0f} hours of "
            "it, and their peak_kw then follows from the weather."
        )
    notes.assumed.append(
        f"Each annual_mwh is spread over the hours of {weather.name} by the BDEW profile of the building's type."
    )
    return consumers[["node"]].assign(
        profile=standard_types(consumers["profile"], notes),
        annual_mwh=consumers["annual_mwh"].fillna(consumers["peak_kw"] * FULL_LOAD_HOURS / 1e3),
        peak_kw=consumers["peak_kw"].mask(unbilled),
    )


def _standard_year(consumers: pd.DataFrame, notes: Notes) -> Tables:
    year = STANDARD_YEAR
    periods = "; ".join(
        f"{p.share:.0%} of the peak at {p.outside_c} °C for {p.weight:.0%}" for p in year[:-1].itertuples()
    )
    notes.assumed.append(
        f"The source has no year, so a temperate one is assumed, of {FULL_LOAD_HOURS:,.0f} full-load hours: {periods} "
        "of the time. A load in kW is taken as the peak, at −10 °C. For your own climate, give --weather."
    )
    peak_kw = design_kw(consumers)
    if count := consumers["peak_kw"].isna().sum():
        notes.assumed.append(f"The peak of {counted(count, 'consumer')} is the annual load over those hours.")
    if (consumers["profile"] != "").any():
        notes.left_out.append("The building types, which shape the demand only with --weather.")
    hours = (1e3 * consumers["annual_mwh"] / peak_kw).fillna(FULL_LOAD_HOURS)
    if (beyond := hours > HOURS_A_YEAR).any():
        notes.warn(f"{some(hours.index[beyond])}: annual_mwh is more than peak_kw all year, and is cut to it.")
    # A consumer with both figures keeps both: fewer hours lower every share, and more hours move them towards 1.
    share = year["share"].to_numpy()[:, None]
    fuller = ((hours - FULL_LOAD_HOURS) / (HOURS_A_YEAR - FULL_LOAD_HOURS)).clip(0, 1).to_numpy()
    shares = (share + fuller * (1 - share)) * np.minimum(hours.to_numpy() / FULL_LOAD_HOURS, 1)
    shares[-1] = 1
    demand_kw = pd.DataFrame(shares * peak_kw.to_numpy(), year.index.rename("period"), consumers.index)
    return {"periods": year[["weight", "outside_c"]], "demand": demand_kw}


def _outside_c(steps_kw: pd.DataFrame, given_c: pd.Series | None, notes: Notes) -> pd.Series:
    if given_c is not None:
        notes.assumed.append("The source's temperature around the pipes is also that of the air, for the heat pump.")
        return given_c
    notes.assumed.append("The source has no temperatures. They follow the load, from 17 °C to −10 °C at its highest.")
    total_kw = steps_kw.sum(axis=1)
    outside_c = np.interp(total_kw / total_kw.max(), STANDARD_YEAR["share"], STANDARD_YEAR["outside_c"])
    return pd.Series(outside_c, steps_kw.index)


def _own_steps(steps_kw: pd.DataFrame, peak_kw: pd.Series, given_c: pd.Series | None, notes: Notes) -> Tables:
    outside_c = _outside_c(steps_kw, given_c, notes)
    notes.warn(
        f"The source's {len(steps_kw):,} time steps stand for the whole year, in equal shares. If they are from one "
        "season, the annual heat is wrong: give --loads and --weather."
    )
    names = pd.Index([f"step_{step}" for step in steps_kw.index])
    if len(steps_kw) > MOST_STEPS_KEPT:
        notes.assumed.append(
            f"The steps are averaged in {LOAD_BANDS} bands of load, and a peak has each one's highest."
        )
        rank = steps_kw.sum(axis=1).rank(method="first").to_numpy(dtype=int) - 1
        names = pd.Index([f"band_{band + 1}" for band in rank * LOAD_BANDS // len(rank)])
    periods = pd.DataFrame({"weight": names.value_counts(normalize=True), "outside_c": outside_c.groupby(names).mean()})
    demand_kw = steps_kw.groupby(names).mean()
    if len(steps_kw) > MOST_STEPS_KEPT or (peak_kw > steps_kw.max()).any():
        periods.loc["peak"] = [0.0, outside_c.min()]
        demand_kw.loc["peak"] = peak_kw
    return {"periods": periods.loc[demand_kw.index].rename_axis("id"), "demand": demand_kw.rename_axis("period")}


def _own_year(steps_kw: pd.DataFrame, given_c: pd.Series | None, weather: Path | None, notes: Notes) -> Tables:
    time = steps_kw.index
    if all(step.isdecimal() for step in time):
        notes.assumed.append(f"The source's {len(time):,} time steps are the hours of a year, from 1 January.")
        start = "2023-01-01" if len(time) == HOURS_A_YEAR else "2024-01-01"
        time = pd.date_range(start, periods=len(time), freq="h").strftime("%Y-%m-%d %H:%M")
    tables = {"demand": steps_kw}
    if weather is None:
        tables["weather"] = _outside_c(steps_kw, given_c, notes).to_frame("outside_c")
    elif given_c is not None:
        notes.left_out.append(f"The source's outside temperatures, which {weather.name} replaces.")
    return {name: table.set_axis(time.rename("time")) for name, table in tables.items()}
