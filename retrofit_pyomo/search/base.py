"""What a solve asks of a search, whether in periods or in hours."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from retrofit_pyomo.nlp.nlp import Point
from retrofit_pyomo.search.optimum import Optimum


class Search(ABC):
    most_alternatives: ClassVar[int] = 0
    """How many optima beside the best are worth verifying and listing."""

    @abstractmethod
    def run(self, many_starts: bool, plain: Point | None) -> tuple[list[Optimum], dict[str, Any]]:
        """The optima, the best first, and its figures for the summary's `search`.

        Without `many_starts`, it goes from the model's own values. `plain` is the design without upgrades, which no
        answer is to be worse than.
        """

    def comparison(self, total_eur: float) -> dict[str, Any]:
        """Keys of the summary, which set the answer's cost against other designs that it has found."""
        return {}
