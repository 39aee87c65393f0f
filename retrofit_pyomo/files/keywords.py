"""Which columns may hold a quantity, going by the unit and the words of headers that are none of our names.

That is a guess, so a reader tries it last, takes only a sole candidate, and says what it took.
"""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from retrofit_pyomo.files.tables import Column
from retrofit_pyomo.files.tables.headers import UnitError, in_the_named_unit, split_name, stated_unit, words

# In English, German, Dutch, French, Italian and the Nordic languages, as `plain` spells them.
_MONEY = r"\b(eur|euro|ct|chf|gbp|[dsn][kneo]k|kr)\b|pri[csxj]|preis|prezz|\btari|cost|kost"
_NO_HEAT = rf"{_MONEY}|ele[ck]?tt?r|\bstrom|\bel\b|gas\b|\b(gas|gaz|oil|fuel)|heizol|brennst|cool|kalte|p[uo]mp[ea]?\b"
_READING = r"reading|stand\b|index|counter|lettura|aflaes"
_SET_POINT = r"soll|\bset|consigne|target"
_SAYS = {
    "outside_c": r"outs|outd|ambient|\bair\b|auss?en|luft|buiten|\b(t ?)?(ext|amb|out\b|o?at\b)|estern|\bu[dt]e|ulko",
    "supply_c": r"supply|flow|forward|vorl|\bt?vl\b|aanvoer|depart|\baller|mandata|fr[ea]m|\btur|meno",
    "return_c": r"ret[ou]|\bret\b|rue?ckl|\bt?rl\b|ritorno|paluu",
}
_NEVER = {"annual_mwh": rf"{_NO_HEAT}|{_READING}", "peak_kw": _NO_HEAT}


def plain(text: str) -> str:
    """Its words in lower case, with no accents."""
    letters = unicodedata.normalize("NFKD", " ".join(words(text)).replace("æ", "ae").replace("ø", "o"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def candidates(columns: Iterable[Column], name: str) -> list[Column]:
    """Those that may hold `name`, converted to its unit. Only a temperature need not state its own."""
    unit, found = split_name(name)[1], []
    for column in columns:
        text = plain(column.header)
        fits = re.search(_SAYS.get(name, ""), text) and not re.search(_NEVER.get(name, _SET_POINT), text)
        if fits and (unit == "c" or stated_unit(column.header, unit)):
            with suppress(UnitError):
                found.append(in_the_named_unit(column, name))
    return found
