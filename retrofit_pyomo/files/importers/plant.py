"""The settings that no source has: which producers to consider, and what the buildings need."""

from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.case.keys.network import FROM_PROFILE, HOT_WATER_SUPPLY_C, NetworkKeys, SubstationKeys
from retrofit_pyomo.files.importers.network import Network, Notes, some
from retrofit_pyomo.files.network import SUBSTATION_KEYS
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K, carrying_flow_kg_s
from retrofit_pyomo.words import counted

BOILER_SUPPLY_C = 80.0
CARRIERS = {  # those of `retrofit new`; the gas is per kWh of its lower heating value, as the catalogue needs
    "gas": {"price_eur_per_kwh": 0.055, "co2_kg_per_kwh": 0.202},
    "electricity": {"price_eur_per_kwh": 0.12, "co2_kg_per_kwh": 0.2},
}
COLDEST_SUPPLY_C = 35.0
COOLING_ON_THE_WAY_K = 5.0
HOT_WATER_SHARE = 0.2  # usual for homes, with the circulation's losses
USUAL_RETURN_C = (25.0, 75.0)
LEAST_USUAL_DROP_K = 15.0
_TEMPERATURES = ("radiator_supply_c", "radiator_return_c", "design_supply_c", "design_return_c")


def producers(network: Network, own: pd.DataFrame, notes: Notes) -> list[dict[str, Any]]:
    asked_c = own[["design_supply_c", "min_supply_c"]].fillna(0).max(axis=None)
    boiler_c = round(max(BOILER_SUPPLY_C, network.supply_c or 0, float(asked_c) + COOLING_ON_THE_WAY_K), 1)
    notes.assumed.append(
        f"The candidates at node {some(network.sites)} are a gas boiler, up to {boiler_c:g} °C, and a heat pump on "
        "air, both new, of any size and from the catalogue. Energy prices are placeholders, with none on CO2."
    )
    boiler: dict[str, Any] = {"technology": "condensing_gas_boiler", "max_supply_c": boiler_c}
    kinds = {"boiler": boiler, "heat_pump": {"technology": "air_heat_pump"}}
    return [
        {"id": name if len(network.sites) == 1 else f"{name}_{number}", "node": site, **keys}
        for number, site in enumerate(network.sites, 1)
        for name, keys in kinds.items()
    ]


def max_lift_bar(network: Network, notes: Notes) -> float:
    lift_bar = max(NetworkKeys().max_lift_bar, network.lift_bar or 0)
    notes.assumed.append(f"The pumps may lift up to {lift_bar:g} bar.")
    return lift_bar


def substations(network: Network, notes: Notes) -> dict[str, float]:
    """The design temperatures: fitted to how the source is run if radiators can be run so, and else the defaults."""
    design = SubstationKeys().model_dump(include=set(_TEMPERATURES))
    supply_c, drop_k = network.supply_c, _drop_k(network.consumers)
    reason = "the defaults, since the source has no temperatures"
    if supply_c is not None:
        source = f"the source's supply of {supply_c:.0f} °C" + (f" and drop of {drop_k:.0f} K" if drop_k > 0 else "")
        if drop_k >= LEAST_USUAL_DROP_K and USUAL_RETURN_C[0] <= supply_c - drop_k <= USUAL_RETURN_C[1]:
            design, reason = _fitted(supply_c, drop_k), f"to suit {source}"
        elif COLDEST_SUPPLY_C <= supply_c < design["design_supply_c"] + 5:
            design, reason = _fitted(supply_c, (supply_c - SubstationKeys().room_c) / 2), f"to suit {source}"
        else:
            reason = f"the defaults, since {source} tell nothing of the radiators"
    radiators, primary = (
        f"{design[f'{side}_supply_c']:g}/{design[f'{side}_return_c']:g} °C" for side in ("radiator", "design")
    )
    notes.assumed.append(
        f"At the peak, radiators run at {radiators} and substations at {primary}: {reason}. This decides how well a "
        "heat pump does, so check [substations]."
    )
    return design


def hot_water(from_bills: bool, notes: Notes) -> dict[str, float | str]:
    """Most networks heat tap water, and few sources say so."""
    amount = (
        "the share of each building's standard profile" if from_bills else f"{HOT_WATER_SHARE:.0%} of the mean demand"
    )
    notes.assumed.append(
        f"Hot tap water takes {amount}, and needs a supply of {HOT_WATER_SUPPLY_C:g} °C all year, unless a consumer "
        "has its own figures. If the network heats no tap water, set hot_water_share = 0 in [substations]."
    )
    return {"hot_water_share": FROM_PROFILE if from_bills else HOT_WATER_SHARE}


def own_substations(consumers: pd.DataFrame, design: dict[str, float], notes: Notes) -> pd.DataFrame:
    """The consumers' own keys of [substations], and those that must follow so that heat can flow. NaN elsewhere."""
    own = consumers.reindex(columns=list(SUBSTATION_KEYS)).astype(float)
    stated = own.notna()
    for radiator, primary in (("radiator_supply_c", "design_supply_c"), ("radiator_return_c", "design_return_c")):
        approach_k = design[primary] - design[radiator]
        own[primary] = own[primary].fillna((own[radiator] + approach_k).where(own[radiator] >= design[primary]))
        own[radiator] = own[radiator].fillna((own[primary] - approach_k).where(own[primary] <= design[radiator]))
    if stated.any(axis=None):
        notes.assumed.append(
            f"In place of [substations], {some(own.index[stated.any(axis=1)])} have their own "
            f"{', '.join(own.columns[stated.any()])} in consumers.csv."
        )
    if (followed := (own.notna() & ~stated).any(axis=1)).any():
        notes.assumed.append(
            f"The substations of {some(own.index[followed])} are as much warmer than their radiators as the others."
        )
    return own.assign(valve_drop_bar=_valve_drop_bar(consumers, own.fillna(design), notes))


def _valve_drop_bar(consumers: pd.DataFrame, design: pd.DataFrame, notes: Notes) -> pd.Series:
    """Wider valves where the source's flow is above the design flow, unless they are stated."""
    usual_bar = SubstationKeys().valve_drop_bar
    design_kg_s = carrying_flow_kg_s(consumers["peak_kw"], design["design_supply_c"], design["design_return_c"])
    drop_bar = usual_bar * (design_kg_s / consumers.get("flow_kg_s", np.nan)) ** 2
    drop_bar = drop_bar.where((drop_bar < usual_bar) & design["valve_drop_bar"].isna())
    if count := drop_bar.notna().sum():
        notes.assumed.append(
            f"The valves of {counted(count, 'consumer')} are wide enough to pass the source's flow at {usual_bar:g} "
            "bar (valve_drop_bar in consumers.csv)."
        )
    return design["valve_drop_bar"].fillna(drop_bar)


def _drop_k(consumers: pd.DataFrame) -> float:
    known = consumers.reindex(columns=["peak_kw", "flow_kg_s"]).dropna().sum()
    return known["peak_kw"] / (CP_KJ_PER_KG_K * known["flow_kg_s"]) if known["flow_kg_s"] > 0 else np.nan


def _fitted(supply_c: float, drop_k: float) -> dict[str, float]:
    """The source's return, and a supply that leaves room for the cooling on the way."""
    hot_c, cold_c = supply_c - min(10, drop_k / 3), supply_c - drop_k
    figures = (hot_c - min(5, (hot_c - cold_c) / 3), cold_c - 2, hot_c, cold_c)
    return {name: round(float(figure), 1) for name, figure in zip(_TEMPERATURES, figures, strict=True)}
