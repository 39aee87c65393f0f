"""The network's state in many hours at once, with the plant's heat and supply temperature as they were logged.

The hours are laid side by side, as networks that no pipe joins, so that one estimate solves them all.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from retrofit_pyomo.calibration.conditions import Conditions
from retrofit_pyomo.calibration.factors import HEAT_LOSS, OF_CONSUMERS, OF_PIPES, SPARE_LIFT, Steps, changed
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.keys.producers import ProducerKeys
from retrofit_pyomo.case.records import numeric_records
from retrofit_pyomo.files.series.plant_log import CONSUMER, PLANT
from retrofit_pyomo.model.estimate import Duty, Estimator, State
from retrofit_pyomo.model.layout import loads, period_layouts
from retrofit_pyomo.physics.pipes import cooling_flow_kg_s
from retrofit_pyomo.physics.water import CP_KJ_PER_KG_K

LEAST_SHARE = 0.02  # of their demand in the case, which those with no meter take however little heat is left
MOST_ROUNDS, SETTLED_SHARE = 4, 0.01
SETTLED_FLOWS = 0.98  # a few bypasses on the point of opening would hold up all the hours
_PERIOD = "log"

Figures = dict[tuple[str, str], pd.DataFrame]
"""By the kind of place and the quantity, a row for each hour and a column for each place."""


class LoggedNetwork:
    def __init__(self, conditions: Conditions, hours: pd.DatetimeIndex) -> None:
        case, log = conditions.case, conditions.log
        self.hours, self.heat_kw = hours, conditions.heat_kw[hours].to_numpy()
        self._all_hours = conditions.running_hours
        self.measured: Figures = {key: log.of(*key).loc[hours] for key in {meter[::2] for meter in log.readings}}
        self._sites, self._consumers = list(self.measured[PLANT, "heat_kw"]), case.consumers.index
        metered_kw = conditions.metered_kw(hours)
        demand_kw = metered_kw.fillna(conditions.demand_kw(hours)).to_numpy()
        self._is_open = demand_kw > 0
        self._hour = np.nonzero(self._is_open)[0]
        self._is_metered, self._demand_kw = metered_kw.notna().to_numpy()[self._is_open], demand_kw[self._is_open]

        layout = period_layouts(side_by_side(case, self._sites, demand_kw))[_PERIOD]
        ground_c = conditions.ground_c(hours).to_numpy()[list(map(hour_of, layout.nodes))]
        self._estimator = Estimator(layout, ground_c)
        self._pipes, self._figures = dict(self._estimator.pipe), numeric_records(layout.consumers)
        self._is_fed = np.repeat(self._is_open.any(axis=1)[:, None], len(self._sites), axis=1)
        plants = (self.measured[PLANT, name][self._sites].to_numpy() for name in ("heat_kw", "supply_c", "return_c"))
        readings = zip(layout.site_of, *(np.nan_to_num(table[self._is_fed]) for table in plants), strict=True)
        self._operation = {name: Duty.for_heat(*own) for name, *own in readings}
        self._loss_kw = np.zeros(len(hours))
        """For a factor of 1 on the heat loss. The consumers take the plant's heat less this."""

    def settle(self, steps: Steps) -> None:
        """Shares the plant's heat out between the pipes' loss and the consumers, as it is near these steps."""
        for _ in range(MOST_ROUNDS):
            loss_kw = np.nan_to_num(self.modelled(steps)[PLANT, "loss_kw"].to_numpy()[:, 0])
            before_kw, self._loss_kw = _loss_factor(steps) * self._loss_kw, loss_kw / _loss_factor(steps)
            if np.median(np.abs(loss_kw - before_kw) / self.heat_kw) < SETTLED_SHARE:
                break

    def modelled(self, steps: Steps) -> Figures:
        demand_kw = self._shared_out(self.heat_kw - _loss_factor(steps) * self._loss_kw)
        state, taps, sites = self._state(steps, demand_kw), self._estimator.taps, self._estimator.sites
        flow_kg_s = state.draw_kg_s + state.tap_kg_s + state.bypass_kg_s
        at_plants = {"return_c": state.return_c[sites], "flow_kg_s": state.feed_kg_s, "heat_kw": state.heat_kw}
        at_plants["dp_bar"] = state.dp_bar[sites] + SPARE_LIFT.value(steps.get(SPARE_LIFT, 0.0))
        at_consumers = {"supply_c": state.supply_c[taps], "flow_kg_s": flow_kg_s, "dp_bar": state.dp_bar[taps]}
        at_consumers["return_c"] = state.supply_c[taps] - demand_kw / (CP_KJ_PER_KG_K * flow_kg_s)
        figures = {(PLANT, name): self._table(x, self._is_fed, self._sites) for name, x in at_plants.items()}
        figures |= {(CONSUMER, n): self._table(x, self._is_open, self._consumers) for n, x in at_consumers.items()}
        loss_kw = figures[PLANT, "heat_kw"].sum(axis=1, skipna=False) - self._by_hour(demand_kw)
        figures[PLANT, "loss_kw"] = loss_kw.to_frame()
        # A substation has what friction leaves of the lift that was logged, however the pumps are controlled.
        logged_bar = self.measured.get((PLANT, "dp_bar"), pd.DataFrame(index=self.hours))
        excess_bar = (logged_bar - self._table(state.dp_bar[sites], self._is_fed, self._sites)).mean(axis=1)
        figures[CONSUMER, "dp_bar"] = figures[CONSUMER, "dp_bar"].add(excess_bar, axis=0)
        return figures

    def mean_loss_kw(self, modelled: Figures) -> float:
        """Over all the hours in which the plant runs. Each loses as much per kelvin as those here of a like load."""
        load_kw, excess_k = self._all_hours.to_numpy().T
        loss_kw_per_k = modelled[PLANT, "loss_kw"].iloc[:, 0] / self._all_hours["excess_k"][self.hours]
        by_load = loss_kw_per_k.groupby(self.heat_kw).mean().dropna()
        return float(np.nanmean(np.interp(load_kw, by_load.index, by_load) * excess_k))

    def _shared_out(self, taken_kw: np.ndarray) -> np.ndarray:
        metered_kw = np.where(self._is_metered, self._demand_kw, 0.0)
        others_kw = self._demand_kw - metered_kw
        share = (taken_kw - self._by_hour(metered_kw)) / np.maximum(self._by_hour(others_kw), 1e-9)
        return metered_kw + np.maximum(share, LEAST_SHARE)[self._hour] * others_kw

    def _state(self, steps: Steps, demand_kw: np.ndarray) -> State:
        pipes, figures = self._pipes | changed(self._pipes, OF_PIPES, steps), self._figures.copy()
        pipes["cooling_kg_s"] = cooling_flow_kg_s(pipes["length_m"], pipes["heat_loss_w_per_m_k"])
        for name, column in changed(figures, OF_CONSUMERS, steps).items():
            figures[name] = column
        for name, column in loads(demand_kw, figures).items():
            figures[name] = column
        self._estimator.pipe, self._estimator.consumer = pipes, figures
        return self._estimator.state(
            self._operation, self._estimator.layout.smoothing_kg_s, settled_share=SETTLED_FLOWS
        )

    def _by_hour(self, of_consumers: np.ndarray) -> np.ndarray:
        return np.bincount(self._hour, of_consumers, len(self.hours))

    def _table(self, values: np.ndarray, cells: np.ndarray, places: list[str]) -> pd.DataFrame:
        table = np.full(cells.shape, np.nan)
        table[cells] = values
        return pd.DataFrame(table, self.hours, places)


def _loss_factor(steps: Steps) -> float:
    return HEAT_LOSS.value(steps.get(HEAT_LOSS, 0.0))


def hour_of(name: str) -> int:
    return int(name.partition(" ")[0])


def side_by_side(case: Case, sites: list[str], demand_kw: np.ndarray) -> Case:
    """One period, with a copy of the network for each row of `demand_kw`. A name begins with the number of its row."""

    def copies(names: pd.Index | pd.Series | list[str]) -> list[str]:
        names = list(names)
        return [f"{hour} {name}" for hour in range(len(demand_kw)) for name in names]

    def tiled(table: pd.DataFrame, *nodes: str) -> pd.DataFrame:
        rows = table.iloc[np.tile(np.arange(len(table)), len(demand_kw))].set_axis(copies(table.index))
        return rows.assign(**{column: copies(table[column]) for column in nodes})

    consumers = tiled(case.consumers, "node")
    producers = tuple(ProducerKeys(id=site, technology="gas_boiler", node=site) for site in copies(sites))
    return replace(
        case,
        settings=case.settings.model_copy(update={"producers": producers}),
        pipes=tiled(case.pipes, "from", "to"),
        consumers=consumers,
        periods=case.periods.iloc[:1].set_axis([_PERIOD]),
        demand_kw=pd.DataFrame(demand_kw.reshape(1, -1), [_PERIOD], consumers.index),
    )
