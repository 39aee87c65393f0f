"""The studies of Sollich et al. on the synthetic case genk-standin, and how the number of periods changes solar heat.

Run: python examples/paper_studies.py [OUT]. With OUT, each study's tables and report go to a sub-folder of it.
docs/paper.md sets the figures beside the paper's.
"""

import sys
from pathlib import Path

import pandas as pd

import retrofit_pyomo as rp

CASES = Path(__file__).parents[1] / "cases"
PRICES_EUR_PER_KG = [0.0, 0.075, 0.15, 0.3]
SOLAR = {"technology": "solar_thermal", "node": "plant"}
VARIANTS = {
    "small-heat-pump": {"producers.heat_pump.capacity_kw": 2500},
    "solar": {"producers.boiler": None, "producers.solar": SOLAR | {"area_m2": 10_000}},
    "electric-boiler": {
        "producers.boiler": None,
        "producers.electric_boiler": {"technology": "electric_boiler", "node": "plant"},
    },
}


def price_studies(case, out):
    """The boiler and the heat pump at four CO2 prices, and the same with a solar field on offer."""
    with_solar = case.with_overrides({"producers.solar": SOLAR | {"max_area_m2": 10_000}})
    results = {}
    for name, plant in {"prices": case, "solar-offered": with_solar}.items():
        study = rp.sweep(plant, PRICES_EUR_PER_KG, workers=None, out=out and out / name)
        if None in study.results:
            sys.exit("\n".join(study.warnings))
        results |= {f"{name} {price}": result for price, result in zip(PRICES_EUR_PER_KG, study.results, strict=True)}
    return results


def plant_studies(case, out):
    results = {name: rp.solve(case.with_overrides(keys)) for name, keys in VARIANTS.items()}
    for name, result in results.items() if out else ():
        result.write(out / name)
    return results


def figures(result):
    design = result.design
    return {
        "M€": result.total_cost_eur / 1e6,
        "€/kWh": result.lcoh_eur_per_kwh,
        "kg/kWh": result.co2_kg_per_kwh,
        "heat pump MW": design.at["heat_pump", "capacity_kw"] / 1e3,
        "its share": design.at["heat_pump", "heat_share"],
        "boiler MW": design["capacity_kw"].drop("heat_pump").sum() / 1e3,
        "solar m²": design.at["solar", "area_m2"] if "solar" in design.index else 0.0,
    }


def solar_yield(out, area_m2=300):
    """A field of fixed size on a case that brings a year, which is cut into ever more periods."""
    case = rp.load_case(CASES / "hamlet-year", {"producers.solar.area_m2": area_m2})
    study = rp.sweep(case, vary={"time.periods": [3, 6, 12, 18, 24]}, workers=None, out=out and out / "solar-yield")
    table = study.table.set_index("time.periods")[["status", "solar_heat_share", "total_cost_eur"]]
    solar_mwh = [result and result.design.at["solar", "annual_heat_mwh"] for result in study.results]
    return table.assign(yield_kwh_m2=1e3 * pd.Series(solar_mwh, table.index, float) / area_m2)


if __name__ == "__main__":
    out = Path(sys.argv[1]) if len(sys.argv) > 1 else None
    genk = rp.load_case(CASES / "genk-standin")
    results = price_studies(genk, out) | plant_studies(genk, out)
    print(pd.DataFrame.from_dict({name: figures(r) for name, r in results.items()}, "index").round(4).to_string())
    print("", solar_yield(out).round(4).to_string(), sep="\n")
