"""Changes to `case.toml` by dotted keys, as `--set` gives them."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from typing import Any

from retrofit_pyomo.case.document import LISTED_BY_ID, MAX_DEPTH, Document, Key, Overrides, parse_toml
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.keys.economics import DEFAULT_CARRIERS
from retrofit_pyomo.case.keys.variants import BASE, VARIANT, dotted_keys
from retrofit_pyomo.case.schema import fault_of, keys_in, unknown_key
from retrofit_pyomo.case.stage_overrides import hold_in_all_stages, set_in_stage
from retrofit_pyomo.errors import CaseError, Problem
from retrofit_pyomo.words import brief, listed, nearest, quoted

_TEXT_KEYS = ("id", "name", "node", "technology", "carrier", "file", "source", VARIANT)
_NAMED_TABLES = (*LISTED_BY_ID, "carriers", "technologies")


def parse_value(key: str, text: str) -> Any:
    """A value as TOML reads it, or else as text. `none` unsets the key."""
    text = text.strip()
    if _is_none(text):
        return None
    with suppress(ValueError):
        value = parse_toml(f"value = {text}")["value"]
        if isinstance(value, str) or key.rpartition(".")[2] not in _TEXT_KEYS:  # the node 1.10 is not 1.1
            return value
    return text


def flag_override(flag: str, dotted: str, value: float | None) -> list[str]:
    """The override that a flag is short for, if it is given. A bad value is refused in the flag's own name."""
    if value is None:
        return []
    if fault := fault_of(tuple(dotted.split(".")), value):
        raise CaseError([Problem(flag, fault)])
    return [f"{dotted}={value!r}"]


def apply_overrides(document: Document, overrides: Overrides | None, findings: Findings) -> Document:
    data, lines, applied = deepcopy(document.data), dict(document.lines), dict(document.overrides)
    known_ids = {table: _ids(data, table) for table in LISTED_BY_ID}
    for dotted, value in _with_variants(_pairs(overrides, findings), data, findings):
        with findings.catch():
            (set_in_stage if dotted.startswith("stages.") else _apply)(data, lines, dotted, value)
            findings.warn(*hold_in_all_stages(data, dotted, value))
            applied.pop(dotted, None)  # so that the order stays one that gives this case again
            applied[dotted] = value
    for table, known in known_ids.items():
        for index, name in reversed(list(enumerate(_ids(data, table)))):
            if name and name not in known and not {"technology", "node"} & data[table][index].keys():
                findings.problems += _no_such_id(table, name, known).problems  # more likely a slip than a new one
                _remove_entry(data, lines, table, index)
    return Document(data, lines, applied)


def _pairs(overrides: Overrides | None, findings: Findings) -> list[tuple[str, Any]]:
    if isinstance(overrides, Mapping):
        return [(str(key), None if _is_none(value) else _plain(value)) for key, value in overrides.items()]
    pairs = []
    for text in [overrides] if isinstance(overrides, str) else overrides or ():
        start = text.find(".=") + 2 if ".=" in text else 0  # an id may start with =
        key, equals, value = text[start:].partition("=")
        key = (text[:start] + key).strip()
        if equals and key:
            pairs.append((key, parse_value(key, value)))
        else:
            findings.add(Problem("--set", f"{quoted(text)} is not KEY=VALUE. Write it as in network.max_lift_bar=16."))
    return pairs


def _with_variants(pairs: list[tuple[str, Any]], data: dict[str, Any], findings: Findings) -> Iterator[tuple[str, Any]]:
    """`variant=NAME` is short for that variant's changes. The case is then called after it, and has no variants."""
    for dotted, value in pairs:
        if dotted != VARIANT:
            yield dotted, value
            continue
        changes, name = _variant_changes(data), BASE if value is None else str(value)
        if name not in changes:
            advice = nearest(name, changes) or f" The case has {listed(changes)}."
            findings.add(Problem("--set", f"there is no variant {quoted(name)}.{advice}"))
            continue
        title = {} if name == BASE else {"name": f"{data.get('name')}, {name}"}
        yield from _pairs({"variants": None, **title, **changes[name]}, findings)


def _variant_changes(data: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """By name, of those that can be read."""
    entries = data.get("variants")
    tables = [entry for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []
    own = {str(t.get("name")).strip(): dict(dotted_keys(t["set"])) for t in tables if isinstance(t.get("set"), dict)}
    return {BASE: {}} | own


def _is_none(value: Any) -> bool:
    return isinstance(value, str) and value.casefold() == "none"


def _plain(value: Any) -> Any:
    """A copy in the types that TOML gives, since scripts pass NumPy's numbers and tuples too."""
    if isinstance(value, Mapping):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _apply(data: dict[str, Any], lines: dict[Key, int | None], dotted: str, value: Any) -> None:
    key = _split(dotted, data, is_table=isinstance(value, dict))
    for size in range(1, len(key) + 1):
        known = keys_in(key[: size - 1])
        if known is not None and key[size - 1] not in known:
            problem = Problem("--set", unknown_key(key[:size]), row_id=brief(dotted))
            raise CaseError([problem])
    if key[0] in LISTED_BY_ID and len(key) > 1:
        table, name = map(str, key[:2])
        key = (table, _entry_index(data, lines, table, name, add=value is not None), *key[2:])
        if len(key) == 2 and value is None:
            return _remove_entry(data, lines, table, int(key[1]))
        value = {"id": name} | value if len(key) == 2 and isinstance(value, dict) else value
    elif len(key) > 1 and key[0] in _NAMED_TABLES and value is None:
        _require_name(data, key)
    _store(data, key, deepcopy(value), dotted)
    for below in [other for other in lines if other[: len(key)] == key]:
        del lines[below]
    lines[key] = None
    for size in range(1, len(key)):
        lines.setdefault(key[:size], None)
    return None


def _split(dotted: str, data: dict[str, Any], is_table: bool) -> Key:
    """The name of a producer, a storage, a carrier or a technology may itself hold dots."""
    table, _, rest = dotted.partition(".")
    if table not in _NAMED_TABLES or not rest:
        return tuple(dotted.split(".", MAX_DEPTH))
    names = _ids(data, table) if table in LISTED_BY_ID else data.get(table)
    names = names if isinstance(names, list | dict) else ()
    name, dot, key = rest.rpartition(".")
    is_key = name in names and key in (keys_in((table, name)) or ())
    whole = (rest.strip('"') in names or is_table) and not is_key
    return (table, rest.strip('"')) if whole or not dot else (table, name.strip('"'), key)


def _require_name(data: dict[str, Any], key: Key) -> None:
    table = data.get(str(key[0]))
    names = [*(table if isinstance(table, dict) else ()), *(DEFAULT_CARRIERS if key[0] == "carriers" else ())]
    if key[1] not in names:
        name = str(key[1])
        raise CaseError([Problem("--set", f"[{key[0]}] has no {quoted(name)} to unset.{nearest(name, names)}")])


def _store(data: dict[str, Any], key: Key, value: Any, dotted: str) -> None:
    table: Any = data
    for part in key[:-1]:
        if isinstance(part, int):
            table = table[part]
        elif isinstance(table, dict):
            table = table.get(part, {}) if value is None else table.setdefault(part, {})
    if isinstance(key[-1], int) or (isinstance(table, dict) and value is not None):
        table[key[-1]] = value
    elif isinstance(table, dict):
        table.pop(key[-1], None)
    else:
        raise CaseError([Problem("--set", f"{brief(dotted)} lies inside a key that is no table. Set that key whole.")])


def _ids(data: dict[str, Any], table: str) -> list[str]:
    entries = data.get(table)
    entries = entries if isinstance(entries, list) else []
    return [str(keys.get("id", "")).strip() if isinstance(keys, dict) else "" for keys in entries]


def _entry_index(data: dict[str, Any], lines: dict[Key, int | None], table: str, name: str, add: bool) -> int:
    ids = _ids(data, table)
    if name and name in ids:
        return ids.index(name)
    if not (name and add and isinstance(data.setdefault(table, []), list)):
        raise _no_such_id(table, name, ids)
    data[table].append({"id": name})
    lines[table, len(ids)] = None
    return len(ids)


def _remove_entry(data: dict[str, Any], lines: dict[Key, int | None], table: str, index: int) -> None:
    del data[table][index]
    later = {key: lines.pop(key) for key in list(lines) if key[0] == table and _position(key) >= index}
    lines.update({(table, _position(k) - 1, *k[2:]): line for k, line in later.items() if _position(k) > index})


def _position(key: Key) -> int:
    return key[1] if len(key) > 1 and isinstance(key[1], int) else -1


def _no_such_id(table: str, name: str, ids: list[str]) -> CaseError:
    advice = nearest(name, ids) or f" The case has {listed(ids) or 'none'}."
    message = f"there is no {table[:-1]} {quoted(name)}.{advice} To add one, set its technology and its node."
    return CaseError([Problem("--set", message)])
