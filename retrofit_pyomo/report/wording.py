"""Figures and names as a reader wants them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from retrofit_pyomo.report.text import absence, size_of

MISSING = "–"
_SPACE = "\N{NO-BREAK SPACE}"  # keeps a figure and its unit on one line
_UNITS = {  # by the end of a key's name; the first that fits counts
    "_eur_per_kw_year": "€/kW a year",
    "_eur_per_m2_year": "€/m² a year",
    "_eur_per_kwh": "€/kWh",
    "_eur_per_kg": "€/kg",
    "_kg_per_kwh": "kg/kWh",
    "_eur_per_h": "€/h",
    "_kg_per_h": "kg/h",
    "_mwh_per_year": "MWh a year",
    "_t_per_year": "t a year",
    "_w_per_m_k": "W/(m·K)",
    "_pa_per_m": "Pa/m",
    "_m_s": "m/s",
    "_kg_s": "kg/s",
    "_w_m2": "W/m²",
    "_years": "years",
    "_hours": "h",
    "_eur": "€",
    "_bar": "bar",
    "_deg": "°",
    "_kw": "kW",
    "_kwh": "kWh",
    "_mwh": "MWh",
    "_m2": "m²",
    "_m3": "m³",
    "_mm": "mm",
    "_m": "m",
    "_c": "°C",
    "_k": "K",
    "_t": "t",
}
_KEY_NAMES = {"peak.demand": "peak demand", "today.supply_c": "today's supply"}  # which say little alone


def number(value: float | None, decimals: int | None = None, signed: bool = False) -> str:
    """With no `decimals`: three significant figures, but every digit before the point."""
    if value is None or pd.isna(value):
        return MISSING
    trim = decimals is None
    if decimals is None:
        decimals = max(0, 2 - math.floor(math.log10(abs(value)))) if 0 < abs(value) < math.inf else 0
    rounded = round(value, decimals) + 0.0  # which turns −0 into 0
    text = f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}"
    return (text.rstrip("0").rstrip(".") if trim and "." in text else text).replace("-", "−")


def amount(value: float | None, unit: str, decimals: int | None = None, signed: bool = False) -> str:
    text = number(value, decimals, signed)
    return text if text == MISSING else f"{text}{_SPACE}{unit}"


def percent(share: float | None, decimals: int | None = 0, signed: bool = False) -> str:
    return amount(None if share is None else 100 * share, "%", decimals, signed)


def money(eur: float | None) -> str:
    """Rounded as it would be said aloud."""
    if eur is None:
        return MISSING
    rounded = float(f"{eur:.3g}")
    return amount(eur / 1e6, f"million{_SPACE}€") if abs(rounded) >= 1e6 else amount(rounded, "€", 0)


def span(values: Iterable[float | None], decimals: int | None = None, unit: str = "") -> str:
    """From the least to the largest, or the one figure where they read the same."""
    known = pd.Series(list(values), dtype=float)
    low, high = number(known.min(), decimals), number(known.max(), decimals)
    return (high if low == high else f"{low} to {high}") + (f"{_SPACE}{unit}" if unit else "")


def size(producer: Mapping[str, Any]) -> str:
    value, unit = size_of(producer)
    return sized(value, unit) if value else absence(producer)


def sized(value: float, unit: str) -> str:
    return amount(value, unit, 0 if value >= 10 else None)


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f}{_SPACE}{noun}{'' if round(count) == 1 else 's'}"


def words(name: str) -> str:
    return name.replace("_", " ")


def key_name(key: str) -> str:
    return _name_and_unit(key)[0]


def key_title(key: str) -> str:
    """A dotted key of `case.toml` as the title of an axis or a column."""
    name, unit = _name_and_unit(key)
    return f"{name} ({unit})" if unit else name


def setting(key: str, value: Any) -> str:
    name, unit = _name_and_unit(key)
    return f"{name} {given(value, unit)}"


def given(value: Any, unit: str = "") -> str:
    """A value of `case.toml`, unrounded."""
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.10g}".replace("-", "−") + (f"{_SPACE}{unit}" if unit else "")
    return str(value)


def split_unit(key: str) -> tuple[str, str]:
    """The key without the unit that it ends in, and that unit's sign."""
    ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
    return key if ending == "_hours" else key.removesuffix(ending), _UNITS.get(ending, "")


def _name_and_unit(key: str) -> tuple[str, str]:
    stem, unit = split_unit(key)
    *owners, last = stem.split(".")
    own_names = owners[1:]  # of a producer or a carrier, which stay as the user wrote them
    name = " ".join([*own_names, words(last).replace("co2", "CO₂")])
    return _KEY_NAMES.get(key, name), unit
