"""What a case makes of the catalogue, of `based_on` and of a `cop_table`."""

import json

import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.files.summary import describe
from retrofit_pyomo.technologies import BUILT_IN
from tests.one_house import ANNUITY, LIFETIME_HOURS, heater, one_house, unit

QUOTES = [{"capacity_kw": 100, "investment_eur": 50_000}]
POINTS = [(2, 45, 3.2), (2, 55, 2.6), (7, 45, 3.7), (7, 55, 3.0)]
TABLE = [dict(zip(("source_c", "supply_c", "cop"), point, strict=True)) for point in POINTS]
WEATHER = {"outside_c": 0.0, "river_c": 10.0}


def own(**keys):
    return one_house([unit("own"), unit("dirty")], columns={"river_c": 10.0}, technologies={"own": keys})


def upkeep(case, name):
    keys = case.producers[name]
    return keys.lifetime_years, keys.fixed_maintenance_eur_per_kw_year, keys.variable_maintenance_eur_per_kwh


def test_a_catalogue_boiler_costs_what_a_hand_calculation_gives_and_the_report_names_its_source(tmp_path):
    result = rp.solve(one_house([unit("condensing_gas_boiler")]), search=False)
    purchases = 1 + 1.05**-25 - 20 / 25 * 1.05**-30  # the second has 20 of its 25 years left at the end
    size_eur = 100 * 1.336 * (60 * purchases + 1.95 * ANNUITY)
    running_eur = 100 * LIFETIME_HOURS * (0.0319 / 1.03 + 1.336 * 0.0011)
    assert result.total_cost_eur == pytest.approx(size_eur + running_eur, rel=1e-4)
    assert any("100 kW is outside the catalogue's range of 500 to 10,000 kW" in text for text in result.warnings)
    result.write(tmp_path)
    assert "sheet 44, in euros of 2025" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_producers_own_figures_win_even_if_zero_and_survive_being_stored():
    case = one_house([unit("air_heat_pump", fixed_maintenance_eur_per_kw_year=0, lifetime_years=15)])
    assert upkeep(case, "air_heat_pump") == (15, 0, 0.00359)
    stored = json.loads(case.settings.model_dump_json(exclude_none=True))
    assert case.with_overrides({"producers": stored["producers"]}).fingerprint == case.fingerprint
    assert upkeep(case.with_overrides(["producers.air_heat_pump.lifetime_years=none"]), "air_heat_pump")[0] == 25
    assert "producers.air_heat_pump: variable_maintenance_eur_per_kwh=0.00359" in describe(case)


def test_a_technology_of_ones_own_takes_nothing_from_its_namesake_in_the_catalogue():
    case = one_house([unit("gas_engine")], technologies={"gas_engine": heater("coal", 100)})
    assert upkeep(case, "gas_engine") == (None, 0, 0)
    assert (case.technology("gas_engine").power_efficiency, case.max_supply_c("gas_engine")) == (0, 80)


def test_only_a_case_that_burns_wood_chips_gets_them_and_is_told_that_their_price_is_a_placeholder():
    assert "wood_chips" not in one_house([unit("air_heat_pump")]).settings.carriers
    case = one_house([unit("wood_chip_boiler")])
    assert any("wood_chips is a placeholder" in text for text in case.warnings)
    priced = case.with_overrides({"carriers.wood_chips": {"price_eur_per_kwh": 0.04, "co2_kg_per_kwh": 0}})
    assert not any("wood_chips" in text for text in priced.warnings)


@pytest.mark.parametrize("keys", [{"max_mwh_per_year": 500}, {"price_eur_per_kwh": 0.04, "co2_kg_per_kwh": 0.02}])
def test_the_keys_of_wood_chips_that_are_not_given_keep_their_defaults(keys):
    case = one_house([unit("wood_chip_boiler")]).with_overrides({"carriers.wood_chips": keys})
    defaults = {"price_eur_per_kwh": 0.03, "co2_kg_per_kwh": 0, "renewable_share": 1}
    assert case.settings.carriers["wood_chips"].model_dump(exclude_none=True) == defaults | keys
    assert any("is a placeholder" in text for text in case.warnings) == ("price_eur_per_kwh" not in keys)


def test_the_papers_gas_with_the_catalogues_efficiency_is_warned_of():
    case = one_house([unit("condensing_gas_boiler")])
    assert any("lower heating value" in text for text in case.warnings)
    assert not any(
        "heating value" in text for text in case.with_overrides(["carriers.gas.co2_kg_per_kwh=0.2"]).warnings
    )


@pytest.mark.parametrize("name", ["gas_boiler", "heat_pump", "air_heat_pump", "wood_chip_boiler"])
def test_based_on_changes_only_the_keys_given(name):
    case, base = own(based_on=name, quotes=QUOTES), BUILT_IN[name]
    technology = case.technology("own")
    assert technology.investment_eur(200.0) == pytest.approx(100_000)
    assert technology.efficiency(60.0, 35.0, WEATHER) == base.efficiency(60.0, 35.0, WEATHER)
    assert (technology.carrier, technology.max_supply_c) == (base.carrier, base.max_supply_c)
    assert upkeep(case, "own") == upkeep(one_house([unit(name)]), name)
    stored = json.loads(case.settings.model_dump_json(exclude_none=True))
    assert case.with_overrides({"technologies": stored["technologies"]}).technology("own") == technology


def test_the_papers_heat_pump_may_have_another_source():
    pump = own(based_on="heat_pump", source_c="river_c").technology("own")
    assert pump.efficiency(60.0, 35.0, WEATHER) == pytest.approx(0.0005 * 50**2 - 0.09 * 50 + 6.08, rel=1e-4)
    assert pump.investment_eur(500.0) == BUILT_IN["heat_pump"].investment_eur(500.0)


@pytest.mark.parametrize("name", ["solar_thermal", "solar_field"])
def test_a_solar_field_may_have_quotes(name):
    case = own(based_on=name, quotes=[{"area_m2": 100, "investment_eur": 40_000}])
    assert case.is_solar("own")
    assert case.technology("own").investment_eur(50.0) == pytest.approx(20_000)


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        POINTS,
        {"source_c": [2, 7], "supply_c": [45, 55], "cop": [[3.2, 2.6], [3.7, 3.0]]},
        {"source_c": [2, 2, 7, 7], "supply_c": [45, 55, 45, 55], "cop": [3.2, 2.6, 3.7, 3.0]},
    ],
)
def test_a_cop_table_may_be_points_rows_a_grid_or_columns(table):
    case = own(based_on="air_heat_pump").with_overrides({"technologies.own.cop_table": table})
    assert case.technology("own").efficiency(55.0, 30.0, {"outside_c": 2.0}) == pytest.approx(2.6, rel=0.01)
    assert "COP fitted to its table, within 0." in describe(case)


def test_a_slip_in_a_cop_table_is_pointed_at():
    table = [(s, t, 1.8 if (s, t) == (5, 50) else 170 / (t - s + 10)) for s in (0, 5, 10) for t in (45, 50, 52, 54)]
    table = [(s, t, cop) for s, t, cop in table if s != 5 or t <= 50]
    case = own(based_on="air_heat_pump", cop_table=table)
    assert any("misses the COP of 1.8 from 5 to 50 °C" in text for text in case.warnings)


ON_AIR, ALONE = {"based_on": "air_heat_pump"}, {"carrier": "electricity", "quotes": QUOTES}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"based_on": "air_heatpump"}, 'Did you mean "air_heat_pump"?'),
        ({"based_on": "dirty"}, "no built-in technology"),
        ({"quotes": QUOTES}, "lacks carrier and one of efficiency, carnot_share or cop_table"),
        (ON_AIR | {"carnot_share": 0.5, "cop_table": TABLE}, "has carnot_share and cop_table. Give one"),
        ({"carnot_share": 0.6}, "lacks carrier and quotes. Add them, or start from a built-in one"),
        (ALONE | {"cop_table": TABLE}, "needs source_c"),
        (ALONE | {"efficiency": 1, "min_source_c": 3}, "needs source_c"),
        ({"based_on": "gas_boiler", "source_c": 5}, "does not depend on source_c"),
        ({"based_on": "water_heat_pump", "source_c": 2}, "could never run"),
        (ON_AIR | {"min_source_c": 276}, "min_source_c is 276, above the limit"),
        (ON_AIR | {"source_c": "lake_c"}, "lake_c"),
        (ON_AIR | {"power_efficiency": 0.3}, "needs a fuel"),
        ({"based_on": "gas_engine", "efficiency": 0.92}, "add up to 1.37"),
        ({"based_on": "solar_field", "efficiency": 0.5}, "efficiency does not suit"),
        ({"based_on": "solar_field", "quotes": QUOTES}, "in area_m2"),
        (ON_AIR | {"quotes": []}, "at least one quote"),
        (ON_AIR | {"cop_table": []}, "is empty"),
        (ON_AIR | {"cop_table": "sheet.csv"}, "no table of COPs"),
        (ON_AIR | {"cop_table": {"source_c": [2], "supply_c": [45, 55], "cop": [[3.2], [2.6]]}}, "no table of COPs"),
        (ON_AIR | {"cop_table": [[7, 55, 310]]}, "a cop is no number, or out of range"),
        (ON_AIR | {"cop_table": [{"source_c": 7, "supply_c": 55}]}, "cop is missing"),
        (ON_AIR | {"cop_table": [[55, 7, 3]]}, "The supply must be the hotter"),
        (ON_AIR | {"cop_table": [[2, 45, 3.2], [2, 55, 3.7]]}, "A COP falls as the supply gets hotter"),
    ],
)
def test_keys_that_do_not_fit_are_refused_once(keys, words):
    with pytest.raises(rp.CaseError) as caught:
        own(**keys)
    (problem,) = (problem for problem in caught.value.problems if "sale_price" not in str(problem))
    assert words in str(problem)
