"""`case.toml` as it was written: its keys before any check, and the line that each stands on."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from retrofit_pyomo.errors import Problem
from retrofit_pyomo.files.tables.text import read_text, refusal
from retrofit_pyomo.words import brief, quoted

Key: TypeAlias = tuple[str | int, ...]
"""A path through the tables, such as `("producers", 0, "node")`."""
Overrides: TypeAlias = Mapping[str, Any] | Iterable[str]
"""Dotted keys with their values, or `KEY=VALUE` texts."""

FILE = "case.toml"
MAX_BYTES = 1_000_000
MAX_DEPTH = 12
_MAX_DOTS_IN_A_LINE = 200  # tomllib's memory grows with the square of a dotted key's length
_TYPEWRITER_SIGNS = str.maketrans("“”„‘’−\u00a0", '"""\'\'- ', "\u200b\ufeff")
_KEY = r"""((?:[\w\-. \t]|"[^"]*"|'[^']*')+)"""
_HEADER_LINE = re.compile(rf"(\[\[?){_KEY}\]")
_KEY_LINE = re.compile(rf"{_KEY}=")
_SYNTAX_ADVICE = {
    r"=\s*-?\d+[, ]\d": "Write a number with a decimal point and no thousands separator.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*(?i:none|null)\b|=\s*$": "To leave a key unset, remove its line.",
    r'=\s*".*\\': "Write a path with / in place of \\.",
    r"=\s*-?\.\d": "Put a 0 before the decimal point.",
    r"=\s*-?[\d.]+\s*[^\d.\s#]": "Write the number alone: its unit is in the key's name. Text needs quotes.",
    r"=\s*([^\W\d]|0\d)": 'Put text in quotes, as in node = "plant".',
    r"^\s*\[producers\]": "Start each producer with [[producers]], in double brackets.",
}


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
        return Problem("--set" if known and line is None else FILE, message, line, self._producer_id(key))

    def _producer_id(self, key: Key) -> str | None:
        with suppress(LookupError, TypeError):
            name = self.data["producers"][key[1]]["id"] if key[0] == "producers" else None
            return brief(name) if isinstance(name, str) else None
        return None


def read_document(path: Path) -> Document:
    text = re.sub(r"(?m)^```\w*$", "", read_text(path, MAX_BYTES))  # a fence copied along from the manual
    lines = text.split("\n")
    for number, line in enumerate(lines, start=1):
        if line.count(".") > _MAX_DOTS_IN_A_LINE and not line.lstrip().startswith("#"):
            raise refusal(path, "this line has hundreds of dots. Split it into several.", number)
    try:
        data = parse_toml(text)
    except ValueError as error:
        raise refusal(path, *_syntax_fault(str(error), lines)) from None
    return Document(data, _key_lines(lines))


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


def _syntax_fault(error: str, lines: list[str]) -> tuple[str, int | None]:
    reason, _, place = error.partition(" (at ")
    number = re.match(r"line (\d+)", place)
    if not number:
        return f"this is not valid TOML. {brief(reason)}. Check its quotes and brackets.", len(lines) if place else None
    line = lines[int(number[1]) - 1]
    advice = next((advice for pattern, advice in _SYNTAX_ADVICE.items() if re.search(pattern, line[:200])), None)
    if advice is None and reason.startswith(("Cannot overwrite", "Cannot declare")):
        advice = "It is given twice. Keep one, or start a new producer above it with [[producers]]."
    advice = advice or f'{brief(reason)}. A line is [table], key = 1.5, key = "text" or # comment.'
    return f"{quoted(line.strip())} is not valid TOML. {advice}", int(number[1])


def _key_lines(lines: list[str]) -> dict[Key, int | None]:
    """tomllib keeps no positions, so this looks for the keys line by line. It serves messages only."""
    found: dict[Key, int | None] = {}
    arrays: Counter[Key] = Counter()
    table: Key = ()
    for number, line in enumerate((line.strip()[:200] for line in lines), start=1):
        if header := _HEADER_LINE.match(line):
            table = ()
            for part in _parts(header[2]):
                table = (*table, arrays[table] - 1, part) if table in arrays else (*table, part)
            if header[1] == "[[":
                arrays[table] += 1
                table = (*table, arrays[table] - 1)
            key = table
        elif assignment := _KEY_LINE.match(line):
            key = (*table, *_parts(assignment[1]))
        else:
            continue
        for size in range(1, len(key) + 1):
            found.setdefault(key[:size], number)
    return found


def _parts(dotted: str) -> list[str]:
    return [part.strip("\"'") for part in re.findall(r""""[^"]*"|'[^']*'|[\w\-]+""", dotted)]
