"""A hash of everything in a case that can change an answer. It is the same in every process."""

import hashlib
import json
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from retrofit_pyomo.technologies import SolarThermal, Technology

if TYPE_CHECKING:
    from retrofit_pyomo.case.case import Case

_SIZES_KW = np.geomspace(1.0, 1e6, 49).tolist()
_SUPPLY_AND_RETURN_C = ((40.0, 25.0), (55.0, 35.0), (70.0, 45.0), (95.0, 65.0))


def fingerprint(case: "Case") -> str:
    from_python = case.source.technologies
    used = {producer.technology for producer in case.settings.producers}.intersection(from_python)
    content = {
        "settings": case.settings.model_dump(mode="json"),
        "tables": [_table(frame) for frame in (case.pipes, case.consumers, case.periods, case.demand_kw)],
        "coordinates": None if case.coordinates is None else _table(case.coordinates),
        "year": None if case.source.hours is None else case.source.hours.fingerprint,
        "technologies": {name: _behaviour(from_python[name], case.periods) for name in used},
    }
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _table(frame: pd.DataFrame) -> list[Any]:
    return [frame.index.tolist(), frame.columns.tolist(), frame.to_numpy().tolist()]


def _behaviour(technology: Technology | SolarThermal, periods: pd.DataFrame) -> list[Any]:
    """Python code has no stable hash, so a technology is known by what it answers."""
    figures = [technology.investment_eur(size_kw) for size_kw in _SIZES_KW]
    if isinstance(technology, Technology):
        rows = periods.to_dict("records")
        figures += [technology.efficiency(*water_c, weather) for weather in rows for water_c in _SUPPLY_AND_RETURN_C]
    return [technology.carrier, technology.max_supply_c, [f"{float(figure):.12g}" for figure in figures]]
