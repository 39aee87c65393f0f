"""Our names for what a source may say, the user's own names for them, and the account of those that are not used."""

import re
import shlex
from collections.abc import Collection, Mapping, Sequence

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.errors import UsageError
from retrofit_pyomo.files.columns import ALIASES, ColumnReader
from retrofit_pyomo.files.importers.network import Notes
from retrofit_pyomo.files.importers.status import STATUS_NAMES
from retrofit_pyomo.files.network import SUBSTATION_KEYS
from retrofit_pyomo.files.tables import Column
from retrofit_pyomo.files.tables.headers import UnitError, in_the_named_unit, match_column, not_used, split_name
from retrofit_pyomo.words import nearest, printable, quoted

LOADS = ("annual_mwh", "peak_kw")
CONSUMER = ("id", *LOADS, "profile", *SUBSTATION_KEYS, *STATUS_NAMES)
BUILD = ("wall_mm", "outer_diameter_mm", "insulation_mm", "casing_mm")
PIPE_FIGURES = ("diameter_m", "length_m", "roughness_mm", "heat_loss_w_per_m_k", *BUILD)
ANY = (*CONSUMER, "dn", *PIPE_FIGURES)
OUTSIDE = "outside_c"
_ALIASES = {
    "dn": ("nominal_diameter", "nominal_size", "nennweite"),
    "outer_diameter_mm": ("outside_diameter_mm", "external_diameter_mm", "od_mm", "da_mm"),
    "casing_mm": ("casing_diameter_mm", "jacket_mm", "jacket_diameter_mm"),
    "annual_mwh": ("annual_consumption_mwh", "annual_heat_mwh"),
    "profile": ("building_type",),
}


def aliases(name: str) -> tuple[str, ...]:
    return (*_ALIASES.get(name, ()), *ALIASES.get(name, ()))


def named_fields(fields: Mapping[str, str], known: Collection[str] = ANY) -> dict[str, Column]:
    """By our name, the user's as a column's header, with the unit that either side of `--field` states."""
    named: dict[str, Column] = {}
    for ours, theirs in fields.items():
        name, column = next(((name, c) for name in known if (c := match_column(0, ours, name))), ("", None))
        if column is None:
            raise UsageError(
                f"--field {quoted(ours)} is none of {', '.join(known)}, in these or other units.{nearest(ours, known)}"
            )
        if name in named:
            raise UsageError(f"--field gives {name} twice. Keep one.")
        column = Column(0, theirs.strip(), column.scale, column.offset, split_name(name)[1])
        try:
            named[name] = in_the_named_unit(column, name)
        except UnitError as error:
            raise UsageError(f"--field {quoted(ours)}: {error} Name another, or rename that one.") from None
    return named


def named_in(header: Sequence[str], wanted: str) -> list[Column]:
    """The column that `--field` names, or all those of a sum such as `Q1+Q2`. Empty if any is absent."""
    columns = {text.casefold(): Column(index, text) for index, text in reversed(list(enumerate(header)))}
    parts = [wanted] if wanted.casefold() in columns else [part.strip() for part in wanted.split("+")]
    return [columns[part.casefold()] for part in parts] if all(part.casefold() in columns for part in parts) else []


def field_flag(ours: str, theirs: str) -> str:
    """As it can be typed. Double quotes suit every shell, but do not keep all signs from it."""
    pair = printable(f"{ours}={theirs}")
    return (
        f"--field {shlex.quote(pair)}"
        if shlex.quote(pair) == pair or re.search(r'["$`!\\]', pair)
        else f'--field "{pair}"'
    )


def note_unused(place: str, names: Sequence[str], notes: Notes, absent: Collection[str] = ()) -> None:
    """Lists them once. It is a warning if one comes near a name in `absent`, which would have changed the case."""
    if names:
        # One of our own names, on the wrong kind of feature, is no misspelling.
        ours = [name for name in names if absent and any(match_column(0, name, known) for known in ANY)]
        theirs = [name for name in names if name not in ours]
        sentence = not_used(theirs, absent, ours)
        listing = notes.left_out if sentence == not_used(theirs, (), ours) else notes.warnings
        listing.append(f"In {printable(place)}, {sentence}")


def note_unused_columns(reader: ColumnReader, notes: Notes) -> None:
    plain, advised = Findings(), Findings()
    reader.table.warn_of_unused(reader.used, plain)
    reader.table.warn_of_unused(reader.used, advised, reader.absent)
    (notes.left_out if advised.warnings == plain.warnings else notes.warnings).extend(advised.warnings)
