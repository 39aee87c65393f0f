"""What the properties of GIS features say: names, pipe sizes, loads, and which point is the plant."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from retrofit_pyomo.case.findings import Findings, counted, quoted
from retrofit_pyomo.case.importers.json_file import as_number
from retrofit_pyomo.case.importers.layers import Feature
from retrofit_pyomo.case.importers.network import Notes, Request, some, usable_as_ids
from retrofit_pyomo.case.importers.sizes import SIZES, usual_insulation_mm
from retrofit_pyomo.case.tables import Column, parse_number
from retrofit_pyomo.case.tables.headers import match_column
from retrofit_pyomo.case.tables.numbers import NO_VALUE
from retrofit_pyomo.case.tables.text import refusal
from retrofit_pyomo.errors import Problem, UsageError

_NOMINAL = re.compile(r"(?:dn)?[ _-]*([0-9]{1,4})(?: ?/ ?[0-9]+)?", re.IGNORECASE)  # after the stroke comes the casing
_PLANT = re.compile(r"(?<![a-z])(supply|supplies|plants?|producers?|heizwerke?|heizzentrale|centrale)(?![a-z])")
_ALIASES = {
    "id": (),
    "dn": ("nominal_diameter", "nominal_size", "nennweite"),
    "diameter_m": ("inner_diameter_m",),
    "length_m": (),
    "roughness_mm": (),
    "insulation_mm": (),
    "heat_loss_w_per_m_k": (),
    "annual_mwh": (),
    "peak_kw": (),
    "profile": ("building_type",),
}


class Attributes:
    def __init__(self, request: Request) -> None:
        self.findings = Findings()
        self._request = request
        self._named: dict[str, tuple[str, Column]] = {}
        for ours, theirs in request.fields.items():
            meant = [(name, column) for name in _ALIASES if (column := match_column(0, ours, name))]
            if not meant:
                raise UsageError(f"--field {quoted(ours)} is none of {', '.join(_ALIASES)}, in these or other units.")
            self._named[meant[0][0]] = (theirs.strip().lower(), meant[0][1])

    def check_fields(self, features: Sequence[Feature]) -> None:
        present = _keys(features)
        for key, _ in self._named.values():
            if key not in present:
                raise UsageError(f"--field names {quoted(key)}, which no feature has. They have {some(present)}.")

    def text(self, feature: Feature, name: str) -> str:
        found = self._find(feature, name)
        return feature.text(found[0]) if found else ""

    def number(self, feature: Feature, name: str) -> float:
        """In the unit of `name`. NaN where the feature has none."""
        if (found := self._find(feature, name)) is None:
            return np.nan
        key, column = found
        value = feature.properties[key]
        try:
            number = as_number(parse_number(value, None) if isinstance(value, str) else value)
        except ValueError:
            number = np.nan
        if not number >= 0:
            self._fault(feature, f"{key} is {quoted(feature.text(key))}. Give a plain number, 0 or more.")
        return number * column.scale

    def pipe(self, line: Feature) -> dict[str, float]:
        """A line's columns of pipes.csv. Its length is NaN unless stated."""
        pipe = {name: self.number(line, name) for name in _ALIASES if name.endswith(("_m", "_mm", "_m_k"))}
        if not pipe["diameter_m"] > 0:
            pipe["diameter_m"] = self._nominal_bore_m(line)
        if np.isnan(pipe["insulation_mm"]) and np.isnan(pipe["heat_loss_w_per_m_k"]):
            pipe["insulation_mm"] = usual_insulation_mm(pipe["diameter_m"])
        return pipe

    def loads(self, buildings: Sequence[Feature], ids: Sequence[str]) -> pd.DataFrame:
        figures = {name: [self.number(b, name) for b in buildings] for name in ("annual_mwh", "peak_kw")}
        return pd.DataFrame({**figures, "profile": [self.text(b, "profile") for b in buildings]}, list(ids))

    def has_load(self, place: Feature) -> bool:
        return any(self._find(place, name) for name in ("annual_mwh", "peak_kw"))

    def plants(self, places: Sequence[Feature]) -> list[Feature]:
        """Those that `--plant` names; else those whose file, kind or name says so, in that order."""
        for name in self._request.plants:
            if not any(_is_called(place, [name]) for place in places):
                labels = some(place.text("name") or place.text("id") for place in places)
                raise UsageError(f"--plant {quoted(name)} is the name or id of no point. There are: {labels}.")
        if self._request.plants:
            return [place for place in places if _is_called(place, self._request.plants)]
        unloaded = [place for place in places if not self.has_load(place)]
        by_file = [place for place in places if _PLANT.search(place.path.stem.lower())]
        found = (
            (by_file if len(by_file) < len(places) else [])  # one file with all in it may be called supply_network
            or [p for p in unloaded if any(_PLANT.search(p.text(key).lower()) for key in ("type", "role", "kind"))]
            or [place for place in unloaded if _PLANT.match(place.text("name").lower())]
        )
        if not found:
            raise refusal(
                self._request.source,
                "no point is marked as the plant. Give the folder with all layers and call the plant's "
                'plant.geojson, or give its point the property "type": "plant", or name the point with --plant NAME.',
            )
        return found

    def ids(self, buildings: Sequence[Feature], listed: Collection[str], notes: Notes) -> list[str]:
        """The property that tells the buildings apart and best matches the list of loads."""
        keys = [self._named["id"][0]] if "id" in self._named else ["name", "id", *(_keys(buildings) if listed else ())]
        unique = {key: names for key in keys if usable_as_ids(names := [b.text(key) for b in buildings])}
        if not unique and ("id" in self._named or listed):
            uses = Counter(building.text(keys[0]).casefold() for building in buildings)
            faulty = some(quoted(name) for name, count in uses.items() if count > 1 or not name)
            message = f"{quoted(keys[0])} does not tell the buildings apart: {faulty}. Give each a name of its own."
            raise refusal(buildings[0].path, message)
        if not unique:
            notes.assumed.append("The buildings have no names or ids of their own, so they are numbered in order.")
            return [f"building_{number}" for number in range(1, len(buildings) + 1)]
        wanted = {name.casefold() for name in listed}
        key = max(unique, key=lambda key: sum(name.casefold() in wanted for name in unique[key]))
        notes.assumed.append(f"The property {quoted(key)} names {counted(len(buildings), 'building')}.")
        return unique[key]

    def _nominal_bore_m(self, line: Feature) -> float:
        text = self.text(line, "dn")
        if (nominal := _NOMINAL.fullmatch(text)) and int(nominal[1]) in SIZES:
            return SIZES[int(nominal[1])].diameter_m
        if text:
            self._fault(line, f"{quoted(text)} is no DN size of steel pipe. Give this line's bore as diameter_mm.")
        else:
            self._fault(
                line,
                f"the line has no DN or diameter_mm; it has {some(line.properties) or 'no properties'}. Give it one, "
                "or name the property that holds it, as --field dn=NAME or --field diameter_mm=NAME.",
            )
        return np.nan

    def _find(self, feature: Feature, name: str) -> tuple[str, Column] | None:
        candidates = (self._named[name],) if name in self._named else _matching(tuple(feature.properties), name)
        return next((c for c in candidates if not _is_blank(feature.properties.get(c[0]))), None)

    def _fault(self, feature: Feature, message: str) -> None:
        self.findings.add(Problem(feature.path.name, f"in {feature.label}, {message}"))
        if len(self.findings.problems) >= 10:
            self.findings.raise_problems()


def _is_blank(value: object) -> bool:
    return value is None or value != value or (isinstance(value, str) and value.strip().casefold() in {"", *NO_VALUE})


def _is_called(place: Feature, names: Collection[str]) -> bool:
    return any(place.text(key).casefold() == name.casefold() for key in ("name", "id") for name in names)


def _keys(features: Sequence[Feature]) -> list[str]:
    return list(dict.fromkeys(key for feature in features for key in feature.properties))[:200]


@lru_cache(maxsize=256)
def _matching(keys: tuple[str, ...], name: str) -> tuple[tuple[str, Column], ...]:
    spellings = (name, *_ALIASES[name])
    return tuple((key, column) for wanted in spellings for key in keys if (column := match_column(0, key, wanted)))
