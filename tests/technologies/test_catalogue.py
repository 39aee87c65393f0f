"""The catalogue against the files that its figures were taken from."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

from retrofit_pyomo.technologies.catalogue import PIPE_EUR_PER_M, PRODUCERS, STORAGES

ENTRIES = {name: technology.entry for name, technology in PRODUCERS.items()} | dict(STORAGES)
FROM_2015 = 1.336
AIR, EXCESS = ([f"40 Comp. hp, {kind} {mw} MW" for mw in (1, 3, 10)] for kind in ("airsource", "excess heat"))
WOOD = [f"09a Wood Chips HOP, {size}" for size in ("small", "medium", "large")]
SHEETS = {
    "air_heat_pump": AIR,
    "waste_heat_pump": EXCESS,
    "sewage_heat_pump": EXCESS,
    "water_heat_pump": [*EXCESS, "40 Comp. hp, seawater 20 MW"],
    "wood_chip_boiler": WOOD,
    "power_to_heat_boiler": ["41 Electric Boilers"],
    "condensing_gas_boiler": ["44 Natural Gas DH Only"],
}


class Sheet:
    def __init__(self, rows):
        self.rows, self.text = rows, " ".join(str(cell) for row in rows for cell in row if cell is not None)
        years = next(row for row in rows if 2020 in row)
        self.column = years.index(2025 if 2025 in years else 2020)

    def row(self, pattern):
        return next(row for row in self.rows if re.match(pattern, str(row[1])))

    def __getitem__(self, pattern):
        return self.row(pattern)[self.column]


@pytest.fixture(scope="module")
def costs(shared):
    return shared / "data" / "costs"


@pytest.fixture(scope="module")
def sheet(costs):
    openpyxl = pytest.importorskip("openpyxl")
    books = [openpyxl.load_workbook(path, read_only=True, data_only=True) for path in costs.glob("*.xlsx")]
    yield cache(lambda name: Sheet(list(next(book for book in books if name in book)[name].values)))
    for book in books:
        book.close()


@pytest.fixture(scope="module")
def from_2020(sheet):
    return FROM_2015 * sheet(AIR[0])["Specific investment"] / 1.5  # 1.5 M€ a MW in euros of 2020


def near(figure):
    return pytest.approx(figure, rel=0.005)


def assert_upkeep(entry, own, heat_share=1.0):
    assert entry.lifetime_years == own["Technical lifetime"]
    assert entry.fixed_maintenance_eur_per_year == near(FROM_2015 * heat_share * own["Fixed O&M"] / 1e3)
    assert entry.variable_maintenance_eur_per_kwh == near(FROM_2015 * heat_share * own["Variable O&M"] / 1e3)


@pytest.mark.parametrize("name", SHEETS)
def test_a_heater_costs_what_its_sheets_say(sheet, name):
    for own in map(sheet, SHEETS[name]):
        mw = own["Heat generation capacity"] or 5.0  # within the range of the two boilers that give no size
        meur_per_mw = own["(Specific|Nominal) investment"]
        assert ENTRIES[name].investment_eur(1e3 * mw) == near(FROM_2015 * 1e6 * meur_per_mw * mw)
    assert_upkeep(ENTRIES[name], sheet(SHEETS[name][0]))


def test_a_large_electric_boiler_has_the_price_for_high_voltage(sheet):
    meur_per_mw = sheet("41 Electric Boilers")["Nominal investment.*kV"]
    assert ENTRIES["power_to_heat_boiler"].investment_eur(15e3) == near(FROM_2015 * 15e6 * meur_per_mw)


@pytest.mark.parametrize("name", ["air_heat_pump", "waste_heat_pump", "water_heat_pump"])
def test_a_heat_pumps_range_is_that_of_its_sheets(sheet, name):
    smallest, largest = (sheet(SHEETS[name][i]).row("Heat generation capacity") for i in (0, -1))
    assert ENTRIES[name].sizes == (1e3 * smallest[7], 1e3 * largest[8])


@pytest.mark.parametrize(("name", "source_c"), [("air_heat_pump", -1), ("waste_heat_pump", 25)])
def test_a_heat_pump_has_the_cop_of_its_name_plate_and_names_those_of_larger_ones(sheet, name, source_c):
    smallest, *larger = (sheet(title)["Total efficiency.*name plate"] / 100 for title in SHEETS[name])
    assert PRODUCERS[name].efficiency(70.0, 35.0, {"outside_c": -1.0}) == near(smallest)
    assert all(f"{cop * (70 - source_c) / 343.15:.2f}" in ENTRIES[name].remark for cop in larger)


@pytest.mark.parametrize("name", [name for name in SHEETS if name.endswith("boiler")])
def test_a_boiler_has_its_annual_efficiency(sheet, name):
    assert PRODUCERS[name].efficiency(80.0, 40.0, {}) == near(sheet(SHEETS[name][0])["Total eff.*annual"] / 100)


def test_the_engines_figures_are_turned_from_power_to_heat(sheet):
    own, engine = sheet("06 Gas engines, natural gas"), PRODUCERS["gas_engine"]
    power_per_heat = own["Cb coefficient"]
    assert engine.power_efficiency == near(own["Electricity efficiency.*annual"] / 100)
    assert engine.power_efficiency / engine.efficiency(80.0, 40.0, {}) == near(power_per_heat)
    assert engine.investment_eur(2000 / power_per_heat) == near(FROM_2015 * 2e6 * own["Nominal investment"])
    assert_upkeep(engine.entry, own, power_per_heat)


def test_the_solar_field(sheet):
    own, entry = sheet("46 Solar District Heating"), ENTRIES["solar_field"]
    for area_m2, meur in zip(own.row("Size")[3:7], own.row("Total price")[3:7], strict=True):
        assert entry.investment_eur(float(area_m2)) == near(FROM_2015 * 1e6 * meur)
    assert entry.fixed_maintenance_eur_per_year == near(FROM_2015 * own["Fixed O&M, €/m2"])
    assert entry.lifetime_years == own["Technical lifetime"]


def test_the_tank_follows_its_formula_and_lies_near_the_prices_of_a_second_source(sheet, costs):
    own, tank = sheet("141 Large hot water tank"), STORAGES["tank"]
    assert "7450*V*^(-0.47)" in own.text
    assert tank.investment_eur(3000.0) == near(FROM_2015 * 3000 * 7450 * 3000**-0.47)
    listed = pd.read_csv(costs / "modesto_tank.csv")[1:]
    assert tank.sizes == (listed["m3"].min(), listed["m3"].max())
    assert (tank.investment_eur(listed["m3"]) / FROM_2015 / listed["eur"]).between(2 / 3, 3 / 2).all()


def test_the_pit_costs_what_the_sheets_example_does(sheet, from_2020):
    own = sheet("140 PTES seasonal")
    example_eur = 1e3 * own["Specific investment"] * own["Energy storage capacity"]
    assert STORAGES["pit"].investment_eur(float(own["Storage volume"])) == near(from_2020 * example_eur)


@pytest.mark.parametrize(
    ("name", "title", "eur"), [("tank", "141 Large hot water tank", 1500), ("pit", "140 PTES seasonal", 28_000)]
)
def test_a_storages_upkeep(sheet, from_2020, name, title, eur):
    own, entry = sheet(title), STORAGES[name]
    assert f"approx. {eur} EUR" in own.text.replace(",", "")
    assert entry.fixed_maintenance_eur_per_year == round(from_2020 * eur / own["(Tank|Storage) volume"], 2)
    assert entry.lifetime_years == own["Technical lifetime"]


def test_the_pipes(costs, from_2020):
    listed = pd.read_csv(costs / "modesto_pipe.csv", index_col="dn")["eur_per_m"]
    assert dict(PIPE_EUR_PER_M) == near((from_2020 * listed).to_dict())


@pytest.mark.parametrize("name", ENTRIES)
def test_every_price_rises_with_the_size_and_a_size_outside_its_range_is_warned_of(name):
    entry = ENTRIES[name]
    least, largest = entry.sizes
    assert (np.diff(entry.investment_eur(np.geomspace(1, 10 * largest, 2000))) > 0).all()
    assert entry.size_warning(least) is entry.size_warning(largest) is None
    assert all(entry.range in entry.size_warning(size) for size in (0.9 * least, 1.1 * largest))


def test_a_small_tank_has_the_price_per_m3_of_the_smallest_that_the_sheet_covers():
    price = STORAGES["tank"].investment_eur
    assert [price(0.0), price(50.0)] == pytest.approx([0, 50 * FROM_2015 * 7450 * 300**-0.47], rel=1e-4)
    assert price(600.0) == pytest.approx(600 * FROM_2015 * 7450 * 600**-0.47, rel=3e-4)
