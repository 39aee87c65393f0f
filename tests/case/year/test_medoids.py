import numpy as np
import pytest

from retrofit_pyomo.case.year.medoids import cluster


def test_separate_clouds_are_found():
    random = np.random.default_rng(1)
    truth = random.choice(4, 400, p=[0.6, 0.2, 0.15, 0.05])
    points = np.array([[0, 0], [10, 0], [0, 10], [30, 30]])[truth] + random.normal(size=(400, 2))
    assert len(set(zip(truth, cluster(points, 4), strict=True))) == 4


@pytest.mark.parametrize("count", [1, 2, 7, 30])
def test_every_point_is_nearest_to_its_own_medoid_by_brute_force(count):
    points = np.random.default_rng(count).normal(size=(300, 3))
    groups = cluster(points, count)
    distance = np.square(points[:, None] - points).sum(axis=2)
    members = [np.flatnonzero(groups == group) for group in range(count)]
    medoids = [rows[distance[np.ix_(rows, rows)].sum(axis=1).argmin()] for rows in members]
    assert (distance[:, medoids].argmin(axis=1) == groups).all()


def test_there_are_no_more_groups_than_distinct_points():
    groups = cluster(np.array([[0.1], [0.7], [0.1], [0.7], [0.1]]), 4)
    assert groups[0] == groups[2] == groups[4] != groups[1] == groups[3]
    assert set(groups) == {0, 1}
