"""Which readings are fitted, which are kept back to judge the fit, and how far the model is from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from retrofit_pyomo.calibration.conditions import Conditions
from retrofit_pyomo.calibration.network import Figures, LoggedNetwork
from retrofit_pyomo.files.series.clock import HOUR
from retrofit_pyomo.files.series.plant_log import CONSUMER, PLANT

EVERY_NTH_DAY = 4  # no divisor of a week, so that every weekday takes its turn
PIPE_HOURS = 20_000
"""A state takes time in proportion to its pipes times its hours."""
FEWEST_HOURS, MOST_HOURS = 24, 1200
LIKE_LOAD = 0.2
THIN = 0.1
COMPARED = [(PLANT, "return_c"), (PLANT, "flow_kg_s"), (PLANT, "dp_bar")]
COMPARED += [(CONSUMER, name) for name in ("supply_c", "return_c", "flow_kg_s", "dp_bar")]
DAYS, SUBSTATIONS, NOTHING = "days", "substations", "nothing"


@dataclass(frozen=True, eq=False)
class Sample:
    network: LoggedNetwork
    measured: Figures

    @cached_property
    def partners(self) -> np.ndarray:
        """For each hour, the row of the one after or before it if that has a like load, and else its own."""
        hours, heat_kw = self.network.hours, self.network.heat_kw
        rows = np.arange(len(hours))
        for other in (hours.get_indexer(hours - HOUR), hours.get_indexer(hours + HOUR)):
            rows = np.where((other >= 0) & (np.abs(heat_kw[other] / heat_kw - 1) < LIKE_LOAD), other, rows)
        return rows

    def errors(self, modelled: Figures, key: tuple[str, str]) -> pd.DataFrame:
        return self.beside(modelled, key) - self.measured[key]

    def beside(self, modelled: Figures, key: tuple[str, str]) -> pd.DataFrame:
        return modelled[key].reindex(columns=self.measured[key].columns)


def samples(conditions: Conditions, hours: pd.DatetimeIndex) -> tuple[Sample, Sample, str]:
    """The readings to fit, those to judge by, and what sets the two apart."""
    day = (hours.normalize() - hours[0].normalize()).days
    if (kept_back := day % EVERY_NTH_DAY == EVERY_NTH_DAY - 1).any():
        return _sample(conditions, hours[~kept_back]), _sample(conditions, hours[kept_back], 1 / 3), DAYS
    whole = _sample(conditions, hours)
    metered = pd.unique(
        np.array([name for key in whole.measured if key[0] == CONSUMER for name in whole.measured[key]])
    )
    if len(metered) < 2:
        return whole, whole, NOTHING
    fitted = {key: table.drop(columns=metered[1::2], errors="ignore") for key, table in whole.measured.items()}
    fitted |= {key: table for key, table in whole.measured.items() if key[0] == PLANT}
    judged = {key: table.filter(metered[1::2]) for key, table in whole.measured.items() if key[0] == CONSUMER}
    return Sample(whole.network, fitted), Sample(whole.network, judged), SUBSTATIONS


def thinned(conditions: Conditions, sample: Sample) -> Sample:
    """A few of its hours, to find the way with. A small sample is kept whole."""
    hours = sample.network.hours
    if len(hours) * THIN < FEWEST_HOURS:
        return sample
    return _sample_of(conditions, hours[np.arange(len(hours)) // 2 % round(1 / THIN) == 0])


def _sample(conditions: Conditions, hours: pd.DatetimeIndex, effort: float = 1.0) -> Sample:
    """Of many hours, some pairs in a row. They are spread evenly over the heat, since a high load tells most."""
    count = max(FEWEST_HOURS, effort * min(PIPE_HOURS / max(len(conditions.case.pipes), 1), MOST_HOURS))
    heat_kw = conditions.heat_kw[hours].sort_values(kind="stable")
    if len(hours) > count:
        pairs, summed_kw = int(count / 2), heat_kw.cumsum()
        firsts = heat_kw.index[summed_kw.searchsorted((np.arange(pairs) + 0.5) / pairs * summed_kw.iloc[-1])]
        hours = hours[hours.isin(firsts) | hours.isin(firsts + HOUR)]
    return _sample_of(conditions, hours)


def _sample_of(conditions: Conditions, hours: pd.DatetimeIndex) -> Sample:
    network = LoggedNetwork(conditions, hours)
    measured = {key: network.measured[key] for key in COMPARED if key in network.measured}
    for key in measured.keys() & {(PLANT, "return_c"), (PLANT, "dp_bar")}:  # standing water tells nothing
        measured[key] = measured[key].where(network.measured[PLANT, "heat_kw"][measured[key].columns] > 0)
    return Sample(network, measured)


def readings(sample: Sample, before: Figures, after: Figures) -> pd.DataFrame:
    """A row for each reading, with the model's figure before and after."""
    parts = []
    for kind, quantity in (key for key in COMPARED if key in sample.measured):
        tables = {"measured": sample.measured[kind, quantity]}
        tables |= {name: sample.beside(own, (kind, quantity)) for name, own in (("before", before), ("after", after))}
        rows = pd.DataFrame(
            {name: table.rename_axis(columns="place").stack(future_stack=True) for name, table in tables.items()}
        )
        parts.append(rows.dropna().reset_index().assign(kind=kind, quantity=quantity))
    table = pd.concat(parts, ignore_index=True)
    table["plant_heat_kw"] = table["time"].map(pd.Series(sample.network.heat_kw, sample.network.hours))
    return table[["time", "plant_heat_kw", "kind", "place", "quantity", "measured", "before", "after"]]


def error_figures(readings: pd.DataFrame) -> list[dict]:
    rows = []
    for (kind, quantity), own in readings.groupby(["kind", "quantity"], sort=False):
        row = {"kind": kind, "quantity": quantity, "readings": len(own)}
        for name in ("before", "after"):
            error = own[name] - own["measured"]
            row[name] = {"median": error.abs().median(), "mean": error.abs().mean(), "bias": error.median()}
        rows.append(row)
    return rows
