from dataclasses import replace

import numpy as np
import pyomo.core as pyo
import pytest
from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.files.revised import with_columns
from retrofit_pyomo.physics.substations import exchanger_at, needed_dp_bar
from retrofit_pyomo.results import improvements as ranking
from tests.small_networks import network


def improved(case, name, measure):
    """The case with the change really made."""
    pipes, consumers = case.pipes, case.consumers
    if measure == "wider_bore":
        pipes.loc[name, "diameter_m"] *= ranking.BORE_FACTOR
    elif measure == "better_insulation":
        pipes.loc[name, "heat_loss_w_per_m_k"] *= ranking.HEAT_LOSS_FACTOR
    elif measure == "cooler_radiators":  # the exchanger and the valve stay, so their design point moves along
        temperatures = ["radiator_supply_c", "radiator_return_c", "design_supply_c", "design_return_c"]
        consumers.loc[name, temperatures] -= ranking.RADIATOR_COOLER_K
    else:  # both of the exchanger's gaps shrink, and the valve still passes the same flow
        old = consumers.loc[name].copy()
        for side in ("supply_c", "return_c"):
            gap_k = old[f"design_{side}"] - old[f"radiator_{side}"]
            consumers.loc[name, f"design_{side}"] = old[f"radiator_{side}"] + gap_k / ranking.EXCHANGER_FACTOR
        old_k, new_k = (row["design_supply_c"] - row["design_return_c"] for row in (old, consumers.loc[name]))
        consumers.loc[name, "valve_drop_bar"] *= (old_k / new_k) ** 2
    return replace(case, pipes=pipes, consumers=consumers)


@pytest.fixture(scope="module")
def solved(cases):
    model = rp.build_model(rp.load_case(cases / "village", {"economics.co2_price_eur_per_kg": 0.3}))
    return model, rp.solve(model)


def saving_on_solving_again(model, result, name, measure):
    again = rp.build_model(improved(result.case, name, measure))
    for new, old in zip(*(m.component_data_objects(pyo.Var) for m in (again, model)), strict=True):
        new.set_value(old.value, skip_validation=True)
    return result.total_cost_eur - rp.solve(again, search=False).total_cost_eur


@pytest.mark.parametrize("measure", ranking.MEASURES)
def test_a_small_change_saves_what_the_multipliers_say(solved, measure, monkeypatch):
    small = {"EXCHANGER_FACTOR": 1.01, "RADIATOR_COOLER_K": 0.02, "BORE_FACTOR": 1.005, "HEAT_LOSS_FACTOR": 0.99}
    for constant, value in small.items():
        monkeypatch.setattr(ranking, constant, value)
    model, result = solved
    savings = next(table[measure] for table in ranking.savings_eur(model, result.case, result) if measure in table)
    assert saving_on_solving_again(model, result, savings.idxmax(), measure) == approx(savings.max(), rel=0.03)


@pytest.mark.parametrize(("kind", "key"), [("substations", "consumer"), ("pipes", "pipe")])
def test_the_first_of_the_ranking_is_the_best_on_solving_again(solved, kind, key):
    model, result = solved
    rows = ranking.improvements(model, result.case, result)[kind]
    tried = [rows[0], rows[4], rows[-1]]
    true_eur = np.array([saving_on_solving_again(model, result, row[key], row["measure"]) for row in tried])
    assert true_eur[0] > true_eur[1] > true_eur[2] > 0


@pytest.mark.parametrize("measure", ranking.MEASURES)
def test_a_measure_changes_the_cells_that_it_says(solved, measure):
    case, name = solved[1].case, "c3" if measure.endswith(("exchanger", "radiators")) else "p3"
    ours, by_hand = with_columns(case, ranking.changed_cells(case, name, measure)), improved(case, name, measure)
    assert ours.pipes.select_dtypes("number").to_numpy() == approx(by_hand.pipes.select_dtypes("number").to_numpy())
    for figures in (exchanger_at, lambda _, own: needed_dp_bar(1.0, own)):
        assert np.array(figures(30.0, ours.consumers)) == approx(np.array(figures(30.0, by_hand.consumers)))


def test_confirmed_savings_are_those_of_solving_again_and_lead_the_ranking():
    """With two like houses, cooler radiators in one leave the other to hold the temperature up."""
    model = rp.build_model(network([("plant", "a", 300, 0.07)], [("a", 200), ("a", 200)], co2_price=0.3))
    result = rp.solve(model, confirm_savings=True)
    rows = result.improvements["substations"]
    assert ["first_order_eur" in row for row in rows[:3]] == 3 * [True]
    assert [row["saving_eur"] for row in rows] == sorted((row["saving_eur"] for row in rows), reverse=True)
    best = rows[0]
    assert best["saving_eur"] == approx(
        saving_on_solving_again(model, result, best["consumer"], best["measure"]), abs=1
    )
    assert best["saving_eur"] < 0.9 * best["first_order_eur"] and "about" not in str(result)


def test_there_is_no_ranking_without_multipliers_in_euros(solved):
    model, result = solved
    other_aim, no_multipliers = model.clone(), model.clone()
    other_aim.objective.expr = other_aim.co2_kg_per_kwh
    no_multipliers.dual.clear()
    assert ranking.improvements(other_aim, result.case, result) is None
    assert ranking.improvements(no_multipliers, result.case, result) is None
