import numpy as np
import pyomo.environ as pyo
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.nlp.nlp import Nlp


@pytest.fixture(scope="module")
def model(cases):
    return rp.build_model(rp.load_case(cases / "awkward", {"economics.co2_price_eur_per_kg": 0.3}))


def test_it_is_a_plain_model_with_the_blocks_of_the_interface(model):
    assert type(model) is pyo.ConcreteModel
    assert list(model.capacity_kw) == ["boiler", "heat_pump"] and not list(model.area_m2)
    winter = model.period["winter"]
    assert all(
        isinstance(block, pyo.Block) for block in (winter.pipes, winter.nodes, winter.substations, winter.producers)
    )


def test_every_constraint_says_what_it_is(model):
    assert [rows.name for rows in model.component_objects(pyo.Constraint) if not rows.doc] == []


def test_the_start_is_physically_consistent_and_scaled(model):
    nlp = Nlp.of(model)
    x, bounds = nlp.model_point().x, nlp.model_bounds()
    rows = nlp.evaluate(x)[1]
    assert np.maximum(bounds.row_lower - rows, rows - bounds.row_upper).max() < 0.01
    assert (bounds.x_lower <= x).all() and (x <= bounds.x_upper).all() and np.abs(x).max() < 20


def test_shut_consumers_and_idle_pipes_are_left_out(model):
    summer = model.period["summer"]
    assert "c2" not in summer.substations.ids and "c2" in model.period["peak"].substations.ids
    assert {"stub", "ring1", "ring2", "ring3"}.isdisjoint(summer.pipes.ids) and "twin" in summer.pipes.ids


def test_a_tenth_of_the_smoothing_moves_the_cost_by_less_than_the_promised_share(model):
    sharper = model.clone()
    for block in sharper.period.values():
        block.pipes.smoothing_kg_s.value /= 10
    assert rp.solve(sharper).total_cost_eur == pytest.approx(rp.solve(model.clone()).total_cost_eur, rel=2e-4)
