"""The order of the periods that a monotone heating curve keeps."""

from collections.abc import Iterator
from itertools import pairwise, product

import pandas as pd


def colder_and_warmer(outside_c: pd.Series) -> Iterator[tuple[str, str]]:
    """Each period, with each of those that are the next warmer. Equally warm ones are not compared."""
    for colder, warmer in pairwise(alike.index for _, alike in outside_c.groupby(outside_c)):
        yield from product(colder, warmer)
