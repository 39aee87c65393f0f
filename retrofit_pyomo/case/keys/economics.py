"""The keys of `[economics]` and `[carriers]`."""

from retrofit_pyomo.case.section import Section


class Economics(Section):
    co2_price_eur_per_kg: float = 0.0
    co2_cap_kg_per_kwh: float | None = None
    horizon_years: int = 30
    discount_rate: float = 0.05
    operating_hours: float = 8760.0


class Carrier(Section):
    """Each figure is a number, or the name of a column of the periods or the weather."""

    price_eur_per_kwh: float | str
    co2_kg_per_kwh: float | str


DEFAULT_CARRIERS = {
    "gas": Carrier(price_eur_per_kwh=0.0319, co2_kg_per_kwh=0.181),
    "electricity": Carrier(price_eur_per_kwh=0.1, co2_kg_per_kwh=0.181),
}
