"""The paper's studies on genk-standin. The costs come from an independent simulator."""

import pytest

import retrofit_pyomo as rp
from examples import paper_studies
from retrofit_pyomo.case.settings import CO2_CAP, CO2_PRICE
from tests.design.test_reference_cases import assert_is_the_optimum


@pytest.fixture(scope="module")
def genk(cases):
    return rp.load_case(cases / "genk-standin")


@pytest.fixture(scope="module")
def prices(genk):
    return rp.sweep(genk, paper_studies.PRICES_EUR_PER_KG)


def test_the_four_prices(prices):
    assert list(prices.table["total_cost_eur"] / 1e6) == pytest.approx([20.612, 26.973, 30.594, 36.752], rel=1e-3)


def test_the_highest_price_reaches_the_reference(cases, prices):
    assert_is_the_optimum(prices.results[-1], cases / "genk-standin", "0.3")


def test_a_design_that_comes_close_is_listed(prices):
    """With no CO2 price, a heat pump for the mild period beats none by 0.06 %."""
    result = prices.results[0]
    (other,) = result.alternatives
    assert result.design.at["heat_pump", "capacity_kw"] == pytest.approx(1113.5, rel=1e-3)
    assert other["producers"]["heat_pump"]["capacity_kw"] == 0
    assert other["extra_cost_share"] == pytest.approx(0.0006, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "million_eur", "share"),
    [("small-heat-pump", 21.260, 1e-3), ("solar", 39.656, 3e-3), ("electric-boiler", 30.606, 1e-3)],
)
def test_the_other_plants(genk, name, million_eur, share):
    result = rp.solve(genk.with_overrides(paper_studies.VARIANTS[name]))
    assert result.total_cost_eur / 1e6 == pytest.approx(million_eur, rel=share)


def test_solar_is_not_built_even_at_the_highest_price(genk):
    result = rp.solve(genk.with_overrides({CO2_PRICE: 0.3, "producers.solar": paper_studies.SOLAR}))
    assert paper_studies.figures(result)["solar m²"] == 0


def test_a_cap_at_the_emissions_of_a_price_returns_its_design(genk, prices):
    priced = prices.results[-1]
    capped = rp.solve(genk.with_overrides({CO2_CAP: priced.co2_kg_per_kwh}))
    assert capped.total_cost_eur == pytest.approx(priced.total_cost_eur - priced.cost_split["co2_eur"], rel=2e-3)
    assert list(capped.design["capacity_kw"]) == pytest.approx(list(priced.design["capacity_kw"]), rel=2e-3)
    assert capped.marginal_abatement_cost_eur_per_t == pytest.approx(300, rel=2e-3)
