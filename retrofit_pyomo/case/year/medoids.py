"""k-medoids under the squared Euclidean distance, with no random numbers.

Under that distance a group's medoid is the member nearest to its mean, so no matrix of all distances is needed.
"""

import heapq

import numpy as np

MOST_ROUNDS = 100
ROWS_AT_ONCE = 1024


def cluster(points: np.ndarray, count: int) -> np.ndarray:
    """The group of each row, numbered from 0. There are fewer than `count` only if fewer rows differ."""
    medoids = [_medoid(points, members) for members in _bisect(points, count)]
    for _ in range(MOST_ROUNDS):
        groups = _nearest(points, points[medoids])
        previous, medoids = medoids, [_medoid(points, np.flatnonzero(groups == g)) for g in np.unique(groups)]
        if medoids == previous:
            break
    return np.unique(groups, return_inverse=True)[1]


def _bisect(points: np.ndarray, count: int) -> list[np.ndarray]:
    """The groups to start from: the most scattered one is cut across its longest axis until there are enough."""

    def ranked(members: np.ndarray) -> tuple[float, int, np.ndarray]:
        return -len(members) * points[members].var(axis=0).sum(), members[0], members

    heap = [ranked(np.arange(len(points)))]
    while len(heap) < count:
        members = heap[0][2]
        centred = points[members] - points[members].mean(axis=0)
        beyond = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1] > 0
        if beyond.all() or not beyond.any():
            break
        heapq.heapreplace(heap, ranked(members[beyond]))
        heapq.heappush(heap, ranked(members[~beyond]))
    return [members for _, _, members in sorted(heap)]


def _medoid(points: np.ndarray, members: np.ndarray) -> int:
    own = points[members]
    return int(members[np.square(own - own.mean(axis=0)).sum(axis=1).argmin()])


def _nearest(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    nearest = []
    for start in range(0, len(points), ROWS_AT_ONCE):
        rows = points[start : start + ROWS_AT_ONCE]
        distance = np.sum([np.subtract.outer(a, b) ** 2 for a, b in zip(rows.T, centres.T, strict=True)], axis=0)
        nearest.append(distance.argmin(axis=1))
    return np.concatenate(nearest)
