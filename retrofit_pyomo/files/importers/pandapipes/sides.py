"""Which junctions of a pandapipes network carry supply water, and which are one node to us."""

from collections.abc import Iterable

from networkx.utils import UnionFind

SUPPLY, RETURN = "supply", "return"


class Sides:
    def __init__(self, pipes: Iterable[tuple[str, str]]) -> None:
        self._nodes = UnionFind()
        self._lowest: dict[str, str] = {}
        self._regions = UnionFind()
        self._side_of_region: dict[str, str] = {}
        for a, b in pipes:
            self._regions.union(a, b)

    def node(self, junction: str) -> str:
        """The lowest index among the junctions that were merged with this one."""
        return self._lowest.get(self._nodes[junction], junction)

    def side(self, junction: str) -> str | None:
        return self._side_of_region.get(self._regions[junction])

    def mark(self, junction: str, side: str) -> bool:
        """False if the junction is already known to be on the other side."""
        return self._side_of_region.setdefault(self._regions[junction], side) == side

    def supply_first(self, a: str, b: str) -> tuple[str, str]:
        return (b, a) if self.side(b) == SUPPLY and self.side(a) != SUPPLY else (a, b)

    def merge(self, a: str, b: str) -> bool:
        """Makes one node of two junctions, unless that would join supply to return."""
        known = {side for side in (self.side(a), self.side(b)) if side}
        if len(known) > 1:
            return False
        lowest = min(self.node(a), self.node(b), key=lambda index: (len(index), index))
        self._nodes.union(a, b)
        self._lowest[self._nodes[a]] = lowest
        self._regions.union(a, b)
        for side in known:
            self.mark(a, side)
        return True
