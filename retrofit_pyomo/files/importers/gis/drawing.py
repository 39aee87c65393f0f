"""Named pipes and nodes, from joined lines and the points that hang on them."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import pandas as pd

from retrofit_pyomo.files.importers.gis.layers import shapely
from retrofit_pyomo.files.importers.gis.linework import Linework, Stop
from retrofit_pyomo.files.importers.sizes import insulated


class _Connection(NamedTuple):
    tap: Stop
    shape: Any
    gap_m: float
    diameter_m: float


class Drawing:
    def __init__(self, lines: Sequence[Any], stated: pd.DataFrame, snap_m: float) -> None:
        """`stated` has a row for each line, by its id: columns of pipes.csv, and `stretch`, true over drawn length."""
        self.linework = Linework(lines, snap_m)
        self.line_ids: list[str] = list(stated.index)
        self.service_m: list[float] = []
        self.cut_lines: list[str] = []
        self.lost_lines: list[str] = []
        self._stated: list[dict[str, float]] = stated.to_dict("records")
        self._connections: list[_Connection] = []
        self._names: dict[Stop | int, str] = {}
        """Of the nodes on the lines, and of those at the end of a service pipe, by the number of the connection."""

    def attach(self, shape: Any, diameter_m: float | None) -> None:
        """Connects a point or a footprint. Its service pipe, if it needs one, is by default as wide as the line."""
        line, gap_m = self.linework.nearest(shape)
        bore_m = diameter_m or max(self._stated[i]["diameter_m"] for i in self.linework.as_near_as(shape, gap_m))
        self._connections.append(_Connection(self.linework.tap(line, shape), shape, gap_m, bore_m))

    def finish(self, plant_count: int) -> tuple[pd.DataFrame, list[str], dict[str, Any]]:
        """The pipes, the node of all that was attached (the plants came first), and each node's point."""
        work = self.linework
        keys = [i if c.gap_m > work.snap_m else work.node(c.tap) for i, c in enumerate(self._connections)]
        sites = list(dict.fromkeys(keys[:plant_count]))
        self._names = {key: "plant" if len(sites) == 1 else f"plant_{n}" for n, key in enumerate(sites, 1)}
        rows = [*self._trenches(), *(self._service_pipe(key) for key in keys if isinstance(key, int))]
        nodes = [self._name(key) for key in keys]
        stops = [key for key in self._names if isinstance(key, Stop)]
        points = dict(zip(map(self._name, stops), work.points(stops), strict=True))
        points |= {self._name(i): self._connections[i].shape.centroid for i in keys if isinstance(i, int)}
        pipes = pd.DataFrame(rows, columns=["id", "from", "to", "length_m", *self._stated[0]]).drop(columns="stretch")
        return insulated(pipes).set_axis(_numbered(pipes["id"].tolist())).drop(columns="id"), nodes, points

    def narrowest_gap(self, fed: Collection[str], stranded: Collection[str]) -> tuple[str, str, float] | None:
        """The two lines that come closest, one at a fed node and one at a stranded node, and how close."""
        lines = self.linework.lines
        names = [self._names.get(self.linework.node(Stop(line, 0.0))) for line in range(len(lines))]
        near, far = ([line for line, name in enumerate(names) if name in nodes] for nodes in (fed, stranded))
        if not near or not far:
            return None
        pairs, gaps_m = shapely.STRtree(lines[near]).query_nearest(lines[far], return_distance=True)
        i, j = pairs[:, gaps_m.argmin()]
        return self.line_ids[near[j]], self.line_ids[far[i]], float(gaps_m.min())

    def _name(self, key: Stop | int) -> str:
        return self._names.setdefault(self.linework.node(key) if isinstance(key, Stop) else key, f"n{len(self._names)}")

    def _trenches(self) -> list[dict[str, Any]]:
        stretches = self.linework.stretches()
        pieces = Counter(stretch.line for stretch in stretches)
        lost = {*self.linework.doubled, *(line for line in range(len(self.line_ids)) if line not in pieces)}
        self.cut_lines = list(dict.fromkeys(self.line_ids[line] for line, count in pieces.items() if count > 1))
        self.lost_lines = list(dict.fromkeys(self.line_ids[line] for line in sorted(lost)))
        return [
            {"id": self.line_ids[line], "from": self._name(start), "to": self._name(end), **self._stated[line]}
            | {"length_m": length_m * self._stated[line]["stretch"]}
            for line, start, end, length_m in stretches
        ]

    def _service_pipe(self, number: int) -> dict[str, Any]:
        tap, _, gap_m, diameter_m = self._connections[number]
        self.service_m.append(gap_m)
        ends = {"from": self._name(tap), "to": self._name(number)}
        return {"id": "service", **ends, "length_m": gap_m, "diameter_m": diameter_m}


def _numbered(names: list[str]) -> list[str]:
    """A name that occurs several times gets _1, _2 and so on, passing over any that is taken."""
    counts, last = Counter(names), Counter[str]()

    def own(name: str) -> str:
        last[name] += 1
        while f"{name}_{last[name]}" in counts:
            last[name] += 1
        return f"{name}_{last[name]}"

    return [name if counts[name] == 1 else own(name) for name in names]
