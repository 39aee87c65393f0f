"""Any network that people have."""

import pytest

import retrofit_pyomo as rp
from tests.small_networks import BOILER_AND_PUMP, assert_energy_balances, network, producer, rows

LINE = [("plant", "a", 120, 0.0703), ("a", "b", 80, 0.0545)]
HOMES = [("a", 200), ("b", 120)]
RING = [("plant", "a", 100, 0.0545), ("a", "b", 90, 0.0431), ("b", "c", 90, 0.0431), ("c", "plant", 100, 0.0545)]
HOT_RADIATORS = {"radiator_supply_c": 75, "radiator_return_c": 60, "design_supply_c": 85, "design_return_c": 65}

AWKWARD = {
    "a loop": lambda: network(RING, [("a", 100), ("b", 60), ("c", 140)]),
    "a loop that is stagnant by symmetry": lambda: network(RING, [("a", 100), ("c", 100)]),
    "a 5 cm pipe on a loop": lambda: network([*RING, ("a", "c", 0.05, 0.1603)], [("a", 100), ("b", 60), ("c", 9)]),
    "consumers on one node": lambda: network(LINE, [("b", 100), ("b", 3), ("b", 40)]),
    "a consumer on the plant's node": lambda: network(LINE, [("plant", 80), *HOMES]),
    "a tiny demand at a far end": lambda: network(LINE, HOMES, demand_kw={"c1": [1e-4, 0.01, 120]}),
    "a tiny demand on a main": lambda: network(LINE, HOMES, demand_kw={"c0": [1e-6, 0.01, 200]}),
    "a tiny demand on a loop": lambda: network(
        RING, [("a", 100), ("b", 60), ("c", 90)], demand_kw={"c1": [1e-3, 0.1, 60]}
    ),
    "nothing but tiny demands": lambda: network(LINE, HOMES, demand_kw={"c0": [0.01, 99, 200], "c1": [0.002, 50, 120]}),
    "a period with no demand": lambda: network(LINE, HOMES, demand_kw={"c0": [0, 99, 200], "c1": [0, 50, 120]}),
    "deep frost": lambda: network(LINE, HOMES, periods={"outside_c": [-5.0, -25.0, -42.0]}),
    "a heat pump that is cooler than the return": lambda: network(
        LINE,
        HOMES,
        [producer("gas_boiler", max_supply_c=95), producer("heat_pump", max_supply_c=50)],
        substations=HOT_RADIATORS,
    ),
    "a fixed supply temperature": lambda: network(
        LINE, HOMES, [producer("gas_boiler", min_supply_c=75, max_supply_c=75)]
    ),
    "three sites on a loop": lambda: network(
        RING,
        [("a", 100), ("b", 60), ("c", 140)],
        [producer("gas_boiler"), producer("heat_pump", "b"), producer("electric_boiler", "c")],
    ),
    "a site at a dead end": lambda: network(
        [*LINE, ("b", "far", 400, 0.0545)], HOMES, [producer("gas_boiler"), producer("heat_pump", "far")]
    ),
    "a site that reaches nobody": lambda: network(
        [*LINE, ("x", "y", 10, 0.0545)], HOMES, [*BOILER_AND_PUMP, producer("heat_pump", "x")]
    ),
    "a unit held at no size": lambda: network(
        LINE, HOMES, [producer("gas_boiler"), producer("heat_pump", capacity_kw=0)]
    ),
    "hot water on a loop": lambda: network(RING, [("a", 100), ("b", 6), ("c", 140)], substations={"min_supply_c": 60}),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_it_solves_verified_and_conserves_energy(name):
    result = rp.solve(AWKWARD[name]())
    assert result.verification["passed"] and not result.verification["not_checked"]
    assert_energy_balances(result)


@pytest.fixture(scope="module")
def line():
    return rp.solve(network(LINE, HOMES))


def test_dead_ends_and_idle_rings_carry_nothing_and_change_nothing(line):
    idle = [("a", "stub", 50, 0.05), ("b", "r1", 30, 0.05), ("r1", "r2", 30, 0.05), ("r2", "b", 30, 0.05)]
    result = rp.solve(network([*LINE, *idle], HOMES))
    assert result.total_cost_eur == pytest.approx(line.total_cost_eur, rel=1e-6)
    nodes = rows(result.nodes, "peak")
    assert (rows(result.pipes, "peak")["flow_kg_s"].iloc[2:] == 0).all()
    assert nodes.loc[["stub", "r1"], "supply_c"].isna().all()
    assert list(nodes.loc[["stub", "r2"], "dp_bar"]) == list(nodes.loc[["a", "b"], "dp_bar"])


def test_a_pipe_drawn_against_the_flow_has_a_negative_one(line):
    result = rp.solve(network([LINE[0], ("b", "a", 80, 0.0545)], HOMES))
    assert rows(result.pipes, "cold").at["p1", "flow_kg_s"] == pytest.approx(
        -rows(line.pipes, "cold").at["p1", "flow_kg_s"]
    )


def test_equal_parallel_pipes_share_the_flow_equally():
    flows = rows(rp.solve(network([*LINE, ("b", "a", 80, 0.0545)], HOMES)).pipes, "peak")["flow_kg_s"]
    assert flows["p1"] == pytest.approx(-flows["p2"], rel=1e-5)


def test_separate_networks_cost_what_each_costs_alone(line):
    other_pipes, other_homes = [("works", "z", 60, 0.0825)], [("z", 900)]
    other_plant = [producer("gas_boiler", "works"), producer("heat_pump", "works")]
    alone = rp.solve(network(other_pipes, other_homes, other_plant))
    both = rp.solve(network(LINE + other_pipes, HOMES + other_homes, [*BOILER_AND_PUMP, *other_plant]))
    assert both.total_cost_eur == pytest.approx(line.total_cost_eur + alone.total_cost_eur, rel=1e-5)


def test_with_no_pipes_an_electric_boiler_costs_what_a_hand_calculation_gives():
    boiler = producer("electric_boiler", min_supply_c=60, max_supply_c=60)
    case = network([], [("plant", 100)], [boiler], demand_kw={"c0": [100, 100, 100]}, co2_price=0)
    flow_kg_s = 100 / (4.185 * (60 - 42))  # the substation's design point, where its open valve needs 0.3 + 0.2 bar
    electricity_kw = 100 / 0.98 + flow_kg_s * 0.5e5 / 983 / 0.81 / 1e3
    investment_eur = 100e3 * 0.19 * 2.718281828 ** (-0.020662 * 0.1)
    assert rp.solve(case).total_cost_eur == pytest.approx(
        investment_eur + 15.372451 * 8760 * 0.1 * electricity_kw, 1e-5
    )


def test_a_bypass_keeps_a_small_far_consumer_hot_enough():
    case = network([*LINE, ("b", "far", 300, 0.0217)], [*HOMES, ("far", 4)], substations={"min_supply_c": 55})
    mild = rows(rp.solve(case).consumers, "mild")
    assert mild["supply_c"].min() == pytest.approx(55, abs=0.01)
    assert mild.at["c2", "bypass_kg_s"] > mild.at["c2", "flow_kg_s"] / 2
    assert mild.at["c0", "bypass_kg_s"] < 1e-4


def test_names_that_look_like_no_value_are_names():
    result = rp.solve(network([("None", "NA", 50, 0.05)], [("NA", 100)], [producer("gas_boiler", "None")]))
    assert list(rows(result.nodes, "peak").index) == ["None", "NA"]


def test_a_tiny_network_beside_a_large_one_is_served():
    plants = [producer("gas_boiler"), producer("electric_boiler", "hut")]
    assert_energy_balances(result := rp.solve(network([], [("plant", 30_000), ("hut", 0.3)], plants)))
    assert result.design.at["electric_boiler@hut", "capacity_kw"] == pytest.approx(0.3, rel=1e-4)
