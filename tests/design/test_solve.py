import json

import pandas as pd
import pyomo.environ as pyo
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.solvers.base import Outcome
from tests.meddler import Meddler
from tests.small_networks import network, producer, rows


@pytest.fixture(scope="module")
def village(cases):
    return rp.load_case(cases / "village", {"economics.co2_price_eur_per_kg": 0.3})


@pytest.fixture(scope="module")
def best(village):
    return rp.solve(village)


def test_the_operation_is_the_references_in_every_period_the_peak_included(cases, best):
    expected = json.loads((cases / "village" / "expected.json").read_text())["0.3"]
    assert best.design.at["heat_pump", "capacity_kw"] == pytest.approx(expected["heat_pump_kw"], rel=1e-3)
    assert best.co2_kg_per_kwh == pytest.approx(expected["co2_kg_per_kwh"], rel=1e-3)
    for period, figures in expected["periods"].items():
        assert best.periods.set_index("period").at[period, "supply_c"] == pytest.approx(figures["supply_c"], abs=0.2)
        assert rows(best.producers, period).at["heat_pump", "heat_kw"] == pytest.approx(
            figures["heat_pump_kw"], rel=1e-3
        )


def test_the_peak_is_run_at_least_cost_even_with_capacity_to_spare(village):
    """At 0.3 €/kg a heat pump's heat is cheaper than a boiler's, and no lift is needed beyond the critical valve's."""
    sizes = {"producers.boiler.capacity_kw": 3000, "producers.heat_pump.capacity_kw": 300}
    result = rp.solve(village.with_overrides(sizes))
    assert rows(result.producers, "peak").at["heat_pump", "heat_kw"] == pytest.approx(300, rel=1e-3)
    assert rows(result.consumers, "peak")["valve_opening"].max() == pytest.approx(1, abs=1e-3)


def test_two_runs_agree_to_the_last_bit(village, best):
    again = rp.solve(village)
    assert again.summary == best.summary
    pd.testing.assert_frame_equal(again.nodes, best.nodes, check_exact=True)


def test_an_added_constraint_binds_and_the_answer_stays_in_the_model(village, best):
    model = rp.build_model(village)
    model.small_grid = pyo.Constraint(expr=model.capacity_kw["heat_pump"] <= 300)
    result = rp.solve(model, solver="ipopt")
    assert model.capacity_kw["heat_pump"].value == pytest.approx(300) == result.design.at["heat_pump", "capacity_kw"]
    assert pyo.value(model.objective) == pytest.approx(result.total_cost_eur) != best.total_cost_eur
    model.small_grid.set_value(model.capacity_kw["heat_pump"] <= 301)
    shadow_eur_per_kw = model.dual[model.small_grid]
    assert rp.solve(model).total_cost_eur - result.total_cost_eur == pytest.approx(shadow_eur_per_kw, rel=0.01)


def test_a_constraint_can_call_for_a_unit_that_would_not_be_built(village):
    model = rp.build_model(village.with_overrides({"economics.co2_price_eur_per_kg": 0}))
    model.must_run = pyo.Constraint(expr=model.period["winter"].producers["heat_pump"].heat_kw >= 50)
    assert rows(rp.solve(model).producers, "winter").at["heat_pump", "heat_kw"] >= 50 - 1e-3


def test_a_clone_solves_like_its_original(village, best):
    result = rp.solve(rp.build_model(village).clone())
    assert result.total_cost_eur == pytest.approx(best.total_cost_eur) and result.warnings == best.warnings


def test_without_the_search_there_is_one_start(village):
    result = rp.solve(village, search=False)
    assert result.status == "optimal" and result.search["starts"] == 1 and not result.alternatives


def test_a_solver_that_gives_up_is_a_failure_and_never_infeasibility(village):
    with pytest.raises(rp.SolverError, match="meddler found no answer"):
        rp.solve(village, Meddler(lambda outcome, nlp: Outcome("infeasible", "gave up", outcome.point)))


def test_a_wrong_answer_is_not_called_optimal(village):
    def with_a_wrong_pressure(outcome, nlp):
        outcome.point.x[nlp.columns([nlp.model.period["winter"].nodes.dp_bar["n8"]])] += 0.1
        return outcome

    with pytest.raises(rp.SolverError, match=r"failed verification: momentum is off by 0.1 bar \(winter"):
        rp.solve(village, Meddler(with_a_wrong_pressure))


def test_a_time_limit_returns_the_best_design_so_far_and_says_so(village, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("time.monotonic", lambda: clock[0])

    def taking_an_hour(outcome, nlp):
        clock[0] += 3600
        return outcome

    today = {"today.supply_c": 70, "producers.boiler.existing_kw": 2000, "economics.co2_price_eur_per_kg": 0}
    result = rp.solve(village.with_overrides(today), Meddler(taking_an_hour), time_limit_s=600)
    assert result.today["as_run"]["total_cost_eur"] > result.total_cost_eur
    assert result.verification["passed"] and result.search["cut_short"] and result.search["local_solves"] == 1
    assert "time limit" in result.warnings[-1]


def test_no_given_size_beats_the_search_where_a_size_sets_the_meeting_point():
    """Two heat pumps share the cold period, and the cost dips wherever a pipe between them stands still."""
    street = [(a, b, 90, 0.0545) for a, b in zip(["plant", *"abcd"], "abcde", strict=True)]
    plant = [producer("gas_boiler"), producer("heat_pump"), producer("heat_pump", "e")]
    case = network(street, [("a", 150), ("b", 60), ("c", 90), ("d", 50), ("e", 25)], plant, co2_price=0.3)
    free_eur = rp.solve(case).total_cost_eur
    for capacity_kw in (15, 47, 104):  # the cold period's load at e, at d and e, and at c to e
        held = case.with_overrides({"producers.heat_pump@e.capacity_kw": capacity_kw})
        assert free_eur <= 1.001 * rp.solve(held).total_cost_eur


def one_pipe(**keys):
    plant = [producer("gas_boiler", id="boiler", **keys), producer("heat_pump", id="pump")]
    return rp.build_model(network([("plant", "a", 100, 0.07)], [("a", 300)], plant, co2_price=0))


@pytest.mark.parametrize(("quantity", "least"), [("heat_kw", 50), ("flow_kg_s", 0.5)])
@pytest.mark.parametrize("edit", ["setlb", "fix"])
def test_a_bound_or_a_fixed_value_calls_for_a_unit_as_a_constraint_does(quantity, least, edit):
    model = one_pipe()
    getattr(model.period["cold"].producers["pump"].component(quantity), edit)(least)
    result = rp.solve(model)
    assert rows(result.producers, "cold").at["pump", quantity] >= least * (1 - 1e-6) and not result.warnings


def test_edits_that_leave_no_meaning_are_refused():
    shrunk, halted = one_pipe(existing_kw=200), one_pipe()
    shrunk.capacity_kw["boiler"].fix(0, skip_validation=True)
    halted.period["cold"].deactivate()
    for broken, words in ((shrunk, "producers.boiler=none"), (halted, "is deactivated"), ("a/folder", "load_case")):
        with pytest.raises(rp.UsageError, match=words):
            rp.solve(broken)
