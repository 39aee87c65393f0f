"""Present values, payback and rates of return."""

import numpy as np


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


def whole_years(year: float, discount_rate: float) -> list[tuple[int, float]]:
    """(year, share) to book a payment at the year ends around it. The shares keep its sum and its present value."""
    before, late = int(year), year % 1
    if late and discount_rate:
        late = (1 - (1 + discount_rate) ** -late) * (1 + discount_rate) / discount_rate
    return [(before, 1 - late), (before + 1, late)] if late else [(before, 1.0)]


def payback_years(savings: np.ndarray) -> float | None:
    """From when the sum of these yearly savings stays at zero or above. A year's saving comes evenly through it."""
    balance = np.cumsum(savings)
    if balance[-1] < 0:
        return None
    behind = np.flatnonzero(balance < 0)
    return float(behind[-1] - balance[behind[-1]] / savings[behind[-1] + 1]) if len(behind) else 0.0


def rates_of_return(savings: np.ndarray) -> list[float]:
    """Every rate at which these yearly savings have a present value of zero, from the lowest."""
    growths = np.roots(savings)  # the values of 1 + rate
    return sorted(float(growth.real) - 1 for growth in growths if growth.imag == 0 and growth.real > 0)
