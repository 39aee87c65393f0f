"""The keys of `[technologies]`."""

from retrofit_pyomo.case.section import Section


class Quote(Section):
    capacity_kw: float
    investment_eur: float


class OwnTechnology(Section):
    """Either `efficiency`, or `carnot_share` with `source_c`: a number or the name of a column."""

    carrier: str
    quotes: tuple[Quote, ...]
    efficiency: float | None = None
    power_efficiency: float | None = None
    """Beside `efficiency`, which stays the heat, it makes a CHP unit."""
    carnot_share: float | None = None
    source_c: float | str | None = None
    max_supply_c: float = 80.0
