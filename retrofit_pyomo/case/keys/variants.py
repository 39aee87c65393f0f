"""The keys of `[[variants]]`."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import field_validator

from retrofit_pyomo.case.section import FrozenDict, Section

BASE = "base"
"""The name of the case as it is written."""
VARIANT = "variant"
"""The override that chooses one."""


class Variant(Section):
    """Another future than the one that the case expects."""

    name: str
    set: dict[str, Any]
    """Changes by dotted keys, as `--set` takes them."""

    @field_validator("name")
    @classmethod
    def _is_free(cls, name: str) -> str:
        if name.casefold() in (BASE, "none"):
            raise ValueError("which stands for the case with no change. Give another name")
        return name

    @field_validator("set")
    @classmethod
    def _by_dotted_keys(cls, given: dict[str, Any]) -> dict[str, Any]:
        changes = FrozenDict(dotted_keys(given))
        if not changes:
            raise ValueError('which changes nothing. Write it as in { "carriers.gas.price_eur_per_kwh" = 0.09 }')
        if any(key.partition(".")[0] in (VARIANT, "variants") for key in changes):
            raise ValueError("but a variant can't hold another. Repeat that one's settings")
        try:
            json.dumps(changes, allow_nan=False)
        except (TypeError, ValueError):
            raise ValueError("which holds a date, or a number that is not finite. Give plain figures") from None
        return changes


def dotted_keys(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """TOML reads a dotted key with no quotes as tables within tables. Set whole, those would lose their other keys."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from ((f"{key}.{inner}", part) for inner, part in dotted_keys(value))
        else:
            yield key, value
