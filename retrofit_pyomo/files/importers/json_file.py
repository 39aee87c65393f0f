"""JSON from anywhere, read within limits and only ever as data."""

import json
import math
from pathlib import Path
from typing import Any

from retrofit_pyomo.case.spelling import parse_number
from retrofit_pyomo.files.tables import clean_text, read_text, refusal
from retrofit_pyomo.words import printable

MAX_BYTES = 200_000_000
MAX_MARKS = 15_000_000  # each comma, colon or opening bracket becomes an object of up to 100 bytes


def read_json(path: Path) -> Any:
    return parse_json(read_text(path, MAX_BYTES), path)


def parse_json(text: str, path: Path) -> Any:
    too_much = f"it has more than {MAX_MARKS:,} values, or more than fit in memory. Export only the network."
    if sum(map(text.count, ",:[{")) > MAX_MARKS:
        raise refusal(path, too_much)
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        message = f"this is not JSON, or it is cut short ({error.msg}, column {error.colno}). Export it again."
        raise refusal(path, message, error.lineno) from None
    except RecursionError:
        raise refusal(path, "its brackets nest hundreds deep, as no network's do. Export it again.") from None
    except ValueError:
        raise refusal(path, "it has a number with thousands of digits. Export it again.") from None
    except MemoryError:
        raise refusal(path, too_much) from None


def member(content: Any, *keys: str) -> Any:
    """What lies under these keys, one within the other, or None."""
    for key in keys:
        content = content.get(key) if isinstance(content, dict) else None
    return content


def as_text(value: Any) -> str:
    """A name or an index. 7 and 7.0 are the same one, and what is neither text nor a number is none."""
    if isinstance(value, str):
        return printable(clean_text(value))
    if math.isnan(number := as_number(value)):
        return ""
    return str(int(value) if number.is_integer() else value)


def as_number(value: Any) -> float:
    """NaN for all but a number of a size that a network can have."""
    return float(value) if type(value) in (int, float) and abs(value) < 1e20 else math.nan


def as_figure(value: Any) -> float:
    """Likewise, but the number may be written as text."""
    try:
        return as_number(parse_number(value, None) if isinstance(value, str) else value)
    except ValueError:
        return math.nan
