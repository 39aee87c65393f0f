"""Reads `case.toml`, and finds the line of each key and of a fault in its syntax."""

import re
from collections import Counter
from pathlib import Path

from retrofit_pyomo.case.document import FILE, Document, Key, parse_toml
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.errors import CaseError, Problem
from retrofit_pyomo.files.tables import read_text, refusal
from retrofit_pyomo.files.tables.text import assumed_code_page
from retrofit_pyomo.words import brief, quoted

MAX_BYTES = 1_000_000
_MAX_DOTS_IN_A_LINE = 200  # tomllib's memory grows with the square of a dotted key's length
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


def read_document(folder: Path, findings: Findings) -> Document:
    """A case with no name is called like its folder."""
    files = {path.name.casefold(): path for path in sorted(folder.iterdir())}
    if not (path := files.get(FILE) or files.get(f"{FILE}.txt")):  # Notepad adds .txt, and Windows hides it
        raise CaseError([Problem(FILE, "this file is missing. `retrofit new FOLDER` writes one to start from.")])
    text = re.sub(r"(?m)^```\w*$", "", read_text(path, MAX_BYTES))  # a fence copied along from the manual
    lines = text.split("\n")
    for number, line in enumerate(lines, start=1):
        if line.count(".") > _MAX_DOTS_IN_A_LINE and not line.lstrip().startswith("#"):
            raise refusal(path, "this line has hundreds of dots. Split it into several.", number)
    try:
        data = parse_toml(text)
    except ValueError as error:
        raise refusal(path, *_syntax_fault(str(error), lines)) from None
    if code_page := assumed_code_page(path):
        code_page.warn(findings)
    return Document({"name": folder.resolve().name or "case"} | data, _key_lines(lines))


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
