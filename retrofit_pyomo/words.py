"""Names, counts and sums as messages give them."""

import difflib
from collections.abc import Collection, Iterable
from itertools import islice

LONGEST_QUOTE = 60


def printable(text: str) -> str:
    """A user's text with nothing in it that a terminal would act on."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def brief(text: str) -> str:
    return printable(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "...")


def quoted(text: str) -> str:
    return f'"{brief(text)}"'


def counted(count: int, noun: str) -> str:
    ending = "" if count == 1 else "es" if noun.endswith("ch") else "s"
    return f"{count:,} {noun}{ending}"


def listed(names: Collection[str], most: int = 12) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(brief, islice(names, most))) + rest


def joined(parts: Iterable[str], last_link: str = "and") -> str:
    *others, last = [*parts] or [""]
    return f"{', '.join(others)} {last_link} {last}" if others else last


def money(eur: float) -> str:
    """With digits enough to tell close designs apart in a column. The reports round it further."""
    return f"{eur / 1e6:,.3f} M€" if abs(eur) >= 1e5 else f"{eur:,.0f} €"


def nearest(name: str, names: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence that offers the most similar name, with a space before it, or nothing."""

    def plain(text: str) -> str:
        return text[:LONGEST_QUOTE].casefold().lstrip("0")  # a spreadsheet turns 007 into 7

    candidates = {plain(other): other for other in names if other != name}
    matches = difflib.get_close_matches(plain(name), candidates, n=1, cutoff=cutoff)
    return f" Did you mean {quoted(candidates[matches[0]])}?" if matches else ""
