import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from retrofit_pyomo.report.network import supply_path
from retrofit_pyomo.report.positions import node_positions
from retrofit_pyomo.report.result import result_report


def placed(coordinates, links):
    start, end = np.array(links).T
    return node_positions(coordinates, start, end, np.full(len(start), 100.0))


def sketch(count, links):
    points, to_scale = placed(pd.DataFrame(index=range(count)), links)
    assert not to_scale
    return points


def chain(count, first=0):
    return [(node, node + 1) for node in range(first, first + count - 1)]


def test_a_chain_is_drawn_straight_and_level():
    x, y = sketch(30, chain(30)).T
    assert np.abs(np.diff(x)) == pytest.approx(100, rel=0.05)
    assert np.ptp(y) < 0.05 * np.ptp(x)


def test_a_ring_is_drawn_round():
    points = sketch(24, [*chain(24), (23, 0)])
    radius = np.hypot(*(points - points.mean(axis=0)).T)
    assert radius == pytest.approx(radius.mean(), rel=0.05)


@pytest.mark.parametrize("leaves", [2, 6, 300])
def test_the_leaves_of_a_star_spread_round_its_hub(leaves):
    z = sketch(leaves + 1, [(0, leaf + 1) for leaf in range(leaves)]) @ [1, 1j]
    angles = np.sort(np.angle(z[1:] - z[0], deg=True))
    assert np.diff(angles, append=angles[0] + 360).max() < 360 / leaves + 30


def test_separate_networks_and_lone_nodes_keep_apart():
    points = sketch(18, [*chain(10), *chain(5, first=10), (15, 16), (16, 15)])
    assert pdist(points).min() > 80


def test_degrees_become_metres_even_across_the_date_line():
    coordinates = pd.DataFrame({"lon": [179.995, -179.995, 179.995], "lat": [60, 60, 60.01]})
    points, to_scale = placed(coordinates, chain(3))
    assert to_scale
    assert points == pytest.approx(np.array([[0, 0], [556, 0], [0, 1112]]), abs=1)  # a degree is 111.2 km; cos 60° = ½


def test_a_node_with_no_coordinates_goes_between_its_neighbours():
    coordinates = pd.DataFrame({"x_m": [500, np.nan, 700], "y_m": [0, np.nan, 60]})
    assert placed(coordinates, chain(3))[0][1] == pytest.approx([100, 30])
    assert not placed(coordinates, [(0, 2)])[1]  # it has no neighbours, so all is sketched


def test_the_path_follows_the_strongest_stream_to_its_plant():
    # Plants at 0 and 3. Node 1 gets 1 kg/s from 0, and 4 kg/s from 3 by way of 2, against those pipes' direction.
    start, end = np.array([0, 1, 2, 1]), np.array([1, 2, 3, 4])
    flow_kg_s, fed_kg_s = np.array([1.0, -4, -4, 5]), np.array([1.0, 0, 0, 4, 0])
    assert supply_path(4, start, end, flow_kg_s, fed_kg_s) == ([3, 2, 1, 4], [2, 1, 3])
    assert supply_path(4, start, end, flow_kg_s, fed_kg_s + np.array([0, 9, 0, 0, 0])) == ([1, 4], [3])
    assert supply_path(0, start, end, flow_kg_s, fed_kg_s) == ([0], [])


def test_the_path_ends_at_the_critical_consumer(odd, html, markup):
    peak = html(result_report(odd)).network["periods"][-1]
    path = peak["path"]
    assert [odd.case.nodes[node] for node in path["nodes"]] == [markup, "fork", "b"]
    assert path["distance_m"] == [0, 300, 1200]
    for key in ("dp_bar", "supply_c"):
        along = [peak[key][node] for node in path["nodes"]]
        assert along == sorted(along, reverse=True)
