"""The producers' temperatures against the heating curve."""

from collections.abc import Iterator, Sequence

import pandas as pd

from retrofit_pyomo.case.keys.network import MONOTONE
from retrofit_pyomo.case.warmer_days import colder_and_warmer
from retrofit_pyomo.results.verification.verifier import Check, Period, Residuals, Verifier

CURVE = Check("heating_curve", "The heating curve", 0.01, "K", ("heating_curve", "mean_supply", "monotone"), True)


class HeatingCurveVerifier(Verifier):
    def residuals(self, t: Period) -> Residuals:
        """A site's error counts by its share of the network's flow."""
        if (curve_c := t.case.settings.network.imposed_supply_c(t.weather["outside_c"])) is not None:
            units = _running(t)
            error_k = (units["share"] * (units["supply_c"] - curve_c)).groupby(units["node"]).sum().abs()
            yield CURVE, error_k[error_k.index.isin(t.producers["node"][list(t.case.dispatchable)])]

    def yearly_residuals(self, periods: Sequence[Period]) -> Iterator[tuple[Check, float, str]]:
        case = periods[0].case
        if case.settings.network.heating_curve != MONOTONE:
            return
        units = pd.concat(_running(t).assign(period=t.name) for t in periods)
        for _, own in units.groupby("network"):
            supply_c = (own["share"] * own["supply_c"]).groupby(own["period"]).sum()
            for colder, warmer in colder_and_warmer(case.periods["outside_c"][supply_c.index]):
                yield CURVE, supply_c[warmer] - supply_c[colder], f"{warmer}, against {colder}"


def _running(t: Period) -> pd.DataFrame:
    units = t.feeds[t.feeds["flow_kg_s"] != 0]
    network = units["node"].map(t.network_of)
    return units.assign(
        network=network, share=units["flow_kg_s"] / units["flow_kg_s"].groupby(network).transform("sum")
    )
