"""Our own CSV files: numbers in full, and text that a spreadsheet will not run as a formula."""

import csv
import re
from collections.abc import Collection
from pathlib import Path

import pandas as pd

# Text that already starts with apostrophes gets one more, so that taking one off always gives the original.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r\n])")
# From 3.1 on, pandas always reads them exactly, and warns of this option.
_EXACT_FLOATS = {} if tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1) else {"float_precision": "round_trip"}


def escaped(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Writes the columns, and not the index. A missing value is an empty cell."""
    texts = [*frame.columns, *frame.select_dtypes(exclude="number").to_numpy().ravel()]
    marked = not all(str(text).isascii() for text in texts)  # Excel reads UTF-8 only after a byte-order mark
    with Path(path).open("w", encoding="utf-8-sig" if marked else "utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(map(_cell, frame.columns))
        writer.writerows(map(_cell, row) for row in frame.itertuples(index=False, name=None))


def read_csv(path: Path, text_columns: Collection[str] = ()) -> pd.DataFrame:
    """Gives back what `write_csv` wrote. Name the columns of ids, so that 007 stays text and NA a name."""
    frame = pd.read_csv(
        path,
        encoding="utf-8-sig",
        dtype={escaped(name): str for name in text_columns},
        keep_default_na=False,
        na_values=[""],
        **_EXACT_FLOATS,
    )
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        frame[name] = frame[name].map(lambda cell: unescaped(cell) if isinstance(cell, str) else cell)
    return frame.rename(columns=unescaped)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return escaped(value)
    return "" if value is pd.NA or value != value else value
