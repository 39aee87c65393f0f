"""The case's hourly demand, against the heat that the plant gave in the same hours."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from retrofit_pyomo.calibration.conditions import Balance, Conditions
from retrofit_pyomo.calibration.factors import HEAT_LOSS
from retrofit_pyomo.case.case import Case
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.files.revised import with_columns
from retrofit_pyomo.files.write import stated_tables
from retrofit_pyomo.words import listed

COVERED = 0.9  # of the year's hours
ALIKE = 0.05  # of the mean load and of the highest; a demand this near the log is kept, since a meter has noise too
UNLIKE = 0.1  # of the highest load, from which it is worth a warning
USUAL_HOURS, SPIKE = 0.999, 1.2  # a restart or a bad reading must not size the plant
TRACE = 1e-3  # of a consumer's mean, so that it can take heat in an hour in which the case gave it none
MOST_ROUNDS, SETTLED = 200, 1e-5


class Demand(NamedTuple):
    case: Case
    """With the log's course, where that could be taken."""
    figures: dict[str, Any]
    """For the summary."""


def matched(case: Case, conditions: Conditions, balance: Balance, findings: Findings) -> Demand:
    """Where the log covers the case's year, the demand follows it. Elsewhere their highest loads are compared."""
    own, logged_kw = conditions.case, _taken_kw(conditions, balance)
    load_kw = (own.year or own).demand_kw.sum(axis=1)
    is_covered = own.year is not None and load_kw.index.isin(logged_kw.index).mean() >= COVERED
    steps = _steps(conditions.heat_kw[logged_kw.index])
    figures = {"follows_the_log": False, "measured_kw": logged_kw.max()}
    figures |= dict.fromkeys(("before_kw", "after_kw"), load_kw.max())
    if is_covered and (demand_kw := _following(conditions, logged_kw, steps, most_kw := _most_kw(case))) is not None:
        highest_kw = demand_kw.max()
        raised_kw = np.ceil(highest_kw[highest_kw > 1.001 * most_kw[highest_kw.index]])
        case = with_columns(case, {"consumers": raised_kw.to_frame("peak_kw")}, demand_kw=demand_kw)
        after_kw = demand_kw.sum(axis=1).max()
        figures |= {"follows_the_log": True, "after_kw": after_kw}
        if len(raised_kw):
            findings.warn(f"To give the log's highest hour, peak_kw is raised for {listed(raised_kw.index)}.")
    is_hourly = steps.value_counts().median() == 1  # a day's mean is below its highest hour
    is_an_hourly_year = is_hourly and own.year is not None and len(logged_kw) >= COVERED * len(load_kw)
    excess = figures["after_kw"] / figures["measured_kw"] - 1
    if excess < -UNLIKE or (is_an_hourly_year and excess > UNLIKE):
        remedy = "Check annual_mwh and the profiles" if own.year else "Check the demand of the highest period"
        findings.warn(
            f"The case's highest load is {figures['after_kw']:,.0f} kW, and the log's is {figures['measured_kw']:,.0f} "
            f"kW, so a study may size the plant and any tank too {'small' if excess < 0 else 'large'}. {remedy}"
            f"{'' if is_covered else ', or give the case the weather of a year that the log covers'}."
        )
    return Demand(case, figures)


def _taken_kw(conditions: Conditions, balance: Balance) -> pd.Series:
    """By the consumers, in each hour that has a reading: the plant's heat less the pipes' loss."""
    pipes, excess_k = conditions.case.pipes, conditions.running_hours["excess_k"]
    kw_per_k = 2e-3 * pipes["length_m"] @ pipes["heat_loss_w_per_m_k"]
    if balance.doubt_kw < HEAT_LOSS.largest_doubt * balance.loss_kw:
        kw_per_k = min(balance.loss_kw / excess_k.mean(), HEAT_LOSS.most * kw_per_k)
    heat_kw = conditions.heat_kw.dropna()
    loss_kw = kw_per_k * excess_k.fillna(excess_k.mean()).reindex(heat_kw.index, fill_value=0.0)
    return (heat_kw - loss_kw).clip(0.0, SPIKE * (heat_kw - loss_kw).quantile(USUAL_HOURS))


def _steps(heat_kw: pd.Series) -> pd.Series:
    """Numbers the runs of hours that share one reading, as the hours of a day do in a daily log."""
    return pd.Series(np.cumsum(~np.isclose(heat_kw, heat_kw.shift(), rtol=1e-9)), heat_kw.index)


def _following(
    conditions: Conditions, logged_kw: pd.Series, steps: pd.Series, most_kw: pd.Series
) -> pd.DataFrame | None:
    """A demand with the log's course and each consumer's annual heat. None if the case's own has that course."""
    case = conditions.case
    assert case.year is not None
    own_kw = case.year.demand_kw
    load_kw = own_kw.sum(axis=1)
    within_steps = (load_kw / load_kw.groupby(steps.reindex(own_kw.index)).transform("mean")).fillna(1.0)
    wanted_kw = (logged_kw.reindex(own_kw.index) * within_steps).fillna(load_kw)
    wanted_kw *= load_kw.sum() / wanted_kw.sum()
    if max((wanted_kw - load_kw).abs().mean() / load_kw.mean(), abs(wanted_kw.max() / load_kw.max() - 1)) < ALIKE:
        return None
    metered_kw = conditions.metered_kw(own_kw.index)
    start_kw = metered_kw.mask(metered_kw.notna() & ~metered_kw.any()).fillna(own_kw + TRACE * own_kw.mean())
    most_kw = np.fmax(most_kw[own_kw.columns], metered_kw.max())
    most_kw *= max(1.0, wanted_kw.max() / most_kw[own_kw.any()].sum())
    tables = start_kw, metered_kw.isna(), wanted_kw, own_kw.sum(), most_kw
    return pd.DataFrame(_scaled(*(table.to_numpy() for table in tables)), own_kw.index, own_kw.columns)


def _most_kw(case: Case) -> pd.Series:
    """Each consumer's `peak_kw`, or its highest hour if that is higher. One that is not given follows the demand."""
    assert case.year is not None
    given = stated_tables(case)["consumers"].set_index("id").reindex(columns=["peak_kw"])["peak_kw"]
    return np.fmax(given.where(given > 0, np.inf), case.year.demand_kw.max())


def _scaled(
    start_kw: np.ndarray, is_free: np.ndarray, by_hour_kw: np.ndarray, annual_kwh: np.ndarray, most_kw: np.ndarray
) -> np.ndarray:
    """Iterative proportional fitting: the hours and the consumers are scaled in turn, until both sums are met."""

    def ratios(wanted: np.ndarray, present: np.ndarray) -> np.ndarray:
        return np.divide(np.maximum(wanted, 0.0), present, out=np.ones(len(present)), where=present > 0)

    demand_kw = start_kw
    for _ in range(MOST_ROUNDS):
        before_kw, free_kw = demand_kw, np.where(is_free, demand_kw, 0.0)
        metered_kw = demand_kw - free_kw
        shares = ratios(by_hour_kw - metered_kw.sum(axis=1), free_kw.sum(axis=1))
        demand_kw = np.minimum(metered_kw + shares[:, None] * free_kw, most_kw)
        demand_kw *= ratios(annual_kwh, demand_kw.sum(axis=0))
        if np.abs(demand_kw - before_kw).max() < SETTLED * by_hour_kw.max():
            break
    return demand_kw
