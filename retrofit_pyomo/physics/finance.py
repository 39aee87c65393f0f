"""Present values."""


def annuity_years(horizon_years: int, discount_rate: float) -> float:
    """What one euro at the end of each year is worth today."""
    return sum((1 + discount_rate) ** -year for year in range(1, horizon_years + 1))


def purchases(first_year: float, lifetime_years: float | None, horizon_years: int, discount_rate: float) -> float:
    """What it costs today, per euro of price, to buy a unit in `first_year` and again whenever it wears out.

    The life that the last one has left at the horizon is credited in proportion. With no lifetime, one unit lasts.
    """
    if first_year >= horizon_years:
        return 0.0
    if lifetime_years is None:
        return (1 + discount_rate) ** -first_year
    worth, year = 0.0, first_year
    while year < horizon_years:
        worth += (1 + discount_rate) ** -year
        year += lifetime_years
    return worth - (year - horizon_years) / lifetime_years * (1 + discount_rate) ** -horizon_years
