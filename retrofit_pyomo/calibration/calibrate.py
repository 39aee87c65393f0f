"""From a case and a plant's log to a calibrated case."""

import json
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from retrofit_pyomo.calibration import comparison, demand, verdict
from retrofit_pyomo.calibration.comparison import Sample
from retrofit_pyomo.calibration.conditions import Balance, Conditions, logged_network
from retrofit_pyomo.calibration.factors import (
    HEAT_LOSS,
    HOT_WATER,
    HYDRAULIC,
    OF_CONSUMERS,
    OF_PIPES,
    RETURN_FLOOR,
    ROUGHNESS,
    SPARE_LIFT,
    THERMAL,
    Factor,
    Steps,
    changed,
)
from retrofit_pyomo.calibration.fit import Errors, Fit, fit
from retrofit_pyomo.case.case import Case, require_case
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.files.output import whole_folder
from retrofit_pyomo.files.revised import with_columns
from retrofit_pyomo.files.series.plant_log import CONSUMER, PLANT, read_log
from retrofit_pyomo.files.write import write_case
from retrofit_pyomo.progress import Progress, reporter
from retrofit_pyomo.report.calibration import calibration_report, calibration_text

RETURN = (PLANT, "return_c")
TEMPERATURES = (RETURN, (CONSUMER, "supply_c"), (CONSUMER, "return_c"))
LIFT, DP, FLOW = (PLANT, "dp_bar"), (CONSUMER, "dp_bar"), (PLANT, "flow_kg_s")
LEAST_SCATTER_K, LEAST_SCATTER_BAR, LEAST_LIFT_SCATTER = 0.3, 0.01, 0.01
LEAST_LIFT_BAR = 0.01
LOAD_SPAN, CLOSE_K, BETTER = 2.0, 1.0, 0.7  # what a floor needs: a range of loads, a miss, and a cure for it
LOWEST_RETURNS = 0.05  # of the fitted hours
FOLLOWS_THE_FLOW = 0.5  # the most that the model may leave of the lift's own spread
MOST_FLOW_BIAS = 0.05  # that is 10 % of the friction, and about half of the roughness


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """A calibrated case, and how well it matches the log."""

    case: Case
    summary: dict[str, Any]
    """What `calibration.json` holds."""
    readings: pd.DataFrame
    """The readings that the fit is judged on, each `measured`, and modelled `before` and `after`."""

    @property
    def factors(self) -> dict[str, float]:
        """The factors that the log determines."""
        return {name: own["value"] for name, own in self.summary["factors"].items() if own["is_determined"]}

    def __str__(self) -> str:
        return calibration_text(self.summary)

    def write(self, folder: Path | str) -> None:
        """Writes the case into a new or empty folder, with `report.html` and `calibration.json`."""
        comment = f"Calibrated on {self.summary['log']}. report.html says what was changed."
        if not self.summary["matches"]:
            comment += "\nThis case does NOT match that log. Read the report before you use it."
        with whole_folder(folder, is_case=True) as scratch:
            write_case(self.case, scratch, comment, keep_year=True)
            summary = json.dumps(self.summary, indent=2, ensure_ascii=False, allow_nan=False)
            (scratch / "calibration.json").write_text(summary + "\n", encoding="utf-8")
            (scratch / "report.html").write_text(calibration_report(self.summary, self.readings), encoding="utf-8")


def calibrate(case: Case, log: Path | str, *, progress: Progress | None = None) -> Calibration:
    """Fits the pipes' heat loss and roughness, and the substations' return, as far as a plant's log determines them.

    Where the log covers the case's year, the demand follows the logged heat hour by hour.

    Args:
        case: From `load_case`.
        log: A table of time, heat, flow, supply and return temperature, and perhaps the lift and some substations.
        progress: Is called with a line of text as the work goes on.
    """
    require_case(case)
    findings, say = Findings(), reporter(progress)
    plant_log = read_log(Path(log), case, findings)
    conditions = Conditions(logged_network(case, plant_log, findings), plant_log)
    hours, balance = conditions.usable_hours(findings), conditions.balance()
    case, highest_load = demand.matched(case, conditions, balance, findings)
    conditions = Conditions(logged_network(case, plant_log, Findings()), plant_log)
    fitted, judged, kept_back = comparison.samples(conditions, hours)

    say("Fitting the heat loss and the return")
    has_taps = conditions.case.consumers["hot_water_kw"].any()
    factors = [_within_ranges(f, conditions.case) for f in THERMAL if has_taps or f is not HOT_WATER]
    thermal = _fit_temperatures(factors, conditions, fitted, balance)
    say("Fitting the roughness")
    pressures = [_within_ranges(f, conditions.case) for f in HYDRAULIC]
    found = thermal.joined(_fit_pressures(pressures, fitted, thermal.steps, findings))

    say("Comparing with the readings that were kept back")
    states = []
    for steps in ({}, found.steps):
        judged.network.settle(steps)
        states.append(judged.network.modelled(steps))
    readings = comparison.readings(judged, *states)
    loss = _loss_figures(balance, [balance.loss_kw, *map(judged.network.mean_loss_kw, states)])
    misses = verdict.misses(readings, loss)
    summary = {
        "name": case.name,
        "log": plant_log.path.name,
        "matches": not misses,
        "misses": misses,
        "first_hour": f"{hours[0]:%Y-%m-%d %H:%M}",
        "last_hour": f"{hours[-1]:%Y-%m-%d %H:%M}",
        "usable_hours": len(hours),
        "fitted_hours": len(fitted.network.hours),
        "judged_hours": len(judged.network.hours),
        "kept_back": kept_back,
        "factors": {f.name: verdict.outcome(f, found, misses) for f in (*factors, *reversed(pressures))},
        "errors": comparison.error_figures(readings),
        "heat_loss": loss,
        "highest_load": highest_load,
    }
    tables = {"pipes": (conditions.case.pipes, OF_PIPES), "consumers": (conditions.case.consumers, OF_CONSUMERS)}
    columns = {name: pd.DataFrame(changed(table, own, found.steps)) for name, (table, own) in tables.items()}
    summary["warnings"] = [*findings.warnings, *verdict.warnings(summary, found, conditions)]
    return Calibration(with_columns(case, columns), summary, readings)


def _within_ranges(factor: Factor, case: Case) -> Factor:
    """With bounds that keep every row of the calibrated case valid."""
    if not factor.column or factor.shift_per_step:
        return factor
    table, limits = case.pipes if factor in OF_PIPES else case.consumers, RANGES[factor.column]
    figures = table[factor.column][table[factor.column] > 0]
    least, most = max(factor.least, limits.least / figures.min()), min(factor.most, limits.most / figures.max())
    return replace(factor, least=least, most=most)


def _fit_temperatures(factors: list[Factor], conditions: Conditions, sample: Sample, balance: Balance) -> Fit:
    """A floor under the return must earn its place, since it would also soak up what is only noise."""

    def miss_k(found: Fit) -> float:
        return float(np.nanmean(sample.errors(sample.network.modelled(found.steps), RETURN).abs()))

    fitting = partial(fit, errors=partial(_thermal_errors, sample, balance), settle=sample.network.settle)
    plain, heat_kw = fitting([f for f in factors if f != RETURN_FLOOR]), sample.network.heat_kw
    if conditions.case.consumers[RETURN_FLOOR.column].nunique() > 1:
        obstacle = "is given building by building"
    elif heat_kw.max() < LOAD_SPAN * heat_kw.min():
        obstacle = "needs hours of both high and low load"
    elif (plain_k := miss_k(plain)) < CLOSE_K:
        obstacle = "is not needed to match the return"
    else:  # a floor that no hour touches has no slope, so it starts among the lowest returns
        lowest_c = np.nanquantile(sample.measured[RETURN], LOWEST_RETURNS)
        floor = replace(RETURN_FLOOR, start=float(np.clip(lowest_c, RETURN_FLOOR.least, RETURN_FLOOR.most)))
        factors = [floor if f == floor else f for f in factors]
        floored = fitting(factors, objections=partial(verdict.objections, conditions))
        if floor in floored.steps and miss_k(floored) < BETTER * plain_k:
            return floored
        obstacle = "does not bring the model nearer to the logged return"
        sample.network.settle(plain.steps)
    return plain.joined(Fit.without([RETURN_FLOOR], obstacle))


def _thermal_errors(sample: Sample, balance: Balance, steps: Steps) -> list[Errors]:
    """A return hangs on the substations far more than on the pipes, so it says nothing sure about the heat loss."""
    modelled = sample.network.modelled(steps)
    errors = [
        Errors(
            sample.errors(modelled, key),
            LEAST_SCATTER_K,
            sample.partners,
            blind_to=(HEAT_LOSS,) if key[1] == "return_c" else (),
        )
        for key in TEMPERATURES
        if key in sample.measured
    ]
    loss_kw = pd.DataFrame([sample.network.mean_loss_kw(modelled) - balance.loss_kw])
    return [*errors, Errors(loss_kw, balance.doubt_kw)]


def _fit_pressures(factors: list[Factor], sample: Sample, thermal: Steps, findings: Findings) -> Fit:
    """The flows are settled by now. A lift that they do not explain is the operator's choice, and says nothing."""

    def errors(keys: list[tuple[str, str]], steps: Steps) -> list[Errors]:
        modelled = sample.network.modelled({**thermal, **steps})
        lift = _logarithm(sample.beside(modelled, LIFT)) - _logarithm(sample.measured[LIFT])
        found = [Errors(lift, LEAST_LIFT_SCATTER, sample.partners)] if LIFT in keys else []
        return found + ([Errors(sample.errors(modelled, DP), LEAST_SCATTER_BAR, sample.partners)] if DP in keys else [])

    keys = [key for key in (LIFT, DP) if key in sample.measured]
    if LIFT not in keys:
        if keys:
            findings.warn("The substations' differential pressures are not used, since the log lacks the plant's lift.")
        return Fit.without(factors, "needs the plant's lift, which the log lacks")
    if abs(bias := _flow_bias(sample, thermal)) > MOST_FLOW_BIAS:
        wrong = f"{abs(bias):.0%} too {'low' if bias < 0 else 'high'}"
        return Fit.without(factors, f"cannot be fitted while the model's flow is {wrong}")
    found, lift = fit(factors, partial(errors, keys)), _logarithm(sample.measured[LIFT])
    left = errors([LIFT], found.steps)[0].table
    if np.nanmedian(left.abs()) < FOLLOWS_THE_FLOW * np.nanmedian((lift - lift.median()).abs()):
        return found
    findings.warn("The lift does not follow what the network needs. The pumps may hold it, or run on a fixed curve.")
    held = Fit.without([SPARE_LIFT], f"needs {SPARE_LIFT.needs}")
    others = [factor for factor in factors if factor != SPARE_LIFT]
    return held.joined(
        fit(others, partial(errors, [DP])) if DP in keys else Fit.without(others, f"needs {ROUGHNESS.needs}")
    )


def _flow_bias(sample: Sample, steps: Steps) -> float:
    """As a share of the plants' flow. High flows count most, as they do for the friction."""
    errors_kg_s, flow_kg_s = sample.errors(sample.network.modelled(steps), FLOW), sample.measured[FLOW]
    return float(np.nansum(errors_kg_s * flow_kg_s) / np.nansum(flow_kg_s**2))


def _logarithm(lift_bar: pd.DataFrame) -> pd.DataFrame:
    return np.log(lift_bar.clip(lower=LEAST_LIFT_BAR))


def _loss_figures(balance: Balance, losses_kw: list[float]) -> dict[str, Any] | None:
    if balance.doubt_kw > HEAT_LOSS.largest_doubt * max(losses_kw[1:]):
        return None
    return dict(zip(("measured_kw", "before_kw", "after_kw"), losses_kw, strict=True)) | {"basis": balance.basis}
