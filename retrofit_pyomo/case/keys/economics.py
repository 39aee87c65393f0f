"""The keys of `[economics]` and `[carriers]`."""

from retrofit_pyomo.case.section import Section


class Economics(Section):
    co2_price_eur_per_kg: float = 0.0
    co2_cap_kg_per_kwh: float | None = None
    min_renewable_share: float | None = None
    horizon_years: int = 30
    discount_rate: float = 0.05
    operating_hours: float = 8760.0


# As text, each is the name of a column of the periods or the weather.
MAY_NAME_A_COLUMN = (
    "price_eur_per_kwh",
    "co2_kg_per_kwh",
    "fee_eur_per_kwh",
    "sale_price_eur_per_kwh",
    "sale_co2_kg_per_kwh",
)


class Carrier(Section):
    price_eur_per_kwh: float | str
    co2_kg_per_kwh: float | str
    fee_eur_per_kwh: float | str | None = None
    capacity_charge_eur_per_kw_year: float | None = None
    co2_price_eur_per_kg: float | None = None
    """In place of the case's."""
    max_mwh_per_year: float | None = None
    renewable_share: float | None = None
    """Of the heat that is made from it."""
    sale_price_eur_per_kwh: float | str | None = None
    sale_co2_kg_per_kwh: float | str | None = None
    """Credited in the reported CO2 and under a cap, and never in the payments for CO2."""
    source: str | None = None
    """Where these figures come from, for the report."""

    @property
    def columns(self) -> dict[str, str]:
        """By the key that names each."""
        return {key: figure for key, figure in self if key in MAY_NAME_A_COLUMN and isinstance(figure, str)}


DEFAULT_CARRIERS = {
    "gas": Carrier(price_eur_per_kwh=0.0319, co2_kg_per_kwh=0.181),
    "electricity": Carrier(price_eur_per_kwh=0.1, co2_kg_per_kwh=0.181),
}
CATALOGUE_CARRIERS = {"wood_chips": Carrier(price_eur_per_kwh=0.03, co2_kg_per_kwh=0.0, renewable_share=1.0)}
"""Placeholders, which only a case that burns or names them gets."""
