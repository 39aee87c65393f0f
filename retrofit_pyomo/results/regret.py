"""What it costs to have built for the wrong future, and which design risks the least."""

from dataclasses import dataclass

import pandas as pd

HOLDS, NEEDS_MORE = "holds", "needs_more"
SAME_SHARE = 2e-5  # of a variant's least cost; a smaller regret is the solver's round-off


@dataclass(frozen=True, eq=False)
class Regret:
    outcomes: pd.DataFrame
    """A row for each design in each variant: `design`, `variant`, `status`, `total_cost_eur`, `note` and more."""

    @property
    def table(self) -> pd.DataFrame:
        """The outcomes with their `regret_eur`: the cost beyond the least that any design has in that variant."""
        least_eur = self.outcomes.groupby("variant")["total_cost_eur"].transform("min")
        regret_eur = self.outcomes["total_cost_eur"] - least_eur
        table = self.outcomes.copy()
        table.insert(3, "regret_eur", regret_eur.mask(regret_eur < SAME_SHARE * least_eur.abs(), 0.0))
        return table

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self.outcomes["design"]))

    def matrix(self, column: str) -> pd.DataFrame:
        """A row for each design, and a column for each variant."""
        return self.table.pivot(index="design", columns="variant", values=column).loc[self.names, self.names]

    @property
    def worst_eur(self) -> pd.Series:
        """By design. Missing where it has no cost in some variant."""
        return self.matrix("regret_eur").max(axis=1, skipna=False)

    @property
    def always_hold(self) -> list[str]:
        holds = (self.matrix("status") == HOLDS).all(axis=1)
        return list(holds.index[holds])

    @property
    def safest(self) -> str | None:
        """Of the designs that serve every variant as built, or else of all. A tie goes to the least sum of regrets."""
        figures = pd.DataFrame({"worst": self.worst_eur, "sum": self.matrix("regret_eur").sum(axis=1)})
        ranked = figures.loc[self.always_hold or self.names].dropna().sort_values(["worst", "sum"], kind="stable")
        return next(iter(ranked.index), None)
