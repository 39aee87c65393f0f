import pyomo.core as pyo
from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.search.restarts import move_meeting_points, restart_periods
from retrofit_pyomo.search.starts import Starts
from tests.one_house import LIFETIME_HOURS, one_house, unit
from tests.small_networks import network, producer


def test_a_restart_runs_a_cheap_unit_that_was_left_idle_and_leaves_the_best_alone(local_solver):
    local = local_solver(one_house([unit("dirty", capacity_kw=100), unit("clean", capacity_kw=100)]))
    coal = local.nlp.columns([local.model.period["t0"].producers["dirty"].flow_kg_s])
    trapped = local.solve(local.start, local.bounds.holding(coal, 0.0))
    better = local.solve(restart_periods(Starts(local), trapped, local.bounds, [0.0]), local.bounds)
    local.nlp.load(better.point)
    assert pyo.value(local.model.total_cost_eur) == approx(40_000 + LIFETIME_HOURS * 100 * 0.03, rel=1e-5)
    assert restart_periods(Starts(local), better, local.bounds, [0.0]) is None


def test_each_end_of_a_long_pipe_gets_its_own_boiler_although_the_ranking_knows_no_pipe():
    """The pipe between them then stands still, and loses no heat."""
    plant = [producer("gas_boiler"), producer("gas_boiler", "far")]
    said = []
    case = network([("plant", "far", 600, 0.05)], [("plant", 120), ("far", 80)], plant)
    result = rp.solve(case, progress=said.append)
    assert result.design["capacity_kw"].tolist() == approx([120, 80], rel=0.01)
    assert result.summary["annual_heat_loss_mwh"] < 1
    assert any("start 2; the best so far costs" in line for line in said)


def test_two_sites_come_to_meet_where_the_long_pipe_between_them_loses_nothing(local_solver):
    plant = [producer("gas_boiler", capacity_kw=300), producer("gas_boiler", "far", capacity_kw=300)]
    local = local_solver(network([("plant", "far", 600, 0.05)], [("plant", 120), ("far", 80)], plant))
    link = local.nlp.columns(local.model.period[t].pipes.flow_kg_s["p0"] for t in ("mild", "cold"))
    flowing = local.solve(local.start, local.bounds.holding(link, 0.05 * local.nlp.x_scale[link]))
    moved = move_meeting_points(local, flowing, local.bounds)
    assert moved.x[link] / local.nlp.x_scale[link] == approx([0, 0], abs=1e-3)


def test_one_site_with_a_clear_winner_takes_one_start():
    result = rp.solve(one_house([unit("dirty"), unit("clean")]))
    assert result.search["starts"] == result.search["local_solves"] == 1


def test_a_small_far_site_stops_where_its_main_would_lose_what_it_gains():
    """With a hot supply, its 0.5 km of trench lose 9 of the heat pump's 23 kW. Standing still, they lose nothing."""
    main = [("plant", "n1", 107, 0.1071), ("n1", "n2", 188, 0.0825), ("plant", "n2", 18, 0.0703)]
    pipes = [*main, ("n2", "far", 200, 0.0703), ("plant", "n0", 129, 0.0703), ("plant", "n0", 82, 0.0703)]
    plant = [producer("gas_boiler"), producer("heat_pump", "far"), producer("electric_boiler", "n0")]
    result = rp.solve(network(pipes, [("plant", 150), ("plant", 10)], plant, co2_price=0.05))
    assert result.design.loc["heat_pump@far", "annual_heat_mwh"] > 0
    assert result.periods.set_index("period").loc["cold", "heat_loss_kw"] == approx(0, abs=0.1)
