import pandas as pd

from retrofit_pyomo.case.graph import EITHER_WAY, flow_directions


def directions(pipes, sites, open_nodes):
    """Pipes are named by their ends, one letter each."""
    table = pd.DataFrame([tuple(pipe[:2]) for pipe in pipes.split()], pipes.split(), ["from", "to"])
    return flow_directions(table, list(sites), list(open_nodes))


def test_a_tree_flows_away_from_the_plant_and_dead_ends_carry_nothing():
    assert directions("Pa ba ac", sites="P", open_nodes="b") == {"Pa": 1, "ba": -1}


def test_loops_and_parallel_pipes_may_run_either_way():
    found = directions("Pa ab bc ca cd cd2 de", sites="P", open_nodes="e")
    assert found == {"Pa": 1, "de": 1} | dict.fromkeys(["ab", "bc", "ca", "cd", "cd2"], EITHER_WAY)


def test_a_ring_or_a_twin_with_no_consumer_carries_nothing():
    assert directions("Pa ab bc ca ad ad2", sites="P", open_nodes="a") == {"Pa": 1}


def test_the_path_between_two_sites_may_run_either_way():
    assert directions("Pa aQ ab", sites="PQ", open_nodes="b") == {"Pa": EITHER_WAY, "aQ": EITHER_WAY, "ab": 1}


def test_a_network_with_nobody_open_carries_nothing():
    assert directions("Pa Qx xR", sites="PQR", open_nodes="a") == {"Pa": 1}
