"""What a utility's own columns and properties hold, where they have none of our names."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise

from retrofit_pyomo.files.importers.building_types import standard_type
from retrofit_pyomo.files.keywords import plain
from retrofit_pyomo.files.series.clock import TYPICAL_YEAR
from retrofit_pyomo.files.series.stamps import first_days
from retrofit_pyomo.files.tables import Column
from retrofit_pyomo.files.tables.headers import split_brackets, words

Texts = Mapping[str, Sequence[str]]
"""The cells of each column, or the values of each property."""
MOST_SAMPLED = 200
_OF_A_TYPE = re.compile(r"typ|tipo|\bus(e|age)\b|nutz|art\b|[ck]ategor|fun[ck]ti|anvend|sector|branche")
_YEAR = re.compile(r"(?<!\d)20\d\d(?!\d)")


def id_key(name: str) -> str:
    """The same for ids that differ only as typing or a spreadsheet makes them: it turns 007 into 7."""
    return name.lstrip("0") or "0" if name.isdecimal() else " ".join(name.casefold().split())


def matches(texts: Iterable[str], others: Iterable[str]) -> int:
    return len(set(map(id_key, filter(None, texts))).intersection(map(id_key, others)))


def id_column(columns: Texts, buildings: Texts) -> str | None:
    """The one whose values best match a property of the buildings. Names go before numbers, for the report's sake."""
    known = [set(map(id_key, texts)) - {""} for texts in buildings.values()]

    def fit(header: str) -> tuple[float, int]:
        keys = set(map(id_key, columns[header]))
        count = max((len(keys & names) for names in known), default=0)
        counts_rows = {"1", "2"} <= keys  # as a GIS counts its features, so the two match by chance
        return count / (2 if counts_rows else 1), sum(sum(map(str.isalpha, key)) for key in keys)

    best = max(columns, key=fit, default=None)
    return best if best is not None and fit(best)[0] else None


def type_column(columns: Texts) -> str | None:
    """The one whose values are mostly building types. Fewer will do under a header that says so."""

    def fit(header: str) -> float:
        texts = columns[header][:MOST_SAMPLED]
        share = sum(bool(standard_type(text)) for text in texts) / max(len(texts), 1)
        return share + 0.5 * bool(share and _OF_A_TYPE.search(plain(header)))

    best = max(columns, key=fit, default=None)
    return best if best is not None and fit(best) > 0.5 else None


def month_columns(columns: Sequence[Column]) -> list[Column]:
    """The last twelve in a row that are headed by the months of a year, as `Jan`, `2025-01` or `Heat Jan [kWh]`."""
    months = [month_of(column.header) for column in columns[-MOST_SAMPLED:]]
    for end in range(len(months), 11, -1):
        if all(a and b and b == a % 12 + 1 for a, b in pairwise(months[end - 12 : end])):
            return list(columns[-MOST_SAMPLED:][end - 12 : end])
    return []


def month_of(text: str) -> int | None:
    label = split_brackets(text)[0].removesuffix(" 00:00:00")
    label = re.sub(r"^(\d{4}-\d\d)-\d\d$|^\d\d?\.(\d\d?\.\d{4})$", r"\1\2", label)  # a day stands for its month
    days = (first_days([part], TYPICAL_YEAR) for part in (label, *label.split(), *words(label)))
    return next((int(day[0][5:7]) for day in days if day), None)


def latest(columns: Collection[Column]) -> list[Column]:
    """Of columns whose headers differ only by a year, the last year's. Any others stay as they are."""
    if len({_YEAR.sub("", column.header) for column in columns}) == 1:
        return [max(columns, key=lambda column: column.header)]
    return list(columns)
