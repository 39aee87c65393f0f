import pytest

from retrofit_pyomo.physics.finance import annuity_years, purchases


@pytest.mark.parametrize(
    ("years", "rate", "factor"), [(30, 0.05, 15.3725), (10, 0.1, 6.1446), (20, 0, 20), (1, 1, 0.5)]
)
def test_the_annuity_is_that_of_the_interest_tables(years, rate, factor):
    assert annuity_years(years, rate) == pytest.approx(factor, abs=5e-5)


@pytest.mark.parametrize(
    ("first_year", "lifetime_years", "worth"),
    [
        pytest.param(0, None, 1, id="lasts for ever"),
        pytest.param(0, 30, 1, id="wears out at the horizon"),
        pytest.param(0, 15, 1 + 0.48102, id="bought twice"),
        pytest.param(0, 20, 1 + 0.37689 - 0.23138 / 2, id="half of the second is left"),
        pytest.param(0, 40, 1 - 0.23138 / 4, id="a quarter of the first is left"),
        pytest.param(10, 20, 0.61391, id="bought later"),
        pytest.param(10, None, 0.61391, id="bought later, for ever"),
        pytest.param(30, 20, 0, id="never needed"),
    ],
)
def test_purchases_over_30_years_at_5_percent(first_year, lifetime_years, worth):
    assert purchases(first_year, lifetime_years, 30, 0.05) == pytest.approx(worth, abs=1e-5)


def test_without_interest_one_pays_for_the_years_used():
    assert purchases(4, 7.5, 30, 0) == pytest.approx(26 / 7.5)
