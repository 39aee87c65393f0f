"""A result as GeoJSON, for a GIS: a line for each pipe, and a point for each consumer and producer."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.upgrades import as_built
from retrofit_pyomo.report.upgrades import changes_by_id
from retrofit_pyomo.results.answer import Answer
from retrofit_pyomo.results.stages import with_dated_periods

# RFC 7946 knows only degrees, and a GIS would take bare metres for them. The format's earlier `crs` member says that
# they are metres on a plane whose place on earth we don't know.
_LOCAL_PLANE = {"type": "name", "properties": {"name": 'LOCAL_CS["x_m and y_m of nodes.csv",UNIT["metre",1]]'}}
_BY_PERIOD = {
    "pipe": ["flow_kg_s", "velocity_m_s", "heat_loss_kw"],
    "consumer": ["heat_kw", "supply_c", "return_c", "dp_bar", "valve_opening"],
    "producer": ["heat_kw", "supply_c", "return_c", "lift_bar"],
}


def network_geojson(result: Answer) -> str | None:
    """The text of `network.geojson`, or None where the case has no coordinates."""
    case = result.case
    if case is None or case.coordinates is None:
        return None
    in_degrees = "lon" in case.coordinates
    points = case.coordinates[["lon", "lat"] if in_degrees else ["x_m", "y_m"]].dropna()
    position = dict(zip(points.index, points.to_numpy().tolist(), strict=True))
    features = [
        {"type": "Feature", "geometry": _geometry([position.get(node) for node in nodes]), "properties": properties}
        for nodes, properties in _elements(with_dated_periods(result), case)
    ]
    collection = {"type": "FeatureCollection", **({} if in_degrees else {"crs": _LOCAL_PLANE}), "features": features}
    return json.dumps(collection, ensure_ascii=False, allow_nan=False) + "\n"


def _elements(result: Answer, case: Case) -> Iterator[tuple[list[str], dict[str, Any]]]:
    """Each one's nodes and properties. These are flat, as `heat_kw:winter`, so that a GIS can style by them."""
    sites = pd.DataFrame({"node": {name: producer.node for name, producer in case.producers.items()}})
    sizes = result.design.filter(["technology", "capacity_kw", "area_m2", "heat_share"])
    fixed = {
        "pipe": as_built(case, result.upgrades).pipes[["from", "to", "length_m", "diameter_m"]],
        "consumer": case.consumers[["node", "peak_kw"]],
        "producer": sites.join(sizes),
    }
    for kind, changes in changes_by_id(result.upgrades).items() if result.upgrades is not None else ():
        fixed[kind] = fixed[kind].assign(upgrade=pd.Series(changes, dtype=object))
    for kind, table in fixed.items():
        varying = getattr(result, f"{kind}s").pivot(index=kind, columns="period", values=_BY_PERIOD[kind])
        varying = varying.reindex(columns=pd.MultiIndex.from_product([_BY_PERIOD[kind], result.periods["period"]]))
        both = table.join(varying.set_axis(list(map(":".join, varying.columns)), axis=1))
        for name, row in both.astype(object).where(both.notna(), None).to_dict("index").items():
            yield [row[key] for key in ("from", "to", "node") if key in row], {"kind": kind, "id": name, **row}


def _geometry(positions: list[list[float] | None]) -> dict[str, Any] | None:
    if None in positions:
        return None
    if len(positions) == 1:
        return {"type": "Point", "coordinates": positions[0]}
    return {"type": "LineString", "coordinates": positions}
