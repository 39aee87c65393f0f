"""Checks each key of `case.toml` on its own, and puts pydantic's errors into a planner's words."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any, get_args, get_origin

from pydantic import ValidationError

from retrofit_pyomo.case.document import LISTED_BY_ID, Document, Key
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.keys.economics import CATALOGUE_CARRIERS, DEFAULT_CARRIERS
from retrofit_pyomo.case.section import Section, kinds_of
from retrofit_pyomo.case.settings import FORMAT, Settings
from retrofit_pyomo.errors import CaseError
from retrofit_pyomo.words import brief, listed, nearest, quoted

MOST_FAULTY_KEYS = 100
_REPEATED_TABLES = {
    "producers": "[producers]",
    "storages": "[storages]",
    "carriers": "carriers.NAME",
    "technologies": "technologies.NAME",
}
_EXPECTED = {
    "finite_number": "which is not finite. Give a number, or leave the key out",
    "float": "which is not a number. Give the figure alone, with a decimal point",
    "int": "which is not a whole number. Give one",
    "bool": "which is neither true nor false. Give one of the two",
    "string": "which is not text. Put it in quotes",
    "tuple": "which is not a list of tables. Start each entry with [[{key}]], in double brackets",
    "model": "which is not a table. Give its keys under [{key}], or as {{ key = value }}",
    "dict": "which is not a table. Give its keys under [{key}]",
}


def parse_settings(document: Document, findings: Findings) -> tuple[Settings | None, set[Key]]:
    """The settings, and the keys that were faulty. Those are left out, so that all the rest can still be checked."""
    _refuse_newer_format(document)
    data = deepcopy(document.data)
    faulty: set[Key] = set()
    while True:
        try:
            return Settings.model_validate(data), faulty
        except ValidationError as error:
            faults = {_key_of(fault["loc"]): fault for fault in reversed(error.errors())}
        if not faulty:
            problems = (document.problem(key, _explain(key, faults[key])) for key in reversed(faults))
            findings.add_alike(problems, len(faults), MOST_FAULTY_KEYS)
        if faults.keys() <= faulty:
            return None, faulty
        faulty |= faults.keys()
        for key in faults:
            _leave_out(data, key)


def fault_of(key: Key, value: Any) -> str | None:
    """What is wrong with one value on its own, in a table whose other keys all have defaults."""
    try:
        _kind_at(key[:-1]).model_validate({key[-1]: value})
    except ValidationError as error:
        return _explain(key, error.errors()[0])
    return None


def keys_in(table: Key) -> Mapping[str, Any] | None:
    """The keys that a table may have. None where the user names them, or where this is no table."""
    kind = _kind_at(table)
    return kind.model_fields if _is_section(kind) else None


def unknown_key(key: Key) -> str:
    known, name = keys_in(key[:-1]) or {}, str(key[-1])
    homes = [table for table in Settings.model_fields if name in (keys_in((table,)) or ())]
    homes += [shown for table, shown in _REPEATED_TABLES.items() if name in (keys_in((table, 0)) or ())]
    misplaced = f" It belongs under [{homes[0]}]." if homes else ""
    misplaced = " It belongs at the top, above the first table." if name in ("name", "format") else misplaced
    advice = misplaced or nearest(name, known) or f" The keys here are {listed(known, most=20)}."
    return f"there is no key {label(key)}.{advice}"


def label(key: Key) -> str:
    """A key as messages name it. A producer's or a storage's needs no table, since its id stands before the message."""
    parts = key[2:] if key[0] in LISTED_BY_ID and len(key) > 2 else key
    return ".".join(brief(part) for part in parts if isinstance(part, str))


def _refuse_newer_format(document: Document) -> None:
    version = document.data.get("format", FORMAT)
    version = int(version) if isinstance(version, str) and version.isdecimal() and len(version) < 9 else version
    if isinstance(version, int | float) and version > FORMAT:
        remedy = "Get a newer retrofit_pyomo from where you got this one, and upgrade to it."
        message = f"format is {version}, newer than the format {FORMAT} that this version reads. {remedy}"
        raise CaseError([document.problem(("format",), message)])


def _is_section(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Section)


def _kind_at(key: Key) -> Any:
    kind: Any = Settings
    for part in key:
        if get_origin(kind) in (dict, tuple):
            kind = get_args(kind)[get_origin(kind) is dict]
        elif _is_section(kind) and part in kind.model_fields:
            kind = kinds_of(kind.model_fields[part].annotation)[0]
        else:
            return None
    return kind


def _key_of(location: Key) -> Key:
    """Without the name of a union's member, which pydantic adds."""
    return location[:-1] if len(location) > 1 and _kind_at(location[:-1]) in (float, int, str) else location


def _explain(key: Key, fault: Mapping[str, Any]) -> str:
    kind, given = fault["type"], fault["input"]
    if kind in ("extra_forbidden", "invalid_key"):
        return unknown_key(key)
    if kind == "missing":
        return f"{label(key)} is missing. {_how_to_add(key)}"
    expected = _EXPECTED.get(kind) or _EXPECTED.get(kind.partition("_")[0])
    if kind == "value_error":
        reason = str(fault["ctx"]["error"])
    elif expected:
        reason = expected.format(key=label(key))
    else:
        reason = fault["msg"].replace("Input should", "but should")
    shown = quoted(given) if isinstance(given, str) else brief(str(given).lower() if given is True else str(given))
    return f"{label(key)} is {shown}, {reason.rstrip('.')}."


def _how_to_add(key: Key) -> str:
    if key == ("producers",):
        return "Add a [[producers]] table with id, technology and node."
    if key[0] == "carriers":  # only a carrier of the user's own can lack a key, and its name may be a slip
        name = str(key[1])
        return f"Add it, as {quoted(name)} is not built in.{nearest(name, DEFAULT_CARRIERS | CATALOGUE_CARRIERS)}"
    return "Add it."


def _leave_out(data: dict[str, Any], key: Key) -> None:
    """Removes a faulty key. One that cannot be done without gets a stand-in, which no later check looks at."""
    table: Any = data
    for part in key[:-1]:
        table = table[part] if isinstance(part, int) else table.get(part, {})
    if isinstance(key[-1], int) and isinstance(table, list):
        table[key[-1]] = {}
    elif isinstance(table, dict):
        table.pop(key[-1], None)
        field = (keys_in(key[:-1]) or {}).get(str(key[-1]))
        if field and field.is_required():
            table[key[-1]] = [] if get_origin(field.annotation) is tuple else "1"
