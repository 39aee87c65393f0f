"""A town of three buildings, and the features that `pairs.py` gives it."""

import json
import tomllib
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import retrofit_pyomo as rp
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.setup import read_setup
from retrofit_pyomo.files.derive import derive
from retrofit_pyomo.files.write import write_case_files

PLACES_M = {"plant": (0, 0), "school": (200, 0), "flats": (350, 0), "shop": (200, 120)}
TRENCHES = [("plant", "school", 65), ("school", "flats", 40), ("school", "shop", 32)]
PEAKS_KW = {"school": 120, "flats": 130, "shop": 50}
DAYS = (20, 100, 200)  # one of each season, for a plant that runs through every hour
DEAR_GAS = [{"name": "dear gas", "set": {"carriers.gas.price_eur_per_kwh": 0.11}}]


def weather() -> pd.DataFrame:
    """Three seasons of days and nights. A replay solves each of those six hours once."""
    time = pd.date_range("2023-01-01", periods=8760, freq="h", name="time")
    season, is_day = np.digitize(abs(time.day_of_year - 200), [60, 140]), (time.hour >= 8) & (time.hour < 18)
    columns = {
        "outside_c": 16 - 10 * season + 4 * is_day,
        "irradiance_w_m2": is_day * (700 - 250 * season),
        "power_eur_per_kwh": 0.06 + 0.1 * is_day,
        "in_service": np.where(season == 0, 0.0, 0.9),
    }
    return pd.DataFrame(columns, time)


def load_shares() -> pd.Series:
    return (23 - weather()["outside_c"]) / 30


@dataclass
class Town:
    settings: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    share_of_year: float = 1.0

    def set(self, table: str, **keys: Any) -> None:
        own = self.settings
        for name in table.split("."):
            own = own.setdefault(name, {})
        own.update(keys)

    def producer(self, name: str, /, **keys: Any) -> None:
        producers = self.settings["producers"]
        if name not in (own["id"] for own in producers):
            producers.append({"id": name, "node": producers[0]["node"]})
        next(own for own in producers if own["id"] == name).update(keys)

    def add(self, table: str, row: dict[str, Any]) -> None:
        self.tables[table] = pd.concat([self.tables[table], pd.DataFrame([row])], ignore_index=True)

    def node(self, consumer: str) -> str:
        return self.tables["consumers"].set_index("id").at[consumer, "node"]

    def site(self, name: str, at: str, y_m: float, **pipe: Any) -> None:
        self.add("nodes", {"id": name, "x_m": 350, "y_m": y_m})
        self.add("pipes", {"id": f"to_{name}", "from": self.node(at), "to": name, "length_m": 160, **pipe})


def typed_town() -> Town:
    pipes = [(f"to_{b}", a, b, np.hypot(*np.subtract(PLACES_M[a], PLACES_M[b])), dn / 1e3) for a, b, dn in TRENCHES]
    tables = {
        "pipes": pd.DataFrame(pipes, columns=["id", "from", "to", "length_m", "diameter_m"]),
        "nodes": pd.DataFrame([(name, *xy) for name, xy in PLACES_M.items()], columns=["id", "x_m", "y_m"]),
        "consumers": pd.DataFrame({"id": list(PEAKS_KW), "node": list(PEAKS_KW), "peak_kw": PEAKS_KW.values()}),
        "demand": pd.DataFrame({name: kw * load_shares() for name, kw in PEAKS_KW.items()}).reset_index(),
    }
    producers = [
        {"id": "boiler", "technology": "gas_boiler", "node": "plant"},
        {"id": "heat_pump", "technology": "heat_pump", "node": "plant"},
    ]
    return Town({"producers": producers, "substations": {"hot_water_kw": 0}}, tables)


def imported_town(folder: Path) -> Town:
    """The same streets from a GIS layer, with bills for demand, and what the importer assumes."""
    shapes = [("LineString", [PLACES_M[a], PLACES_M[b]], {"DN": dn}) for a, b, dn in TRENCHES]
    shapes += [("Point", PLACES_M[name], {"name": name, "annual_mwh": 3.5 * kw}) for name, kw in PEAKS_KW.items()]
    shapes += [("Point", PLACES_M["plant"], {"name": "plant"})]
    features = [{"type": "Feature", "geometry": {"type": t, "coordinates": c}, "properties": p} for t, c, p in shapes]
    (folder / "town.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    weather().to_csv(folder / "weather.csv")
    out = folder / "imported"
    rp.import_case("gis", folder / "town.geojson", out, weather=folder / "weather.csv", crs="metres")
    settings = tomllib.loads((out / "case.toml").read_text(encoding="utf-8"))
    for producer, name in zip(settings["producers"], ("boiler", "heat_pump"), strict=True):
        producer["id"] = name
    return Town(settings, {name: pd.read_csv(out / f"{name}.csv") for name in ("pipes", "nodes", "consumers")})


FEATURES: dict[str, Callable[[Town], None]] = {}


def feature(give: Callable[[Town], None]) -> None:
    FEATURES[give.__name__] = give


@feature
def hot_water(town: Town) -> None:
    town.settings["substations"].pop("hot_water_kw", None)
    town.set("substations", hot_water_share=0.15)


@feature
def heating_curve(town: Town) -> None:
    town.set("network", heating_curve=[[-10, 78], [15, 70]])


@feature
def chp(town: Town) -> None:
    town.producer("engine", technology="gas_engine", max_capacity_kw=40)
    town.set("carriers.electricity", sale_price_eur_per_kwh=0.16, sale_co2_kg_per_kwh=0.3)


@feature
def tariffs(town: Town) -> None:
    town.set("carriers.electricity", fee_eur_per_kwh=0.01, capacity_charge_eur_per_kw_year=40 * town.share_of_year)
    town.set("carriers.electricity", co2_price_eur_per_kg=0)


@feature
def subsidies(town: Town) -> None:
    town.producer("heat_pump", subsidy_share=0.3, subsidy_eur_per_kwh=0.01, subsidy_years=10)


@feature
def limited_fuel(town: Town) -> None:
    town.producer("wood", technology="wood_chip_boiler", max_capacity_kw=80)
    town.set("carriers.wood_chips", max_mwh_per_year=200 * town.share_of_year)
    town.set("economics", min_renewable_share=0.1)


@feature
def least_loads(town: Town) -> None:
    town.producer("heat_pump", min_load_share=0.5, units=2, min_capacity_kw=60, fixed_investment_eur=10_000)


@feature
def availability(town: Town) -> None:
    town.producer("heat_pump", availability="in_service")


@feature
def catalogue(town: Town) -> None:
    cops = [[-7, 55, 2.4], [-7, 70, 2.0], [20, 55, 4.0], [20, 70, 3.1]]
    town.set("technologies.offer", based_on="air_heat_pump", cop_table=cops)
    town.producer("heat_pump", technology="offer", name="Offer 7")
    town.producer("boiler", technology="condensing_gas_boiler")


@feature
def existing_plant(town: Town) -> None:
    town.producer("boiler", existing_kw=420, keep=False, lifetime_years=20, remaining_years=6)
    town.set("today", supply_c=78)


@feature
def reserve(town: Town) -> None:
    town.producer("spare", technology="electric_boiler")
    town.set("peak", survive_loss_of_one=True, reserve_margin=0.1, simultaneity=0.95)


@feature
def co2_cap(town: Town) -> None:
    town.set("economics", co2_cap_kg_per_kwh=0.14, co2_price_eur_per_kg=0.02)


@feature
def solar(town: Town) -> None:
    town.producer("field", technology="solar_field", max_area_m2=60, curtailment=True)


@feature
def sites(town: Town) -> None:
    town.site("mill", "flats", -150, diameter_m=0.04)
    town.producer("mill_pump", technology="waste_heat_pump", node="mill", max_capacity_kw=50)


@feature
def loops(town: Town) -> None:
    ends = {"from": town.node("shop"), "to": town.node("flats")}
    town.add("pipes", {"id": "ring", **ends, "length_m": 200, "diameter_m": 0.032})


@feature
def planned_pipes(town: Town) -> None:
    town.site("works", "flats", 150, planned=True)
    town.producer("works_pump", technology="waste_heat_pump", node="works", max_capacity_kw=70)
    town.set("upgrades", pipe_prices=[{"diameter_m": 0.05, "eur_per_m": 200 * town.share_of_year}])


@feature
def hills(town: Town) -> None:
    town.tables["nodes"]["elevation_m"] = town.tables["nodes"]["x_m"] / 12
    town.set("network", max_velocity_m_s=1.1, max_pressure_bar=6, middle_pressure_bar="constant")


@feature
def upgrades(town: Town) -> None:
    radiator, exchanger, pipe = np.multiply([40, 10, 100], town.share_of_year)
    town.set("upgrades", radiator_eur_per_kw=radiator, exchanger_eur_per_kw=exchanger)
    town.set("upgrades", pipe_prices=[{"diameter_m": 0.05, "eur_per_m": pipe}])


@feature
def monotone_curve(town: Town) -> None:
    town.set("network", heating_curve="monotone")


@feature
def stages(town: Town) -> None:
    later = {"year": 2035, "demand_factor": 0.9, "set": {"economics.co2_price_eur_per_kg": 0.3}}
    town.settings["stages"] = [{"year": 2027}, later]
    town.tables["consumers"]["connect_year"] = town.tables["consumers"]["id"].map({"shop": 2035}).astype("Int64")


@feature
def variants(town: Town) -> None:
    town.settings["variants"] = DEAR_GAS


@feature
def hourly(town: Town) -> None:
    town.set("time", hourly=True)


@feature
def storage(town: Town) -> None:
    tank = {"id": "tank", "node": town.settings["producers"][0]["node"], "max_volume_m3": 30}
    town.settings["storages"] = [tank | {"quotes": [{"volume_m3": 100, "investment_eur": 200}]}]


NAMES = (*FEATURES, "imported", "calibrated")


def plant_log(case: rp.Case, file: Path) -> Path:
    heat_kw = case.year.demand_kw.sum(axis=1)
    heat_kw = heat_kw.iloc[:: len(heat_kw) // 72]  # a short log is quick to fit
    columns = {"heat_kw": heat_kw + 10, "supply_c": 75, "return_c": 33 + heat_kw / 30}
    pd.DataFrame(columns).add_prefix("boiler_").rename_axis("time").to_csv(file)
    return file


def town_with(names: Collection[str], folder: Path) -> rp.Case:
    """Writes the case into a new folder, and reads it as a user's."""
    folder.mkdir(parents=True)
    town = imported_town(folder) if "imported" in names else typed_town()
    town.tables["weather"] = weather().reset_index()
    town.set("time", periods=3)
    town.set("economics", co2_price_eur_per_kg=0.2)
    town.set("carriers.electricity", price_eur_per_kwh="power_eur_per_kwh")
    town.producer("heat_pump", max_capacity_kw=160)
    if is_hourly := "hourly" in names or "storage" in names:
        town.share_of_year = len(DAYS) / 365
    for name in (name for name in FEATURES if name in names):
        FEATURES[name](town)
    for producer in town.settings["producers"] if is_hourly else ():  # so few days would pay for no plant
        producer |= {key: producer.pop(f"max_{key}") for key in ("capacity_kw", "area_m2") if f"max_{key}" in producer}
    write_case_files(folder / "case", town.settings | {"name": folder.name}, town.tables)
    case = rp.load_case(folder / "case")
    if "calibrated" in names:
        rp.calibrate(case, plant_log(case, folder / "log.csv")).write(folder / "calibrated")
        case = rp.load_case(folder / "calibrated")
    return on_days(case) if is_hourly else case


def on_days(case: rp.Case) -> rp.Case:
    hours, findings = case.source.hours, Findings()
    kept = hours.weather.index.day_of_year.isin(DAYS)
    hours = replace(hours, weather=hours.weather[kept], demand_kw=hours.demand_kw[kept])
    source = replace(case.source, hours=hours, aggregation=None)
    return derive(source, read_setup(source.document, source.technologies, findings), findings)
