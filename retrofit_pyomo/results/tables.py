"""The result tables: each component's rows in every period, and a row that sums each period up."""

import numpy as np
import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.model.component import PeriodTables
from retrofit_pyomo.model.gather import components
from retrofit_pyomo.model.stages import stage_of
from retrofit_pyomo.model.tables import LazyTables
from retrofit_pyomo.results.answer import TABLES, Tables


def read_tables(model: pyo.ConcreteModel) -> Tables:
    by_period = {t: LazyTables(period) for t, period in model.period.items()}
    stacked = {
        name: pd.concat({t: own[name] for t, own in by_period.items()}, names=["period", name[:-1]]).reset_index()
        for name in dict.fromkeys(component.table for component in components(model) if component.table)
    }
    if "hours" in stacked:
        hours = stacked["hours"].sort_values("hour", ignore_index=True)
        stacked["hours"] = hours[["time", *hours.columns.drop("time")]]
    periods = pd.DataFrame([_period(model.period[t], tables) for t, tables in by_period.items()])
    return Tables(periods, *map(stacked.pop, TABLES[1:]), other_tables=stacked)


def _period(period: pyo.Block, tables: PeriodTables) -> dict[str, float | str]:
    producers, consumers = tables["producers"], tables["consumers"]
    feeds = tables["sites"] if stage_of(period).case.is_hourly else producers
    running, served = feeds[feeds["flow_kg_s"] > 0], consumers[consumers["flow_kg_s"] > 0]

    def mean_c(column: str) -> float:
        return float(np.average(running[column], weights=running["flow_kg_s"])) if len(running) else np.nan

    return {
        "period": period.index(),
        **{key: period.layout.weather[key] for key in ("weight", "outside_c", "irradiance_w_m2", "ground_c")},
        "demand_kw": float(period.layout.consumers["demand_kw"].sum()),
        "heat_loss_kw": float(tables["pipes"]["heat_loss_kw"].sum()),
        "heat_kw": feeds["heat_kw"].sum(),
        "flow_kg_s": feeds["flow_kg_s"].sum(),
        "supply_c": mean_c("supply_c"),
        "return_c": mean_c("return_c"),
        "lift_bar": producers["lift_bar"].max(),
        "pump_kw": sum(table["pump_kw"].sum() for table in tables.values() if "pump_kw" in table),
        "cost_eur_per_h": float(pyo.value(period.cost_eur_per_h)),
        "co2_kg_per_h": float(pyo.value(period.co2_kg_per_h)),
        "critical_consumer": served["valve_opening"].round(6).idxmax() if len(served) else "",
        "binding_limits": "; ".join(limit for c in components(period) for limit in c.binding_limits(period, tables)),
    }
