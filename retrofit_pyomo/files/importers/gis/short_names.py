"""A Shapefile cuts names to ten letters, often with their unit: `diameter_mm` becomes `diameter_m`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from retrofit_pyomo.files.importers.fields import ANY, aliases
from retrofit_pyomo.files.importers.gis.layers import Layer
from retrofit_pyomo.files.importers.json_file import as_figure
from retrofit_pyomo.files.importers.network import Notes, Request
from retrofit_pyomo.files.tables.headers import UNITS, split_name
from retrofit_pyomo.words import joined, quoted

LETTERS = 10
# Each range is narrower than the step from mm to m, so the figures tell their unit.
_USUAL = {
    "diameter_m": (0.005, 2.0),
    "outer_diameter_mm": (10.0, 2000.0),
    "casing_mm": (50.0, 2000.0),
    "insulation_mm": (10.0, 300.0),
    "wall_mm": (1.0, 30.0),
    "roughness_mm": (0.005, 4.0),
    "heat_loss_w_per_m_k": (0.02, 3.0),
}


def restore_names(layers: Sequence[Layer], request: Request, notes: Notes) -> Request:
    """Gives the features their full names back. The request that is returned knows them by these."""
    fields = dict(request.fields)
    for layer in (layer for layer in layers if layer.origin.is_shapefile):
        restored = {}
        for key in [key for key in layer.spellings if len(key) == LETTERS]:
            if (name := _full_name(key, layer, request.fields, notes)) and name not in layer.spellings:
                layer.spellings[name] = restored[name] = layer.spellings[key]
                for feature in layer.features:
                    feature.properties.setdefault(name, feature.properties.pop(key, None))
                fields |= {ours: name for ours, theirs in fields.items() if theirs.lower() == key}
        if restored:
            pairs = joined(f"{quoted(short)} as {name}" for name, short in restored.items())
            notes.assumed.append(f"{layer.origin.name} has names that are cut to ten letters. It is read with {pairs}.")
    return replace(request, fields=fields)


def _full_name(key: str, layer: Layer, fields: Mapping[str, str], notes: Notes) -> str | None:
    if given := [ours.lower() for ours, theirs in fields.items() if theirs.lower() == key]:
        return given[0] if given[0].startswith(key) else None
    meant = [name for name in ANY if any(spelling.startswith(key) for spelling in (name, *aliases(name)))]
    values = [feature.properties[key] for feature in layer.features]
    if not meant or not any(value and value == value for value in values):
        return None
    if len(meant) == 1 and (name := _with_unit(meant[0], values)):
        return name
    if key not in ANY:
        notes.warn(
            f"In {layer.origin.name}, {quoted(layer.spellings[key])} may be {joined(meant, 'or')}, cut to ten letters. "
            f"It is not used. If it is meant, name it with its unit, as --field {meant[0]}={key}."
        )
    return None


def _with_unit(name: str, values: list) -> str | None:
    """The name in the unit of these values. None where that is in doubt."""
    stem, unit = split_name(name)
    if unit in ("", "c"):
        return name
    if name in _USUAL and (figures := [figure for figure in map(as_figure, values) if figure > 0]):
        scales = {unit: 1.0} | {other: UNITS[unit][other][0] for other in ("m", "mm") if other in UNITS[unit]}
        for other, scale in scales.items():
            if _USUAL[name][0] <= np.median(figures) * scale <= _USUAL[name][1]:
                return f"{stem}_{other}"
    return None
