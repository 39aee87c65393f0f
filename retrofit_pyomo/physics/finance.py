"""Present values."""


def annuity_years(horizon_years: int, discount_rate: float) -> float:
    """What one euro at the end of each year is worth today."""
    return sum((1 + discount_rate) ** -year for year in range(1, horizon_years + 1))


def purchase_years(first_year: float, lifetime_years: float | None, horizon_years: int) -> list[tuple[float, float]]:
    """(year, share of the price) to buy a unit in `first_year`, and again whenever it wears out.

    The life that the last one has left at the horizon is credited in proportion. With no lifetime, one unit lasts.
    """
    if first_year >= horizon_years:
        return []
    if lifetime_years is None:
        return [(first_year, 1.0)]
    bought, year = [], first_year
    while year < horizon_years:
        bought.append((year, 1.0))
        year += lifetime_years
    return [*bought, (horizon_years, (horizon_years - year) / lifetime_years)]


def purchases(first_year: float, lifetime_years: float | None, horizon_years: int, discount_rate: float) -> float:
    """What those purchases cost today, per euro of price."""
    years = purchase_years(first_year, lifetime_years, horizon_years)
    return sum(share * (1 + discount_rate) ** -year for year, share in years)
