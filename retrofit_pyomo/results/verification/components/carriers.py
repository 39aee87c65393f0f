"""The carriers' capacity charges and yearly limits."""

from collections.abc import Iterator, Sequence

import numpy as np

from retrofit_pyomo.case.carrier_use import RENEWABLE, Use, YearOfUse, carriers_with, limit_keys
from retrofit_pyomo.results.verification.components.hours import hourly_use
from retrofit_pyomo.results.verification.components.producers import reworked_uses
from retrofit_pyomo.results.verification.verifier import Check, Period, Verifier

PERCENT_OF_HEAT = "% of the year's heat"
SUPPLY = Check("yearly_supply", "Each carrier's yearly supply", 0.01, PERCENT_OF_HEAT, ("yearly_supply",), True)
SHARE = Check("renewable_share", "The renewable share", 0.01, PERCENT_OF_HEAT, ("renewable_share",), True)


class CarrierVerifier(Verifier):
    def yearly_residuals(self, periods: Sequence[Period]) -> Iterator[tuple[Check, float, str]]:
        case = periods[0].case
        if limit_keys(case) and not case.shadow_prices:
            year = _year(periods)
            for key, excess_mwh, _ in year.limits():
                yield SHARE if key == RENEWABLE else SUPPLY, 100 * excess_mwh / year.heat_mwh, key

    def yearly_cost_eur(self, periods: Sequence[Period]) -> float:
        is_charged = carriers_with(periods[0].case, "capacity_charge_eur_per_kw_year")
        return _year(periods).capacity_charge_eur if is_charged else 0.0


def _year(periods: Sequence[Period]) -> YearOfUse:
    """With an entry for each period, or for each hour of a planned one."""
    case, by_period = periods[0].case, list(map(_uses, periods))
    uses = {k: Use(*map(np.hstack, zip(*(own[k] for own in by_period), strict=True))) for k in case.producers}
    counts = [len(t.hours) if t.is_planned else 1 for t in periods]
    year = YearOfUse.in_periods(case, uses)
    hours = np.where([t.is_planned for t in periods], 1.0, year.hours)
    return YearOfUse(case, uses, np.repeat(hours, counts), np.repeat(year.simultaneity, counts))


def _uses(t: Period) -> dict[str, Use]:
    if t.is_planned:
        return {name: hourly_use(t, name) for name in t.case.producers}
    uses = reworked_uses(t)
    for field in set(t.case.producers).difference(t.case.dispatchable):  # its verifier checks the loop's pump
        uses[field] = uses[field]._replace(input_kw=t.producers.at[field, "input_kw"])
    return uses
