"""What each producer gives, emits and costs, added up over the periods."""

from collections.abc import Mapping

import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.sizing import fixed_maintenance_eur_per_year, investment_eur

COSTS = ["investment_eur", "maintenance_eur", "energy_eur", "pumping_eur", "co2_eur"]


def accounts(case: Case, sizes: Mapping[str, float], producers: pd.DataFrame) -> pd.DataFrame:
    """A row a producer: its yearly heat and CO2, and its `COSTS` as present values over the horizon."""
    economics, carriers, periods = case.settings.economics, case.settings.carriers, case.periods
    hours = economics.operating_hours * periods["weight"]

    def yearly(power_kw: pd.Series, per_kwh: float | str = 1.0) -> float:
        return float((hours * power_kw * (periods[per_kwh] if isinstance(per_kwh, str) else per_kwh)).sum(skipna=False))

    rows = {}
    for name, producer in case.producers.items():
        own = producers[producers["producer"] == name].set_index("period")
        fuel, power = carriers[case.technology(name).carrier], carriers["electricity"]
        co2_kg = yearly(own["input_kw"], fuel.co2_kg_per_kwh) + yearly(own["pump_kw"], power.co2_kg_per_kwh)
        upkeep_eur = yearly(own["heat_kw"], producer.variable_maintenance_eur_per_kwh)
        rows[name] = {
            "annual_heat_mwh": yearly(own["heat_kw"]) / 1e3,
            "annual_co2_t": co2_kg / 1e3,
            "investment_eur": investment_eur(case, name, sizes[name]),
            "maintenance_eur": case.annuity_years
            * (upkeep_eur + fixed_maintenance_eur_per_year(case, name, sizes[name])),
            "energy_eur": case.annuity_years * yearly(own["input_kw"], fuel.price_eur_per_kwh),
            "pumping_eur": case.annuity_years * yearly(own["pump_kw"], power.price_eur_per_kwh),
            "co2_eur": case.annuity_years * economics.co2_price_eur_per_kg * co2_kg,
        }
    return pd.DataFrame.from_dict(rows, orient="index", dtype=float)
