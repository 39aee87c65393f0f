"""Names and numbers as people write them, in a key or in a table."""

import re
import unicodedata

_INVISIBLE = str.maketrans("\u00a0", " ", "\u200b\u200e\u200f\u2060\ufeff")
_PLAIN_SIGNS = str.maketrans("−–－．，\u00a0\u202f\u2009’'", "---.,     ", "\u200b\u200e\u200f\ufeff")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LEDGER_NEGATIVE = re.compile(r"\(([\d., ]+)\)|([\d., ]+)-")
_NUMBERS = {
    mark: re.compile(rf"[+-]?(?:[1-9]\d{{0,2}}(?:[ {other}]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?")
    for mark, other in (".,", ",.")
}


class AmbiguousNumberError(ValueError):
    """Its one mark may be a decimal mark or a thousands separator."""


def parse_number(text: str, mark: str | None = ".") -> float:
    """Reads a number with either decimal mark and any thousands separator. `mark` decides where both readings fit."""
    text = text.translate(_PLAIN_SIGNS).strip()
    if ledger := _LEDGER_NEGATIVE.fullmatch(text):
        text = f"-{ledger[1] or ledger[2]}"
    if mark is None and _AMBIGUOUS.fullmatch(text):
        raise AmbiguousNumberError(text)
    for decimal, thousands in (",.", ".,") if mark == "," else (".,", ",."):
        if _NUMBERS[decimal].fullmatch(text):
            return float(text.replace(thousands, "").replace(" ", "").replace(decimal, "."))
    raise ValueError(text)


def visible_text(text: str) -> str:
    """A name without what its writer could not see: spaces around it, invisible marks, how an accent was composed."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()
