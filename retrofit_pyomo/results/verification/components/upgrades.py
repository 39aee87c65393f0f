"""The upgrades' price, from the case's tables as they are built. The other verifiers see those tables too."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from retrofit_pyomo.case.case import Case
from retrofit_pyomo.results.verification.verifier import Check, Period, Verifier

OFFERED = Check(
    "upgrades", "Each larger surface is within its limit", 1e-4, "of a factor", ("radiator_factor", "exchanger_factor")
)


class UpgradeVerifier(Verifier):
    def yearly_residuals(self, periods: Sequence[Period]) -> Iterator[tuple[Check, float, str]]:
        for offer, factor in _factors(periods[0].case):
            yield OFFERED, max(offer.before - factor, factor - offer.most), offer.id

    def size_cost_eur(self, case: Case, sizes: Mapping[str, float]) -> float:
        if case.offers is None:
            return 0.0
        eur_per_m = {price.diameter_m: price.eur_per_m for price in case.settings.upgrades.pipe_prices}
        laid = case.offers.bores[["id", "diameter_m"]].merge(case.pipes.rename_axis("id").reset_index())
        pipes_eur = np.dot(laid["diameter_m"].map(eur_per_m), laid["length_m"])
        surfaces_eur = sum(offer.eur_per_factor * (factor - offer.before) for offer, factor in _factors(case))
        return case.discount(case.start_year) * float(pipes_eur + surfaces_eur)


def _factors(case: Case) -> list[tuple]:
    """Each offer of a surface, with the factor that is built."""
    if case.offers is None:
        return []
    built = case.consumers[["radiator_factor", "exchanger_factor"]].to_dict("index")
    return [(o, built[o.id][f"{o.kind}_factor"]) for o in case.offers.surfaces.itertuples() if o.id in built]
