"""What may be bought for the network and its buildings, and at what price."""

from dataclasses import dataclass

import pandas as pd

RADIATOR, EXCHANGER, PIPE = "radiator", "exchanger", "pipe"
SURFACES = (RADIATOR, EXCHANGER)
ACCOUNT = "upgrades"
"""The name under which the accounts list what is bought."""


@dataclass(frozen=True, eq=False)
class Offers:
    surfaces: pd.DataFrame
    """By `kind` and consumer's `id`: `eur_per_factor`, and the factor `before`, at `most` and to `start`."""
    bores: pd.DataFrame
    """A row for each pipe's `id` and bore, narrowest first: `diameter_m`, `heat_loss_w_per_m_k` and `cost_eur`."""
    planned: tuple[str, ...]
    """These pipes do not exist yet. The case's table has them with a likely bore, to start from."""


def with_factors(consumers: pd.DataFrame, measures: pd.DataFrame, column: str) -> pd.DataFrame:
    """The consumers, with the factors that this column of a table of `kind` and `id` gives them last."""
    given = {f"{kind}_factor": measures[measures["kind"] == kind].groupby("id")[column].last() for kind in SURFACES}
    return consumers.assign(**{key: own.reindex(consumers.index).fillna(consumers[key]) for key, own in given.items()})
