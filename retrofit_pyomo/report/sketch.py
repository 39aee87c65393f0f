"""Places for nodes that have no coordinates, from how the pipes connect them."""

import math

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph, linalg

PIVOTS = 40
NEAR_PIPES = 3
ROUNDS = 100
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def link_graph(node_count: int, start: np.ndarray, end: np.ndarray, length_m: np.ndarray) -> sparse.csr_matrix:
    """The length at which to draw each link. Very short pipes would vanish, and one long main would shrink the rest."""
    typical_m = float(np.median(length_m)) if len(length_m) else 1.0
    drawn_m = pd.Series(np.clip(length_m, typical_m / 2, 5 * typical_m))
    links = drawn_m.groupby([np.minimum(start, end), np.maximum(start, end)]).min()  # parallel pipes are one link
    ends = links.index.get_level_values(0), links.index.get_level_values(1)
    graph = sparse.csr_matrix((links.to_numpy(), ends), shape=(node_count, node_count))
    return graph + graph.T


def placed_between(points: np.ndarray, graph: sparse.csr_matrix) -> np.ndarray | None:
    """With each point that is NaN put between its neighbours. None where a whole network has no point."""
    known = ~np.isnan(points).any(axis=1)
    count, network_of = csgraph.connected_components(graph)
    if len(set(network_of[known])) < count:
        return None
    springs, placed = csgraph.laplacian(graph.power(-1)).tocsr()[~known], points.copy()
    placed[~known] = linalg.spsolve(springs[:, ~known], -springs[:, known] @ points[known])
    return placed


def sketched_positions(graph: sparse.csr_matrix) -> np.ndarray:
    """A drawing in which distances follow those along the pipes. Separate networks lie side by side."""
    typical_m = float(np.median(graph.data)) if graph.nnz else 1.0
    count, network_of = csgraph.connected_components(graph)
    networks = [np.flatnonzero(network_of == network) for network in range(count)]
    drawings = _side_by_side([_drawing(graph[nodes][:, nodes]) for nodes in networks], typical_m)
    positions = np.empty(graph.shape[0], dtype=complex)
    positions[np.concatenate(networks)] = np.concatenate(drawings)
    return np.column_stack([positions.real, positions.imag])


def _drawing(graph: sparse.csr_matrix) -> np.ndarray:
    """One network as complex numbers, lying on its long side.

    It lowers the stress between drawn and true distances. A node heeds only its near neighbours and a few pivots, so
    the work grows with the number of nodes and not with its square.
    """
    count = graph.shape[0]
    if count < 3:
        return np.arange(count) * graph.max() + 0j
    pivots, distance_m = _pivots(graph)
    stands_for = np.bincount(distance_m.argmin(axis=1), minlength=len(pivots))
    pivot_weight = stands_for / np.where(distance_m > 0, distance_m, np.inf) ** 2 / 2
    node, neighbour, near_m = _near_pairs(graph)
    add_up = sparse.csr_matrix((near_m**-2, (node, np.arange(len(node)))), shape=(count, len(node)))
    total_weight = pivot_weight.sum(axis=1) + add_up @ np.ones(len(node))
    pivot_push = (pivot_weight * distance_m).astype(np.float32)

    z = _first_guess(distance_m, pivots) + graph.data.min() / 4 * np.exp(1j * GOLDEN_ANGLE * np.arange(count))
    for _ in range(ROUNDS):
        single = z.astype(np.complex64)
        pull = pivot_push / (np.abs(single[:, None] - single[pivots]) + np.float32(1e-6))
        # Not @, whose threads cost more than they save on so small a product.
        from_pivots = np.einsum("np,p->n", pivot_weight - pull, z[pivots]) + pull.sum(axis=1, dtype=float) * z
        apart = z[node] - z[neighbour]
        z = (from_pivots + add_up @ (z[neighbour] + apart * (near_m / (np.abs(apart) + 1e-6)))) / total_weight
    z -= z.mean()
    return z * np.exp(-0.5j * np.angle((z**2).sum()))


def _pivots(graph: sparse.csr_matrix) -> tuple[list[int], np.ndarray]:
    """Nodes that lie far from each other, and a column of distances for each."""
    pivots, columns = [0], [csgraph.dijkstra(graph, indices=0)]
    while len(pivots) < min(PIVOTS, graph.shape[0]):
        pivots.append(int(np.min(columns, axis=0).argmax()))
        columns.append(csgraph.dijkstra(graph, indices=pivots[-1]))
    return pivots, np.column_stack(columns)


def _near_pairs(graph: sparse.csr_matrix) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes within a few pipes of each other, and their distance."""
    links = graph.tocoo()
    pairs = steps = pd.DataFrame({"a": links.row, "b": links.col, "m": links.data})
    for _ in range(NEAR_PIPES - 1):
        if np.diff(graph.indptr)[pairs["b"]].sum() > PIVOTS * graph.shape[0]:  # as round a hub with many pipes
            break
        on = pairs.merge(steps, left_on="b", right_on="a")
        further = pd.DataFrame({"a": on["a_x"], "b": on["b_y"], "m": on["m_x"] + on["m_y"]})
        pairs = pd.concat([pairs, further[further["a"] != further["b"]]]).groupby(["a", "b"], as_index=False).min()
    return pairs["a"].to_numpy(), pairs["b"].to_numpy(), pairs["m"].to_numpy()


def _first_guess(distance_m: np.ndarray, pivots: list[int]) -> np.ndarray:
    """Classical scaling on the distances to the pivots."""
    squares = distance_m**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    spread, directions = np.linalg.eigh(centred.T @ centred)
    x, y = (centred @ directions[:, k] / max(spread[k], 1e-9 * spread[-1]) ** 0.25 for k in (-1, -2))
    z = x + 1j * y
    return z * distance_m.sum() / np.abs(z[:, None] - z[pivots]).sum()


def _side_by_side(drawings: list[np.ndarray], least_gap_m: float) -> list[np.ndarray]:
    """In rows, about twice as wide as they are high."""
    sizes = np.array([[np.ptp(z.real), np.ptp(z.imag)] for z in drawings])
    sizes += max(least_gap_m, sizes.max() / 8)
    row_m = max(sizes[:, 0].max(), math.sqrt(2 * sizes.prod(axis=1).sum()))
    placed, left, top, bottom = [], 0.0, 0.0, 0.0
    for z, (width, height) in zip(drawings, sizes, strict=True):
        if left + width / 2 > row_m:
            left, top = 0.0, bottom
        placed.append(z + complex(left - z.real.min(), top - z.imag.max()))
        left, bottom = left + width, min(bottom, top - height)
    return placed
