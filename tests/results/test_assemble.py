"""The marginal abatement cost is stated only where the cap's multiplier is one."""

import pyomo.environ as pyo
import pytest

import retrofit_pyomo as rp
from tests.small_networks import network

ABATEMENT = "marginal_abatement_cost_eur_per_t"
CAP = 0.16


def house(cap=None):
    return network([("plant", "a", 200, 0.08)], [("a", 300)], co2_price=0, economics={"co2_cap_kg_per_kwh": cap})


def test_a_cap_that_is_switched_off_keeps_no_price():
    model = rp.build_model(house(CAP))
    assert rp.solve(model).summary[ABATEMENT] > 0
    model.co2_cap.deactivate()
    assert ABATEMENT not in rp.solve(model, search=False).summary
    assert model.co2_cap not in model.dual


def test_another_objective_gives_no_cost_in_euros():
    model = rp.build_model(house(CAP))
    model.objective.deactivate()
    model.smallest_pump = pyo.Objective(expr=model.capacity_kw["heat_pump@plant"])
    assert ABATEMENT not in rp.solve(model, search=False).summary


@pytest.mark.parametrize("in_grams", [False, True])
def test_a_cap_of_the_users_own_is_priced_only_in_our_unit(in_grams):
    model = rp.build_model(house())
    co2 = model.co2_kg_per_kwh
    model.co2_cap = pyo.Constraint(expr=1e3 * co2 <= 1e3 * CAP if in_grams else co2 <= CAP)
    assert (ABATEMENT in rp.solve(model, search=False).summary) != in_grams


def test_a_simulation_above_the_cap_does_not_call_it_slack():
    result = rp.simulate(house(CAP), 75)
    assert result.co2_kg_per_kwh > CAP
    assert "does not bind" not in str(result)
