"""What every table of `case.toml` has in common."""

from collections.abc import Iterable
from contextlib import suppress
from math import isfinite
from numbers import Integral
from typing import Any, NoReturn, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator

from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.case.spelling import parse_number, visible_text

K = TypeVar("K")
V = TypeVar("V")


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _as_meant(cls, value: Any, info: ValidationInfo) -> Any:
        """Takes `node = 7` as a name and `"0,3"` as a number, but never `true` as 1."""
        kinds = kinds_of(cls.model_fields[str(info.field_name)].annotation)
        numeric = float in kinds or int in kinds
        if isinstance(value, bool) and bool not in kinds:
            raise ValueError("which is a switch. " + ("Give a number" if numeric else "Give a name, in quotes"))
        if isinstance(value, str):
            value = visible_text(value)
            if not value and str in kinds:
                raise ValueError("which is blank. Give a name")
            if numeric and value.casefold() == "none" and type(None) in kinds:
                return None
            with suppress(ValueError):  # it is then the name of a column, or refused as no number
                return parse_number(value, None if "," in value else ".") if numeric else value
        return str(value) if isinstance(value, Integral) and str in kinds and not numeric else value

    @field_validator("*")
    @classmethod
    def _in_range(cls, value: Any, info: ValidationInfo) -> Any:
        limits = RANGES.get(str(info.field_name))
        if limits and isinstance(value, int | float) and limits.excludes(value):
            raise ValueError(limits.complaint(value))
        return FrozenDict(value) if isinstance(value, dict) else value


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and isfinite(value)


def all_within(key: str, figures: Iterable[float]) -> None:
    """For the figures inside a list or a table, each of which has the range of this key."""
    for figure in filter(RANGES[key].excludes, figures):
        raise ValueError(f"in which {key} is {figure:g}, {RANGES[key].complaint(figure)}")


def kinds_of(annotation: Any) -> tuple[Any, ...]:
    """The types that a key may have: `float` and `str` for `float | str`."""
    if get_origin(annotation) in (None, dict, tuple):
        return (annotation,)
    return tuple(kind for part in get_args(annotation) for kind in kinds_of(part))


class FrozenDict(dict[K, V]):
    """A dictionary that cannot be changed and, unlike a mapping proxy, can be pickled."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A case cannot be changed. Make another with case.with_overrides(...).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse  # type: ignore[assignment]

    def __reduce__(self) -> tuple:
        return type(self), (dict(self),)
