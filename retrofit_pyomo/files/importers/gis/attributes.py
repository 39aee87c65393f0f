"""What the properties of GIS features say: names, pipe sizes, loads, and which point is the plant."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from itertools import compress, groupby

import numpy as np
import pandas as pd

from retrofit_pyomo.errors import Problem, UsageError
from retrofit_pyomo.files.importers.fields import (
    CONSUMER,
    LOADS,
    PIPE_FIGURES,
    aliases,
    field_flag,
    named_fields,
    named_in,
    note_unused,
)
from retrofit_pyomo.files.importers.gis.layers import Feature, Origin
from retrofit_pyomo.files.importers.guesses import MOST_SAMPLED, Texts, latest, matches, type_column
from retrofit_pyomo.files.importers.json_file import as_figure
from retrofit_pyomo.files.importers.loads import loads_header
from retrofit_pyomo.files.importers.network import Notes, Request, some, usable_as_ids
from retrofit_pyomo.files.importers.sizes import SIZES
from retrofit_pyomo.files.importers.status import STATUS_NAMES, in_service
from retrofit_pyomo.files.keywords import candidates
from retrofit_pyomo.files.network import SUBSTATION_KEYS
from retrofit_pyomo.files.tables import NO_VALUE, Column, refusal
from retrofit_pyomo.files.tables.headers import match_column
from retrofit_pyomo.words import counted, joined, quoted

# After the stroke comes the casing.
_NOMINAL = re.compile(r"(?:dn)?[ _-]*([0-9]{1,4})(?: ?/ ?([0-9]{1,4}))?", re.IGNORECASE)
_PLANT = re.compile(
    r"(?<![a-z])(supply|supplies|plants?|producers?|heizwerke?|heizzentrale|centrale|heizkraftwerk|energiezentrale"
    r"|erzeuger|chaufferie|ketelhuis|varmev(æ|ae|e)rk|energy.cent(re|er))(?![a-z]|.area|.zone)"
)
_LABELS = ("id", "name")
_READ_FROM = {"lines": PIPE_FIGURES, "buildings": (*LOADS, *SUBSTATION_KEYS)}
_SIZE_NAMES = ("dn", "diameter_m", "outer_diameter_mm")
_KINDS = ("type", "role", "kind")


class Attributes:
    """Marks each property as it reads it, so that it can account for the rest."""

    def __init__(self, request: Request, features: Sequence[Feature], notes: Notes) -> None:
        self._request, self._notes = request, notes
        self._named: dict[str, tuple[str, Column]] = {}
        present = dict.fromkeys(key for feature in features for key in feature.properties)
        header = loads_header(request) if request.fields else ()
        for name, column in named_fields(request.fields).items():
            wanted = column.header.lower()
            keys = [wanted] if wanted in present else [key for key in present if key.endswith(f".{wanted}")]
            if len(keys) > 1:
                raise UsageError(f"--field names {quoted(column.header)}, which may be {some(keys)}. Give it in full.")
            if keys or not wanted:
                self._named[name] = (keys[0] if keys else "", column)
            elif name not in CONSUMER or not named_in(header, wanted):
                listing = f", and the list of loads has {some(header)}" if header else ""
                raise UsageError(
                    f"--field names {quoted(wanted)}, which no feature has. They have {some(present)}{listing}."
                )

    def guess_sizes(self, lines: Sequence[Feature]) -> None:
        """Where no line has a size under our names, it is the property that holds nothing but DN sizes."""
        if lines and not any(self._candidate(line, name) for line in lines for name in _SIZE_NAMES):
            sizes = {key: texts for key, texts in property_texts(lines).items() if all(map(_is_dn, texts))}
            marked = [
                key for key, texts in sizes.items() if texts[0].casefold().startswith("dn") or key.startswith("dim")
            ]
            varied = [key for key, texts in sizes.items() if len(set(texts)) > 1 and not _is_ours(key)]
            self._take("dn", [Column(0, key) for key in marked or varied], lines[0])

    def guess_loads(self, buildings: Sequence[Feature], listed: pd.DataFrame) -> None:
        """Takes the loads and the types from properties of other names, where nothing else gives them."""
        texts = property_texts(buildings)
        if listed[list(LOADS)].isna().all(axis=None) and not any(map(self.has_load, buildings)):
            for name in LOADS:
                self._take(name, latest(candidates([Column(0, key) for key in texts], name)), buildings[0])
        if not (listed["profile"].any() or any(self._candidate(building, "profile") for building in buildings)):
            key = type_column({key: values for key, values in texts.items() if key not in _LABELS})
            self._take("profile", [Column(0, key)] if key else [], buildings[0])

    def _take(self, name: str, found: Sequence[Column], feature: Feature) -> None:
        if name in self._named or not found:
            return
        if len(found) > 1:
            flags = joined((field_flag(name, column.header) for column in found[:6]), "or")
            self._notes.add(Problem(feature.origin.name, f"several properties may hold {name}. Add {flags}."))
        self._named[name] = (found[0].header, found[0])
        self._notes.assumed.append(f"The property {quoted(found[0].header)} is read as {name}.")

    def in_service(self, features: Sequence[Feature], kind: str) -> list[Feature]:
        marks = {name: [self.text(feature, name) for feature in features] for name in STATUS_NAMES}
        running = in_service(marks, kind, [feature.label for feature in features], self._notes)
        return list(compress(features, running))

    def note_unused(self, kinds: Mapping[str, Sequence[Feature]]) -> None:
        """`kinds` hold every feature. A property is used if it was read from any of its file and its kind."""
        unused, absent = defaultdict[Origin, list[str]](list), defaultdict[Origin, list[str]](list)
        for kind, features in kinds.items():
            for origin, group in groupby(features, lambda feature: feature.origin):
                own = list(group)
                read = (*_LABELS, *{key for feature in own for key in feature.read})
                unused[origin] += [own[0].layer.spellings[key] for key in _filled_keys(own) if key not in read]
                absent[origin] += [
                    n for n in _READ_FROM.get(kind, ()) if n not in self._named and not _matching(read, n)
                ]
        for origin, names in unused.items():
            note_unused(origin.name, list(dict.fromkeys(names)), self._notes, absent[origin])

    def text(self, feature: Feature, name: str) -> str:
        found = self._find(feature, name)
        return feature.text(found[0]) if found else ""

    def number(self, feature: Feature, name: str) -> float:
        """In the unit of `name`. NaN where the feature has none."""
        if (found := self._find(feature, name)) is None:
            return np.nan
        key, column = found
        if not (number := as_figure(feature.properties[key])) >= 0:
            self._fault(feature, f"{key} is {quoted(feature.text(key))}. Give a plain number, 0 or more.")
        return round(number * column.scale + column.offset, 10)

    def pipe(self, line: Feature) -> dict[str, float]:
        """A line's `PIPE_FIGURES`. Its length is NaN unless stated."""
        overruled = ("insulation_mm", "casing_mm") if self._candidate(line, "heat_loss_w_per_m_k") else ()
        pipe = {name: np.nan if name in overruled else self.number(line, name) for name in PIPE_FIGURES}
        pipe |= {name: np.nan for name in ("outer_diameter_mm", "casing_mm") if pipe[name] == 0}  # a GIS's blank
        if not pipe["diameter_m"] > 0:
            pipe["diameter_m"] = (pipe["outer_diameter_mm"] - 2 * pipe["wall_mm"]) / 1e3
        nominal = _NOMINAL.fullmatch(self.text(line, "dn"))
        size = SIZES.get(int(nominal[1])) if nominal else None
        if size and not pipe["diameter_m"] > 0:
            wall_mm = pipe["wall_mm"] if pipe["wall_mm"] > 0 else size.wall_mm
            pipe |= {"diameter_m": round(size.steel_mm - 2 * wall_mm, 2) / 1e3, "wall_mm": wall_mm}
        elif size and np.isnan(pipe["outer_diameter_mm"]) and np.isnan(pipe["wall_mm"]):
            pipe["wall_mm"] = size.wall_mm
        elif not pipe["diameter_m"] > 0:
            self._fault(line, self._no_size(line))
        if size and nominal and int(nominal[2] or 0) > 0.8 * size.casing_mm and np.isnan(pipe["casing_mm"]):
            pipe["casing_mm"] = int(nominal[2])  # a smaller figure after the stroke is the steel's
        return pipe

    def loads(self, buildings: Sequence[Feature], ids: Sequence[str]) -> pd.DataFrame:
        figures = {name: [self.number(b, name) for b in buildings] for name in (*LOADS, *SUBSTATION_KEYS)}
        return pd.DataFrame({**figures, "profile": [self.text(b, "profile") for b in buildings]}, list(ids))

    def has_load(self, place: Feature) -> bool:
        return any(self._candidate(place, name) for name in LOADS)

    def plants(self, places: Sequence[Feature]) -> list[Feature]:
        """Those that `--plant` names; else those whose file, kind or name says so, in that order."""
        for name in self._request.plants:
            if not any(_is_called(place, [name]) for place in places):
                labels = some(place.text("name") or place.text("id") or _any_text(place) for place in places)
                raise UsageError(f"--plant {quoted(name)} is the name or id of no point. There are: {labels}.")
        if self._request.plants:
            return [place for place in places if _is_called(place, self._request.plants)]
        unloaded = [place for place in places if not self.has_load(place)]
        by_file = [place for place in places if _PLANT.search(place.origin.title.lower())]
        found = (
            (by_file if len(by_file) < len(places) else [])  # one file with all in it may be called supply_network
            or [p for p in unloaded if any(_PLANT.search(p.text(key).lower()) for key in _KINDS)]
            or [place for place in unloaded if _PLANT.match(place.text("name").lower())]
            or self._alone_in_its_layer(unloaded, places)
        )
        if not found:
            raise refusal(
                self._request.source,
                "no point is marked as the plant. Give the folder with all layers and call the plant's "
                'layer "plant", or give its point the property "type": "plant", or name the point with --plant NAME.',
            )
        for plant in found:
            plant.read.update(key for key in _KINDS if _PLANT.search(plant.text(key).lower()))
        return found

    def _alone_in_its_layer(self, unloaded: Sequence[Feature], places: Sequence[Feature]) -> list[Feature]:
        counts = Counter(place.origin for place in places)
        lone = [place for place in unloaded if counts[place.origin] == 1 < max(counts.values())]
        if len(lone) != 1:
            return []
        self._notes.warn(
            f"No point is marked as the plant, so the only one of {lone[0].origin.name} is taken. If that is wrong, "
            "name the plant's point with --plant NAME."
        )
        return lone

    def ids(self, buildings: Sequence[Feature], listed: pd.Index) -> list[str]:
        """The property that tells the buildings apart and best matches the ids and the header of the list of loads."""
        wanted, header = {name.casefold() for name in listed}, str(listed.name).lower()
        others = list(dict.fromkeys(key for building in buildings for key in building.properties))[:200]
        keys = [self._named["id"][0]] if "id" in self._named else ["name", "id", *(others if wanted else ())]
        texts = {key: [building.text(key) for building in buildings] for key in keys}
        unique = [key for key in texts if usable_as_ids(texts[key])]
        if not unique and ("id" in self._named or wanted):
            uses = Counter(map(str.casefold, texts[keys[0]]))
            faulty = some(quoted(name) for name, count in uses.items() if count > 1 or not name)
            message = f"{quoted(keys[0])} does not tell the buildings apart: {faulty}. Give each a name of its own."
            raise buildings[0].origin.refusal(message)
        if not unique:
            self._notes.assumed.append(
                "The buildings have no names or ids of their own, so they are numbered in order."
            )
            return [f"building_{number}" for number in range(1, len(buildings) + 1)]
        # A GIS numbers its features, and those numbers may match a list of customers' numbers by chance.
        fits = {key: matches(texts[key], wanted) for key in texts}
        key = max(unique, key=lambda key: fits[key] * (2 if key == header else 1))
        rivals = [other for other in texts if 2 * fits[other] > fits[key] and texts[other] != texts[key]]
        if rivals and key != header:
            self._notes.warn(
                f"The list of loads is matched by {quoted(key)}, but it also fits {some(map(quoted, rivals))}. If that "
                "is meant, the loads are at the wrong buildings: give --field id=NAME."
            )
        for building in buildings:
            building.read.add(key)
        self._notes.assumed.append(f"The property {quoted(key)} names {counted(len(buildings), 'building')}.")
        return texts[key]

    def _no_size(self, line: Feature) -> str:
        if text := self.text(line, "dn"):
            return f"{quoted(text)} is no DN size of steel pipe. Give this line's bore as diameter_mm."
        return (
            f"the line has no DN or diameter_mm; it has {some(line.properties) or 'no properties'}. Give it one, or "
            "name the property that holds it, as --field dn=NAME or --field diameter_mm=NAME. If the layer holds no "
            "pipes, name those to read with --layer."
        )

    def _candidate(self, feature: Feature, name: str) -> tuple[str, Column] | None:
        candidates = (self._named[name],) if name in self._named else _matching(tuple(feature.properties), name)
        return next((c for c in candidates if not _is_blank(feature.properties.get(c[0]))), None)

    def _find(self, feature: Feature, name: str) -> tuple[str, Column] | None:
        if found := self._candidate(feature, name):
            feature.read.add(found[0])
        return found

    def _fault(self, feature: Feature, message: str) -> None:
        self._notes.add(Problem(feature.origin.name, f"in {feature.label}, {message}"))
        if len(self._notes.problems) >= 10:
            self._notes.raise_problems()


def property_texts(features: Sequence[Feature]) -> Texts:
    return {key: [feature.text(key) for feature in features] for key in _filled_keys(features)[:MOST_SAMPLED]}


def _any_text(place: Feature) -> str:
    return next((value for value in place.properties.values() if isinstance(value, str) and value), "")


def _is_dn(text: str) -> bool:
    return bool((nominal := _NOMINAL.fullmatch(text)) and int(nominal[1]) in SIZES)


def _is_ours(key: str) -> bool:
    return any(_matching((key,), name) for name in PIPE_FIGURES)


def _is_blank(value: object) -> bool:
    return value is None or value != value or (isinstance(value, str) and value.strip().casefold() in {"", *NO_VALUE})


def _is_called(place: Feature, names: Collection[str]) -> bool:
    labels = [place.text(key) for key in _LABELS]
    texts = labels if any(labels) else map(place.text, place.properties)
    return not {name.casefold() for name in names}.isdisjoint(map(str.casefold, texts))


def _filled_keys(features: Sequence[Feature]) -> list[str]:
    return list(dict.fromkeys(key for f in features for key, value in f.properties.items() if not _is_blank(value)))


@lru_cache(maxsize=4096)
def _matching(keys: tuple[str, ...], name: str) -> tuple[tuple[str, Column], ...]:
    spellings = (name, *aliases(name))
    keys = tuple(key for key in keys if key != "dim")  # which is a dimension, and not di_m
    return tuple((key, column) for wanted in spellings for key in keys if (column := match_column(0, key, wanted)))
