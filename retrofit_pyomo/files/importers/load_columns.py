"""Which columns of the user's list of loads hold what: by `--field`, else by our names, else by what they hold."""

import re
from collections.abc import Mapping
from dataclasses import replace

from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.columns import ColumnReader
from retrofit_pyomo.files.importers import guesses
from retrofit_pyomo.files.importers.fields import CONSUMER, LOADS, aliases, field_flag, named_in
from retrofit_pyomo.files.importers.network import Notes, some
from retrofit_pyomo.files.keywords import candidates, plain
from retrofit_pyomo.files.network import SUBSTATION_KEYS
from retrofit_pyomo.files.tables import Column, Table
from retrofit_pyomo.files.tables.headers import in_the_named_unit, match_column
from retrofit_pyomo.words import joined, quoted

Found = dict[str, list[Column]]
"""By our name. A load may be the sum of several columns."""
_ALIASES = {
    "id": ("name", "building", "consumer", "address"),
    "annual_mwh": ("consumption_mwh", "heat_mwh"),
    "peak_kw": ("load_kw",),
    "profile": ("type",),
}
USUAL_HEADERS = (
    *(name for ours, others in _ALIASES.items() for name in (ours, *others, *aliases(ours))),
    *("customer", "account", "kunde", "kundennummer", "adresse", "gebäude", "verbrauch", "anschlussleistung"),
    *("client", "abonné", "consommation", "puissance", "klant", "adres", "verbruik", "cliente", "consumo", "forbrug"),
)
"""They tell the header from a title, and the right sheet from others."""
MOST_COLUMNS = 200
_HEAT_TAKEN = re.compile(r"consump|consom|consumo|usage|annual|demand|verbr|bedarf|menge|forbru")


def find_columns(reader: ColumnReader, named: Mapping[str, Column], buildings: guesses.Texts, notes: Notes) -> Found:
    """What can't be told is a problem in `notes`."""
    table = reader.table
    found = {name: columns for name in CONSUMER if (columns := _by_name(reader, name, named.get(name)))}
    guessed = Found()

    def free() -> list[Column]:
        taken = [column for columns in (found | guessed).values() for column in columns]
        return table.unused(taken)[:MOST_COLUMNS]

    # Who writes one load under our own name means no other column as a load.
    if not any(match_column(0, found[name][0].header, name) for name in LOADS if name in found and name not in named):
        for name in (name for name in LOADS if name not in found and not (name in named and not named[name].header)):
            guessed[name] = _load(table, free(), name, notes)
    if not (notes.problems or any((found | guessed).get(name) for name in (*LOADS, *SUBSTATION_KEYS))):
        notes.add(table.problem(None, _no_load(table, free())))
    elif guessed.get("peak_kw") and guessed.get("annual_mwh") == [] and (bare := _unitless_heat(table, free())):
        flags = joined((field_flag(ours, bare) for ours in ("annual_kwh", "annual_mwh")), "or")
        message = f"{quoted(bare)} states no unit. Add {flags}; or if it is not the year's heat, --field annual_mwh=."
        notes.add(table.problem(None, message))
    if "id" not in found or not ("id" in named or guesses.id_column(_texts(table, found["id"]), buildings)):
        guessed["id"] = _headed(free(), guesses.id_column(_texts(table, free()), buildings))
        if not (guessed["id"] or "id" in found):
            notes.add(table.problem(None, _no_id(table, buildings)))
    if "profile" not in found and "profile" not in named:
        guessed["profile"] = _headed(free(), guesses.type_column(_texts(table, free())))
    if guessed := {name: columns for name, columns in guessed.items() if columns}:
        taken = joined(f"{_described(columns)} as {name}" for name, columns in guessed.items())
        notes.assumed.append(
            f"{table.file} is read with {taken}. To change that, give --field OURS=YOURS; OURS= alone takes no column."
        )
    found |= guessed
    reader.used = [column for columns in found.values() for column in columns]
    reader.absent = [name for name in reader.absent if name not in found]
    return found


def _by_name(reader: ColumnReader, name: str, own: Column | None) -> list[Column]:
    """What `--field` names may be a layer's property instead, and then the usual names hold."""
    if own and not own.header:
        return []
    if own and (columns := named_in(reader.table.header, own.header)):
        return [in_the_named_unit(replace(own, index=c.index, header=c.header), name) for c in columns]
    column = reader.find(name, required=False, aliases=(*aliases(name), *_ALIASES.get(name, ())))
    return [column] if column else []


def _load(table: Table, free: list[Column], name: str, notes: Notes) -> list[Column]:
    columns = candidates(free, name)
    if name == "annual_mwh" and (months := guesses.month_columns(columns)):
        return months
    chosen = guesses.latest(columns)
    if len(chosen) > 1:
        flags = [field_flag(name, column.header) for column in chosen[:6]]
        total = field_flag(name, "+".join(column.header for column in chosen))
        message = f"several columns may hold {name}. Add {joined(flags, 'or')}; or for their sum, {total}."
        notes.add(table.problem(None, message))
    elif len(columns) > 1:
        notes.warn(
            f"{table.file} has several years, and the last is used: {quoted(chosen[0].header)}. It should be the year "
            f"of the weather and the plant's log. For another, add {field_flag(name, columns[0].header)} or the like."
        )
    return chosen


def _with_figures(table: Table, columns: list[Column]) -> list[Column]:
    return [column for column in columns if (table.numbers(column, Findings(), optional=True) > 0).any()]


def _unitless_heat(table: Table, free: list[Column]) -> str:
    """For `--field`, what seems to be the year's heat by its words alone, if anything does."""
    worded = _with_figures(table, [column for column in free if _HEAT_TAKEN.search(plain(column.header))])
    return "+".join(column.header for column in guesses.month_columns(free) or worded[-1:])


def _no_load(table: Table, free: list[Column]) -> str:
    example = _unitless_heat(table, free) or next((c.header for c in reversed(_with_figures(table, free))), "NAME")
    return (
        f"there is no column annual_mwh or peak_kw, and no header states a unit of heat; the header has "
        f"{some(table.header)}. Name the column with its unit, as {field_flag('annual_kwh', example)}, or with "
        "annual_mwh or peak_kw in place of annual_kwh."
    )


def _no_id(table: Table, buildings: guesses.Texts) -> str:
    theirs = some(f"{quoted(text)} ({key})" for key, texts in buildings.items() if (text := max(texts, default="")))
    return (
        f"no column matches the buildings, which have {theirs or 'no names'}; the header has {some(table.header)}. "
        "Add a column id with one of those for each building."
    )


def _texts(table: Table, columns: list[Column]) -> guesses.Texts:
    return {column.header: table.texts(column) for column in columns}


def _headed(columns: list[Column], header: str | None) -> list[Column]:
    return [column for column in columns if column.header == header][:1]


def _described(columns: list[Column]) -> str:
    first, last = quoted(columns[0].header), quoted(columns[-1].header)
    return first if len(columns) == 1 else f"the sum of {first} to {last}"
