"""The optima of `expected.json`, which an exhaustive search on an independent simulator found.

`make references` has every case at every price. genk-standin is with the paper's studies, which solve it anyway.
"""

import json

import pytest

import retrofit_pyomo as rp


def assert_reaches_the_optimum(folder, price):
    assert_is_the_optimum(
        rp.solve(rp.load_case(folder, {"economics.co2_price_eur_per_kg": float(price)})), folder, price
    )


def assert_is_the_optimum(result, folder, price):
    expected = json.loads((folder / "expected.json").read_text())[price]
    assert result.status == "optimal" and result.verification["passed"]
    assert result.total_cost_eur <= 1.001 * expected["total_cost_eur"]
    if not expected.get("best_known"):
        assert result.total_cost_eur >= 0.999 * expected["total_cost_eur"]
        assert result.lcoh_eur_per_kwh == pytest.approx(expected["lcoh_eur_per_kwh"], rel=1e-3)


@pytest.mark.parametrize("name", ["village", "awkward"])
@pytest.mark.parametrize("price", ["0", "0.075", "0.3"])
def test_one_site(cases, name, price):
    assert_reaches_the_optimum(cases / name, price)


def test_a_meshed_town(cases):
    assert_reaches_the_optimum(cases / "mesh", "0.3")


@pytest.mark.parametrize("price", ["0", "0.3"])
def test_two_sites(cases, price):
    assert_reaches_the_optimum(cases / "two-sites", price)


@pytest.mark.parametrize("price", ["0", "0.3"])
def test_hot_water_on_a_hill(cases, price):
    assert_reaches_the_optimum(cases / "village-hot-water", price)


def test_a_real_network(shared):
    assert_reaches_the_optimum(shared / "cases" / "verbier-one-plant", "0.3")
