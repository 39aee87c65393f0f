"""Each consumer's heat, exchanger, valve and hot water."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from retrofit_pyomo.case.records import numeric_records
from retrofit_pyomo.physics.exchangers import other_gap_k
from retrofit_pyomo.physics.substations import exchanger_at, needed_dp_bar
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K, heat_kw
from retrofit_pyomo.results.verification.verifier import Check, Period, Residuals, Verifier

HEAT = Check("heat", "Each consumer gets its heat", 0.1, "%", ("demand", "taps"))
EXCHANGER = Check("exchanger", "Each substation's heat exchanger", 0.05, "K", ("exchanger",))
VALVE = Check("valve", "Enough pressure at each valve", 0.001, "bar", ("valve",))
HOT_WATER = Check("hot_water", "Warm enough for hot tap water", 0.01, "K", ("hot_water",))
TAPS = Check("taps", "Each hot-water circuit's flow", 0.1, "% of the demand", ("taps",))
_SMALLEST_GAP_K = 1e-12


class SubstationVerifier(Verifier):
    def residuals(self, t: Period) -> Residuals:
        shut, served = t.consumers[t.consumers["demand_kw"] == 0], t.consumers[t.consumers["demand_kw"] > 0]
        yield HEAT, shut["flow_kg_s"].where(shut["flow_kg_s"] == 0, np.inf)
        supply_c = t.at(served["node"], "supply_c")
        taken_kw = heat_kw(served["flow_kg_s"], supply_c, served["return_c"])
        for given_kw in (taken_kw, served["heat_kw"]):
            yield HEAT, 100 * (given_kw / served["demand_kw"] - 1).abs()

        valve_kg_s, are_open = served["flow_kg_s"] - served["bypass_kg_s"], served["demand_kw"] > served["hot_water_kw"]
        tap_kw = heat_kw(served["hot_water_kg_s"], supply_c, served["hot_water_return_c"])
        if served["hot_water_kw"].any() or tap_kw.any():
            all_kw = heat_kw(valve_kg_s, supply_c, served["hot_water_return_c"])  # shut radiators pass no water
            for given_kw in (tap_kw, tap_kw.where(are_open, all_kw)):
                wanted_kw = np.minimum(served["demand_kw"], served["hot_water_kw"])
                yield TAPS, 100 * (given_kw - wanted_kw).abs() / served["demand_kw"]

        leaving_c = supply_c - (taken_kw - tap_kw) / (CP_KJ_PER_KG_K * (valve_kg_s - served["hot_water_kg_s"]))
        figures = numeric_records(served)
        hot_c, cold_c, mean_gap_k = exchanger_at(figures.demand_kw, figures)
        yield EXCHANGER, exchanger_error_k(supply_c - hot_c, leaving_c - cold_c, mean_gap_k)[are_open]
        yield EXCHANGER, (served["supply_c"] - supply_c).abs()
        yield VALVE, needed_dp_bar(valve_kg_s.to_numpy(), figures) - t.at(served["node"], "dp_bar")
        yield HOT_WATER, (served["min_supply_c"] - supply_c)[served["min_supply_c"].notna()]

    def flows(self, t: Period) -> Iterator[tuple[pd.Series, pd.Series]]:
        yield t.consumers["node"], -t.consumers["flow_kg_s"]

    def streams(self, t: Period, side: str) -> Iterator[tuple[pd.Series, pd.Series, pd.Series]]:
        if side == "return_c":
            drawing = t.consumers[t.consumers["flow_kg_s"] != 0]
            yield drawing["node"], drawing["flow_kg_s"], drawing[side]


def exchanger_error_k(a: pd.Series, b: pd.Series, mean_gap_k: np.ndarray | float) -> pd.Series:
    """How far either end's temperature must move. Where one gap is all but zero, only that one is well defined."""
    gaps_k = np.array([a, b], dtype=float)
    errors_k = np.abs(gaps_k[::-1] - other_gap_k(np.maximum(gaps_k, _SMALLEST_GAP_K), mean_gap_k))
    return pd.Series(np.maximum(errors_k.min(axis=0), -gaps_k.min(axis=0)), a.index)
