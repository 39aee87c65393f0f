"""The absolute pressure at every node of a network that runs, dead ends included."""

from collections.abc import Iterator, Sequence

import pandas as pd

from retrofit_pyomo.case.keys.network import CONSTANT
from retrofit_pyomo.case.terrain import Terrain
from retrofit_pyomo.physics.water import BOILING_C, vapour_bar
from retrofit_pyomo.results.verification.verifier import Check, Period, Residuals, Verifier

LEVEL = Check("pressure_level", "Pressures against heights and the middle pressure", 0.001, "bar", ("middle_bar",))
HIGHEST = Check("max_pressure", "The highest pressure allowed", 0.001, "bar", ("max_pressure",), of_plant=True)
LOWEST = Check("min_pressure", "The lowest pressure allowed", 0.001, "bar", ("min_pressure",), of_plant=True)
VAPOUR = Check("vapour_pressure", "The margin against boiling", 0.001, "bar", ("vapour_pressure",), of_plant=True)


class PressureVerifier(Verifier):
    def residuals(self, t: Period) -> Residuals:
        if (terrain := t.case.terrain) is None:
            return
        keys, nodes = t.case.settings.network, _running(t, terrain)
        yield LEVEL, (nodes["supply_bar"] - nodes["return_bar"] - nodes["dp_bar"]).abs()
        wanted_bar = terrain.datum.loc[nodes.index].map(nodes["middle_bar"].to_dict() | terrain.fixed_bar)
        yield LEVEL, (nodes["middle_bar"] - wanted_bar).abs()
        if keys.max_pressure_bar is not None:
            yield HIGHEST, nodes["supply_bar"] - keys.max_pressure_bar
            yield LOWEST, keys.min_pressure_bar - nodes["return_bar"]
            hot = nodes[nodes["supply_c"] > BOILING_C]
            yield VAPOUR, keys.min_pressure_bar + vapour_bar(hot["supply_c"]) - hot["supply_bar"]

    def yearly_residuals(self, periods: Sequence[Period]) -> Iterator[tuple[Check, float, str]]:
        case = periods[0].case
        if case.terrain and case.settings.network.middle_pressure_bar == CONSTANT:
            middle_bar = pd.concat([_running(t, case.terrain)["middle_bar"] for t in periods], axis=1)
            spread_bar = middle_bar.max(axis=1) - middle_bar.min(axis=1)
            yield LEVEL, spread_bar.max(), "between the periods"


def _running(t: Period, terrain: Terrain) -> pd.DataFrame:
    """The nodes of the networks with a demand, each with the `middle_bar` that it implies at its datum."""
    served = terrain.datum.loc[t.consumers["node"][t.consumers["demand_kw"] > 0]]
    nodes = t.nodes.loc[terrain.datum.index[terrain.datum.isin(served)]]
    nodes = nodes.reindex(columns=["supply_c", "dp_bar", "supply_bar", "return_bar"])
    return nodes.assign(
        middle_bar=(nodes["supply_bar"] + nodes["return_bar"]) / 2 - terrain.column_bar.loc[nodes.index]
    )
