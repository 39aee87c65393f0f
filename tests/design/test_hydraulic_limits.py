"""Velocity, friction and absolute pressure."""

from math import log10, pi

import pytest
from pytest import approx

import retrofit_pyomo as rp
from retrofit_pyomo.files.write import write_case
from retrofit_pyomo.operation.finished_plant import finished_plant
from retrofit_pyomo.operation.hours import operate
from retrofit_pyomo.physics.water import vapour_bar
from retrofit_pyomo.solvers.config import make_solver
from tests.hill import BAR_PER_M, BOILER, HEIGHTS_M, hill
from tests.operation.test_replay import write_year
from tests.results.test_verification import Answer
from tests.small_networks import network, rows

HOT_BOILER = BOILER | {"min_supply_c": 150, "max_supply_c": 150}


def solved(case, solver="ipopt"):
    return rp.solve(case, solver, search=False)


@pytest.fixture(scope="module")
def rated():
    return solved(
        hill(max_pressure_bar=10, middle_pressure_bar="constant", max_velocity_m_s=2, max_friction_pa_per_m=400)
    )


def test_a_pipes_own_velocity_wins_and_holds_against_the_way_it_is_drawn():
    result = solved(hill(pipe_columns={"max_velocity [m/s]": [0.8, None, None]}, max_velocity_m_s=0.1))
    assert rows(result.pipes, "peak").at["main", "flow_kg_s"] == approx(-0.8 * 983 * pi * 0.035**2, rel=1e-4)
    assert result.periods["binding_limits"][2].startswith("the velocity in main")


def test_the_friction_is_that_of_one_pipe():
    main = rows(solved(hill(max_friction_pa_per_m=100)).pipes, "peak").loc["main"]
    reynolds = 983 * main["velocity_m_s"] * 0.07 / 4.67e-4
    factor = (1.8 * log10((0.05 / 70 / 3.7) ** 1.11 + 6.9 / reynolds)) ** -2
    assert factor / 0.07 * 983 * main["velocity_m_s"] ** 2 / 2 == approx(100, rel=1e-3)
    assert (main["friction_pa_per_m"], main["friction_bar"]) == approx((100, 2 * 800 * 100 / 1e5), rel=1e-3)


@pytest.mark.parametrize("solver", ["ipopt", "reduced-space"])
def test_the_dead_ends_use_up_the_rating(solver):
    result = solved(hill(max_pressure_bar=9), solver)
    peak = rows(result.nodes, "peak")
    assert (peak.at["valley", "supply_bar"], peak.at["summit", "return_bar"]) == approx((9, 1), abs=1e-3)
    assert peak["dp_bar"][["plant", "village"]].mean() == approx(9 - 1 - 70 * BAR_PER_M, abs=1e-3)
    assert "the highest pressure at valley; the lowest pressure at summit" in result.periods["binding_limits"][2]


def test_a_free_middle_pressure_leaves_equal_margins():
    mild = rows(solved(hill(max_pressure_bar=16)).nodes, "mild")
    assert 16 - mild["supply_bar"].max() == approx(mild["return_bar"].min() - 1)


def test_with_no_rating_the_pressures_are_the_least_that_the_hill_allows():
    result = rp.simulate(hill(HEIGHTS_M | {"summit": 700}), 70)
    assert result.nodes.query("node == 'summit'")["return_bar"].dropna().tolist() == approx([1, 1])
    assert "bar at valley in peak, above a usual rating" in result.warnings[0]


@pytest.mark.parametrize(("given", "node", "bar"), [(8, "plant", 8), ({"village": 5}, "village", 5)])
def test_a_given_middle_pressure_is_that_at_the_plant_or_at_its_node(given, node, bar):
    nodes = (
        solved(hill(max_pressure_bar=12, middle_pressure_bar=given)).nodes.set_index("node").dropna(subset="supply_bar")
    )
    assert nodes.loc[node, ["supply_bar", "return_bar"]].mean(axis=1).tolist() == approx([bar, bar])


def test_a_constant_middle_pressure_serves_every_period(rated):
    plant = rated.nodes.set_index(["node", "period"]).loc["plant", ["supply_bar", "return_bar"]].mean(axis=1)
    assert plant["mild"] == approx(plant["peak"])


@pytest.mark.parametrize(("water_c", "absolute_bar"), [(100, 1.0142), (120, 1.9867), (180, 10.028)])
def test_the_vapour_pressure_is_that_of_the_steam_table(water_c, absolute_bar):
    assert vapour_bar(float(water_c)) + 1.01325 == approx(absolute_bar, rel=1e-3)


def test_hot_water_is_kept_from_boiling_by_more_lift():
    result = solved(hill(None, producers=[HOT_BOILER], max_pressure_bar=16, middle_pressure_bar=4))
    assert rows(result.nodes, "mild").at["plant", "supply_bar"] == approx(4.7616 - 1.01325 + 1, abs=1e-3)
    assert Answer(result).failed({"network.min_pressure_bar": 1.01}).keys() == {"vapour_pressure"}


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"max_velocity_m_s": 0.3}, r"peak: the velocity in the pipe main is 0\.\d\d m/s, and the limit is 0\.3\."),
        ({"max_friction_pa_per_m": 20}, r"peak: the friction in the pipe main is \d\d Pa/m"),
        ({"max_pressure_bar": 7}, "The node summit lies 70 m above the node valley. .* has 7.8 bar below"),
        ({"max_pressure_bar": 8.3}, "peak: the supply is .* at the node valley, while summit, 70 m higher,"),
        ({"max_pressure_bar": 16, "middle_pressure_bar": 6}, "below min_pressure_bar at the node summit. Change"),
        ({"max_pressure_bar": 9, "middle_pressure_bar": 8}, "above max_pressure_bar at the node valley. Change"),
        ({"heights_m": None, "producers": [HOT_BOILER], "max_pressure_bar": 4.2}, "plant"),
    ],
)
def test_an_infeasible_case_names_the_pipe_or_the_node(keys, reason):
    with pytest.raises(rp.InfeasibleError, match=reason):
        solved(hill(**keys))


def test_a_simulation_goes_past_the_limits_with_a_warning():
    warnings = " ".join(rp.simulate(hill(max_pressure_bar=8, max_velocity_m_s=0.5), 70).warnings)
    assert "limit on max pressure" in warnings and "(peak, valley)" in warnings and "limit on velocity" in warnings


@pytest.mark.parametrize(
    ("keys", "limit"), [({"max_velocity_m_s": 0.4}, "pipe size"), ({"max_pressure_bar": 8.4}, "pressure")]
)
def test_an_hour_keeps_the_limits_and_falls_short(keys, limit):
    case = hill(**keys)
    hours = operate(finished_plant(case, {"boiler": 600}), case.periods, case.demand_kw, make_solver("ipopt"))
    assert hours["limit"].tolist() == ["", "", limit]


@pytest.mark.parametrize(
    "changes",
    [{"supply_bar": 0.01, "return_bar": -0.01}, {"supply_bar": 0.01, "return_bar": 0.01}, {"return_bar": float("nan")}],
)
def test_the_verifier_catches_a_wrong_pressure(rated, changes):
    answer = Answer(rated)
    for column, change in changes.items():
        answer.add("nodes", "peak", "summit", column, change)
    assert "pressure_level" in answer.failed()


def test_the_verifier_catches_a_middle_pressure_that_is_not_the_one_asked_for(rated):
    answer = Answer(rated)
    assert answer.failed({"network.middle_pressure_bar": 5}).keys() == {"pressure_level"}
    answer.tables["nodes"].loc[lambda nodes: nodes["period"] == "mild", ["supply_bar", "return_bar"]] += 0.01
    assert answer.failed() == {"pressure_level": "between the periods"}


@pytest.mark.parametrize(
    ("key", "table", "column", "extreme", "factor", "where"),
    [
        ("max_pressure", "nodes", "supply_bar", "max", 0.999, "peak, valley"),
        ("min_pressure", "nodes", "return_bar", "min", 1.002, "summit"),
        ("velocity", "pipes", "velocity_m_s", "max", 0.998, "peak, main"),
        ("friction", "pipes", "friction_pa_per_m", "max", 0.998, "peak, main"),
    ],
)
def test_the_verifier_catches_each_limit(rated, key, table, column, extreme, factor, where):
    reached, setting = getattr(rated, table)[column].agg(extreme), f"{key}_bar" if table == "nodes" else f"max_{column}"
    assert Answer(rated).failed({f"network.{setting}": reached}) == {}
    assert Answer(rated).failed({f"network.{setting}": factor * reached})[key].endswith(where)


def test_with_no_limit_a_fast_pipe_and_a_rough_main_get_a_warning():
    pipes, houses = [("plant", "a", 20, 0.04), ("a", "b", 10, 0.02)], [("a", 200), ("b", 200)]
    velocity, friction = rp.simulate(network(pipes, houses), 70).warnings
    assert velocity.startswith("The velocity is above the usual 3.00 m/s in p1: up to")
    assert friction.startswith("The friction is above the usual 300 Pa/m in p0: up to")
    allowed = {"max_velocity_m_s": 9, "max_friction_pa_per_m": 50_000}
    assert not rp.simulate(network(pipes, houses, network=allowed), 70).warnings


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_pressure_bar": 1}, r"max_pressure_bar \(1\) must be above min_pressure_bar"),
        ({"max_pressure_bar": 1600}, "If this is in kPa"),
        ({"max_pressure_bar": 6, "middle_pressure_bar": 7}, r"middle_pressure_bar \(7\) must lie between"),
        ({"middle_pressure_bar": "fixed"}, 'neither a number nor "constant"'),
        ({"middle_pressure_bar": {"plnat": 5}}, 'unknown node "plnat". Did you mean "plant"'),
        ({"middle_pressure_bar": {"plant": 5, "village": 4}}, "in one network. Keep one"),
        ({"middle_pressure_bar": {"plant": -5}}, "cannot be negative"),
        ({"heights_m": {"plant": 50_000}}, "elevation_m is 50000, above the limit"),
    ],
)
def test_contradictions_are_refused(keys, message):
    with pytest.raises(rp.CaseError, match=message):
        hill(**keys)


def test_a_missing_height_lies_on_the_slope_between_its_neighbours():
    case = hill({"plant": 500, "summit": 600, "tower": 9})
    assert case.elevation_m.to_dict() == approx({"plant": 500, "village": 580, "summit": 600, "valley": 500})
    assert [warning.rpartition(": ")[2] for warning in case.warnings] == ["tower.", "village, valley."]


def test_heights_and_limits_are_written_again_and_count_in_the_fingerprint(tmp_path):
    case = hill(pipe_columns={"max_velocity_m_s": [1, None, 2]}, max_pressure_bar=10, middle_pressure_bar={"plant": 7})
    write_case(case, tmp_path / "copy")
    assert rp.load_case(tmp_path / "copy").fingerprint == case.fingerprint
    assert hill(max_pressure_bar=10).fingerprint != hill(HEIGHTS_M | {"summit": 561}, max_pressure_bar=10).fingerprint
    assert hill().fingerprint == hill(None).fingerprint  # with no rating, heights change no design


def test_a_replay_holds_the_constant_pressure_of_the_design(tmp_path):
    keys = {"network": {"max_pressure_bar": 6, "middle_pressure_bar": "constant", "heating_curve": "monotone"}}
    result = solved(rp.load_case(folder := write_year(tmp_path / "year"), keys))
    replay = rp.replay(folder, result)
    assert replay.summary["settings"]["network"]["middle_pressure_bar"] == {"plant": approx((1 + 6) / 2)}
    assert replay.summary["unserved_hours"] == 0 and "may not be monotone" in replay.summary["warnings"][0]
