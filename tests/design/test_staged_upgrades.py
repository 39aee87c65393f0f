"""Upgrades in stages. The second stage starts after ten years."""

import pandas as pd
import pytest

import retrofit_pyomo as rp
from retrofit_pyomo.errors import CaseError
from retrofit_pyomo.files.revised import with_columns
from tests.design.test_stages import LATER, two
from tests.design.test_upgrades import BOILER, HOUSES, STREET, distant_source, pipe_prices, planned
from tests.small_networks import network


def with_years(case, connect=None, available=None):
    cells = {"consumers": {"connect_year": connect or {}}, "pipes": {"available_year": available or {}}}
    return with_columns(case, {name: pd.DataFrame(own) for name, own in cells.items()})


def assert_paid_later(result, eur):
    assert result.cost_split["upgrades_eur"] == pytest.approx(LATER * eur)
    assert result.cash_flow["discounted_eur"].sum() == pytest.approx(result.total_cost_eur)


def test_a_pipe_is_widened_when_the_demand_has_outgrown_it():
    stages = two({"demand_factor": 0.4}, demand_factor=1)
    limit = {"max_velocity_m_s": 1.5}
    case = network(
        [("plant", "a", 100, 0.0372)], [("a", 400)], BOILER, upgrades=pipe_prices(), network=limit, stages=stages
    )
    result = rp.solve(case)
    assert result.upgrades.to_numpy().tolist() == [[2040, "pipe", "p0", 0.0372, 0.0545, 49_500]]
    assert_paid_later(result, 49_500)


def test_radiators_grow_twice_and_each_rise_is_paid_at_its_stages_price():
    stages = two({"demand_factor": 0.9}, demand_factor=1, set={"upgrades.radiator_eur_per_kw": 100})
    cool = [BOILER[0] | {"max_supply_c": 50}]
    result = rp.solve(network([], [("plant", 100)], cool, upgrades={"radiator_eur_per_kw": 150}, stages=stages))
    first, second = result.upgrades.itertuples()
    assert (first.stage, second.stage, first.before) == (2030, 2040, 1) and second.before == pytest.approx(first.after)
    by_hand_eur = 100 * (150 * (first.after - 1) + LATER * 100 * (second.after - first.after))
    assert result.cost_split["upgrades_eur"] == pytest.approx(by_hand_eur)


@pytest.fixture(scope="module")
def new_street():
    return planned(network(STREET, HOUSES, BOILER, upgrades=pipe_prices(), stages=two()), "p1")


def test_a_street_is_laid_when_its_consumer_connects(new_street):
    result = rp.solve(with_years(new_street, {"c1": 2040}))
    (job,) = result.upgrades.itertuples()
    assert (job.stage, job.id) == (2040, "p1")
    assert_paid_later(result, job.cost_eur)


def test_a_pipe_that_comes_too_late_or_is_not_planned_is_refused(new_street):
    with pytest.raises(CaseError, match="in the stage 2030, no pipe reaches c1 yet"):
        with_years(new_street, available={"p1": 2040})
    with pytest.raises(CaseError, match="it has an available_year, but is not planned"):
        with_years(new_street, available={"p0": 2040})


def test_a_link_to_a_cheap_source_is_laid_as_soon_as_it_may_be(tmp_path):
    case = distant_source(0.1, stages=two())
    result = rp.solve(with_years(case, available={"p3": 2040}))
    assert result.upgrades["stage"].tolist() == [2040, 2040]
    assert [stage["producers"]["waste@far"]["capacity_kw"] > 0 for stage in result.stages] == [False, True]
    result.write(tmp_path)
    assert rp.load_result(tmp_path).by_stage()[1].upgrades["id"].tolist() == result.upgrades["id"].tolist()
    assert rp.load_case(tmp_path / "upgraded").offers is None
