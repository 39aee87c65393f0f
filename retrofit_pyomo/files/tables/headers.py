"""What a header names, and in which unit: `diameter_mm` and `Diameter [mm]` both give `diameter_m`.

One sentence accounts for the headers that name nothing that is read.
"""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from retrofit_pyomo.physics.water import DENSITY_KG_M3
from retrofit_pyomo.words import listed, nearest, quoted

MOST_LISTED = 40


def _scales(**scales: float) -> dict[str, tuple[float, float]]:
    return {unit: (scale, 0.0) for unit, scale in scales.items()}


_METRES = {"m": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "um": 1e-6, "in": 0.0254, "inch": 0.0254, "ft": 0.3048}
_METRES |= dict.fromkeys(("metre", "metres", "meter", "meters"), 1)
_MWH = {
    "mwh": 1,
    "wh": 1e-6,
    "kwh": 1e-3,
    "gwh": 1e3,
    "mj": 1 / 3600,
    "gj": 1 / 3.6,
    "gcal": 1.163,
    "mmbtu": 0.29307107,
}
_PER_YEAR = ("", "a", "y", "yr", "year", "jahr", "jaar", "an", "anno", "år")
_M3_S = {"m3s": 1, "m3h": 1 / 3600, "ls": 1e-3, "lmin": 1e-3 / 60, "lh": 1e-3 / 3600}
_CELSIUS = dict.fromkeys(("c", "degc", "celsius"), (1.0, 0.0))
_CELSIUS |= dict.fromkeys(("k", "kelvin"), (1.0, -273.15))
_CELSIUS |= dict.fromkeys(("f", "degf", "fahrenheit"), (5 / 9, -160 / 9))

# For each of our units, the scale and offset from others. An ending comes before the shorter ones that it ends with.
UNITS = {
    "w_per_m_k": _scales(wmk=1, kwmk=1e3),
    "eur_per_kwh": _scales(eurkwh=1, eurmwh=1e-3, ctkwh=1e-2, centkwh=1e-2, eurgj=0.0036),
    "kg_per_kwh": _scales(kgkwh=1, gkwh=1e-3, kgmwh=1e-3, tmwh=1),
    "pa_per_m": _scales(pam=1, kpam=1e3, kpakm=1, mbarm=100, barkm=100),
    "kg_s": _scales(kgs=1, kgh=1 / 3600, **{unit: DENSITY_KG_M3 * m3_s for unit, m3_s in _M3_S.items()}),
    "m_s": _scales(ms=1, fts=0.3048),
    "w_m2": _scales(wm2=1, kwm2=1e3),
    "m": _scales(**_METRES),
    "mm": _scales(**{unit: 1e3 * metres for unit, metres in _METRES.items()}),
    "kw": _scales(kw=1, w=1e-3, mw=1e3, gw=1e6, kwth=1, mwth=1e3, watt=1e-3, gcalh=1163, btuh=1 / 3412.14163),
    "mwh": _scales(**{unit + year: mwh for unit, mwh in _MWH.items() for year in _PER_YEAR}),
    "bar": _scales(bar=1, mbar=1e-3, pa=1e-5, kpa=1e-2, mpa=10),
    "c": _CELSIUS,
    "": {"": (1.0, 0.0), "%": (0.01, 0.0), "percent": (0.01, 0.0), "deg": (1.0, 0.0)},
}
# No figure of ours is in one of these, so a name that ends in one is of another quantity.
_FOREIGN_UNITS = {"m2", "m3", "m3a", "wm", "wk", "wm2k", "kwhm2", "kwhm2a"}
_ALSO_WORDS = {"m", "c", "k", "f", "w", "in", "pa", "um", "bar", "ft", "meter", "meters", "deg", "ls", "wk", "ms"}
_DIVISORS = {"per", "month", "day", "m2"}
_BRACKETED = re.compile(r"([^\[(]*)[\[(](.*)[\])]", re.DOTALL)
_SIGNS = str.maketrans({"€": "eur", "μ": "u", "%": " % "})
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")


class UnitError(ValueError):
    """A unit does not measure the quantity that is wanted. The message is a sentence for the user."""


@dataclass(frozen=True)
class Column:
    """Where a table has a quantity, and how its figures become ours."""

    index: int
    header: str
    scale: float = 1.0
    offset: float = 0.0
    unit: str | None = None
    """Ours, where it is known."""

    def is_in(self, unit: str) -> bool:
        return self.unit is not None and UNITS[self.unit].get(spelling(unit)) == (self.scale, self.offset)

    def in_unit(self, unit: str, name: str) -> "Column":
        """This column, with figures in `unit` that are wanted in the unit that `name` ends with."""
        known = UNITS[split_name(name)[1]]
        if spelling(unit) not in known:
            raise UnitError(f"{name} cannot be given in {unit!r}. Use one of: {listed(list(filter(None, known)), 8)}.")
        scale, offset = known[spelling(unit)]
        return replace(self, scale=scale, offset=offset, unit=split_name(name)[1])


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    plain = unicodedata.normalize("NFKC", _CAMEL_HUMP.sub(" ", header[:200].replace("º", "°"))).casefold()
    return tuple(re.findall(r"[^\W_]+|%", plain.translate(_SIGNS)))


def spelling(unit: str) -> str:
    """One spelling for W/(m·K), W/mK and w_per_m_k."""
    return "".join(word for word in words(unit) if word != "per")


def split_name(name: str) -> tuple[str, str]:
    """One of our names, as its stem and its unit."""
    unit = next((unit for unit in UNITS if unit and name.endswith(f"_{unit}")), "")
    return name.removesuffix(f"_{unit}") if unit else name, unit


def is_unit(text: str) -> bool:
    return any(spelling(text) in known for known in UNITS.values())


def split_brackets(header: str) -> tuple[str, str | None]:
    match = _BRACKETED.fullmatch(header)
    return (match[1].strip(), match[2]) if match else (header, None)


@lru_cache(maxsize=4096)
def unit_in_header(header: str, name: str) -> str | None:
    """What follows the stem of `name` in the header, which may be nothing or no unit. None if it lacks the stem."""
    stem, unit = split_name(name)
    label, bracketed = split_brackets(header)
    if "".join(words(header)) == "".join(words(name)):
        return unit
    if bracketed is not None and "".join(words(label)) == "".join(words(name)):
        return bracketed
    found, wanted = words(header), "".join(words(stem))
    for count in range(1, min(len(found), 6) + 1):
        if "".join(found[:count]) == wanted:
            rest = found[count:]
            return " ".join(rest[1:] if len(rest) > 1 and rest[0] == "in" else rest)
    return None


def match_column(index: int, header: str, name: str) -> Column | None:
    unit = unit_in_header(header, name)
    if unit is None or spelling(unit) not in UNITS[split_name(name)[1]]:
        return None
    return Column(index, header).in_unit(unit, name)


def stated_unit(header: str, *ours: str) -> str | None:
    """The unit that a name of the user's own states, if it converts to one of ours: `stated_unit("Q_MW", "kw")`."""
    fitting = (unit for unit in _stated_units(header) if any(spelling(unit) in UNITS[family] for family in ours))
    return next(fitting, None)


def in_the_named_unit(column: Column, setting: str) -> Column:
    """Converts a column of the user's own naming, such as `heat_W` or `River [K]`, to the unit that `setting` ends in.

    A name that states no unit leaves the column as it is. One that plainly states another quantity's is a `UnitError`.
    """
    ours = split_name(setting)[1]
    if not ours:
        return column
    if unit := stated_unit(column.header, ours):
        return column.in_unit(unit, setting)
    for unit in _stated_units(column.header):
        may_be_a_word = spelling(unit) in _ALSO_WORDS and split_brackets(column.header)[1] is None
        is_the_divisor = ours.endswith("_per_kwh") and spelling(unit).endswith("wh") and not _is_a_rate(unit)
        if not (may_be_a_word or is_the_divisor):  # price_per_kwh is no energy
            raise UnitError(f"{quoted(column.header)} is in {unit} by its name, which is no unit of {setting}.")
    return column


def _is_a_rate(unit: str) -> bool:
    return any(spelling(unit) in known for ours, known in UNITS.items() if ours.endswith("_per_kwh"))


def _stated_units(header: str) -> list[str]:
    """Those in its brackets, or else the one among its words."""
    label, bracketed = split_brackets(header[-200:].strip())
    given = [text.strip() for text in (bracketed or "").split(",")]
    units = [text for text in given if _is_any_unit(text) or "/" in text.strip("0123456789/ ")]
    return units or _unit_among([part for part in re.split(r"[\s_/\[(-]+", label) if part and not part.isdigit()])


def _unit_among(parts: list[str]) -> list[str]:
    """The longest ending that is a unit, or else a power or an energy further in, as in heat_kwh_total."""
    for start in range(len(parts)):
        if _is_any_unit(ending := " ".join(parts[start:])):
            is_a_word = spelling(ending) == "in" or (len(parts) == 1 and spelling(ending) in _ALSO_WORDS)
            return [] if is_a_word else [ending.removeprefix("per ")]  # d_in is the inner diameter
    for start, part in enumerate(parts):
        if spelling(part) in {*UNITS["kw"], *UNITS["mwh"]} - _ALSO_WORDS:
            is_divided = not _DIVISORS.isdisjoint(words(" ".join(parts[start + 1 :]))[:1])
            return [" ".join(parts[start:]) if is_divided else part]
    return []


def _is_any_unit(text: str) -> bool:
    return bool(spelling(text)) and (is_unit(text) or spelling(text) in _FOREIGN_UNITS)


def not_used(headers: Sequence[str], absent: Collection[str] = (), others: Sequence[str] = ()) -> str:
    """`headers` are the columns or properties that were passed over, and `others` describe any further parts.

    `absent` are names that would have been read. A header that comes near one of them gets advice.
    """
    parts = [*dict.fromkeys(headers), *others]
    advice = "".join(_advice(header, absent) for header in dict.fromkeys(headers[:100]))
    return f"{'this is' if len(parts) == 1 else 'these are'} not used: {listed(parts, MOST_LISTED)}.{advice}"


def advice_on_unit(header: str, name: str, further_words: int = 0) -> str:
    """A sentence, with a space before it, if the header is `name` with no unit or with one of another kind."""
    (stem, ours), (label, bracketed) = split_name(name), split_brackets(header)
    if not ours or unit_in_header(header, name) is None or len(words(label)) > len(words(stem)) + further_words:
        return ""
    remedy = f"its unit does not fit: convert it to {name}" if bracketed else f"give its unit in its name, as in {name}"
    return f" If {quoted(header)} is meant, {remedy}."


def _advice(header: str, absent: Collection[str]) -> str:
    similar = nearest(header, absent, cutoff=0.8)
    on_unit = next(filter(None, (advice_on_unit(header, name) for name in absent)), "")
    return on_unit or (similar and f"{similar.removesuffix('?')} by {quoted(header)}?")
