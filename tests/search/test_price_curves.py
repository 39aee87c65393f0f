"""Price curves as users write them, on a house of 100 kW whose coal costs 3 cents and whose boiler 100 €/kW."""

from dataclasses import dataclass, replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import retrofit_pyomo as rp
from retrofit_pyomo.physics.maths import log, sqrt
from tests.meddler import Meddler
from tests.one_house import LIFETIME_HOURS, one_house, unit
from tests.small_networks import network, producer

ON_COAL_EUR = 100 * 100 + 100 * 0.03 * LIFETIME_HOURS
TOWN = [("plant", "a", 200, 0.0703), ("a", "b", 150, 0.0431)], [("a", 120), ("b", 80)]
CURVES = {
    "six tenths": lambda kw: (kw / 100) ** 0.6,
    "steep power": lambda kw: (kw / 100) ** 0.1,
    "root": lambda kw: sqrt(kw / 100),
    "per kW": lambda kw: kw / 100 * (kw / 100) ** -0.3,
    "fixed cost": lambda kw: 0.5 + kw / 200,
    "logarithm": lambda kw: kw / 100 * (1 - 0.1 * log(kw / 100)),
}


@dataclass
class Priced(rp.Technology):
    """It costs `eur` at 100 kW, whatever the curve."""

    curve: str
    eur: float

    def investment_eur(self, capacity_kw):
        return self.eur * CURVES[self.curve](capacity_kw)

    def efficiency(self, supply_c, return_c, weather):
        return 3.0


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("share", [0.9, 1.1])
def test_a_unit_that_runs_for_free_is_built_if_it_costs_less_than_coal(curve, share):
    case = one_house([unit("dirty"), unit("own")], from_python={"own": Priced(curve, share * ON_COAL_EUR)})
    result = rp.solve(case)
    assert result.total_cost_eur == pytest.approx(min(share, 1) * ON_COAL_EUR, rel=1e-5)
    assert result.search["failed_starts"] == 0 and not result.warnings


@pytest.fixture(scope="module")
def fewer():
    return rp.solve(network(*TOWN))


@settings(max_examples=8)
@given(st.sampled_from(list(CURVES)), st.sampled_from([2e4, 1e5, 3e5, 1e7]), st.sampled_from(["plant", "b"]))
def test_one_more_candidate_never_raises_the_cost_whatever_its_price(fewer, curve, eur, node):
    plant = [producer("gas_boiler"), producer("heat_pump"), producer("own", node)]
    more = rp.solve(network(*TOWN, plant, from_python={"own": Priced(curve, eur)}))
    assert more.total_cost_eur <= fewer.total_cost_eur * (1 + 1e-4)


def test_a_unit_that_is_free_is_no_larger_than_its_load():
    result = rp.solve(one_house([unit("dirty"), unit("own")], from_python={"own": Priced("root", 0.0)}))
    assert result.design.at["own", "capacity_kw"] == pytest.approx(100, rel=0.01)


def test_a_search_says_that_a_start_failed():
    solves = []

    def failing_at_first(outcome, nlp):
        solves.append(outcome)
        return replace(outcome, status="failed", message="stuck") if len(solves) <= 2 else outcome

    case = one_house([unit("dirty"), unit("own")], from_python={"own": Priced("root", 0.99 * ON_COAL_EUR)})
    assert not rp.solve(case).warnings
    result = rp.solve(case, Meddler(failing_at_first))
    assert result.search["failed_starts"] == 1 and "of which 2 failed" in str(result)
    assert "(the last: stuck), and 1 start of" in result.warnings[0]
