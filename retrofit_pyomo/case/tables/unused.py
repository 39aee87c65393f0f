"""The one sentence that accounts for whatever a file holds and nothing reads."""

from collections.abc import Collection, Iterator, Sequence

from retrofit_pyomo.case.findings import listed, nearest, quoted
from retrofit_pyomo.case.tables.headers import split_brackets, split_name, unit_in_header, words

MOST_LISTED = 40


def not_used(headers: Sequence[str], absent: Collection[str] = (), others: Sequence[str] = ()) -> str:
    """`headers` are the columns or properties that were passed over, and `others` describe any further parts.

    `absent` are names that would have been read. A header that comes near one of them gets advice.
    """
    parts = [*dict.fromkeys(headers), *others]
    advice = "".join(advice for header in dict.fromkeys(headers[:100]) for advice in _advice(header, absent))
    return f"{'this is' if len(parts) == 1 else 'these are'} not used: {listed(parts, MOST_LISTED)}.{advice}"


def lacks_only_its_unit(header: str, name: str, further_words: int = 0) -> bool:
    """Whether it is `name` with no unit, or with one that is not of its kind."""
    stem, unit = split_name(name)
    is_short = len(words(split_brackets(header)[0])) <= len(words(stem)) + further_words
    return bool(unit) and unit_in_header(header, name) is not None and is_short


def _advice(header: str, absent: Collection[str]) -> Iterator[str]:
    if meant := next((name for name in absent if lacks_only_its_unit(header, name)), None):
        yield f" If {quoted(header)} is meant, give its unit in its name, as in {meant}."
    elif similar := nearest(header, absent, cutoff=0.8):
        yield f"{similar.removesuffix('?')} by {quoted(header)}?"
