"""The return side of a drawing. Taken as trenches, its lines would double the heat loss and halve the flows."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from retrofit_pyomo.files.importers.gis.layers import Feature, shapely
from retrofit_pyomo.files.importers.gis.linework import TOUCH_M
from retrofit_pyomo.files.importers.network import Notes, some
from retrofit_pyomo.files.tables.headers import words
from retrofit_pyomo.words import counted, quoted

BESIDE_M = 5.0  # the furthest that a drawing sets the two pipes of a trench apart
LEAST_TWINNED_SHARE = 0.5
LEAST_SIDE_SHARE = 0.4
_Mark = Literal["return", "return word", "return code", "supply"]
_FILE = "the file's name"
_RETURN = re.compile(r"\b(returns?|ret|retour|retur|retorno|ritorno|r(ü|ue|u)cklauf\w*|rl)\b")
_SUPPLY = re.compile(r"\b(supply|sup|flow|feed|forward|aller|fram|frem|mandata|vorlauf\w*|vl)\b|^([svfa]|hot)$")
_ONLY_RETURN = re.compile(r"(pipes? )?(return|retour|r(ü|ue)cklauf|rl)( ?(pipe|line|flow)s?)?")


def supply_lines(lines: Sequence[Feature], snap_m: float, notes: Notes) -> list[Feature]:
    """Leaves out the lines that are marked as return, and the short links between the two sides."""
    returns = _returns(lines, notes)
    kept = [line for line in lines if line not in returns]
    if not (returns and kept):
        return list(lines)
    notes.left_out.append(
        f"{counted(len(returns), 'line')} marked as return: {some(line.label for line in returns)}. Each supply line "
        "stands for both."
    )
    if links := _links(kept, list(returns), max(snap_m, TOUCH_M)):
        notes.left_out.append(
            f"{counted(len(links), 'short line')} from the supply to the return, as at a substation: "
            f"{some(line.label for line in links)}."
        )
    return [line for line in kept if line not in links]


def warn_of_twins(lines: Sequence[Feature], notes: Notes) -> None:
    """Return lines that nothing marks still show: most of the network then runs in pairs."""
    long = [line for line in lines if line.in_metres.length > 4 * BESIDE_M]
    twins = _beside(long, long)
    if _length_m(twins) > LEAST_TWINNED_SHARE * _length_m(lines):
        notes.warn(
            f"{counted(len(twins), 'line')} run side by side, and each counts as a trench with two pipes: "
            f"{some(line.label for line in twins)}. If half of them are return pipes, give those the property "
            '"side": "return".'
        )


def _returns(lines: Sequence[Feature], notes: Notes) -> dict[Feature, None]:
    """A lone return word marks a line. One within a longer text may be a street's name, and needs more to go on."""
    marks: defaultdict[str, defaultdict[_Mark, list[Feature]]] = defaultdict(lambda: defaultdict(list))
    for line in lines:
        for key, text in _texts(line):
            if mark := _mark(text):
                marks[key][mark].append(line)
    returns: dict[Feature, None] = {}
    for key, marked in marks.items():
        found = [*marked["return"], *_confirmed(marked, lines)]
        returns |= dict.fromkeys(found)
        for line in found:
            line.read.add(key)
    for key, marked in marks.items():
        if doubtful := [line.label for line in marked["return word"] if line not in returns]:
            notes.warn(
                f"By {key if key == _FILE else quoted(key)}, {some(doubtful)} may be return pipe, but has no supply "
                'line beside it and counts as a trench. If it is none, give it the property "side": "return".'
            )
    return returns


def _confirmed(marked: Mapping[_Mark, list[Feature]], lines: Sequence[Feature]) -> list[Feature]:
    """The hints of one property hold if they part the network into halves, or else where a line runs beside them."""
    hinted = [*marked["return word"], *marked["return code"]]
    least_m = LEAST_SIDE_SHARE * _length_m(lines) if hinted else np.inf
    if min(_length_m(hinted), _length_m(marked["supply"])) > least_m:
        return hinted
    named = marked["return word"]
    taken = {*named, *marked["return"]}
    beside = _beside(named, [line for line in lines if line not in taken] if named else [])
    return beside if 2 * _length_m(beside) > _length_m(named) else []


def _texts(line: Feature) -> Iterator[tuple[str, str]]:
    yield _FILE, line.origin.title
    for key, value in line.properties.items():
        if isinstance(value, str):
            yield key, value
        elif value == 1 and _mark(key.removeprefix("is").strip("_ ")) == "return":
            yield key, "return"


@lru_cache(maxsize=4096)
def _mark(text: str) -> _Mark | None:
    plain = " ".join(words(re.sub(r"\d+", " ", text[:200])))
    if _ONLY_RETURN.fullmatch(plain) and not any(map(str.isdigit, text)):
        return "return"
    if plain in ("r", "cold"):
        return "return code"
    is_return, is_supply = bool(_RETURN.search(plain)), bool(_SUPPLY.search(plain.replace("return flow", "")))
    return None if is_return == is_supply else "return word" if is_return else "supply"


def _beside(lines: Sequence[Feature], others: Sequence[Feature]) -> list[Feature]:
    """The lines that have another close by at a quarter, a half and three quarters of their length."""
    if not (lines and others):
        return []
    tree = shapely.STRtree([line.in_metres for line in others])
    alongside = set(range(len(lines)))
    for share in (0.25, 0.5, 0.75):
        points = shapely.line_interpolate_point([line.in_metres for line in lines], share, normalized=True)
        pairs = tree.query(points, predicate="dwithin", distance=BESIDE_M).T.tolist()
        alongside &= {i for i, j in pairs if lines[i] is not others[j]}
    return [lines[i] for i in sorted(alongside)]


def _links(kept: Sequence[Feature], returns: Sequence[Feature], snap_m: float) -> dict[Feature, None]:
    """Short lines with one end on the supply side, and the other on the return side alone."""
    hot, cold = (shapely.STRtree([line.in_metres for line in side]) for side in (kept, returns))

    def touched(tree: Any, point: Any) -> int:
        return len(tree.query(point, predicate="dwithin", distance=snap_m))

    def is_link(line: Feature) -> bool:
        ends = shapely.get_point(line.in_metres, [0, -1])
        sides = {(touched(hot, end) > 1, touched(cold, end) > 0) for end in ends}  # a line touches itself
        return sides == {(True, False), (False, True)}

    return {line: None for line in kept if line.in_metres.length <= BESIDE_M and is_link(line)}


def _length_m(lines: Collection[Feature]) -> float:
    return float(np.sum(shapely.length([line.in_metres for line in lines])))
