"""One period's result tables, read off a solved model. Everything in the case has a row."""

import pandas as pd
import pyomo.core as pyo

from retrofit_pyomo.model.gather import components


class LazyTables(dict[str, pd.DataFrame]):
    """One table may need another, so each is made when it is first asked for."""

    def __init__(self, period: pyo.Block) -> None:
        self.period = period

    def __missing__(self, name: str) -> pd.DataFrame:
        self[name] = pd.concat([c.rows(self.period, self) for c in components(self.period) if c.table == name])
        return self[name]
