"""The tables of pipes, consumers and nodes, with the settings' defaults filled in."""

from typing import TypeAlias

import numpy as np
import pandas as pd

from retrofit_pyomo.case.document import Document
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.keys.network import NetworkKeys, SubstationKeys
from retrofit_pyomo.errors import Problem
from retrofit_pyomo.files.columns import ColumnReader
from retrofit_pyomo.files.tables import Table
from retrofit_pyomo.physics.pipes import DEFAULT_CASING_RATIO, heat_loss_w_per_m_k
from retrofit_pyomo.words import listed, quoted

Figures: TypeAlias = dict[str, np.ndarray]

PIPE_COLUMNS = ("id", "from", "to", "length_m", "diameter_m")
OPTIONAL_PIPE_COLUMNS = ("roughness_mm", "wall_mm", "insulation_mm", "heat_loss_w_per_m_k")
PIPE_LIMITS = ("max_velocity_m_s", "max_friction_pa_per_m")
SUBSTATION_KEYS = tuple(SubstationKeys.model_fields)
HOT_WATER_LOADS = {"hot_water_kw", "hot_water_share"}
"""Their defaults are filled in later, once the demand is known."""
BILL_COLUMNS = ("annual_mwh", "profile")
"""Those of the consumers' table that only a year reads."""
OFFER_COLUMNS = ("radiator_eur_per_kw", "exchanger_eur_per_kw", "max_radiator_factor", "max_exchanger_factor")
"""Those of the consumers' table that override `[upgrades]`. `offers.py` reads them."""
SWITCHES = {"upgradable": True, "planned": False}
"""With their defaults."""
NO_PIPES = Table("pipes.csv", PIPE_COLUMNS, 1, (), ())

# Heat flows from the network through the radiators to the room, so of each pair the first is the warmer.
_WARMER = (
    ("radiator_return_c", "room_c"),
    ("radiator_supply_c", "radiator_return_c"),
    ("design_supply_c", "radiator_supply_c"),
    ("design_return_c", "radiator_return_c"),
    ("design_supply_c", "design_return_c"),
)


def read_pipes(table: Table, network: NetworkKeys, findings: Findings) -> pd.DataFrame | None:
    """None where a column is missing. Like every table here, it keeps the file's rows in their order.

    A planned pipe has no bore.
    """
    reader = ColumnReader(table if table.header else NO_PIPES, findings)
    ids, starts, ends = reader.ids(), reader.names("from"), reader.names("to")
    length_m, diameter_m = reader.figures("length_m"), _bores_m(reader, ids)
    reader.find("upgradable", required=False)
    available_year = np.nan_to_num(reader.figures("available_year", required=False))
    roughness_mm, wall_mm, insulation_mm, own_loss = (reader.figures(name, False) for name in OPTIONAL_PIPE_COLUMNS)
    limits = {
        name: np.nan_to_num(reader.figures(name, False), nan=getattr(network, name) or np.inf) for name in PIPE_LIMITS
    }
    reader.warn_of_unused()
    steel_m = diameter_m + 2e-3 * np.nan_to_num(wall_mm)
    roughness_mm = np.where(np.isnan(roughness_mm), network.roughness_mm, roughness_mm)
    reader.refuse(
        [bool(start) and start == end for start, end in zip(starts, ends, strict=True)],
        lambda row: f"it runs from {quoted(starts[row])} to the same node. Correct one end, or remove the pipe.",
    )
    reader.refuse(
        roughness_mm > 250 * diameter_m,
        lambda row: f"a roughness of {roughness_mm[row]:g} mm would block this bore. Check both and their units.",
    )
    figures = {
        "length_m": length_m,
        "diameter_m": diameter_m,
        "roughness_mm": roughness_mm,
        "heat_loss_w_per_m_k": _heat_loss(reader, steel_m, insulation_mm, own_loss, network),
        "available_year": available_year,
    }
    return _frame(ids, {"from": starts, "to": ends}, figures | limits) if reader.complete else None


def read_consumers(
    table: Table, defaults: SubstationKeys, document: Document, findings: Findings, has_year: bool
) -> pd.DataFrame | None:
    reader = ColumnReader(table, findings)
    ids, nodes = reader.ids(), reader.names("node")
    peak_kw = reader.figures("peak_kw", required=not has_year)
    own = {key: reader.figures(key, required=False) for key in SUBSTATION_KEYS}
    connect_year = np.nan_to_num(reader.figures("connect_year", required=False))
    for name in (*OFFER_COLUMNS, "upgradable", *(BILL_COLUMNS if has_year else ())):
        reader.find(name, required=False)
    reader.warn_of_unused()
    filling = defaults.model_dump(exclude=HOT_WATER_LOADS, exclude_none=True)
    keys = own | {key: np.where(np.isnan(own[key]), value, own[key]) for key, value in filling.items()}
    for pair in _WARMER:
        _check_order(reader, document, pair, keys, own)
    if not ids:
        findings.add(Problem(table.file, "there is no consumer. Add a row for each, under the header."))
    figures = {"peak_kw": peak_kw, **keys, "connect_year": connect_year}
    return _frame(ids, {"node": nodes}, figures) if reader.complete and ids else None


def read_nodes(table: Table, findings: Findings) -> tuple[pd.DataFrame | None, pd.Series | None]:
    """The coordinates and the elevations. Either may be absent, and each has only the nodes that give it."""
    if not len(table):
        return None, None
    reader = ColumnReader(table, findings)
    ids = reader.ids(aliases=("node",))

    def has(*names: str) -> bool:
        return any(map(ColumnReader(table, Findings()).find, names))

    axes = (
        ["lon", "lat"] if has("lon", "lat") else ["x_m", "y_m"] if has("x_m", "y_m") or not has("elevation_m") else []
    )
    if not all([reader.find(name) for name in axes]):  # noqa: C419  (report both)
        return None, None
    nodes = _frame(ids, {}, {name: reader.figures(name, required=False) for name in [*axes, "elevation_m"]})
    reader.warn_of_unused()
    if not reader.complete:
        return None, None
    elevation_m = nodes["elevation_m"].dropna()
    return nodes[axes].dropna() if axes else None, elevation_m if len(elevation_m) else None


def _frame(ids: list[str], names: dict[str, list[str]], figures: Figures) -> pd.DataFrame:
    index = pd.Index(ids, name="id", dtype=str)
    return pd.DataFrame(
        {key: pd.Series(texts, index, dtype=str) for key, texts in names.items()} | figures, index
    ).copy()


def _bores_m(reader: ColumnReader, ids: list[str]) -> np.ndarray:
    if not (is_planned := reader.switches("planned")).any():
        return reader.figures("diameter_m")
    faults = len(reader.findings.problems)
    diameter_m = reader.figures("diameter_m", required=False)
    if len(reader.findings.problems) == faults:
        reader.refuse(np.isnan(diameter_m) & ~is_planned, "diameter_m is blank. Give the bore, or set planned to true.")
    if given := [ids[row] for row in np.flatnonzero(is_planned & ~np.isnan(diameter_m))]:
        reader.findings.warn(f"A planned pipe gets its bore from pipe_prices, so that of {listed(given)} is not used.")
    return np.where(is_planned, np.nan, diameter_m)


def buried_loss_w_per_m_k(steel_m: np.ndarray, insulation_mm: np.ndarray, network: NetworkKeys) -> np.ndarray:
    """The insulation lies on `steel_m`, the outer diameter of the water's pipe. NaN where that lies too shallow."""
    ratio = _casing_ratio(steel_m, insulation_mm)
    with np.errstate(divide="ignore"):
        loss = heat_loss_w_per_m_k(
            steel_m, ratio, network.depth_m, network.ground_w_per_m_k, network.insulation_w_per_m_k
        )
    return np.where(ratio * steel_m > 3 * network.depth_m, np.nan, loss)  # the formula has its pole at 4


def _casing_ratio(steel_m: np.ndarray, insulation_mm: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(insulation_mm), DEFAULT_CASING_RATIO, 1 + 2 * insulation_mm / (1e3 * steel_m))


def _heat_loss(
    reader: ColumnReader, steel_m: np.ndarray, insulation_mm: np.ndarray, own_loss: np.ndarray, network: NetworkKeys
) -> np.ndarray:
    loss = np.where(np.isnan(own_loss), buried_loss_w_per_m_k(steel_m, insulation_mm, network), own_loss)
    casing_m = _casing_ratio(steel_m, insulation_mm) * steel_m
    reader.refuse(
        np.isnan(loss) & ~np.isnan(casing_m),
        lambda row: (
            f"with its insulation it is {casing_m[row]:.2f} m wide, too wide to lie at a depth of "
            f"{network.depth_m:g} m. Raise network.depth_m, or give its heat_loss_w_per_m_k."
        ),
    )
    return loss


def _check_order(reader: ColumnReader, document: Document, pair: tuple[str, str], keys: Figures, own: Figures) -> None:
    warm, cool = pair

    def message(row: int) -> str:
        figures = f"{warm} ({keys[warm][row]:g}) must be above {cool} ({keys[cool][row]:g})"
        return f"{figures}, or no heat could flow. Raise {warm} or lower {cool}."

    wrong = keys[warm] <= keys[cool]
    by_default = np.isnan(own[warm]) & np.isnan(own[cool])
    reader.refuse(wrong & ~by_default, message)
    if (wrong & by_default).any():
        key = ("substations", warm if ("substations", warm) in document.lines else cool)
        reader.findings.add(document.problem(key, message(int(np.argmax(wrong & by_default)))))
