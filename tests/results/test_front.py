import pytest

from retrofit_pyomo.results.front import cap_price, no_price_selects


def test_no_price_selects_what_lies_above_the_hull():
    assert no_price_selects([(4, 10), (3, 13), (2, 14), (0, 30)]) == [False, True, False, False]
    assert no_price_selects([(4, 10), (3, 12), (2, 14), (2, 14)]) == [False] * 4  # on a line, all tie at one price
    assert no_price_selects([(4, 11), (3, 10), (3, 12)]) == [True, False, True]  # only a negative price would


@pytest.mark.parametrize(("eur_per_t", "marked"), [(1, True), (5, False), (9, True), (0, False)])
def test_no_price_selects_a_design_that_is_beaten_at_the_price_of_its_own_cap(eur_per_t, marked):
    """For 1,000 kWh, 1 €/t is 1 € per kg/kWh. The middle design wins at prices from 2 to 8."""
    price = cap_price({"marginal_abatement_cost_eur_per_t": eur_per_t, "total_cost_eur": 14, "lcoh_eur_per_kwh": 0.014})
    assert no_price_selects([(4, 10), (2, 14), (0, 30)], [0, price, 1]) == [False, marked, False]
