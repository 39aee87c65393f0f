import re

import pyomo.environ as pyo
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.search.infeasibility import feasible_point
from tests.small_networks import network, producer

LINE = [("plant", "a", 120, 0.0703), ("a", "b", 400, 0.0217)]
ROOMY = [("plant", "a", 120, 0.0703), ("a", "b", 80, 0.0545)]
HOMES = [("a", 200), ("b", 120)]


def reason(case_or_model):
    with pytest.raises(rp.InfeasibleError) as error:
        rp.solve(case_or_model)
    return str(error.value)


def figure(pattern, text):
    return float(re.search(pattern, text)[1].replace(",", ""))


def test_a_narrow_pipe_is_named_and_the_lift_that_is_quoted_would_do():
    text = reason(network(LINE, HOMES))
    assert re.search(
        r"peak needs a lift of [\d.]+ bar, the limit is 10; p1 takes [\d.]+ bar, and c1, the critical", text
    )
    lift_bar = figure(r"peak needs a lift of ([\d.]+)", text)
    assert rp.solve(network(LINE, HOMES, network={"max_lift_bar": lift_bar + 0.1})).status == "optimal"
    assert "peak needs a lift" in reason(network(LINE, HOMES, network={"max_lift_bar": lift_bar - 0.1}))


def test_too_little_capacity_says_how_much():
    plant = [producer("gas_boiler", max_capacity_kw=60), producer("heat_pump", capacity_kw=10)]
    text = reason(network([], [("plant", 100)], plant))
    assert "peak needs 100 kW of capacity" in text and "lacks 30.0 kW" in text and "cold" not in text


def test_a_supply_that_no_flow_makes_enough():
    """At full load the exchanger needs a log-mean gap of 3.274 K, so 55 + 15/(e^(15/3.274) − 1) = 55.155 °C."""
    assert "c0 needs a supply above 55.2 °C" in reason(
        network(ROOMY, HOMES, [producer("gas_boiler", max_supply_c=55.1)])
    )


def test_hot_water_that_cools_on_its_way():
    text = reason(
        network(
            LINE, [("a", 200), ("b", 5)], [producer("gas_boiler", max_supply_c=65.5)], substations={"min_supply_c": 65}
        )
    )
    assert "c1" in text and ("min_supply_c" in text or "lift" in text)


def test_a_cap_out_of_reach_gives_the_least_that_is_not():
    case = network(ROOMY, HOMES, economics={"co2_cap_kg_per_kwh": 0.01})
    least = figure(r"least that we could reach is ([\d.]+\d)", reason(case))
    assert (
        rp.solve(case.with_overrides({"economics.co2_cap_kg_per_kwh": least * 1.001})).co2_kg_per_kwh <= least * 1.002
    )
    assert "CO2 cap" in reason(case.with_overrides({"economics.co2_cap_kg_per_kwh": least * 0.99}))


def test_a_users_own_constraint_is_named():
    model = rp.build_model(network([], [("plant", 100)]))
    model.budget = pyo.Constraint(expr=sum(model.capacity_kw.values()) <= 75)
    assert "budget is missed by 25" in reason(model)


def test_a_reserve_that_the_sizes_do_not_allow():
    case = network([], [("plant", 100)], [producer("gas_boiler", max_capacity_kw=110)], peak={"reserve_margin": 0.25})
    assert "with the reserve margin, the capacity falls 15 kW short" in reason(case)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda t: t.producers["boiler"].heat_kw.fix(500), r"heat_kw is fixed at 500, .* reach is 60\."),
        (lambda t: t.producers["boiler"].heat_kw.setlb(500), r"heat_kw must be at least 500, .* reach is 60\."),
        (lambda t: t.producers["boiler"].heat_kw.setub(20), r"heat_kw may be at most 20, .* reach is 60\."),
        (lambda t: t.nodes.supply_c["plant"].fix(95), r"supply_c\[plant\] is fixed at 95, .* reach is 80\."),
        (lambda t: t.producers["boiler"].supply_c.setlb(85), "at least 85 and at most 80"),
        (lambda t: t.producers["boiler"].flow_kg_s.setub(0), "the flow of boiler is bounded to zero"),
    ],
)
def test_a_value_that_cannot_be_met_is_named_and_stays_in_the_model(edit, words):
    """One boiler of up to 80 °C gives the 60 kW that a house on its own node takes."""
    model = rp.build_model(network([], [("plant", 100)], [producer("gas_boiler", id="boiler")]))
    edit(model.period["cold"])

    def given():
        return [(v.bounds, v.fixed and v.value) for v in model.component_data_objects(pyo.Var)]

    before = given()
    assert re.search(words, reason(model))
    assert given() == before and model.component("given_value") is None


def test_a_small_far_site_is_not_blamed_while_the_boiler_could_take_over(local_solver):
    """From an even split the far site serves all of b. It can give way only once the flow from a to b has turned."""
    pipes = [("plant", "a", 150, 0.0825), ("a", "b", 300, 0.0703), ("b", "far", 100, 0.0703)]
    plant = [producer("gas_boiler"), producer("heat_pump", "far", max_capacity_kw=70)]
    local = local_solver(network(pipes, [("a", 20), ("b", 95)], plant))
    assert local.nlp.keeps_rows(feasible_point(local).x, local.bounds)
