"""Each tariff, subsidy and yearly limit, against a hand calculation."""

from pytest import approx

import retrofit_pyomo as rp
from tests.one_house import CARRIERS, LIFETIME_HOURS, one_house, unit


def tariff(**carriers):
    return {name: CARRIERS[name] | keys for name, keys in carriers.items()}


def test_a_fee_is_added_to_the_price():
    periods = {"demand_kw": (100, 50), "weights": (0.5, 0.5), "columns": {"fee": [0.01, 0.004]}}
    result = rp.solve(one_house([unit("dirty")], carriers=tariff(coal={"fee_eur_per_kwh": "fee"}), **periods))
    assert result.cost_split["energy_eur"] == approx((100 * 0.04 + 50 * 0.034) / 2 * LIFETIME_HOURS)


def test_a_carriers_own_co2_price_stays_while_the_cases_is_swept():
    carriers = tariff(coal={"co2_price_eur_per_kg": 0.02}, wood={"co2_kg_per_kwh": 0.1})
    producers = [unit("dirty", capacity_kw=60), unit("clean", capacity_kw=40)]
    study = rp.sweep(one_house(producers, demand_kw=(99.999,), carriers=carriers), co2_price_eur_per_kg=[0, 0.3])
    hourly_eur = [60 * 0.2 * 0.02, 60 * 0.2 * 0.02 + 40 * 0.1 * 0.3]
    assert (study.table["co2_eur"] / LIFETIME_HOURS).tolist() == approx(hourly_eur, rel=1e-4)
