"""The one sentence that accounts for whatever a file holds and nothing reads."""

from collections.abc import Collection, Sequence

from retrofit_pyomo.files.tables.headers import split_brackets, split_name, unit_in_header, words
from retrofit_pyomo.words import listed, nearest, quoted

MOST_LISTED = 40


def not_used(headers: Sequence[str], absent: Collection[str] = (), others: Sequence[str] = ()) -> str:
    """`headers` are the columns or properties that were passed over, and `others` describe any further parts.

    `absent` are names that would have been read. A header that comes near one of them gets advice.
    """
    parts = [*dict.fromkeys(headers), *others]
    advice = "".join(_advice(header, absent) for header in dict.fromkeys(headers[:100]))
    return f"{'this is' if len(parts) == 1 else 'these are'} not used: {listed(parts, MOST_LISTED)}.{advice}"


def advice_on_unit(header: str, name: str, further_words: int = 0) -> str:
    """A sentence, with a space before it, if the header is `name` with no unit or with one of another kind."""
    (stem, ours), (label, bracketed) = split_name(name), split_brackets(header)
    if not ours or unit_in_header(header, name) is None or len(words(label)) > len(words(stem)) + further_words:
        return ""
    remedy = f"its unit does not fit: convert it to {name}" if bracketed else f"give its unit in its name, as in {name}"
    return f" If {quoted(header)} is meant, {remedy}."


def _advice(header: str, absent: Collection[str]) -> str:
    similar = nearest(header, absent, cutoff=0.8)
    on_unit = next(filter(None, (advice_on_unit(header, name) for name in absent)), "")
    return on_unit or (similar and f"{similar.removesuffix('?')} by {quoted(header)}?")
