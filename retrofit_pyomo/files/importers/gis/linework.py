"""Turns lines as they were drawn, in metres, into nodes and the stretches between them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from networkx.utils import UnionFind

from retrofit_pyomo.errors import import_extra
from retrofit_pyomo.files.importers.gis.layers import shapely

substring = import_extra("shapely.ops", "gis").substring

TOUCH_M = 0.02  # what rounding of the coordinates may leave between points that were one
MOST_NEIGHBOURS = 20


class Stop(NamedTuple):
    """A place on a line."""

    line: int
    along_m: float


class Stretch(NamedTuple):
    line: int
    start: Stop
    end: Stop
    length_m: float


def is_tangle(lines: Sequence[Any], snap_m: float) -> bool:
    """Whether so many lines lie on each other that joining them would take hours."""
    tree, contacts = shapely.STRtree(lines), 0
    for start in range(0, len(lines), 20):
        contacts += tree.query(lines[start : start + 20], predicate="dwithin", distance=snap_m + TOUCH_M).shape[1]
        if contacts > 100_000 + MOST_NEIGHBOURS * len(lines):
            return True
    return False


class Linework:
    def __init__(self, lines: Sequence[Any], snap_m: float) -> None:
        self.lines = np.array(lines, dtype=object)
        self.snap_m = max(snap_m, TOUCH_M)
        self.gaps_m: list[float] = []
        """The gaps that were closed."""
        self.doubled: list[int] = []
        """The lines of which a stretch lies on another line."""
        self._tree = shapely.STRtree(self.lines)
        self._stops = [[Stop(i, 0.0), Stop(i, float(m))] for i, m in enumerate(shapely.length(self.lines))]
        self._nodes = UnionFind()
        self._pieces = UnionFind()
        self._join_lines()

    def node(self, stop: Stop) -> Stop:
        """The one stop that stands for all at its node."""
        return self._nodes[stop]

    def points(self, stops: Sequence[Stop]) -> Any:
        return shapely.line_interpolate_point(self.lines[[s.line for s in stops]], [s.along_m for s in stops])

    def nearest(self, shape: Any) -> tuple[int, float]:
        """The line nearest to a point or a footprint, and how far it is."""
        lines, gaps_m = self._tree.query_nearest(shape, return_distance=True)
        return int(lines.min()), float(gaps_m[0])

    def as_near_as(self, shape: Any, gap_m: float) -> list[int]:
        return self._tree.query(shape, predicate="dwithin", distance=gap_m + TOUCH_M).tolist()

    def tap(self, line: int, shape: Any) -> Stop:
        """Where a point or a footprint joins a line: at an end that lies within it, or else where it is nearest."""
        ends = self._stops[line][:2]
        for end, within in zip(ends, shapely.intersects(self.points(ends), shape), strict=True):
            if within:
                return end
        nearest = shapely.get_point(shapely.shortest_line(self.lines[line], shape), 0)
        return self._stop_at(line, nearest, self.snap_m)

    def stretches(self) -> list[Stretch]:
        """The lines, cut at every node, without what was drawn twice."""
        between: defaultdict[frozenset[Stop], list[Stretch]] = defaultdict(list)
        kept = []
        cuts = ((start, end) for stops in self._stops for start, end in pairwise(sorted(stops)))
        for stretch in (Stretch(start.line, start, end, end.along_m - start.along_m) for start, end in cuts):
            if len(nodes := frozenset((self.node(stretch.start), self.node(stretch.end)))) == 1:
                continue
            if any(self._coincide(stretch, other) for other in between[nodes]):
                self.doubled.append(stretch.line)
            else:
                between[nodes].append(stretch)
                kept.append(stretch)
        return kept

    def crossings(self) -> list[tuple[int, int]]:
        """Pairs of lines that cross away from any node that they share."""
        pairs = self._tree.query(self.lines, predicate="crosses").T.tolist()
        return [(a, b) for a, b in pairs if a < b and not self._joined_where_crossing(a, b)]

    def _joined_where_crossing(self, a: int, b: int) -> bool:
        on_b = {self.node(stop) for stop in self._stops[b]}
        shared = [stop for stop in self._stops[a] if self.node(stop) in on_b]
        crossing = shapely.get_parts(shapely.intersection(self.lines[a], self.lines[b]))
        return (
            bool(shared) and shapely.dwithin(crossing, shapely.multipoints(self.points(shared)), 2 * self.snap_m).all()
        )

    def _join_lines(self) -> None:
        ends = [stop for stops in self._stops for stop in stops]
        points = self.points(ends)
        near = self._tree.query(points, predicate="dwithin", distance=self.snap_m)
        gaps_m = shapely.distance(points[near[0]], self.lines[near[1]])
        met: set[Stop] = set()
        order = np.argsort(gaps_m, kind="stable")
        self._join_shared_vertices()
        for (i, line), gap_m in zip(near.T[order].tolist(), gaps_m[order].tolist(), strict=True):
            end = ends[i]
            if line == end.line:
                continue
            if gap_m <= TOUCH_M:
                met.add(end)
                self._join(end, self._stop_at(line, points[i], TOUCH_M))
                continue
            # Where lines are short, an end is near its neighbours' neighbours too, and that is no gap.
            loose = end not in met and self._stops[end.line][1].along_m > self.snap_m
            if loose or self._pieces[end.line] != self._pieces[line]:
                stop = self._stop_at(line, points[i], self.snap_m)
                if self.node(stop) != self.node(end):
                    self.gaps_m.append(gap_m)
                    self._join(end, stop)
        for start, end, *_ in self._stops:  # a ring drawn as one line
            if end.along_m > 4 * self.snap_m and points[2 * end.line].distance(points[2 * end.line + 1]) <= self.snap_m:
                self._join(start, end)

    def _join_shared_vertices(self) -> None:
        """Lines that cross are joined only if both have a vertex there."""
        xy, line_of = shapely.get_coordinates(self.lines, return_index=True)
        inner = np.flatnonzero((line_of == np.roll(line_of, 1)) & (line_of == np.roll(line_of, -1)))
        vertices = dict.fromkeys(zip(map(tuple, xy[inner].round(3).tolist()), line_of[inner].tolist(), strict=True))
        uses = Counter(place for place, _ in vertices)
        first: dict[tuple[float, float], Stop] = {}
        for place, line in vertices:
            if uses[place] > 1:
                stop = self._stop_at(line, shapely.Point(place), TOUCH_M)
                self._join(first.setdefault(place, stop), stop)

    def _stop_at(self, line: int, point: Any, within_m: float) -> Stop:
        along_m = float(shapely.line_locate_point(self.lines[line], point))
        stop = min(self._stops[line], key=lambda stop: abs(stop.along_m - along_m))
        if abs(stop.along_m - along_m) > within_m:
            stop = Stop(line, along_m)
            self._stops[line].append(stop)
        return stop

    def _join(self, a: Stop, b: Stop) -> None:
        self._nodes.union(a, b)
        self._pieces.union(a.line, b.line)

    def _coincide(self, *stretches: Stretch) -> bool:
        a, b = (substring(self.lines[s.line], s.start.along_m, s.end.along_m) for s in stretches)
        return shapely.hausdorff_distance(a, b) <= 2 * self.snap_m
