"""From a case and a plant's log to a calibrated case."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from retrofit_pyomo.calibration import comparison, demand, verdict
from retrofit_pyomo.calibration.conditions import Balance, Conditions, logged_network
from retrofit_pyomo.calibration.factors import (
    HEAT_LOSS,
    HOT_WATER,
    HYDRAULIC,
    OF_CONSUMERS,
    OF_PIPES,
    THERMAL,
    Factor,
    changed,
)
from retrofit_pyomo.calibration.pressures import fit_pressures
from retrofit_pyomo.calibration.temperatures import fit_temperatures
from retrofit_pyomo.case.case import Case, require_case
from retrofit_pyomo.case.findings import Findings
from retrofit_pyomo.case.ranges import RANGES
from retrofit_pyomo.files.output import whole_folder
from retrofit_pyomo.files.revised import with_columns
from retrofit_pyomo.files.series.plant_log import read_log
from retrofit_pyomo.files.write import write_case
from retrofit_pyomo.progress import Progress, reporter
from retrofit_pyomo.report.calibration import calibration_note, calibration_report, calibration_text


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
        comment = "A calibrated case. report.html says what was changed."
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
    thermal = fit_temperatures(factors, conditions, fitted, balance)
    say("Fitting the roughness")
    pressures = [_within_ranges(f, conditions.case) for f in HYDRAULIC]
    found = thermal.joined(fit_pressures(pressures, fitted, thermal.steps, findings))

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
    return Calibration(with_columns(case, columns, {"calibration": calibration_note(summary)}), summary, readings)


def _within_ranges(factor: Factor, case: Case) -> Factor:
    """With bounds that keep every row of the calibrated case valid."""
    if not factor.column or factor.shift_per_step:
        return factor
    table, limits = case.pipes if factor in OF_PIPES else case.consumers, RANGES[factor.column]
    figures = table[factor.column][table[factor.column] > 0]
    least, most = max(factor.least, limits.least / figures.min()), min(factor.most, limits.most / figures.max())
    return replace(factor, least=least, most=most)


def _loss_figures(balance: Balance, losses_kw: list[float]) -> dict[str, Any] | None:
    if balance.doubt_kw > HEAT_LOSS.largest_doubt * max(losses_kw[1:]):
        return None
    return dict(zip(("measured_kw", "before_kw", "after_kw"), losses_kw, strict=True)) | {"basis": balance.basis}
