"""The flags that hold lists."""

from collections.abc import Iterable
from typing import Any

from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.words import quoted


def parse_amounts(texts: Iterable[str] | None) -> dict[str, list[float]]:
    """From `PRODUCER=2` or `PRODUCER=2,5,9`."""
    amounts = {}
    for text in texts or ():
        name, _, figures = text.rpartition("=")
        try:
            amounts[name] = [float(figure) for figure in figures.split(",")]
        except ValueError:
            raise UsageError(
                f"{text} is not PRODUCER=NUMBER, or one number for each period as in boiler=2,5,9."
            ) from None
    return amounts


def parse_prices(texts: list[str] | None) -> list[float] | None:
    """From each `--co2-price 0,0.075,0.3`."""
    try:
        return [float(part) for text in texts for part in text.split(",")] if texts else None
    except ValueError:
        given = quoted(",".join(texts or ()))
        raise UsageError(f"--co2-price: {given} is not a list of numbers. Write it as in 0,0.075,0.3.") from None


def parse_vary(texts: list[str] | None) -> dict[str, list[Any]]:
    """From each `--vary KEY=A,B`."""
    from retrofit_pyomo.case.overrides import parse_value

    vary: dict[str, list[Any]] = {}
    for text in texts or ():
        key, _, listed = (part.strip() for part in text.partition("="))
        parts = _split_at_commas(listed)
        if not (key and all(map(str.strip, parts))):
            raise UsageError(f"--vary: {quoted(text)} is not KEY=A,B. Write it as in network.max_lift_bar=10,16.")
        vary.setdefault(key, []).extend(parse_value(key, part) for part in parts)
    return vary


def _split_at_commas(text: str) -> list[str]:
    """But not at those within quotes, a list or a table."""
    parts, depth, in_quotes = [""], 0, False
    for character in text:
        in_quotes ^= character == '"'
        if not in_quotes:
            depth += (character in "[{") - (character in "]}")
        if character == "," and not (depth or in_quotes):
            parts.append("")
        else:
            parts[-1] += character
    return parts
