"""A network as a GIS exports it: lines for the trenches, and points or footprints for the buildings and the plant."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd

from retrofit_pyomo.case.graph import reached_from
from retrofit_pyomo.files.importers.demand import design_kw
from retrofit_pyomo.files.importers.gis.attributes import Attributes, property_texts
from retrofit_pyomo.files.importers.gis.drawing import Drawing
from retrofit_pyomo.files.importers.gis.heights import elevations_m
from retrofit_pyomo.files.importers.gis.layers import Feature, Origin
from retrofit_pyomo.files.importers.gis.linework import is_tangle
from retrofit_pyomo.files.importers.gis.projection import Ground
from retrofit_pyomo.files.importers.gis.return_lines import supply_lines, warn_of_twins
from retrofit_pyomo.files.importers.gis.short_names import restore_names
from retrofit_pyomo.files.importers.gis.sources import read_layers
from retrofit_pyomo.files.importers.gis.swapped import LENGTH_TOLERANCE, check_agreement, place_warnings
from retrofit_pyomo.files.importers.guesses import matches
from retrofit_pyomo.files.importers.json_file import as_number
from retrofit_pyomo.files.importers.loads import FIGURES, read_loads, with_loads
from retrofit_pyomo.files.importers.network import Network, Notes, Request, some, usable_as_ids
from retrofit_pyomo.files.importers.sizes import SERVICE_PA_PER_M, service_diameter_m
from retrofit_pyomo.files.tables import refusal
from retrofit_pyomo.words import brief, counted

_BUILDINGS = re.compile("building|consumer|customer|house|substation")


def read(request: Request, notes: Notes) -> Network:
    layers = read_layers(request, notes)
    request = restore_names(layers, request, notes)
    ground = Ground(layers, request.crs, notes)
    for layer in layers:
        ground.lay_out(layer)
    all_lines = [line for layer in layers for line in layer.lines]
    places = [place for layer in layers for place in layer.places]
    attributes = Attributes(request, [feature for layer in layers for feature in layer.features], notes)
    if is_tangle([line.in_metres for line in all_lines], request.snap_m):
        raise refusal(
            request.source, "most lines touch dozens of others. Remove the copies, or check --crs and --snap-m."
        )
    lines = supply_lines(attributes.in_service(all_lines, "lines"), request.snap_m, notes)
    attributes.guess_sizes(lines)
    stated = pd.DataFrame([attributes.pipe(line) for line in lines])
    with notes.catch():
        all_plants = attributes.plants(places)
        plants = attributes.in_service(all_plants, "plants")
        others = [place for place in places if place not in all_plants]
        consumers, buildings = _consumers(others, attributes, request, notes)
    notes.raise_problems()
    if not (lines and plants):
        raise refusal(request.source, "no line or no plant is in service. Check the properties that say so.")
    _note_sizes(lines, attributes, notes)
    stated["stretch"] = _stated_over_drawn(lines, stated.pop("length_m"), ground, notes)
    drawing = Drawing([line.in_metres for line in lines], stated.set_axis(_line_ids(lines)), request.snap_m)
    check_agreement([*lines, *plants, *buildings], ground)
    _check_reach([*plants, *buildings], drawing, request)
    for plant in plants:
        drawing.attach(plant.in_metres, diameter_m=None)
    for building, peak_kw in zip(buildings, design_kw(consumers), strict=True):
        drawing.attach(building.in_metres, service_diameter_m(peak_kw))
    pipes, nodes, points = drawing.finish(plant_count=len(plants))
    consumers = consumers.assign(node=nodes[len(plants) :])
    sites = tuple(dict.fromkeys(nodes[: len(plants)]))
    _check_joined(pipes, consumers, sites, drawing, request)
    notes.assumed.append(f"Heat is fed in at {some(f'{plant.label} of {plant.origin.name}' for plant in plants)}.")
    _note_drawing(drawing, notes)
    lost = set(drawing.lost_lines)
    warn_of_twins([line for line, name in zip(lines, drawing.line_ids, strict=True) if name not in lost], notes)
    attributes.note_unused({"lines": all_lines, "plants": all_plants, "buildings": others})
    coordinates = ground.coordinates(list(points), list(points.values()))
    elevation_m = elevations_m(points, lines, list(zip(nodes, [*plants, *buildings], strict=True)), notes)
    return Network(pipes, consumers, sites, coordinates, elevation_m=elevation_m)


def _consumers(
    places: Sequence[Feature], attributes: Attributes, request: Request, notes: Notes
) -> tuple[pd.DataFrame, list[Feature]]:
    """The buildings that take heat: their loads, and their features in the same order."""
    loads = read_loads(request, property_texts(places), notes)
    listed = {name.casefold() for name in loads.index}

    def is_building(place: Feature) -> bool:
        named = _BUILDINGS.search(place.origin.title.lower()) or place.text("name").casefold() in listed
        return bool(named) or attributes.has_load(place)

    origins = {place.origin for place in places if is_building(place)} or _best_matched(places, loads.index)
    if spare := dict.fromkeys(place.origin.name for place in places if place.origin not in origins):
        notes.left_out.append(f"The points and footprints of {some(spare)}, none of which has a load.")
    buildings = attributes.in_service([place for place in places if place.origin in origins], "buildings")
    if not buildings:
        raise refusal(request.source, "there are no buildings. Give the folder with their points or footprints too.")
    attributes.guess_loads(buildings, loads)
    ids = attributes.ids(buildings, loads.index)
    own_loads = attributes.loads(buildings, ids)
    notes.raise_problems()
    consumers = with_loads(own_loads, loads, request, notes)
    feature_of = dict(zip(ids, buildings, strict=True))
    buildings = [feature_of[name] for name in consumers.index]
    _warn_of_copies(buildings, consumers, notes)
    return consumers, buildings


def _best_matched(places: Sequence[Feature], listed: pd.Index) -> set[Origin]:
    """The layers that have many of the listed ids, in any property. All, if none has any."""
    origins = {place.origin for place in places}
    own = {origin: property_texts([place for place in places if place.origin is origin]) for origin in origins}
    counts = {origin: max((matches(texts, listed) for texts in own[origin].values()), default=0) for origin in own}
    return {origin for origin, count in counts.items() if 2 * count >= max(counts.values())}


def _warn_of_copies(buildings: Sequence[Feature], consumers: pd.DataFrame, notes: Notes) -> None:
    """A building may be drawn as a point and as a footprint, or split into parts that each have its whole load."""
    labels = np.array([f"{building.text('name')} {building.text('id')}".strip() for building in buildings])
    copies = consumers[FIGURES].assign(label=labels).duplicated().to_numpy() & (labels != "")
    if copies.any():
        notes.warn(
            f"Several buildings have the same name and load, and each counts: {some(dict.fromkeys(labels[copies]))}. "
            "If they are one building, keep one feature."
        )


def _line_ids(lines: Sequence[Feature]) -> list[str]:
    """From the features' own ids where they have them. The parts of one feature share its id."""
    features = {(line.origin, line.number): line for line in lines}
    for key in ("id", "name"):
        if usable_as_ids(line.text(key) for line in features.values()):
            return [line.text(key) for line in lines]
    numbers = {feature: number for number, feature in enumerate(features, 1)}
    return [f"p{numbers[line.origin, line.number]}" for line in lines]


def _stated_over_drawn(lines: Sequence[Feature], stated_m: pd.Series, ground: Ground, notes: Notes) -> np.ndarray:
    """A stated `length_m` overrules the drawing. A `length` of unknown unit only checks it."""
    whole_m: Counter = Counter()
    for line in lines:
        whole_m[line.origin, line.number] += line.in_metres.length
    drawn_m = np.array([max(whole_m[line.origin, line.number], 1e-9) for line in lines])
    ratio = stated_m.where(stated_m > 0).to_numpy() / drawn_m
    if count := np.isfinite(ratio).sum():
        notes.assumed.append(f"{counted(count, 'line')} have the length that they state, not the one that is drawn.")
    unitless = np.array([as_number(line.properties.get("length")) for line in lines]) / drawn_m
    claimed = np.where(np.isfinite(ratio), ratio, unitless)
    for line in compress(lines, np.isfinite(unitless)):
        line.read.add("length")
    claimed_m = {line: share * line.in_metres.length for line, share in zip(lines, claimed, strict=True)}
    if warnings := list(place_warnings(ground, claimed_m)):
        notes.warn(*warnings)
    elif (known := claimed > 0).any() and abs((typical := np.median(claimed[known])) - 1) > LENGTH_TOLERANCE:
        notes.warn(
            f"The lines' length property is typically {typical:.3g} times their length on the ground. Check the "
            "coordinate system, and that longitude comes first. A property with no unit is used only with --field "
            "length_m=length."
        )
    elif (stale := np.isnan(ratio) & (np.abs(unitless - 1) * drawn_m > 1 + LENGTH_TOLERANCE * drawn_m)).any():
        notes.warn(
            f"The length property of line {some(np.array(_line_ids(lines))[stale])} is not the drawn length, which the "
            "case takes. To take the property, give --field length_m=length."
        )
    return np.nan_to_num(ratio, nan=1.0)


def _check_reach(places: Sequence[Feature], drawing: Drawing, request: Request) -> None:
    reach_m = max(request.reach_m, drawing.linework.snap_m)
    gaps_m = {place: gap_m for place in places if (gap_m := drawing.linework.nearest(place.in_metres)[1]) > reach_m}
    if gaps_m:
        far = ", ".join(f"{place.label} is {gap_m:,.0f} m" for place, gap_m in list(gaps_m.items())[:5])
        raise next(iter(gaps_m)).origin.refusal(
            f"{far} from the nearest pipe ({len(gaps_m):,} beyond {reach_m:g} m in all). Draw the pipe that is "
            "missing, raise --reach-m, or give a building that is not connected a load of 0.",
        )


def _check_joined(
    pipes: pd.DataFrame, consumers: pd.DataFrame, sites: Sequence[str], drawing: Drawing, request: Request
) -> None:
    """In a drawing, a building that no plant reaches means a gap, so it is an error and not an omission."""
    fed = reached_from(pipes, sites)
    if len(cut_off := consumers.index[~consumers["node"].isin(fed)]):
        gap = drawing.narrowest_gap(fed, reached_from(pipes, consumers.loc[cut_off, "node"]))
        where = (
            f" The narrowest gap is {gap[2]:.2f} m, between lines {brief(gap[0])} and {brief(gap[1])}." if gap else ""
        )
        raise refusal(
            request.source,
            f"no pipe leads from a plant to {some(cut_off)}.{where} Close it in the GIS, or raise --snap-m from "
            f"{request.snap_m:g}. Lines that cross are joined only at a vertex of both.",
        )


def _note_sizes(lines: Sequence[Feature], attributes: Attributes, notes: Notes) -> None:
    notes.assumed.append("Each line is a trench of its length on the map, with a supply and a return pipe of one size.")
    if any(not attributes.number(line, "diameter_m") > 0 for line in lines):
        notes.assumed.append("A DN size has the bore of a steel pipe: DN 50 is 54.5 mm, and DN 100 is 107.1 mm.")
    notes.assumed.append("A pipe with no stated insulation has the thinnest usual series for its size, on the steel.")


def _note_drawing(drawing: Drawing, notes: Notes) -> None:
    work = drawing.linework
    if work.gaps_m:
        notes.assumed.append(
            f"Closed {counted(len(work.gaps_m), 'gap')} between lines, of {max(work.gaps_m):.2f} m at most."
        )
    if drawing.cut_lines:
        notes.assumed.append(f"Cut into pipes at a branch or a building: line {some(drawing.cut_lines)}.")
    if service_m := drawing.service_m:
        notes.assumed.append(
            f"Added {counted(len(service_m), 'straight service pipe')}, {sum(service_m):,.0f} m in all, "
            f"from points to their nearest line. A building's is sized for {SERVICE_PA_PER_M:g} Pa/m at its peak, and "
            "a plant's is as wide as the line."
        )
    if crossings := work.crossings():
        pairs = some(f"{drawing.line_ids[a]} × {drawing.line_ids[b]}" for a, b in crossings)
        notes.assumed.append(f"Lines that cross with no shared vertex are not joined: {pairs}.")
    if drawing.lost_lines:
        notes.left_out.append(
            f"All or part of line {some(drawing.lost_lines)}, which lies on another or is no longer than a gap."
        )
