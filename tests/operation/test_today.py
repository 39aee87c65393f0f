import json

from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.operation.today import today_comparison
from retrofit_pyomo.report.text import today_lines
from retrofit_pyomo.solvers.config import make_solver
from tests.one_house import ANNUITY, LIFETIME_HOURS, heater, one_house, unit

PUMP = {"pump": heater("coal", 100, carnot_share=0.5, source_c=10)}


def compared(case):
    today = today_comparison(rp.solve(case), make_solver("ipopt"))
    json.dumps(today, allow_nan=False)
    return today


def test_the_saving_is_split_into_temperatures_and_new_plant():
    old = unit("pump", existing_kw=100, min_supply_c=70, fixed_maintenance_eur_per_kw_year=1)
    free = {"wood": {"price_eur_per_kwh": 0, "co2_kg_per_kwh": 0}}
    today = compared(one_house([old, unit("clean")], carriers=free, technologies=PUMP, today={"supply_c": 90}))
    hot_kw, cool_kw = 100 * 80 / (0.5 * 363.15), 100 * 60 / (0.5 * 343.15)  # of the carrier, at 90 and at 70 °C
    assert today["as_run"]["total_cost_eur"] == approx(0.03 * hot_kw * LIFETIME_HOURS + 100 * ANNUITY, rel=1e-4)
    assert today["temperature_saving_eur"] == approx(0.03 * (hot_kw - cool_kw) * LIFETIME_HOURS, rel=1e-3)
    assert today["temperature_saving_co2_t_per_year"] == approx(0.2 * 8.76 * (hot_kw - cool_kw), rel=1e-3)
    assert today["saving_eur"] == approx(0.03 * hot_kw * LIFETIME_HOURS - 30_000, rel=1e-4)
    assert today["saving_co2_t_per_year"] == approx(0.2 * 8.76 * hot_kw, rel=1e-4)
    assert today["warnings"] == []


def test_todays_temperature_may_be_a_column_and_today_knows_no_cap():
    producers = [unit("dirty", existing_kw=100), unit("clean")]
    keys = {"today": {"supply_c": "curve_c"}, "economics": {"co2_cap_kg_per_kwh": 0.1}}
    today = compared(one_house(producers, (50, 100, 0), (0.4, 0.4, 0.2), {"curve_c": [65, 75, 60]}, **keys))
    assert today["as_run"]["supply_c"] == {"t0": approx(65), "t1": approx(75), "t2": None}
    assert today["as_run"]["co2_kg_per_kwh"] == approx(0.2)


def test_a_plant_that_is_too_small_gets_a_warning_and_no_figure():
    today = compared(one_house([unit("dirty", existing_kw=60)], today={"supply_c": 80}))
    assert (today["as_run"], today["best_temperatures"], today["saving_eur"]) == (None, None, None)
    assert "40.0 kW, for lack of capacity" in today["warnings"][0]
    assert "no figure" in today_lines(today)[1]


def test_a_peak_that_is_too_cool_gets_a_warning_and_keeps_the_years_cost():
    today = compared(one_house([unit("dirty", existing_kw=200)], (50, 200), (1, 0), today={"supply_c": 50}))
    assert today["as_run"]["total_cost_eur"] == approx(0.03 * 50 * LIFETIME_HOURS)
    (warning,) = today["warnings"]
    assert "t1" in warning
    assert "for lack of temperature" in warning


def test_the_simultaneity_factor_holds_for_todays_peak_too():
    keys = {"today": {"supply_c": 80}, "peak": {"simultaneity": 0.7}}
    assert compared(one_house([unit("dirty", existing_kw=150)], (50, 200), (1, 0), **keys))["warnings"] == []


def test_todays_temperature_may_be_a_heating_curve():
    keys = {"today": {"supply_c": [[15, 70], [-10, 85]]}}
    case = one_house([unit("dirty", existing_kw=100)], (50, 40), (0.5, 0.5), {"outside_c": [0, 18]}, **keys)
    assert compared(case)["as_run"]["supply_c"] == {"t0": approx(79), "t1": approx(70)}
