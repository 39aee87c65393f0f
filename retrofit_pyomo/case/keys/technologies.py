"""The keys of `[technologies]`."""

from typing import Any

from pydantic import ValidationError, field_validator, model_validator

from retrofit_pyomo.case.section import Section
from retrofit_pyomo.technologies import Technology

_POINTS = "points such as [{ source_c = 7, supply_c = 55, cop = 3.1 }]"
_GRID = "a grid with a row for each source: { source_c = [2, 7], supply_c = [45, 55], cop = [[3.2, 2.6], [3.7, 3]] }"


class Quote(Section):
    capacity_kw: float | None = None
    area_m2: float | None = None
    """In its place, for a solar field."""
    investment_eur: float
    source: str | None = None
    """Who offered it and when, for the report."""


class CopPoint(Section):
    source_c: float
    supply_c: float
    cop: float


class OwnTechnology(Section):
    """None stands for what `based_on` has. `case/technologies.py` says which keys go together."""

    based_on: str | None = None
    carrier: str | None = None
    quotes: tuple[Quote, ...] | None = None
    efficiency: float | None = None
    power_efficiency: float | None = None
    """Beside `efficiency`, which stays the heat, it makes a CHP unit."""
    carnot_share: float | None = None
    cop_table: tuple[CopPoint, ...] | None = None
    source_c: float | str | None = None
    """A number, or the name of a column."""
    min_source_c: float | None = None
    max_supply_c: float | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_the_usual_limit(cls, given: Any) -> Any:
        stands_alone = isinstance(given, dict) and "based_on" not in given
        return {"max_supply_c": Technology.max_supply_c} | given if stands_alone else given

    @field_validator("cop_table", mode="before")
    @classmethod
    def _as_points(cls, table: Any) -> Any:
        if table is None or (isinstance(table, list | tuple) and all(isinstance(row, dict) for row in table)):
            return table
        try:
            return [CopPoint(source_c=source, supply_c=supply, cop=cop) for source, supply, cop in _rows(table)]
        except ValidationError as error:
            key = error.errors()[0]["loc"][0]
            raise ValueError(f"in which a {key} is no number, or out of range. Check each, and their order") from None
        except (TypeError, ValueError):
            raise ValueError(f"which is no table of COPs. Give {_POINTS}, or {_GRID}") from None


def _rows(table: Any) -> Any:
    """Of three figures each, from such rows, from three columns, or from a grid."""
    if not isinstance(table, dict) or table.keys() != CopPoint.model_fields.keys():
        return table
    sources, supplies, cops = (table[key] for key in CopPoint.model_fields)
    if not any(isinstance(row, list) for row in cops):
        return zip(sources, supplies, cops, strict=True)
    grid = zip(sources, cops, strict=True)
    return [(source, supply, cop) for source, row in grid for supply, cop in zip(supplies, row, strict=True)]
