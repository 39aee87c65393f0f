"""`case.toml` as it was written: its keys before any check, and the line that each stands on."""

import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from retrofit_pyomo.errors import Problem
from retrofit_pyomo.words import brief

Key: TypeAlias = tuple[str | int, ...]
"""A path through the tables, such as `("producers", 0, "node")`."""
Overrides: TypeAlias = Mapping[str, Any] | Iterable[str]
"""Dotted keys with their values, or `KEY=VALUE` texts."""

FILE = "case.toml"
LISTED_BY_ID = ("producers", "storages")
MAX_DEPTH = 12
_TYPEWRITER_SIGNS = str.maketrans("“”„‘’−\u00a0", '"""\'\'- ', "\u200b\ufeff")


@dataclass(frozen=True)
class Document:
    data: dict[str, Any]
    lines: Mapping[Key, int | None] = field(default_factory=dict)
    """None for a key that an override set."""
    overrides: Mapping[str, Any] = field(default_factory=dict)

    def problem(self, key: Key, message: str) -> Problem:
        """A fault at this key, or at the nearest table around it that is in the file."""
        known = next((key[:size] for size in range(len(key), 0, -1) if key[:size] in self.lines), None)
        line = None if known is None else self.lines[known]
        return Problem("--set" if known and line is None else FILE, message, line, self._id_at(key))

    def _id_at(self, key: Key) -> str | None:
        with suppress(LookupError, TypeError):
            name = self.data[str(key[0])][key[1]]["id"] if key[0] in LISTED_BY_ID else None
            return brief(name) if isinstance(name, str) else None
        return None


def parse_toml(text: str) -> dict[str, Any]:
    """Raises nothing but ValueError. A word processor's curly quotes count as straight ones."""
    try:
        try:
            data = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            data = tomllib.loads(text.translate(_TYPEWRITER_SIGNS))
    except RecursionError:
        raise ValueError("Its brackets are nested too deeply") from None
    level: list[Any] = [data]
    for _ in range(MAX_DEPTH):
        tables = (part.values() if isinstance(part, dict) else part for part in level if isinstance(part, dict | list))
        level = [value for table in tables for value in table]
        if any(isinstance(value, int) and value.bit_length() > 64 for value in level):
            raise ValueError("A whole number has too many digits")
    if level:
        raise ValueError("Its tables are nested too deeply")
    return data
